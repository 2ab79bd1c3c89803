//! A batch as a source for types that may borrow from it for ever, such as `&'static str`.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use postcard::Error;
use postcard::de_flavors::Flavor;

/// One copy of each distinct piece that a type has asked to borrow. They are kept until the
/// process ends, so only the command lends any. A `String` does not ask.
static LENT: Mutex<BTreeSet<&'static [u8]>> = Mutex::new(BTreeSet::new());

/// A batch, and how much of it has been read.
pub(super) struct Lasting {
    pub bytes: Vec<u8>,
    pub read: usize,
    /// If not, a type that asks to borrow cannot be decoded.
    pub may_lend: bool,
}

impl Flavor<'static> for Lasting {
    type Remainder = Self;
    type Source = Self;

    #[inline]
    fn pop(&mut self) -> postcard::Result<u8> {
        Ok(self.try_take_n_temp(1)?[0])
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.bytes.len() - self.read)
    }

    fn try_take_n(&mut self, count: usize) -> postcard::Result<&'static [u8]> {
        if !self.may_lend {
            return Err(Error::WontImplement);
        }
        let piece = self.try_take_n_temp(count)?;
        let mut lent = LENT.lock().unwrap_or_else(PoisonError::into_inner);
        let copy = lent.get(piece).copied().unwrap_or_else(|| Box::leak(piece.into()));
        lent.insert(copy);
        Ok(copy)
    }

    #[inline]
    fn try_take_n_temp<'a>(&'a mut self, count: usize) -> postcard::Result<&'a [u8]>
    where
        'static: 'a,
    {
        let piece = self.bytes[self.read..].get(..count).ok_or(Error::DeserializeUnexpectedEnd)?;
        self.read += count;
        Ok(piece)
    }

    fn finalize(self) -> postcard::Result<Self> {
        Ok(self)
    }
}
