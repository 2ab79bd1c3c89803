//! Sorting plain rows of any width.

use super::with_width;

/// From this many rows on, narrow ones are sorted by their digits.
const MANY: usize = 256;

/// Sorts plain rows, moves the distinct ones to the front, and returns their number.
#[inline]
pub(crate) fn sort_rows(ids: &mut [u32], width: usize) -> usize {
    match width {
        1 if ids.len() >= MANY => sort_by_digits::<1>(ids.as_chunks_mut().0),
        2 if ids.len() >= 2 * MANY => sort_by_digits::<2>(ids.as_chunks_mut().0),
        1 => ids.sort_unstable(),
        2 => {
            ids.as_chunks_mut().0.sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b))
        }
        3 => ids.as_chunks_mut::<3>().0.sort_unstable(),
        4 => ids.as_chunks_mut::<4>().0.sort_unstable(),
        5 => ids.as_chunks_mut::<5>().0.sort_unstable(),
        _ => {
            let copy = ids.to_vec();
            let mut rows: Vec<&[u32]> = copy.chunks_exact(width).collect();
            rows.sort_unstable();
            ids.chunks_exact_mut(width).zip(rows).for_each(|(to, row)| to.copy_from_slice(row));
        }
    }
    let mut len = ids.len().min(width);
    with_width!(width in [1, 2, 3] => for at in (width..ids.len()).step_by(width) {
        if ids[at..at + width] != ids[len - width..len] {
            ids.copy_within(at..at + width, len);
            len += width;
        }
    });
    len / width
}

/// A radix sort from the last digit. Ids are dense, so they have few digits.
fn sort_by_digits<const WIDTH: usize>(rows: &mut [[u32; WIDTH]]) {
    let widest = rows.len().ilog2().min(12);
    let (mut copy, mut places) = (Vec::new(), Vec::new());
    for column in (0..WIDTH).rev() {
        let bits = rows.iter().fold(1, |all, row| all | row[column]).ilog2() + 1;
        let width = bits.div_ceil(bits.div_ceil(widest));
        for shift in (0..bits).step_by(width as usize) {
            let digit = |row: &[u32; WIDTH]| (row[column] >> shift) as usize & ((1 << width) - 1);
            places.clear();
            places.resize(1 << width, 0);
            rows.iter().for_each(|row| places[digit(row)] += 1);
            places.iter_mut().fold(0, |total, place| total + std::mem::replace(place, total));
            rows.clone_into(&mut copy);
            for row in &copy {
                let place = &mut places[digit(row)];
                rows[*place] = *row;
                *place += 1;
            }
        }
    }
}
