//! Unpacking a finished relation on several threads, for one reader.
//!
//! The rows are cut into shares, which the reader takes in order while helpers unpack the next few.
//! It never waits for a helper: it unpacks a later share in the meantime, or else the same one.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::rows::CHUNK;
use super::{Buffer, Rows};

/// About how many rows a share has.
const SHARE: usize = 1 << 13;

/// The most shares that are unpacked ahead. A relation with no more than these is read alone.
const WINDOW: usize = 16;

/// One reader cannot keep more helpers busy.
const MOST_HELPERS: usize = 3;

/// Gives the plain rows of a relation, in the same order each time.
pub(crate) struct ReadAhead {
    shared: Arc<Shared>,
    /// Those that have yet to start. They do so with the second share, which a glance never reaches.
    helpers: usize,
    share: Buffer,
    /// How many ids of it have been given.
    given: usize,
}

struct Shared {
    rows: Arc<Rows>,
    shares: usize,
    window: Mutex<Window>,
    has_room: Condvar,
}

#[derive(Default)]
struct Window {
    /// The number of the reader's next share.
    first: usize,
    /// From that on, each share that some thread has begun, and its rows once it has ended.
    begun: VecDeque<Option<Buffer>>,
    spare: Vec<Buffer>,
}

impl ReadAhead {
    /// `None` if helpers would gain nothing.
    pub(crate) fn new(rows: &Arc<Rows>, threads: usize) -> Option<Self> {
        let (shares, helpers) = (rows.len() / SHARE, (threads - 1).min(MOST_HELPERS));
        (helpers > 0 && rows.packed_len() / SHARE > WINDOW).then(|| {
            let (rows, (window, has_room)) = (Arc::clone(rows), Default::default());
            let shared = Arc::new(Shared { rows, shares, window, has_room });
            Self { shared, helpers, share: Buffer::default(), given: 0 }
        })
    }

    pub(crate) fn next(&mut self) -> Option<&[u32]> {
        while self.given == self.share.len() {
            self.given = 0;
            self.share = self.shared.take(std::mem::take(&mut self.share), &mut self.helpers)?;
        }
        let start = self.given;
        self.given = self.share.len().min(start + CHUNK.next_multiple_of(self.shared.rows.width()));
        Some(&self.share[start..self.given])
    }
}

impl Drop for ReadAhead {
    fn drop(&mut self) {
        self.shared.lock().first = self.shared.shares;
        self.shared.has_room.notify_all();
    }
}

impl Shared {
    /// The reader's next share, in exchange for its last.
    fn take(self: &Arc<Self>, last: Buffer, helpers: &mut usize) -> Option<Buffer> {
        let mut window = self.lock();
        if window.first == self.shares {
            return None;
        }
        for _ in 0..if window.first > 0 { std::mem::take(helpers) } else { 0 } {
            let shared = Arc::clone(self);
            // Without it, the reader does its part.
            _ = thread::Builder::new().spawn(move || shared.help());
        }
        window.spare.push(last);
        while window.begun.front().is_none_or(Option::is_none) && self.can_begin(&window) {
            window = self.unpack_next(window);
        }
        let (number, ready) = (window.first, window.begun.pop_front().flatten());
        window.first += 1;
        if window.begun.len() == WINDOW / 2 {
            self.has_room.notify_all();
        }
        Some(ready.unwrap_or_else(|| self.unpack(number, window)))
    }

    fn help(&self) {
        let mut window = self.lock();
        while window.first + window.begun.len() < self.shares {
            window = match self.can_begin(&window) {
                true => self.unpack_next(window),
                false => self.has_room.wait(window).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    fn can_begin(&self, window: &Window) -> bool {
        window.begun.len() < WINDOW.min(self.shares - window.first)
    }

    fn unpack_next<'a>(&'a self, mut window: MutexGuard<'a, Window>) -> MutexGuard<'a, Window> {
        let number = window.first + window.begun.len();
        window.begun.push_back(None);
        let ids = self.unpack(number, window);
        let mut window = self.lock();
        if let Some(place) = number.checked_sub(window.first) {
            window.begun[place] = Some(ids);
        }
        window
    }

    /// Unpacks a share with the lock released.
    fn unpack(&self, number: usize, mut window: MutexGuard<Window>) -> Buffer {
        let mut ids = window.spare.pop().unwrap_or_default();
        drop(window);
        ids.clear();
        self.rows.share(number, self.shares).read_all(&mut ids);
        ids
    }

    fn lock(&self) -> MutexGuard<'_, Window> {
        self.window.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
