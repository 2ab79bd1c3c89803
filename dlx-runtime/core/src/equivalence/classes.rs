//! An equivalence in an output, in memory linear in its values.

use crate::store::Rows;

/// In place of the parent or the class of an id that the relation does not mention.
const NONE: u32 = u32::MAX;

/// A partition of some ids. It stands for every pair of ids that share a class.
pub(crate) struct Classes {
    /// By id.
    class_of: Vec<u32>,
    /// The ids, class after class.
    members: Vec<u32>,
    /// Where each class starts among the members, and then where the last one ends.
    starts: Vec<u32>,
    pairs: usize,
}

impl Classes {
    /// From the links of a forest: a child and its parent, or an id and itself.
    pub(crate) fn new(links: &Rows) -> Self {
        let mut parents = Vec::new();
        links.for_each(|link| {
            let (child, parent) = (link[0], link[1]);
            let span = child.max(parent) as usize + 1;
            parents.resize(span.max(parents.len()), NONE);
            if parents[parent as usize] == NONE {
                parents[parent as usize] = parent;
            }
            if child != parent {
                parents[child as usize] = parent;
            }
        });

        let (mut class_of, mut sizes) = (vec![NONE; parents.len()], Vec::new());
        for id in (0..parents.len()).filter(|&id| parents[id] != NONE) {
            let mut root = id;
            while parents[root] as usize != root {
                root = parents[root] as usize;
            }
            if class_of[root] == NONE {
                class_of[root] = sizes.len() as u32;
                sizes.push(0u32);
            }
            class_of[id] = class_of[root];
            sizes[class_of[id] as usize] += 1;
        }

        let square = |&size: &u32| (size as usize).saturating_mul(size as usize);
        let pairs = sizes.iter().map(square).fold(0, usize::saturating_add);
        // Each entry is the end of its class, until the members have been put in from the back.
        let (mut starts, mut end) = (sizes, 0);
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        starts.push(end);
        let mut members = vec![0; end as usize];
        for (id, &class) in class_of.iter().enumerate().filter(|&(_, &class)| class != NONE) {
            starts[class as usize] -= 1;
            members[starts[class as usize] as usize] = id as u32;
        }
        Self { class_of, members, starts, pairs }
    }

    /// The number of pairs.
    pub(crate) fn len(&self) -> usize {
        self.pairs
    }

    pub(crate) fn contains(&self, first: u32, second: u32) -> bool {
        self.number(first).is_some() && self.number(first) == self.number(second)
    }

    /// The members of an id's class.
    pub(crate) fn class_of(&self, id: u32) -> &[u32] {
        let range = |class: usize| self.starts[class] as usize..self.starts[class + 1] as usize;
        self.number(id).map_or(&[], |class| &self.members[range(class)])
    }

    pub(crate) fn pairs(&self) -> Pairs<'_> {
        Pairs { classes: self, firsts: &self.members, first: 0, seconds: &[], left: self.pairs }
    }

    fn number(&self, id: u32) -> Option<usize> {
        self.class_of.get(id as usize).filter(|&&class| class != NONE).map(|&class| class as usize)
    }
}

/// The pairs of some [`Classes`].
pub(crate) struct Pairs<'a> {
    classes: &'a Classes,
    firsts: &'a [u32],
    first: u32,
    seconds: &'a [u32],
    left: usize,
}

impl Iterator for Pairs<'_> {
    type Item = [u32; 2];

    #[inline]
    fn next(&mut self) -> Option<[u32; 2]> {
        if self.seconds.is_empty() {
            self.first = *self.firsts.split_off_first()?;
            self.seconds = self.classes.class_of(self.first);
        }
        self.left = self.left.saturating_sub(1);
        Some([self.first, *self.seconds.split_off_first()?])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}
