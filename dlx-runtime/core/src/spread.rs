//! Running a few jobs at once, on scoped threads.

use std::iter::once;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

/// Runs each job on a thread of its own, the first on the caller's, and returns the results in
/// order. If a job panics, the others finish and then the same panic goes on in the caller.
pub(crate) fn spread<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let mut jobs = jobs.into_iter().peekable();
    let Some(first) = jobs.next() else { return Vec::new() };
    if jobs.peek().is_none() {
        return vec![work(first)];
    }
    let turns: Vec<_> = once(first).chain(jobs).map(|job| Mutex::new((Some(job), None))).collect();
    on_threads(turns.len(), &|number| {
        let (job, result) = &mut *turns[number].lock().unwrap_or_else(PoisonError::into_inner);
        *result = job.take().map(&work);
    });
    turns.into_iter().filter_map(|turn| turn.into_inner().ok()?.1).collect()
}

/// The code that starts threads is large, so it is not generic.
fn on_threads(count: usize, work: &(dyn Fn(usize) + Sync)) {
    thread::scope(|scope| {
        let others: Vec<_> = (1..count).map(|number| scope.spawn(move || work(number))).collect();
        work(0);
        for other in others {
            other.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
        }
    });
}

/// Cuts `range` into `parts` pieces of nearly equal length.
pub(crate) fn cut(range: Range<usize>, parts: usize) -> impl Iterator<Item = Range<usize>> {
    (0..parts).map(move |part| piece(range.clone(), parts, part))
}

/// One of those pieces.
pub(crate) fn piece(range: Range<usize>, parts: usize, part: usize) -> Range<usize> {
    let (start, len) = (range.start, range.len());
    let bound = |part: usize| start + len / parts * part + part.min(len % parts);
    bound(part)..bound(part + 1)
}

/// Cuts `range` into pieces of length `step`, and a shorter last one.
pub(crate) fn steps(range: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(step).map(move |start| start..end.min(start + step))
}

/// Takes the first `len` items off `slice`.
pub(crate) fn split_front<'a, T>(slice: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, back) = std::mem::take(slice).split_at_mut(len);
    *slice = back;
    front
}
