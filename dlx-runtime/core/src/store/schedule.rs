//! The order in which the keys of a table take their turns.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use super::Index;

/// The level of a key on or after a cycle.
const LAST: u32 = u32::MAX;

/// A queue of keys: lowest level first, and within the last level first in, first out.
///
/// Where rows flow from key to key along a fixed graph, a key's level is its depth in that graph.
/// Then its turn comes once, when all its rows have arrived, and not once for each path to it.
#[derive(Clone, Default)]
pub(crate) struct Schedule {
    /// By id. `None` if there is no graph.
    levels: Option<Arc<[u32]>>,
    early: BinaryHeap<Reverse<(u32, u32)>>,
    /// The keys of the last level.
    last: VecDeque<u32>,
}

impl Schedule {
    /// A queue of the handles of keys. With a `graph`, which has two columns, a key has one.
    pub(crate) fn new(graph: Option<&Index>) -> Self {
        Self { levels: graph.map(|graph| levels(graph).into()), ..Self::default() }
    }

    /// A queue with the same levels and no keys.
    pub(super) fn emptied(&self) -> Self {
        Self { levels: self.levels.clone(), ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.early.len() + self.last.len()
    }

    /// The level of the next key.
    pub(super) fn level(&self) -> u32 {
        self.early.peek().map_or(LAST, |&Reverse((level, _))| level)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, key: u32) {
        match self.levels.as_ref().and_then(|levels| levels.get(key as usize)) {
            Some(&level) if level != LAST => self.early.push(Reverse((level, key))),
            _ => self.last.push_back(key),
        }
    }

    /// The keys at two places in the queue of the last level.
    #[inline(always)]
    pub(super) fn upcoming(&self, [near, far]: [usize; 2]) -> Option<[u32; 2]> {
        Some([*self.last.get(near)?, *self.last.get(far)?])
    }

    /// The next key, if it is of this level.
    #[inline(always)]
    pub(super) fn pop(&mut self, level: u32) -> Option<u32> {
        if level == LAST {
            self.last.pop_front()
        } else if level == self.level() {
            self.early.pop().map(|Reverse((_, key))| key)
        } else {
            None
        }
    }
}

/// The length of the longest path to each id, by peeling off the ids that nothing leads to.
fn levels(graph: &Index) -> Vec<u32> {
    // A sparse graph is a small part of its domain, and not worth an array over all of it.
    if graph.keys.is_some() {
        return Vec::new();
    }
    let mut unseen = vec![0u32; graph.span()];
    graph.tails.iter().for_each(|&to| unseen[to as usize] += 1);
    let mut levels = vec![LAST; unseen.len()];
    let mut front: Vec<u32> =
        (0..).zip(&unseen).filter(|(_, n)| **n == 0).map(|(id, _)| id).collect();
    let mut next = Vec::new();
    let mut level = 0;
    while !front.is_empty() {
        for from in front.drain(..) {
            levels[from as usize] = level;
            for &to in graph.ids(from).ids() {
                unseen[to as usize] -= 1;
                next.extend((unseen[to as usize] == 0).then_some(to));
            }
        }
        std::mem::swap(&mut front, &mut next);
        level += 1;
    }
    levels
}
