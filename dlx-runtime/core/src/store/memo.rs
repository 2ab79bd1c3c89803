//! Remembering which values a join has been through.

use super::hashed_keys::{hash, slot_of};

/// How many lookups a memo makes before it asks whether they have paid.
const WINDOW: u32 = 512;

/// The most lookups that a memo sits out after a window that did not pay.
const LONGEST_REST: u32 = 32 * WINDOW;

/// The most slots for keys of several columns, so that a memo's memory is bounded by a constant.
/// A key of one column has a slot to itself, in memory bounded by its domain.
const MOST_SLOTS: usize = 1 << 18;

/// The most slots while a miss costs little more than a cache miss would.
const CACHED_SLOTS: usize = 1 << 12;

/// A cache from a few ids to 32 bits, in which a new entry may displace an old one.
///
/// Forgetting costs only time. So a memo that saves less than it costs stops looking for a while.
#[derive(Default)]
pub struct Memo {
    /// Each slot is a key, the epoch in which it was put, and its value.
    slots: Vec<u32>,
    epoch: u32,
    /// The entries put in this epoch.
    entries: usize,
    /// The lookups and the hits in this window.
    lookups: u32,
    hits: u32,
    /// The count of visited rows from which those of the window are counted, and that at which the
    /// last call ended.
    visited: u64,
    ended: u64,
    /// The misses of late, and the rows that were visited after them.
    misses: f32,
    after_misses: f32,
    /// Whether those are many for each.
    is_dear: bool,
    /// The lookups left to sit out, and the length of the last rest.
    resting: u32,
    rest: u32,
}

impl Memo {
    /// Begins a call of its join, once so many rows have been visited. Unless the memo `lasts`,
    /// that empties it.
    pub(crate) fn begin(&mut self, lasts: bool, visited: u64) {
        if self.epoch == u32::MAX {
            *self = Self::default();
        }
        // What other joins have visited since is nothing that a hit could save.
        self.visited += visited.saturating_sub(self.ended);
        if !lasts || self.epoch == 0 {
            (self.epoch, self.entries) = (self.epoch + 1, 0);
        }
    }

    /// Ends the call.
    pub(crate) fn end(&mut self, visited: u64) {
        self.ended = visited;
    }

    /// The value of `key`, if it is remembered. `visited` is the count of rows visited so far.
    #[inline(always)]
    pub fn get<const KEY: usize>(&mut self, key: [u32; KEY], visited: u64) -> Option<u32> {
        let value = self.look_up(key, visited);
        self.hits += u32::from(value.is_some());
        value
    }

    /// Remembers the value of `key`.
    #[inline(always)]
    pub fn put<const KEY: usize>(&mut self, key: [u32; KEY], value: u32) {
        if self.resting > 0 {
            return;
        }
        self.entries += 1;
        let slots = self.slots.len() / (KEY + 2);
        let most = if self.is_dear { MOST_SLOTS } else { CACHED_SLOTS };
        let may_grow = slots < most || KEY == 1 && key[0] as usize >= slots;
        if self.entries * 2 > slots && may_grow {
            self.grow::<KEY>();
        }
        self.write(key, value);
    }

    /// Those of `bits` that `key` has not come with before, as far as it remembers.
    #[inline(always)]
    pub fn unseen<const KEY: usize>(&mut self, key: [u32; KEY], bits: u32, visited: u64) -> u32 {
        let Some(seen) = self.look_up(key, visited) else {
            self.put(key, bits);
            return bits;
        };
        self.write(key, seen | bits);
        self.hits += u32::from(bits & seen != 0);
        bits & !seen
    }

    #[inline(always)]
    fn look_up<const KEY: usize>(&mut self, key: [u32; KEY], visited: u64) -> Option<u32> {
        if self.lookups == WINDOW {
            self.review(visited);
        }
        if self.resting > 0 {
            // Long work ends a rest soon, since it may be for a hub that comes again and again.
            let work = u32::try_from(visited.saturating_sub(self.visited)).unwrap_or(u32::MAX);
            self.resting = self.resting.saturating_sub(1 + work / 4);
            self.visited = visited;
            return None;
        }
        self.lookups += 1;
        let slot = self.slots.get(self.place(key)..)?.get(..KEY + 2)?;
        (slot[..KEY] == key && slot[KEY] == self.epoch).then_some(slot[KEY + 1])
    }

    #[inline(always)]
    fn write<const KEY: usize>(&mut self, key: [u32; KEY], value: u32) {
        let place = self.place(key);
        let slot = &mut self.slots[place..place + KEY + 2];
        slot[..KEY].copy_from_slice(&key);
        slot[KEY..].copy_from_slice(&[self.epoch, value]);
    }

    #[inline(always)]
    fn place<const KEY: usize>(&self, key: [u32; KEY]) -> usize {
        let slots = self.slots.len() / (KEY + 2);
        let slot = match key[..] {
            [id] => id as usize & slots.wrapping_sub(1),
            _ => slot_of(hash(&key), slots),
        };
        slot * (KEY + 2)
    }

    #[cold]
    fn grow<const KEY: usize>(&mut self) {
        let slots = (4 * self.slots.len() / (KEY + 2)).max(64);
        let old = std::mem::replace(&mut self.slots, vec![0; slots * (KEY + 2)]);
        let epoch = self.epoch;
        self.entries = 0;
        for slot in old.chunks_exact(KEY + 2).filter(|slot| slot[KEY] == epoch) {
            let place = self.place::<KEY>(std::array::from_fn(|at| slot[at]));
            self.slots[place..place + KEY + 2].copy_from_slice(slot);
            self.entries += 1;
        }
    }

    /// Rests if the hits have saved less than the lookups cost, and a miss is not dear.
    #[cold]
    fn review(&mut self, visited: u64) {
        // Each lookup follows a visit that no hit can save.
        let window = visited.saturating_sub(self.visited + u64::from(WINDOW));
        self.after_misses += window as f32;
        self.misses += WINDOW.saturating_sub(self.hits) as f32;
        let per_miss = 1.0 + self.after_misses / self.misses.max(1.0);
        if self.misses > 4.0 * WINDOW as f32 {
            (self.after_misses, self.misses) = (self.after_misses / 2.0, self.misses / 2.0);
        }
        self.is_dear = per_miss >= 16.0;
        let pays = self.hits as f32 * per_miss >= WINDOW as f32 || self.is_dear;
        self.rest = if pays { 0 } else { (2 * self.rest).clamp(WINDOW, LONGEST_REST) };
        (self.lookups, self.hits, self.visited, self.resting) = (0, 0, visited, self.rest);
    }
}
