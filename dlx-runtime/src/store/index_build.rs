//! Building an [`Index`] from [`Rows`], by a counting sort on the key.

use std::ops::Range;

use super::{BitSet, Chunks, Index, Rows, with_width};
use crate::prefetch::{AHEAD, prefetch};
use crate::spread::{cut, split_front, spread};

/// Groups are addressed directly unless there are this many possible keys for each row.
const SPARSE: usize = 16;

/// Which rows and columns an index holds.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub(crate) columns: &'a [usize],
    /// Pairs of columns that must be equal in a row for it to count.
    pub(crate) equal: &'a [(usize, usize)],
    /// Whether each group is sorted and has no row twice.
    pub(crate) sorted: bool,
    /// A number above every key.
    pub(crate) span: usize,
}

impl Index {
    pub(crate) fn build(rows: &Rows, shape: Shape, threads: usize) -> Self {
        assert!(u32::try_from(rows.len()).is_ok(), "dlx: a relation has over 2^32 rows to index");
        let selected = (!shape.equal.is_empty()).then(|| select(rows, shape.equal));
        let rows = selected.as_ref().unwrap_or(rows);
        let places: Vec<usize> = shape.columns.iter().map(|&column| rows.place(column)).collect();
        match places.len() {
            0 => of_members(BitSet::full(rows.len().min(1))),
            1 => of_members(members(rows, places[0], shape.span, threads)),
            _ if rows.len() * SPARSE + 64 < shape.span => sparse(rows, &places),
            _ => direct(rows, &places, shape, threads),
        }
    }
}

fn of_members(members: BitSet) -> Index {
    Index { len: members.len(), members, ..Index::default() }
}

fn select(rows: &Rows, equal: &[(usize, usize)]) -> Rows {
    let mut ids = Vec::new();
    rows.for_each(|row| {
        if equal.iter().all(|&(a, b)| row[a] == row[b]) {
            ids.extend_from_slice(row);
        }
    });
    Rows::plain(rows.width(), ids)
}

fn members(rows: &Rows, place: usize, span: usize, threads: usize) -> BitSet {
    let sets = spread(0..threads, |thread| {
        let mut set = BitSet::with_span(span);
        let mut chunks = rows.chunks();
        for turn in (0..threads).cycle() {
            let Some(chunk) = chunks.next() else { break };
            if turn == thread {
                chunk.chunks_exact(rows.width()).for_each(|row| _ = set.insert(row[place]));
            }
        }
        set
    });
    sets.into_iter().reduce(|set, other| set.union(&other)).unwrap_or_default()
}

fn sparse(rows: &Rows, places: &[usize]) -> Index {
    let (mut all, mut chunk, mut chunks) = (Vec::new(), Vec::new(), rows.chunks());
    while chunks.next_at(places, &mut chunk) {
        all.extend_from_slice(&chunk);
    }
    let width = places.len();
    let len = sort_rows(&mut all, width);
    let (mut keys, mut starts, mut tails) = (Vec::new(), Vec::new(), Vec::new());
    for (position, row) in (0..).zip(all.chunks_exact(width).take(len)) {
        if keys.last() != Some(&row[0]) {
            keys.push(row[0]);
            starts.push(position);
        }
        tails.extend_from_slice(&row[1..]);
    }
    starts.push(len as u32);
    Index { members: BitSet::default(), keys: Some(keys), starts, tails, tail: width - 1, len }
}

/// Each thread reads all the rows and handles a range of keys, so none writes where another does.
fn direct(rows: &Rows, places: &[usize], shape: Shape, threads: usize) -> Index {
    let (span, tail) = (shape.span, places.len() - 1);
    let mut starts = vec![0u32; span + 1];
    count(rows.chunks(), places[0], &mut starts[..span], threads);
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }

    let mut tails = vec![0; rows.len() * tail];
    let pieces = balance(&starts[..span], threads);
    let (mut free_starts, mut free_tails) = (&mut starts[..], &mut tails[..]);
    let jobs = pieces.iter().map(|piece| {
        let starts = split_front(&mut free_starts, piece.keys.len());
        (piece, starts, split_front(&mut free_tails, piece.rows.len() * tail))
    });
    let kept = spread(jobs, |(piece, starts, tails)| {
        let first = piece.rows.start as u32;
        scatter(Reader::new(rows.chunks(), places, piece.keys.clone(), span), starts, tails, first);
        if shape.sorted { sort_groups(starts, tails, tail, first) } else { piece.rows.len() }
    });

    // Repeated rows have left a gap at the end of each piece.
    let mut len = 0;
    for (piece, kept) in pieces.into_iter().zip(kept) {
        let gap = piece.rows.start - len;
        if gap > 0 {
            starts[piece.keys].iter_mut().for_each(|start| *start -= gap as u32);
            tails
                .copy_within(piece.rows.start * tail..(piece.rows.start + kept) * tail, len * tail);
        }
        len += kept;
    }
    starts[span] = len as u32;
    tails.truncate(len * tail);
    tails.shrink_to_fit();
    Index { members: BitSet::default(), keys: None, starts, tails, tail, len }
}

