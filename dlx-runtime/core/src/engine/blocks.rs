//! A stage whose rules pass one column through unchanged.
//!
//! Rows that differ in that column never meet, so its ids are independent problems. They are solved
//! in blocks small enough for the cache, and threads take blocks with no need to talk.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::host::share;
use super::watch::HaltOnPanic;
use super::{Env, Shard};
use crate::store::Part;

/// A block is widened or narrowed until it has about this many entries.
const ENTRIES: usize = 1024;

/// The narrowest block: the ids of one word.
const WORD: usize = 32;

/// A stage gets a thread for so many rows that it reads.
const ROWS_PER_THREAD: usize = 512;

pub(super) fn solve(env: &Env) -> Vec<Vec<Vec<Part>>> {
    let Env { stage, database, watch, .. } = *env;
    let scanned = stage.seeds.iter().map(|&routine| {
        let routine = &database.plan.routines[routine];
        let read = database.plan.orders[routine.orders.start].scans;
        let read = read.expect("each seed of a block scans the column that passes through");
        env.read(read, &env.reduction(routine.clause).atoms).span()
    });
    let span = scanned.max().unwrap_or(0);
    // A recursion may make much of few rows, so it is worth a thread sooner than a pass over them.
    let atoms = stage.clauses.clone().flat_map(|clause| database.plan.clauses[clause].atoms);
    let rows: usize = atoms.map(|atom| env.rows_of(atom).len()).sum();
    let threads = (rows / watch.threshold(ROWS_PER_THREAD)).min(span.div_ceil(WORD));
    let threads = threads.clamp(1, database.threads);
    let widest = (span / (8 * threads)).next_multiple_of(WORD).max(WORD);
    let next = AtomicUsize::new(0);
    share(env.host, 0..threads, |host, _| {
        let _guard = HaltOnPanic(watch);
        let env = &Env { stage, database, host, scope: None, watch };
        let (mut shard, mut width) = (Shard::new(env), WORD);
        loop {
            let start = next.fetch_add(width, Relaxed);
            if start >= span || watch.is_halted() {
                return shard.into_parts(env, |_, word| word.bits);
            }
            let keys = start as u32..span.min(start + width) as u32;
            for &routine in stage.seeds {
                shard.fire(env, routine, &[], keys.clone(), &mut ());
            }
            while !shard.is_settled() && !watch.is_halted() {
                shard.step(env, &mut ());
            }
            width = match shard.finish_block() {
                entries if entries < ENTRIES * 2 / 3 => (2 * width).min(widest),
                entries if entries > ENTRIES * 2 => (width / 2).next_multiple_of(WORD),
                _ => width,
            };
        }
    })
}
