//! A growing relation of two or more columns, as a set of last ids for each key.

use super::keys::{BATCH, Keys};
use super::schedule::Schedule;
use super::word::{pack, unpack_words};
use super::word_sets::{Arena, WordSet};
use super::{Buffer, Word, with_width};
use crate::prefetch::{AHEAD, prefetch};
use crate::spread::cut;
use crate::values::mix;

/// A young set that comes with more entries than this gets a table of the right size at once.
const LONG_RUN: usize = 8;

/// The most entries that such a table is sized for, since they may be nearly all repeats.
const LONGEST_RUN: usize = 4096;

/// With fewer keys and words than this, a table stays in the cache by itself.
const IN_CACHE: usize = 1 << 14;

/// Keys of one column that are this close have probably been in the cache together.
const NEAR: u32 = 512;

/// Beside a first link: joins do not see the set yet.
const HIDDEN: u32 = 1 << 31;

/// In place of a first link: none of the set's words has been taken, so all are pending. It is hidden.
const ALL: u32 = u32::MAX;

/// What belongs to one key.
#[derive(Clone, Copy, Default)]
struct Leaf {
    set: WordSet,
    /// The first [`Link`] of pending words or 0, with or without [`HIDDEN`]; or [`ALL`].
    pending: u32,
}

impl Leaf {
    /// Whether it has few words, and none that has been taken.
    #[inline(always)]
    fn is_young(&self) -> bool {
        self.set.is_empty() || self.pending == ALL && self.set.len() <= LONG_RUN
    }
}

#[derive(Clone, Copy, Default)]
struct Link {
    word: Word,
    next: u32,
}

/// A sparse bitmap of last ids for each key. It takes and gives packed entries.
///
/// Pending words wait with their key, so that all that a key gains before its turn goes on together.
/// A join that looks a key up does not find it before its first turn.
#[derive(Clone)]
pub struct Sets {
    keys: Keys,
    /// By the number of the key. Leaf 0 stays empty, and stands for every key that has no rows.
    leaves: Vec<Leaf>,
    arena: Arena,
    len: usize,
    /// The keys with pending words; `None` if no rule reads the delta.
    schedule: Option<Schedule>,
    links: Vec<Link>,
    free_link: u32,
    /// The leaves that have been taken and are still hidden.
    unshown: Vec<u32>,
}

impl Sets {
    /// An empty table whose keys have `key` columns, which is at least 1.
    pub(crate) fn new(key: usize, schedule: Option<Schedule>) -> Self {
        debug_assert!(key > 0);
        let (keys, leaves) = (Keys::new(key), vec![Leaf::default()]);
        let (arena, links, unshown) = Default::default();
        Self { keys, leaves, arena, len: 0, schedule, links, free_link: 0, unshown }
    }

    /// Readies an empty table for keys that are few among their neighbours.
    pub(super) fn make_sparse(&mut self) {
        self.keys.make_sparse();
    }

    /// The last ids of the rows with this key. Some words may be empty, but not all.
    #[inline(always)]
    pub fn get<const KEY: usize>(&self, key: [u32; KEY]) -> &[Word] {
        self.arena.slots(self.shown(self.keys.find(&key)))
    }

    /// Each key of two columns or more that starts with `id`, and its last ids.
    ///
    /// Hidden keys come too. Skipping them here would be work that no join counts, and so no race sees.
    #[inline(always)]
    pub fn starting_with<const KEY: usize>(
        &self,
        id: u32,
    ) -> impl Iterator<Item = ([u32; KEY], &[Word])> {
        self.keys
            .starting_with(id)
            .map(|(key, leaf)| (key, self.arena.slots(&self.leaves[leaf].set)))
    }

    /// Whether the row of `key` and then `last` is there.
    #[inline]
    pub fn contains<const KEY: usize>(&self, key: [u32; KEY], last: u32) -> bool {
        let word = Word::of(last);
        self.arena.bits(self.shown(self.keys.find(&key)), word.index) & word.bits != 0
    }

    /// The set of a leaf, as joins see it.
    #[inline(always)]
    fn shown(&self, leaf: usize) -> &WordSet {
        let leaf = &self.leaves[leaf];
        let is_hidden = leaf.pending >= HIDDEN && self.schedule.is_some();
        if is_hidden { &WordSet::EMPTY } else { &leaf.set }
    }

