//! The naive loan analysis of the borrow checker, on facts whose symbols are numbered.
//! The result is `subset`, then `errors` as rows of two columns.

use std::io;
use std::path::Path;

use datafrog::{Iteration, Relation, RelationLeaper};
use harness::{Digest, Measurement, read_facts, timed};

use crate::Pairs;

type Triples = Vec<(u32, u32, u32)>;

pub struct Facts {
    cfg_edge: Pairs,
    subset_base: Triples,
    issued: Triples,
    killed: Pairs,
    invalidated: Pairs,
    live: Pairs,
}

impl Facts {
    pub fn read(dir: &Path) -> io::Result<Self> {
        Ok(Self {
            cfg_edge: read_facts(dir, "cfg_edge")?,
            subset_base: read_facts(dir, "subset_base")?,
            issued: read_facts(dir, "loan_issued_at")?,
            killed: read_facts(dir, "loan_killed_at")?,
            invalidated: read_facts(dir, "loan_invalidated_at")?,
            live: read_facts(dir, "origin_live_on_entry")?,
        })
    }
}

fn report(
    seconds: f64,
    subset: impl Iterator<Item = (u32, u32, u32)>,
    errors: &[(u32, u32)],
) -> Measurement {
    let mut digest = Digest::of(subset);
    errors.iter().for_each(|&error| digest.add(error));
    Measurement::new(seconds, digest)
}

pub fn ascent(facts: Facts) -> Measurement {
    let (program, seconds) = timed(|| {
        ascent::ascent_run! {
            relation cfg_edge(u32, u32) = facts.cfg_edge;
            relation killed(u32, u32) = facts.killed;
            relation invalidated(u32, u32) = facts.invalidated;
            relation live(u32, u32) = facts.live;
            relation contains(u32, u32, u32) = facts.issued;
            relation subset(u32, u32, u32);
            relation loan_live_at(u32, u32);
            relation errors(u32, u32);
            subset(a, b, p) <-- for &(a, b, p) in &facts.subset_base, if a != b;
            subset(a, c, p) <-- subset(a, b, p), subset(b, c, p), if a != c;
            subset(a, b, q) <-- subset(a, b, p), cfg_edge(p, q), live(a, q), live(b, q);
            contains(b, l, p) <-- contains(a, l, p), subset(a, b, p);
            contains(o, l, q) <-- contains(o, l, p), !killed(l, p), cfg_edge(p, q), live(o, q);
            loan_live_at(l, p) <-- contains(o, l, p), live(o, p);
            errors(l, p) <-- invalidated(p, l), loan_live_at(l, p);
        }
    });
    report(seconds, program.subset.iter().copied(), &program.errors)
}

pub fn datafrog(facts: Facts) -> Measurement {
    let ((subset, errors), seconds) = timed(|| {
        let cfg_edge = Relation::from_vec(facts.cfg_edge);
        let killed = Relation::from_vec(facts.killed);
        let live = Relation::from_vec(facts.live);

        let mut iteration = Iteration::new();
        let by_source = iteration.variable::<((u32, u32), u32)>("by_source");
        let by_target = iteration.variable_indistinct::<((u32, u32), u32)>("by_target");
        by_source.extend(facts.subset_base.iter().map(|&(a, b, p)| ((a, p), b)));
        while iteration.changed() {
            by_source.recent.borrow_mut().elements.retain(|&((a, _), b)| a != b);
            by_target.from_map(&by_source, |&((a, p), b)| ((b, p), a));
            by_source.from_join(&by_target, &by_source, |&(_, p), &a, &c| ((a, p), c));
            let leapers = (
                cfg_edge.extend_with(|&((_, p), _)| p),
                live.extend_with(|&((a, _), _)| a),
                live.extend_with(|&(_, b)| b),
            );
            by_source.from_leapjoin(&by_source, leapers, |&((a, _), b), &q| ((a, q), b));
        }
        let subset = by_source.complete();

        let mut iteration = Iteration::new();
        let contains = iteration.variable::<((u32, u32), u32)>("contains");
        contains.extend(facts.issued.iter().map(|&(o, l, p)| ((o, p), l)));
        while iteration.changed() {
            contains.from_join(&contains, &subset, |&(_, p), &l, &b| ((b, p), l));
            let leapers = (
                killed.filter_anti(|&((_, p), l)| (l, p)),
                cfg_edge.extend_with(|&((_, p), _)| p),
                live.extend_with(|&((o, _), _)| o),
            );
            contains.from_leapjoin(&contains, leapers, |&((o, _), l), &q| ((o, q), l));
        }
        let invalidated = Relation::from_vec(facts.invalidated);
        let errors: Relation<(u32, u32)> = (contains.complete().iter())
            .filter(|&&(at, l)| {
                live.binary_search(&at).is_ok() && invalidated.binary_search(&(at.1, l)).is_ok()
            })
            .map(|&((_, p), l)| (l, p))
            .collect();
        (subset, errors)
    });
    report(seconds, subset.iter().map(|&((a, p), b)| (a, b, p)), &errors)
}
