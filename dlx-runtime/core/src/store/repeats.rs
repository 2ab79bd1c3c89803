//! Removing the repeats from rows that wait to be stored.

use super::hashed_keys::{HashedKeys, hash};
use super::{BitSet, Buffer, Format};
use crate::values::Sample;

/// Whether [`drop_repeats`] would leave less than a quarter of the ids, as far as a sample tells.
pub(crate) fn has_many_repeats(ids: &[u32], format: Format) -> bool {
    let entries = ids.chunks_exact(format.stride());
    let count = entries.len();
    let Some(mut sample) = Sample::new(count) else { return true };
    entries.for_each(|entry| sample.add(&[hash(&entry[..format.width])]));
    sample.distinct() * 4 < count
}

/// Keeps the first of each row, and merges the entries that have one key and one index.
pub(crate) fn drop_repeats(ids: &mut Buffer, format: Format) {
    if format.stride() == 1 {
        let (mut seen, mut len) = (BitSet::default(), 0);
        for at in 0..ids.len() {
            ids[len] = ids[at];
            len += usize::from(seen.insert(ids[len]));
        }
        return ids.truncate(len);
    }
    let (mut seen, stride, width) = (HashedKeys::new(format.width), format.stride(), format.width);
    for at in (0..ids.len()).step_by(stride) {
        let known = seen.len();
        let number = seen.find_or_add(&ids[at..at + width]);
        let first = (number - 1) * stride;
        if number > known {
            ids.copy_within(at..at + stride, first);
        } else if format.packed {
            ids[first + width] |= ids[at + width];
        }
    }
    ids.truncate(seen.len() * stride);
}
