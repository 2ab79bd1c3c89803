//! Turning the inputs into rows of ids.

use std::ops::Range;

use super::host::share;
use super::{Host, Plan, Watch};
use crate::bridge::Strip;
use crate::spread::{cut, piece, split_front, steps};
use crate::store::Rows;
use crate::values::{Bounds, Claim, NO_ID, Numbering, Sample};

/// Rows are encoded from the end, about this many at a time, and freed as that goes.
const SLAB: usize = 1 << 20;

/// So many rows are encoded a column at a time, within the cache.
const BATCH: usize = 1024;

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

    /// The columns of an input that get ids, each with its domain.
    fn columns_of(&self, input: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let unread = self.plan.relations[self.plan.inputs[input]].unread;
        let columns = self.domains_of(input).iter().copied().enumerate();
        columns.filter(move |(column, _)| !unread.contains(column))
    }

    fn numberings(&self, host: &dyn Host) -> Vec<Numbering> {
        let mut surveys = vec![Survey { count: 0, bounds: Bounds::EMPTY }; host.domains()];
        for input in 0..self.plan.inputs.len() {
            self.columns_of(input)
                .for_each(|(_, domain)| surveys[domain].count += host.input(input).rows());
        }
        for input in 0..self.plan.inputs.len() {
            // A glance at widely scattered values is enough: their exact bounds are of no use.
            let (rows, domains) = (host.input(input).rows(), self.domains_of(input));
            for rows in [0..rows.min(1024), rows.min(1024)..rows] {
                let is_narrow = |(_, domain): (usize, usize)| surveys[domain].bounds.is_narrow();
                if rows.is_empty() || !self.columns_of(input).any(is_narrow) {
                    continue;
                }
                let jobs = cut(rows.clone(), self.watch.threads_for(rows.len(), self.threads));
                for bounds in share(host, jobs, |host, rows| {
                    let mut bounds = vec![Bounds::EMPTY; domains.len()];
                    host.input(input).bounds(rows, &mut bounds);
                    bounds
                }) {
                    for (column, domain) in self.columns_of(input) {
                        surveys[domain].bounds = surveys[domain].bounds.join(bounds[column]);
                    }
                }
            }
        }
        let numbering = |(domain, Survey { count, bounds })| match bounds.is_dense(count) {
            true => Numbering::dense(bounds),
            false => {
                let distinct = self.distinct(host, domain, count);
                let numbering = Numbering::scattered(bounds, distinct);
                numbering.touch(self.watch.threads_for(distinct, self.threads));
                numbering
            }
        };
        surveys.into_iter().enumerate().map(numbering).collect()
    }

    /// About how many of a domain's `count` values are distinct.
    fn distinct(&self, host: &dyn Host, domain: usize, count: usize) -> usize {
        let threads = self.watch.threads_for(count, self.threads);
        let samples = share(host, 0..threads, |host, thread| {
            let (mut sample, mut codes) = (Sample::new(count)?, Vec::new());
            for input in 0..self.plan.inputs.len() {
                let source = host.input(input);
                for rows in steps(piece(0..source.rows(), threads, thread), BATCH) {
                    for (column, _) in self.columns_of(input).filter(|it| it.1 == domain) {
                        codes.clear();
                        source.codes(Strip { rows: rows.clone(), column }, &mut codes);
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
            if threads == 1 {
                self.encode_rows(Access::Alone(host), input, rows, out);
            } else {
                let job = |rows: Range<usize>| (split_front(&mut out, rows.len() * width), rows);
                share(host, cut(rows, threads).map(job), |host, (out, rows)| {
                    self.encode_rows(Access::Shared(host), input, rows, out);
                });
            }
            host.truncate(input, slab * SLAB);
        }
        Rows::plain(width, ids)
    }

    fn encode_rows(&self, mut access: Access, input: usize, rows: Range<usize>, out: &mut [u32]) {
        let width = self.domains_of(input).len().max(1);
        let (mut codes, mut slots) = (Vec::new(), Vec::new());
        for (rows, out) in steps(rows, BATCH).zip(out.chunks_mut(BATCH * width)) {
            slots.resize(rows.len(), 0);
            for (column, domain) in self.columns_of(input) {
                let strip = Strip { rows: rows.clone(), column };
                codes.clear();
                access.host().input(input).codes(strip.clone(), &mut codes);
                access.claim_all(domain, &codes, &mut slots);
                // The slot of a number is its id.
                if slots.contains(&NO_ID) || access.host().integers(domain).is_none() {
                    access.host().fill(input, strip, &mut slots);
                }
                out.chunks_exact_mut(width).zip(&slots).for_each(|(row, &id)| row[column] = id);
            }
        }
    }
}

/// The host, as one of the threads that encode has it.
enum Access<'a> {
    Alone(&'a mut dyn Host),
    Shared(&'a dyn Host),
}

impl Access<'_> {
    fn host(&self) -> &dyn Host {
        match self {
            Self::Alone(host) => *host,
            Self::Shared(host) => *host,
        }
    }

    fn claim_all(&mut self, domain: usize, codes: &[u64], slots: &mut [u32]) {
        if let Self::Alone(host) = self
            && let Some(numbering) = host.numbering_mut(domain)
        {
            return numbering.claim_all_alone(codes, slots);
        }
        self.host().numbering(domain).claim_all(codes, Claim::Any, slots);
    }
}
