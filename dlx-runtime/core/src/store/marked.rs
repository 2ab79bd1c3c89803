//! A set of rows that takes a bit for each row that it could have.

use std::ops::Range;
use std::sync::Arc;

use super::{BitSet, Buffer, Index, IndexSpec, Rows, Word};

/// Some ids, or some rows of a sorted index. A node's view has one for each output that it cannot
/// read from a table.
#[derive(Clone, Default)]
pub(crate) struct Marked {
    /// What gives rows their positions. With none, a row is one id and is its own position.
    index: Option<Arc<Index>>,
    marks: BitSet,
    len: usize,
}

impl Marked {
    /// All of these rows, which may repeat. If they are wide, it can never have any other.
    pub(crate) fn all(rows: &Rows) -> Self {
        let mut span = 0;
        rows.for_each(|row| span = span.max(row[0] as usize + 1));
        let columns: Vec<usize> = (0..rows.width()).collect();
        let spec = IndexSpec { columns: &columns, equal: &[], sorted: true, span };
        let index = Index::build(rows, spec, 1);
        match index.tail {
            0 => Self { len: index.members.len(), marks: index.members, index: None },
            _ => Self {
                len: index.len(),
                marks: BitSet::full(index.len()),
                index: Some(index.into()),
            },
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn has(&self, row: &[u32]) -> bool {
        self.position(row).is_some_and(|position| self.marks.contains(position))
    }

    /// Makes a row present or absent, and tells whether that was a change.
    #[inline]
    pub(crate) fn set(&mut self, row: &[u32], present: bool) -> bool {
        let Some(position) = self.position(row) else { return false };
        let changed =
            if present { self.marks.insert(position) } else { self.marks.remove(position) };
        self.len =
            if present { self.len + usize::from(changed) } else { self.len - usize::from(changed) };
        changed
    }

    /// The number of pieces in which [`Self::read`] gives the rows.
    pub(super) fn pieces(&self) -> usize {
        self.index.as_ref().map_or(self.marks.span() / 32, |index| index.groups())
    }

    /// Appends the plain rows of some pieces.
    pub(super) fn read(&self, pieces: Range<usize>, out: &mut Buffer) {
        let Some(index) = &self.index else {
            let words = (pieces.start as u32..pieces.end as u32)
                .map(|index| Word { index, bits: self.marks.bits(index) });
            return words.flatten().for_each(|id| out.extend(&[id]));
        };
        for group in pieces {
            for position in self.marks.ids(index.starts[group]..index.starts[group + 1]) {
                out.extend(&[index.key(group)]);
                out.extend(&index.tails[position as usize * index.tail..][..index.tail]);
            }
        }
    }

    #[inline]
    fn position(&self, row: &[u32]) -> Option<u32> {
        self.index.as_ref().map_or(Some(row[0]), |index| index.position_of(row))
    }
}