/// One thread's keys, and where their rows go.
struct Piece {
    keys: Range<usize>,
    rows: Range<usize>,
}

/// Cuts the keys into pieces with about as many rows, given where each group ends.
fn balance(ends: &[u32], threads: usize) -> Vec<Piece> {
    let rows_before = |key: usize| key.checked_sub(1).map_or(0, |key| ends[key] as usize);
    let mut start = 0;
    let piece = |share: Range<usize>| {
        let end = ends.partition_point(|&end| end as usize <= share.end);
        let keys = std::mem::replace(&mut start, end)..end;
        Piece { rows: rows_before(keys.start)..rows_before(keys.end), keys }
    };
    cut(0..rows_before(ends.len()), threads).map(piece).collect()
}

/// Reads the rows whose keys are in a range, with each key as an offset in the range.
struct Reader<'a> {
    chunks: Chunks<'a>,
    places: &'a [usize],
    /// `None` for all keys.
    keys: Option<Range<usize>>,
    buffer: Vec<u32>,
}

impl<'a> Reader<'a> {
    fn new(chunks: Chunks<'a>, places: &'a [usize], keys: Range<usize>, span: usize) -> Self {
        let keys = (keys.len() < span).then_some(keys);
        Self { chunks, places, keys, buffer: Vec::new() }
    }

    fn next(&mut self) -> Option<&[u32]> {
        self.chunks.next_at(self.places, &mut self.buffer).then_some(())?;
        let Some(keys) = &self.keys else { return Some(&self.buffer) };
        let (width, ids) = (self.places.len(), &mut self.buffer[..]);
        let mut len = 0;
        with_width!(width in [1, 2, 3] => for row in 0..ids.len() / width {
            let offset = ids[row * width].wrapping_sub(keys.start as u32);
            ids.copy_within(row * width + 1..(row + 1) * width, len + 1);
            ids[len] = offset;
            len += width * usize::from((offset as usize) < keys.len());
        });
        Some(&ids[..len])
    }
}

/// Counts how often each id stands at `place`.
pub(super) fn count(chunks: Chunks, place: usize, mut counts: &mut [u32], threads: usize) {
    let (span, places) = (counts.len(), [place]);
    let jobs = cut(0..span, threads).map(|keys| (split_front(&mut counts, keys.len()), keys));
    spread(jobs, |(counts, keys)| {
        let mut reader = Reader::new(chunks.clone(), &places, keys, span);
        while let Some(keys) = reader.next() {
            for (i, &key) in keys.iter().enumerate() {
                if let Some(&later) = keys.get(i + 2 * AHEAD) {
                    prefetch(counts, later as usize);
                }
                counts[key as usize] += 1;
            }
        }
    });
}

/// Fills each group from its end, which turns `ends` into the groups' starts.
fn scatter(mut reader: Reader, ends: &mut [u32], tails: &mut [u32], first: u32) {
    let width = reader.places.len();
    let mut positions = Vec::new();
    while let Some(rows) = reader.next() {
        with_width!(width in [2, 3] => {
            let tail = width - 1;
            positions.resize(rows.len() / width, 0);
            for (i, position) in positions.iter_mut().enumerate() {
                if let Some(&later) = rows.get((i + 2 * AHEAD) * width) {
                    prefetch(ends, later as usize);
                }
                let end = &mut ends[rows[i * width] as usize];
                *end -= 1;
                *position = (*end - first) as usize * tail;
            }
            for (i, row) in rows.chunks_exact(width).enumerate() {
                if let Some(&later) = positions.get(i + 2 * AHEAD) {
                    prefetch(tails, later);
                }
                tails[positions[i]..][..tail].copy_from_slice(&row[1..]);
            }
        });
    }
}

/// Sorts each group and closes up its repeated rows. Returns how many rows are left.
fn sort_groups(starts: &mut [u32], tails: &mut [u32], tail: usize, first: u32) -> usize {
    let mut len = 0;
    with_width!(tail in [1, 2] => for group in 0..starts.len() {
        let start = (starts[group] - first) as usize;
        let end = starts.get(group + 1).map_or(tails.len() / tail, |&end| (end - first) as usize);
        let rows = &mut tails[start * tail..end * tail];
        let kept = if end - start > 1 { sort_rows(rows, tail) } else { end - start };
        if len < start {
            tails.copy_within(start * tail..(start + kept) * tail, len * tail);
        }
        starts[group] = first + len as u32;
        len += kept;
    });
    len
}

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
