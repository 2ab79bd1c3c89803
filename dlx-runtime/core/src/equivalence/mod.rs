//! Equivalence relations: the forests that rules unite values in, and the classes of an output.

mod classes;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use self::classes::{Classes, Pairs};
use crate::values::{Column, Dictionary};

/// The forests of one run, by number. Its threads share them.
#[derive(Default)]
pub struct Forests(Mutex<Vec<Forest>>);

impl Forests {
    /// One of them, with the dictionary of its values.
    #[inline]
    pub fn get<'a, T: Column>(
        &'a self,
        number: usize,
        dictionary: &'a Dictionary<T>,
    ) -> Values<'a, T> {
        Values { forests: self, number, dictionary }
    }

    fn lock(&self, number: usize) -> MutexGuard<'_, Vec<Forest>> {
        let mut forests = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if forests.len() <= number {
            forests.resize_with(number + 1, Forest::default);
        }
        forests
    }

    fn unite(&self, number: usize, pair: [u32; 2]) -> Option<[u32; 2]> {
        self.lock(number)[number].unite(pair)
    }

    fn root(&self, number: usize, id: u32) -> u32 {
        self.lock(number)[number].path(id).last().unwrap_or(id)
    }
}

/// A forest, as a rule sees it.
pub struct Values<'a, T: Column> {
    forests: &'a Forests,
    number: usize,
    dictionary: &'a Dictionary<T>,
}

impl<T: Column> Values<'_, T> {
    /// Puts two values in one class. Gives the child and the parent that this pair links, if any.
    #[inline]
    pub fn unite(
        &self,
        first: &T::Value,
        second: &T::Value,
    ) -> std::option::IntoIter<(T::Value, T::Value)> {
        let link =
            self.forests.unite(self.number, [first, second].map(|it| self.dictionary.intern(it)));
        link.map(|link| link.map(|id| self.dictionary.value(id)).into()).into_iter()
    }

    /// The value that stands for the class of another.
    #[inline]
    pub fn root(&self, value: &T::Value) -> T::Value {
        self.dictionary.value(self.forests.root(self.number, self.dictionary.intern(value)))
    }
}

/// Union by size, over ids. No path is compressed, since rules read the links as rows.
#[derive(Default)]
struct Forest(Vec<Member>);

#[derive(Clone, Copy)]
struct Member {
    /// Itself, for a root.
    parent: u32,
    size: u32,
    /// The pair that linked it to its parent.
    cause: [u32; 2],
}

impl Forest {
    /// An id and its ancestors.
    fn path(&self, id: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(id), |&id| {
            Some(self.0.get(id as usize)?.parent).filter(|&it| it != id)
        })
    }

    /// The link that a pair adds. The same pair always gives the same link, because the engine may
    /// throw away the rows of a join, and run it again.
    fn unite(&mut self, pair: [u32; 2]) -> Option<[u32; 2]> {
        if pair[0] == pair[1] {
            return Some(pair);
        }
        let new = self.0.len() as u32..=pair[0].max(pair[1]);
        self.0.extend(new.map(|id| Member { parent: id, size: 1, cause: [id; 2] }));
        let mut roots = pair;
        for root in &mut roots {
            for id in self.path(*root) {
                let Member { parent, cause, .. } = self.0[id as usize];
                if cause == pair {
                    return Some([id, parent]);
                }
                *root = id;
            }
        }
        if roots[0] == roots[1] {
            return None;
        }
        roots.sort_unstable_by_key(|&root| self.0[root as usize].size);
        let [child, parent] = roots;
        self.0[parent as usize].size += self.0[child as usize].size;
        self.0[child as usize] = Member { parent, size: 0, cause: pair };
        Some(roots)
    }
}
