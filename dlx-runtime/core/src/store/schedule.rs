//! The order in which the keys of a table take their turns.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::Index;

/// The level of a key on or after a cycle.
const LAST: u32 = u32::MAX;

/// A queue of keys: lowest level first, and within the last level first in, first out.
///
/// Where rows flow from key to key along a fixed graph, a key's level is its depth in that graph.
/// Then its turn comes once, when all its rows have arrived, and not once for each path to it.
#[derive(Clone)]
pub(crate) struct Schedule {
    key: usize,
    /// By id. Empty if there is no graph.
    levels: Arc<Vec<u32>>,
    early: BinaryHeap<Reverse<(u32, u32)>>,
    popped: u32,
    /// The keys of the last level, from `head` on.
    last: Vec<u32>,
    head: usize,
}

impl Schedule {
    /// A queue of keys of `key` ids. With a `graph`, which has two columns, `key` must be 1.
    pub(crate) fn new(key: usize, graph: Option<&Index>) -> Self {
        let levels = Arc::new(graph.map(levels).unwrap_or_default());
        Self { key, levels, early: BinaryHeap::new(), popped: 0, last: Vec::new(), head: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.early.len() + (self.last.len() - self.head) / self.key
    }

    /// The level of the next key.
    pub(super) fn level(&self) -> u32 {
        self.early.peek().map_or(LAST, |&Reverse((level, _))| level)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, key: &[u32]) {
        match self.levels.get(key[0] as usize) {
            Some(&level) if level != LAST => self.early.push(Reverse((level, key[0]))),
            _ => self.last.extend_from_slice(key),
        }
    }

    /// The next key, if it is of this level.
    #[inline(always)]
    pub(super) fn pop(&mut self, level: u32) -> Option<&[u32]> {
        if level != LAST {
            (self.level() == level).then_some(())?;
            Reverse((_, self.popped)) = self.early.pop()?;
            return Some(std::slice::from_ref(&self.popped));
        }
        if self.head > self.last.len() / 2 {
            self.last.drain(..std::mem::take(&mut self.head));
        }
        let key = self.last.get(self.head..self.head + self.key)?;
        self.head += self.key;
        Some(key)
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