    /// Lets joins see all that has been taken.
    #[inline]
    pub(super) fn show(&mut self) {
        for leaf in self.unshown.drain(..) {
            self.leaves[leaf as usize].pending &= !HIDDEN;
        }
    }

    /// Whether a row of any width is there, hidden or not.
    pub(crate) fn has(&self, row: &[u32]) -> bool {
        let (key, word) = (&row[..row.len() - 1], Word::of(row[row.len() - 1]));
        self.arena.bits(&self.leaves[self.keys.find(key)].set, word.index) & word.bits != 0
    }

    /// Appends the plain rows that start with `id`.
    pub(crate) fn read_from(&self, id: u32, out: &mut Buffer) {
        self.keys.for_each_starting_with(id, |key, leaf| {
            unpack_words(key, self.arena.slots(&self.leaves[leaf].set), out);
        });
    }

    /// Counts every row as taken, and from now on keeps the pending ones in this schedule.
    pub(super) fn resume(&mut self, schedule: Option<Schedule>) {
        self.leaves.iter_mut().for_each(|leaf| leaf.pending = 0);
        (self.schedule, self.links, self.free_link) = (schedule, Vec::new(), 0);
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn is_large(&self) -> bool {
        self.leaves.len() + self.arena.len() > IN_CACHE
    }

    /// The number of keys with pending words.
    pub(super) fn waiting(&self) -> usize {
        self.schedule.as_ref().map_or(0, Schedule::len)
    }

    pub(super) fn level(&self) -> u32 {
        self.schedule.as_ref().map_or(u32::MAX, Schedule::level)
    }

    pub(crate) fn absorb(&mut self, entries: &[u32]) {
        match self.keys.width() {
            1 => self.absorb_as::<1>(entries),
            2 => self.absorb_as::<2>(entries),
            3 => self.absorb_as::<3>(entries),
            4 => self.absorb_as::<4>(entries),
            _ => self.absorb_as::<0>(entries),
        }
    }

    /// Each common length of key has a function to itself, which keeps its loop in registers.
    #[inline(never)]
    fn absorb_as<const KEY: usize>(&mut self, mut entries: &[u32]) {
        let width = if KEY == 0 { self.keys.width() } else { KEY };
        let (stride, is_large) = (width + 2, self.is_large());
        while let Some(key) = entries.get(..width) {
            let has_key = |entries: &[u32], at: usize| {
                entries.get(at * stride..at * stride + width) == Some(key)
            };
            let is_far =
                |at: usize| entries.get(at * stride).is_some_and(|id| id.abs_diff(key[0]) > NEAR);
            let is_scattered = || match width {
                1 => is_far(4),
                _ => entries.len() > 4 * stride && !has_key(entries, 3),
            };
            if is_large && is_scattered() {
                let batch;
                (batch, entries) = entries.split_at(entries.len().min(BATCH * stride));
                self.absorb_scattered(batch, width);
                continue;
            }
            let leaf = self.find_or_add(key);
            if has_key(entries, LONG_RUN) && self.leaves[leaf].is_young() {
                let run = (0..LONGEST_RUN).take_while(|&at| has_key(entries, at)).count();
                let first;
                (first, entries) = entries.split_at(run * stride);
                self.fill(leaf, key, first);
            }
            while entries.len() >= stride && entries[..width] == *key {
                let word = Word { index: entries[width], bits: entries[width + 1] };
                entries = &entries[stride..];
                self.add(leaf, key, word);
            }
        }
    }

    /// Absorbs a few entries that are likely to miss the cache, in steps that overlap the misses.
    /// Most repeats are told with no branch.
    #[inline(always)]
    fn absorb_scattered(&mut self, entries: &[u32], width: usize) {
        let leaves = self.keys.number_batch(entries, width + 2, width);
        self.leaves.resize(self.keys.end(), Leaf::default());
        let mut sets = [WordSet::EMPTY; BATCH];
        for (set, &leaf) in sets.iter_mut().zip(&leaves) {
            *set = self.leaves[leaf as usize].set;
        }
        let may_be_new = |(set, entry): (&WordSet, &[u32])| {
            entry[width + 1] & !self.arena.glance(set, entry[width]) != 0
        };
        let batch = sets.iter().zip(entries.chunks_exact(width + 2));
        for at in Word::of_places(batch.map(may_be_new)) {
            let entry = &entries[at as usize * (width + 2)..][..width + 2];
            let word = Word { index: entry[width], bits: entry[width + 1] };
            self.add(leaves[at as usize] as usize, &entry[..width], word);
        }
    }

    #[inline(always)]
    fn find_or_add(&mut self, key: &[u32]) -> usize {
        let leaf = self.keys.find_or_add(key);
        if leaf >= self.leaves.len() {
            match key.len() {
                1 => self.leaves.resize(self.keys.end(), Leaf::default()),
                _ => self.leaves.push(Leaf::default()),
            }
        }
        leaf
    }

    #[inline(always)]
    fn add(&mut self, number: usize, key: &[u32], word: Word) {
        let leaf = &mut self.leaves[number];
        let is_first = leaf.set.is_empty();
        let bits = self.arena.add(&mut leaf.set, word);
        if bits != 0 {
            self.len += bits.count_ones() as usize;
            if is_first {
                self.note_all(key, number);
            } else if leaf.pending != ALL {
                self.note(key, number, Word { bits, ..word });
            }
        }
    }

    /// Gives a young leaf the entries of its key.
    #[inline(never)]
    fn fill(&mut self, leaf: usize, key: &[u32], entries: &[u32]) {
        let word = |entry: &[u32]| Word { index: entry[key.len()], bits: entry[key.len() + 1] };
        let words = entries.chunks_exact(key.len() + 2).map(word);
        if self.leaves[leaf].set.is_empty() {
            self.note_all(key, leaf);
        }
        self.len += self.arena.fill(&mut self.leaves[leaf].set, words);
    }

    /// Moves the pending words of the next keys to `delta`, until it has about `most` ids.
    /// With `hides`, keys that were hidden stay so.
    pub(super) fn take(&mut self, most: usize, hides: bool, delta: &mut Buffer) {
        let is_large = self.is_large();
        let Some(schedule) = &mut self.schedule else { return };
        let (width, level) = (self.keys.width(), schedule.level());
        // Where in `delta` a word with each hash of its index was last put.
        let mut recent = [0usize; 32];
        with_width!(width in [1, 2] => while delta.len() < most {
            let Some(handle) = schedule.pop(level) else { break };
            if is_large && let Some([near, far]) = schedule.upcoming([AHEAD / 2, AHEAD]) {
                prefetch(&self.leaves, self.keys.prefetch(far, width));
                let leaf = &self.leaves[self.keys.resolve(&near, width).1];
                match leaf.pending {
                    ALL => self.arena.prefetch(&leaf.set),
                    at => prefetch(&self.links, at as usize),
                }
            }
            let ((key, leaf), first) = (self.keys.resolve(&handle, width), delta.len());
            let mut at = std::mem::take(&mut self.leaves[leaf].pending);
            if at == ALL {
                if hides {
                    self.leaves[leaf].pending = HIDDEN;
                    self.unshown.push(leaf as u32);
                }
                pack(key, self.arena.slots(&self.leaves[leaf].set), |word| word, delta);
                continue;
            }
            while at != 0 {
                let link = &mut self.links[at as usize];
                let (word, next) = (link.word, std::mem::replace(&mut link.next, self.free_link));
                (self.free_link, at) = (at, next);
                let seen = &mut recent[word.index as usize % 32];
                if *seen > first && delta[*seen] == word.index {
                    delta[*seen + 1] |= word.bits;
                } else {
                    *seen = delta.len() + width;
                    pack(key, &[word], |word| word, delta);
                }
            }
        });
    }

    /// Gives `visit` the rows that are no longer pending, some packed entries at a time.
    pub(super) fn for_each_taken(&self, visit: &mut dyn FnMut(&[u32])) {
        let (mut entries, mut pending) = (Buffer::default(), Vec::new());
        self.for_each_leaf(|key, leaf| {
            if leaf.pending == ALL {
                return;
            }
            pending.clear();
            pending.extend(self.pending_words(leaf));
            pending.sort_unstable_by_key(|word| word.index);
            let taken = |word: Word| {
                let from = pending.partition_point(|other| other.index < word.index);
                let same = pending[from..].iter().take_while(|other| other.index == word.index);
                Word { bits: same.fold(word.bits, |bits, other| bits & !other.bits), ..word }
            };
            pack(key, self.arena.slots(&leaf.set), taken, &mut entries);
            if entries.len() >= 4096 {
                visit(&entries);
                entries.clear();
            }
        });
        visit(&entries);
    }

    /// Appends about `count` packed entries, of keys from all over.
    pub(super) fn sample(&self, count: usize, out: &mut Buffer) {
        let (width, handles, mut keys) = (self.keys.width(), self.keys.handles(), Vec::new());
        for part in cut(usize::from(width > 1)..handles, count.min(handles)) {
            // Handles at even steps could fall in step with the rows.
            let from = part.start + mix(part.start as u64) as usize % part.len().max(1);
            let has_rows = |&it: &u32| !self.leaves[self.keys.resolve(&it, width).1].set.is_empty();
            keys.extend(
                (from..part.end).chain(part.start..from).map(|it| it as u32).find(has_rows),
            );
        }
        for handle in &keys {
            let (key, leaf) = self.keys.resolve(handle, width);
            let words = self.arena.slots(&self.leaves[leaf].set).iter().filter(|it| it.bits != 0);
            words.take(count / keys.len()).for_each(|&word| pack(key, &[word], |it| it, out));
        }
    }

    /// A table of the rows, pending or not, whose key `keep` accepts.
    pub(super) fn share(&self, keep: impl Fn(&[u32]) -> bool) -> Self {
        let mut share = Self::new(self.keys.width(), self.schedule.as_ref().map(Schedule::emptied));
        self.for_each_leaf(|key, leaf| {
            if !keep(key) {
                return;
            }
            let number = share.find_or_add(key);
            let words = self.arena.slots(&leaf.set).iter().copied();
            share.len += share.arena.fill(&mut share.leaves[number].set, words);
            match leaf.pending {
                ALL => share.note_all(key, number),
                _ => self.pending_words(leaf).for_each(|word| share.note(key, number, word)),
            }
        });
        share
    }

    /// The number of pieces in which [`Self::read`] gives the rows.
    pub(super) fn pieces(&self) -> usize {
        self.keys.handles()
    }

    /// Appends the plain rows of some pieces.
    pub(super) fn read(&self, pieces: std::ops::Range<usize>, out: &mut Buffer) {
        let width = self.keys.width();
        with_width!(width in [1, 2, 3] => for handle in pieces.start as u32..pieces.end as u32 {
            let next = if width == 1 { self.keys.find(&[handle + 1]) } else { handle as usize + 8 };
            if let Some(next) = self.leaves.get(next) {
                self.arena.prefetch(&next.set);
            }
            if width == 1 || handle != 0 {
                let (key, leaf) = self.keys.resolve(&handle, width);
                unpack_words(key, self.arena.slots(&self.leaves[leaf].set), out);
            }
        });
    }

    /// Calls `visit` with the first id of each key that has rows.
    pub(super) fn for_each_first_id(&self, mut visit: impl FnMut(u32)) {
        self.for_each_leaf(|key, _| visit(key[0]));
    }

    fn for_each_leaf(&self, mut visit: impl FnMut(&[u32], &Leaf)) {
        let width = self.keys.width();
        for handle in u32::from(width > 1)..self.keys.handles() as u32 {
            let (key, leaf) = self.keys.resolve(&handle, width);
            if !self.leaves[leaf].set.is_empty() {
                visit(key, &self.leaves[leaf]);
            }
        }
    }

    /// The linked words of a leaf that has been taken from.
    fn pending_words(&self, leaf: &Leaf) -> impl Iterator<Item = Word> {
        let link = |at: u32| (at != 0).then(|| self.links[at as usize]);
        let first = link(leaf.pending & !HIDDEN);
        std::iter::successors(first, move |last| link(last.next)).map(|link| link.word)
    }

    #[inline(always)]
    fn note_all(&mut self, key: &[u32], leaf: usize) {
        self.leaves[leaf].pending = ALL;
        if let Some(schedule) = &mut self.schedule {
            schedule.push(Keys::handle(key, leaf));
        }
    }

    #[inline(always)]
    fn note(&mut self, key: &[u32], leaf: usize, word: Word) {
        let Some(schedule) = &mut self.schedule else { return };
        let pending = self.leaves[leaf].pending;
        let next = pending & !HIDDEN;
        if next == 0 {
            schedule.push(Keys::handle(key, leaf));
        }
        let at = match self.free_link {
            0 => {
                let has_room = self.links.len() < (ALL - HIDDEN) as usize;
                assert!(has_room, "dlx: over 2^31 new rows are waiting");
                self.links.resize(self.links.len().max(1) + 1, Link::default());
                self.links.len() - 1
            }
            free => free as usize,
        };
        self.free_link = std::mem::replace(&mut self.links[at], Link { word, next }).next;
        self.leaves[leaf].pending = pending & HIDDEN | at as u32;
    }
}
