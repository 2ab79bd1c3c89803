//! What a routine writes.

use hashbrown::HashMap;

use super::Context;
use crate::store::{Buffer, Group, Index, Intersection, Union, Word, pack, sort_rows};

/// How many ids one call may write before its repeats are removed.
const ROOMY: usize = 1 << 22;

/// The rows that one call of a routine derives, in the form that its target table takes.
///
/// Collecting them first lets a routine read the table that it writes to, keeps the generated code
/// small, and gives threads and nodes one place to route rows.
#[derive(Default)]
pub struct Out {
    pub(super) ids: Buffer,
    form: Form,
    /// The length at which to look at the ids again.
    mark: usize,
    ticks: u16,
    meets: Vec<Intersection>,
    union: Union,
    /// The results of aggregates over large groups, by routine, place in the body, and key.
    folded: HashMap<([usize; 2], Vec<u32>), Option<u32>>,
    column: Vec<u32>,
}

/// What is being written.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    pub(super) stride: usize,
    pub(super) packed: bool,
    pub(super) repeats: Repeats,
}

/// What it means when a routine writes a row twice.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Repeats {
    #[default]
    Nothing,
    Impossible,
    /// Each counts down counters.
    Counted,
}

impl Out {
    /// Writes a plain row, or a packed entry that is not empty.
    #[inline(always)]
    pub fn row<const WIDTH: usize>(&mut self, row: [u32; WIDTH]) {
        self.ids.extend(&row);
    }

    /// Writes a plain row of one column for each id.
    #[inline(always)]
    pub fn ids(&mut self, group: Group) {
        self.each(group, |id| [id]);
    }

    /// Writes one such row or entry for each id.
    #[inline(always)]
    pub fn each<const STRIDE: usize>(
        &mut self,
        group: Group,
        entry: impl Fn(u32) -> [u32; STRIDE],
    ) {
        group.map_to(&mut self.ids, entry);
    }

    /// Writes the rows of `key` and each id of `word`, which may be empty.
    #[inline(always)]
    pub fn word<const KEY: usize>(&mut self, key: [u32; KEY], word: Word) {
        pack(&key, &[word], |word| word, &mut self.ids);
    }

    /// Writes the rows of `key` and each id that `keep` leaves in `words`.
    #[inline(always)]
    pub fn words<const KEY: usize>(
        &mut self,
        key: [u32; KEY],
        words: &[Word],
        keep: impl Fn(Word) -> Word,
    ) {
        pack(&key, words, keep, &mut self.ids);
    }

    /// Lends scratch space for an intersection.
    pub fn borrow_intersection(&mut self) -> Intersection {
        self.meets.pop().unwrap_or_default()
    }

    /// Takes it back.
    pub fn return_intersection(&mut self, meet: Intersection) {
        self.meets.push(meet);
    }

    /// Lends scratch space for a union of groups.
    pub fn borrow_union(&mut self) -> Union {
        std::mem::take(&mut self.union)
    }

    /// Takes it back.
    pub fn return_union(&mut self, union: Union) {
        self.union = union;
    }

    /// Folds the ids at `place` of the rows that start with `key`, once if there are many.
    pub fn fold(
        &mut self,
        aggregate: [usize; 2],
        (index, key, place): (&Index, &[u32], usize),
        function: &dyn Fn(&[u32]) -> Option<u32>,
    ) -> Option<u32> {
        let mut compute = || {
            self.column.clear();
            index.column(key, place, &mut self.column);
            function(&self.column)
        };
        if index.count(key) < 16 && !key.is_empty() {
            return compute();
        }
        *self.folded.entry((aggregate, key.to_vec())).or_insert_with(compute)
    }

    /// Marks a turn of a loop that could go on for long. Tells whether the routine must return.
    #[inline(always)]
    pub fn tick(&mut self, cx: &Context) -> bool {
        self.ticks = self.ticks.wrapping_add(16);
        (self.ticks == 0 || self.ids.len() > self.mark) && self.pause(cx)
    }

    #[inline]
    pub(super) fn begin(&mut self, form: Form, roomy: bool) {
        self.ids.clear();
        self.form = form;
        self.mark = if roomy { ROOMY } else { 0 };
    }

    /// How many rows the ids stand for.
    pub(super) fn rows(&self) -> usize {
        let Form { stride, packed, .. } = self.form;
        let entries = self.ids.chunks_exact(stride);
        if packed {
            entries.map(|entry| entry[stride - 1].count_ones() as usize).sum()
        } else {
            entries.len()
        }
    }

    #[cold]
    fn pause(&mut self, cx: &Context) -> bool {
        let mut distinct = 0;
        if self.ids.len() > self.mark {
            if self.form.repeats == Repeats::Nothing {
                self.drop_repeats();
            }
            if self.form.repeats != Repeats::Counted {
                distinct = self.rows();
            }
            self.mark = self.mark.max(2 * self.ids.len());
        }
        cx.watch.check(distinct);
        cx.watch.is_halted()
    }

    fn drop_repeats(&mut self) {
        let (ids, stride) = (&mut self.ids, self.form.stride);
        let mut len = sort_rows(ids, stride) * stride;
        if self.form.packed {
            let end = std::mem::replace(&mut len, stride);
            for at in (stride..end).step_by(stride) {
                if ids[at..at + stride - 1] == ids[len - stride..len - 1] {
                    ids[len - 1] |= ids[at + stride - 1];
                } else {
                    ids.copy_within(at..at + stride, len);
                    len += stride;
                }
            }
        }
        ids.truncate(len);
    }
}
