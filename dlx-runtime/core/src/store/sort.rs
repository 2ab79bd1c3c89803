//! Sorting plain rows of any width.

use super::with_width;

/// Sorts plain rows, moves the distinct ones to the front, and returns their number.
#[inline]
pub(crate) fn sort_rows(ids: &mut [u32], width: usize) -> usize {
    match width {
        1 => ids.sort_unstable(),
        2 => {
            ids.as_chunks_mut().0.sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b))
        }
        3 => ids.as_chunks_mut::<3>().0.sort_unstable(),
        _ => {
            let copy = ids.to_vec();
            let mut rows: Vec<&[u32]> = copy.chunks_exact(width).collect();
            rows.sort_unstable();
            ids.chunks_exact_mut(width).zip(rows).for_each(|(to, row)| to.copy_from_slice(row));
        }
    }
    let mut len = ids.len().min(width);
    with_width!(width in [1, 2] => for at in (width..ids.len()).step_by(width) {
        if ids[at..at + width] != ids[len - width..len] {
            ids.copy_within(at..at + width, len);
            len += width;
        }
    });
    len / width
}
