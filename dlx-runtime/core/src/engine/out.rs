//! What a join writes.

use hashbrown::HashMap;

use super::{Context, Routine};
use crate::aggregate::Folds;
use crate::store::{
    Buffer, Format, Group, Intersection, Memo, Repeats, Union, Word, drop_repeats,
    has_many_repeats, pack,
};

/// How many ids one call may write before its repeats are removed.
const ROOMY: usize = 1 << 22;

/// How many ids it may write before they go to its sink, if it has one. So many stay in the cache.
const SPILL: usize = 1 << 14;

/// How many rows a join visits between two looks at the limits.
const PAUSE: usize = 1024;

/// An amount of work, in which visiting a row is 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Budget {
    /// Visiting rows and writing them.
    pub(super) join: u64,
    /// Building indexes.
    pub(super) builds: u64,
}

/// The rows that one call of a join derives, in the format of its target table, and what it costs.
///
/// Collecting them first lets a join read the table that it writes to, keeps the generated code
/// small, gives threads and nodes one place to route rows, and lets a call be abandoned.
#[derive(Default)]
pub struct Out {
    pub(super) ids: Buffer,
    format: Format,
    repeats: Repeats,
    /// The length at which to look at the ids again.
    mark: usize,
    /// The rows visited in all, before this call, and by the next pause.
    visited: u64,
    visited_before: u64,
    next_pause: u64,
    /// The rows that this call has written and that are no longer in `ids`.
    dropped: u64,
    /// How many plain rows its sink has taken, if statistics are kept.
    pub(super) spilled: usize,
    built: u64,
    /// What a trial would have spent on indexes, had it not been refused one.
    refused: Option<u64>,
    /// For a lattice, the values that this call has offered, and how many of those raised one.
    pub(super) offers: usize,
    pub(super) rises: usize,
    /// Whether the delta of this call is a lattice's.
    pub(super) follows_lattice: bool,
    /// What a trial may use. Its rows are not kept.
    budget: Option<Budget>,
    is_stopped: bool,
    intersections: Vec<Intersection>,
    union: Union,
    /// By order, and number within it.
    memos: HashMap<[usize; 2], Memo>,
    folds: Folds,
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
        self.visited += group.ids().len() as u64;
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
        self.visited += words.len() as u64 / 2;
        pack(&key, words, keep, &mut self.ids);
    }

    /// The same for the words of some packed entries.
    #[inline(always)]
    pub fn run<const KEY: usize, const STRIDE: usize>(
        &mut self,
        key: [u32; KEY],
        entries: &[[u32; STRIDE]],
        keep: impl Fn(Word) -> Word,
    ) {
        self.visited += entries.len() as u64 / 2;
        pack(
            &key,
            entries,
            |entry| keep(Word { index: entry[STRIDE - 2], bits: entry[STRIDE - 1] }),
            &mut self.ids,
        );
    }

    /// Lends scratch space for an intersection.
    pub fn borrow_intersection(&mut self) -> Intersection {
        self.intersections.pop().unwrap_or_default()
    }

    /// Takes it back.
    pub fn return_intersection(&mut self, intersection: Intersection) {
        self.intersections.push(intersection);
    }

    /// Lends scratch space for a union of groups.
    pub fn borrow_union(&mut self) -> Union {
        std::mem::take(&mut self.union)
    }

    /// Takes it back.
    pub fn return_union(&mut self, union: Union) {
        self.union = union;
    }

    /// Lends a memo, which is empty unless it `lasts` from call to call. A join that returns early
    /// does not give it back, and so forgets what it marked as done.
    pub fn borrow_memo(&mut self, number: [usize; 2], lasts: bool) -> Memo {
        let mut memo = self.memos.remove(&number).unwrap_or_default();
        memo.begin(lasts, self.visited);
        memo
    }

    /// Takes it back.
    pub fn return_memo(&mut self, number: [usize; 2], mut memo: Memo) {
        memo.end(self.visited);
        self.memos.insert(number, memo);
    }

    /// The results of aggregates over large groups.
    pub fn folds(&mut self) -> &mut Folds {
        &mut self.folds
    }

    /// Counts a visit to a row. Tells whether the join must return.
    #[inline(always)]
    pub fn visit(&mut self, cx: &Context) -> bool {
        self.visited += 1;
        self.visited >= self.next_pause && self.pause(cx)
    }

    /// Counts visits that the runtime made for the join.
    #[inline(always)]
    pub fn count(&mut self, visits: usize) {
        self.visited += visits as u64;
    }

    /// How many rows have been visited.
    #[inline(always)]
    pub fn visited(&self) -> u64 {
        self.visited
    }

    #[inline]
    pub(super) fn is_trial(&self) -> bool {
        self.budget.is_some()
    }

    #[inline]
    pub(super) fn note_offers(&mut self, offers: usize, rises: usize) {
        (self.offers, self.rises) = (offers, rises);
    }

    pub(super) fn for_trial(format: Format, budget: Budget) -> Self {
        Self { format, budget: Some(budget), ..Self::default() }
    }

    /// Runs one order of a routine, in place of the last.
    #[inline]
    pub(super) fn call(&mut self, cx: &Context, routine: &Routine, order: usize) {
        let watch = cx.env.watch;
        self.ids.clear();
        let target = &cx.env.stage.tables[routine.target];
        (self.format, self.repeats) = (target.format(), target.kind.repeats());
        self.mark = watch.threshold(ROOMY).min(watch.row_limit().saturating_add(PAUSE)) - 1;
        (self.visited_before, self.dropped, self.is_stopped) = (self.visited, 0, false);
        self.next_pause = self.visited + watch.threshold(PAUSE) as u64;
        cx.env.host.fire(order, cx, self);
    }

    /// Whether the call returned before its end.
    #[inline]
    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    pub(super) fn visited_in_call(&self) -> u64 {
        self.visited - self.visited_before
    }

    /// What the call or trial has cost. Storing a row takes about two visits.
    pub(super) fn used(&self) -> Budget {
        let written = self.dropped + (self.ids.len() / self.format.stride()) as u64;
        Budget { join: self.visited_in_call() + 2 * written, builds: self.built }
    }

    /// Whether the call may build an index at this price. If not, it is stopped.
    pub(super) fn affords(&mut self, price: usize) -> bool {
        let Some(budget) = self.budget else { return true };
        self.refused = Some(self.built + price as u64).filter(|&total| total > budget.builds);
        self.is_stopped |= self.refused.is_some();
        if !self.is_stopped {
            self.built += price as u64;
        }
        !self.is_stopped
    }

    pub(super) fn refused_price(&self) -> Option<u64> {
        self.refused
    }

    /// Throws a trial's rows away, and stops it if it is over its budget.
    pub(super) fn end_trial(&mut self) {
        self.dropped += (self.ids.len() / self.format.stride()) as u64;
        self.ids.clear();
        self.is_stopped |= self.budget.is_some_and(|budget| self.used().join > budget.join);
    }

    /// How many rows the ids stand for.
    pub(super) fn rows(&self) -> usize {
        let stride = self.format.stride();
        let entries = self.ids.chunks_exact(stride);
        if self.format.packed {
            entries.map(|entry| entry[stride - 1].count_ones() as usize).sum()
        } else {
            entries.len()
        }
    }

    #[cold]
    fn pause(&mut self, cx: &Context) -> bool {
        let (watch, mut distinct) = (cx.env.watch, 0);
        let mut interval = watch.threshold(PAUSE) as u64;
        if let Some(budget) = self.budget {
            self.end_trial();
            interval = interval.min(budget.join / 8);
        } else if let Some(sink) = cx.sink
            && self.ids.len() >= watch.threshold(SPILL).min(self.mark)
        {
            self.dropped += (self.ids.len() / self.format.stride()) as u64;
            self.spilled += if watch.keeps_stats() { self.rows() } else { 0 };
            sink(&mut self.ids);
            self.ids.clear();
        } else if self.ids.len() > self.mark {
            let written = self.ids.len();
            // Only distinct rows count against a row limit.
            let is_distinct = self.repeats == Repeats::Nothing
                && (self.rows() > watch.row_limit() || has_many_repeats(&self.ids, self.format));
            if is_distinct {
                drop_repeats(&mut self.ids, self.format);
            }
            if is_distinct || self.repeats == Repeats::Impossible {
                distinct = self.rows();
            }
            self.dropped += ((written - self.ids.len()) / self.format.stride()) as u64;
            self.mark = self.mark.max(2 * self.ids.len());
        }
        watch.check(distinct);
        self.next_pause = self.visited + interval;
        self.is_stopped |= watch.is_halted() || cx.referee.is_some_and(|it| !it(self.used().join));
        self.is_stopped
    }
}
