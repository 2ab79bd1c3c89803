//! A list of ids that can be written past its end.

use std::ops::{Deref, DerefMut};

/// A `Vec<u32>` whose spare room is initialised.
///
/// A loop can write an item there and then decide, with no branch, whether it counts.
#[derive(Clone, Default)]
pub(crate) struct Buffer {
    ids: Vec<u32>,
    len: usize,
}

impl Buffer {
    /// Room for `count` ids after the end.
    #[inline(always)]
    pub(crate) fn spare(&mut self, count: usize) -> &mut [u32] {
        if self.ids.len() < self.len + count {
            self.grow(count);
        }
        &mut self.ids[self.len..self.len + count]
    }

    /// Keeps the first `count` ids of the spare room.
    #[inline(always)]
    pub(crate) fn advance(&mut self, count: usize) {
        self.len += count;
    }

    #[inline(always)]
    pub(crate) fn extend(&mut self, ids: &[u32]) {
        self.spare(ids.len()).copy_from_slice(ids);
        self.advance(ids.len());
    }

    #[inline(always)]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// The slice has this too, but must check its bounds first.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn into_vec(mut self) -> Vec<u32> {
        self.ids.truncate(self.len);
        self.ids
    }

    /// Touches little more memory than is asked for.
    #[cold]
    fn grow(&mut self, count: usize) {
        self.ids.resize(self.len + count + self.len.clamp(16, 4096), 0);
    }
}

impl Deref for Buffer {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        &self.ids[..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.ids[..self.len]
    }
}
