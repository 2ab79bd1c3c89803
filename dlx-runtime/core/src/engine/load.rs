//! Turning the inputs into rows of ids.

use super::host::share;
use super::{Host, Plan, Watch};
use crate::spread::{cut, split_front, steps};
use crate::store::Rows;
use crate::values::{Bounds, Numbering, Sample};

/// Rows are encoded from the end, about this many at a time, and freed as that goes.
const SLAB: usize = 1 << 20;

/// Makes the host's dictionaries and empties its inputs into ids.
pub(crate) fn load(host: &mut dyn Host, plan: &Plan, threads: usize, watch: &Watch) -> Vec<Rows> {
    let loader = Loader { plan, threads, watch };
    host.number(loader.numberings(host));
    (0..plan.inputs.len()).map(|input| loader.encode(host, input)).collect()
}

struct Loader<'a> {
    plan: &'a Plan,
    threads: usize,
    watch: &'a Watch<'a>,
}

/// What the inputs have of one domain.
#[derive(Clone, Copy)]
struct Survey {
    count: usize,
    bounds: Bounds,
}

impl Loader<'_> {
    fn domains_of(&self, input: usize) -> &'static [usize] {
        self.plan.relations[self.plan.inputs[input]].domains
    }

    fn numberings(&self, host: &dyn Host) -> Vec<Numbering> {
        let mut surveys = vec![Survey { count: 0, bounds: Bounds::EMPTY }; host.domains()];
        for input in 0..self.plan.inputs.len() {
            self.domains_of(input)
                .iter()
                .for_each(|&domain| surveys[domain].count += host.input(input).rows());
        }
        for input in 0..self.plan.inputs.len() {
            // A glance at widely scattered values is enough: their exact bounds are of no use.
            let (rows, domains) = (host.input(input).rows(), self.domains_of(input));
            for rows in [0..rows.min(1024), rows.min(1024)..rows] {
                let is_narrow = |&domain: &usize| surveys[domain].bounds.is_narrow();
                if rows.is_empty() || !domains.iter().any(is_narrow) {
                    continue;
                }
                let jobs = cut(rows.clone(), self.watch.threads_for(rows.len(), self.threads));
                for bounds in share(host, jobs, |host, rows| {
                    let mut bounds = vec![Bounds::EMPTY; domains.len()];
                    host.input(input).bounds(rows, &mut bounds);
                    bounds
                }) {
                    for (&domain, bounds) in domains.iter().zip(bounds) {
                        surveys[domain].bounds = surveys[domain].bounds.join(bounds);
                    }
                }
            }
        }
        let numbering = |(domain, Survey { count, bounds })| match bounds.is_dense(count) {
            true => Numbering::dense(bounds),
            false => Numbering::scattered(bounds, self.distinct(host, domain, count)),
        };
        surveys.into_iter().enumerate().map(numbering).collect()
    }

    /// About how many of a domain's `count` values are distinct.
    fn distinct(&self, host: &dyn Host, domain: usize, count: usize) -> usize {
        let threads = self.watch.threads_for(count, self.threads);
        let samples = share(host, 0..threads, |host, thread| {
            let (mut sample, mut codes) = (Sample::new(count)?, Vec::new());
            for input in 0..self.plan.inputs.len() {
                let (source, domains) = (host.input(input), self.domains_of(input));
                for rows in steps(cut(0..source.rows(), threads).nth(thread)?, 1024) {
                    for column in (0..domains.len()).filter(|&column| domains[column] == domain) {
                        codes.clear();
                        source.codes(rows.clone(), column, &mut codes);
                        sample.add(&codes);
                    }
                }
            }
            Some(sample)
        });
        let sample = samples.into_iter().flatten().reduce(Sample::merge);
        sample.map_or(count, |sample| sample.distinct().min(count))
    }

    fn encode(&self, host: &mut dyn Host, input: usize) -> Rows {
        let width = self.domains_of(input).len().max(1);
        if let Some(ids) = host.encode_in_place(input) {
            return Rows::plain(width, ids);
        }
        let len = host.input(input).rows();
        let mut ids = vec![0; len * width];
        for (slab, mut out) in ids.chunks_mut(SLAB * width).enumerate().rev() {
            let rows = slab * SLAB..len.min((slab + 1) * SLAB);
            let threads = self.watch.threads_for(rows.len(), self.threads);
            let jobs =
                cut(rows, threads).map(|rows| (split_front(&mut out, rows.len() * width), rows));
            share(host, jobs, |host, (out, rows)| host.encode(input, rows, out));
            host.truncate(input, slab * SLAB);
        }
        Rows::plain(width, ids)
    }
}
