//! A moving relation in one layout, behind one interface.

use super::{BitSet, Block, Buffer, Counters, Index, Lists, Part, Sets, Survivors, Word};

/// What holds the rows.
#[derive(Clone)]
pub(crate) enum Store {
    Unary(BitSet),
    Sets(Sets),
    Block(Block),
    Lists(Lists),
    /// Rows that the plan shows to be distinct, and that no rule waits for.
    List(Vec<u32>),
    /// With the number of the index that gives positions.
    Survivors(Survivors, usize),
    Counters(Counters, usize),
}

/// A moving relation.
///
/// A row that a rule derives is *absorbed*: if it changes the table, lookups see that at once, and
/// the row becomes *pending*. Later it is *taken*, as delta, and the rules that read the table join
/// it with all that is there by then. Of any two rows that join, the one taken second finds the
/// other, so nothing is missed, in whatever order tables and rows take their turns.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) store: Store,
    /// The ids in a plain row.
    width: usize,
    /// Plain pending rows. Packed ones wait in their stores.
    pending: Buffer,
    /// How many ids have been pending here.
    changes: usize,
}

impl Table {
    pub(crate) fn new(store: Store, width: usize) -> Self {
        Self { store, width, pending: Buffer::default(), changes: 0 }
    }

    /// Whether rows go in and out as packed entries.
    #[inline]
    pub(crate) fn is_packed(&self) -> bool {
        matches!(self.store, Store::Sets(_) | Store::Block(_))
    }

    /// The ids in a row or entry that goes in or out.
    #[inline]
    pub(crate) fn stride(&self) -> usize {
        self.width + usize::from(self.is_packed())
    }

    /// How many rows have been inserted or deleted.
    pub(crate) fn len(&self) -> usize {
        match &self.store {
            Store::Sets(sets) => sets.len(),
            Store::Block(block) => block.len(),
            Store::Lists(lists) => lists.len(),
            Store::List(ids) => ids.len() / self.width,
            Store::Unary(_) | Store::Survivors(..) | Store::Counters(..) => {
                self.changes / self.width
            }
        }
    }

    /// A measure of what is pending, which is 0 only if nothing is.
    #[inline]
    pub(crate) fn waiting(&self) -> usize {
        match &self.store {
            Store::Sets(sets) => sets.waiting(),
            Store::Block(block) => block.waiting(),
            _ => self.pending.len(),
        }
    }

    #[inline]
    pub(crate) fn absorb(&mut self, rows: &[u32], indexes: &[Index]) {
        let before = self.pending.len();
        let pending = &mut self.pending;
        match &mut self.store {
            Store::Unary(members) => sift(rows, pending, |id| members.insert(id)),
            Store::Sets(sets) => sets.absorb(rows),
            Store::Block(block) => block.absorb(rows),
            Store::Lists(lists) => lists.absorb(rows),
            Store::List(ids) => ids.extend_from_slice(rows),
            Store::Survivors(survivors, start) => survivors.absorb(&indexes[*start], rows, pending),
            Store::Counters(counters, keys) => counters.absorb(&indexes[*keys], rows, pending),
        }
        self.changes += pending.len() - before;
    }

    /// Replaces `delta` with pending rows, about `most` ids of them.
    #[inline]
    pub(crate) fn take(&mut self, most: usize, delta: &mut Buffer) {
        delta.clear();
        match &mut self.store {
            Store::Sets(sets) => sets.take(most, delta),
            Store::Block(block) => block.take(most, delta),
            _ if self.pending.len() <= most => std::mem::swap(&mut self.pending, delta),
            _ => {
                let rest =
                    self.pending.len() - most.next_multiple_of(self.width).min(self.pending.len());
                delta.extend(&self.pending[rest..]);
                self.pending.truncate(rest);
            }
        }
    }

    /// Forgets that rows are pending, unless `keep` accepts their first id.
    pub(crate) fn retain_pending(&mut self, keep: impl Fn(u32) -> bool) {
        if let Store::Sets(sets) = &mut self.store {
            return sets.retain(keep);
        }
        let pending = std::mem::take(&mut self.pending);
        pending
            .chunks_exact(self.width)
            .filter(|row| keep(row[0]))
            .for_each(|row| self.pending.extend(row));
    }

    /// The rows at the end. Where copies of the table overlap, `share` tells which ids of a word
    /// are this copy's, as first ids.
    pub(crate) fn into_parts(self, indexes: &[Index], share: impl Fn(Word) -> u32) -> Vec<Part> {
        vec![match self.store {
            Store::Unary(members) => Part::Packed(members.pack(share)),
            Store::Survivors(survivors, _) if self.width == 1 => {
                Part::Packed(survivors.left.pack(share))
            }
            Store::Survivors(survivors, start) => {
                let mut ids = Vec::new();
                indexes[start].for_each(|position, row| {
                    if survivors.left.contains(position) && share(Word::of(row[0])) != 0 {
                        ids.extend_from_slice(row);
                    }
                });
                Part::Plain(ids)
            }
            Store::Sets(sets) => Part::Sets(sets.into()),
            Store::Block(block) => return block.into_parts(),
            Store::List(ids) => Part::Plain(ids),
            Store::Lists(_) | Store::Counters(..) => {
                unreachable!("these hold no relation's result")
            }
        }]
    }
}

/// Appends the ids that `is_new` accepts, with no branch on its answer.
#[inline(always)]
pub(super) fn sift(ids: &[u32], pending: &mut Buffer, mut is_new: impl FnMut(u32) -> bool) {
    let (spare, mut len) = (pending.spare(ids.len()), 0);
    for &id in ids {
        spare[len] = id;
        len += usize::from(is_new(id));
    }
    pending.advance(len);
}
