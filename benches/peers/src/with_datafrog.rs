//! The workloads in datafrog, which joins on the first column of sorted pairs.

use datafrog::{Iteration, Relation, RelationLeaper};
use harness::{Digest, Measurement, timed};

use crate::{Pairs, Statements};

fn flipped(pairs: &[(u32, u32)]) -> Relation<(u32, u32)> {
    pairs.iter().map(|&(x, y)| (y, x)).collect()
}

pub fn tc(edge: Pairs) -> Measurement {
    let (path, seconds) = timed(|| {
        let mut iteration = Iteration::new();
        let path_by_end = iteration.variable("path_by_end");
        path_by_end.insert(flipped(&edge));
        let edge = Relation::from_vec(edge);
        while iteration.changed() {
            path_by_end.from_join(&path_by_end, &edge, |_, &x, &z| (z, x));
        }
        path_by_end.complete()
    });
    Measurement::new(seconds, Digest::of(path.iter().map(|&(y, x)| (x, y))))
}

pub fn reach(edge: Vec<(u64, u64)>, source: Vec<(u64,)>) -> Measurement {
    let ((reach, _edge), seconds) = timed(|| {
        let edge = Relation::from_vec(edge);
        let mut iteration = Iteration::new();
        let reach = iteration.variable("reach");
        reach.extend(source.iter().map(|&(x,)| (x, ())));
        while iteration.changed() {
            reach.from_join(&reach, &edge, |_, _, &y| (y, ()));
        }
        (reach.complete(), edge)
    });
    Measurement::new(seconds, Digest::of(reach.iter().map(|&(x, ())| (x,))))
}

pub fn sg(edge: Pairs) -> Measurement {
    let (sg, seconds) = timed(|| {
        let edge = Relation::from_vec(edge);
        let mut iteration = Iteration::new();
        let sg = iteration.variable::<(u32, u32)>("sg");
        let siblings = Relation::from_join(&edge, &edge, |_, &x, &y| (x, y));
        sg.extend(siblings.iter().filter(|(x, y)| x != y));
        while iteration.changed() {
            // The intermediate join is not worth keeping from one round to the next.
            let half = Relation::from_join(&sg.recent.borrow(), &edge, |_, &b, &x| (b, x));
            sg.insert(Relation::from_join(&half, &edge, |_, &x, &y| (x, y)));
        }
        sg.complete()
    });
    Measurement::new(seconds, Digest::of(sg.iter().copied()))
}

/// Loads and stores become extra assignments, so that every join is binary.
pub fn andersen(input: Statements) -> Measurement {
    let (points_to, seconds) = timed(|| {
        let load_by_pointer = flipped(&input.load);
        let store = Relation::from_vec(input.store);
        let mut iteration = Iteration::new();
        let points_to = iteration.variable("points_to");
        let flows_to = iteration.variable("flows_to");
        points_to.insert(Relation::from_vec(input.address_of));
        flows_to.insert(flipped(&input.assign));
        while iteration.changed() {
            points_to.from_join(&points_to, &flows_to, |_, &o, &p| (p, o));
            flows_to.from_join(&points_to, &load_by_pointer, |_, &r, &p| (r, p));
            flows_to.from_join(&points_to, &store, |_, &r, &q| (q, r));
        }
        points_to.complete()
    });
    Measurement::new(seconds, Digest::of(points_to.iter().copied()))
}

pub fn triangle(edge: Pairs) -> Measurement {
    let (tri, seconds) = timed(|| {
        let edge = Relation::from_vec(edge);
        let leapers = (edge.extend_with(|&(a, _)| a), edge.extend_with(|&(_, b)| b));
        Relation::from_leapjoin(&edge, leapers, |&(a, b), &c| (a, b, c))
    });
    Measurement::new(seconds, Digest::of(tri.iter().copied()))
}

/// The ascending `items` that are not in `excluded`. In datafrog 2.0.1,
/// `Relation::from_antijoin` always returns nothing.
fn difference<'a>(
    items: impl Iterator<Item = u32> + 'a,
    excluded: &'a Relation<u32>,
) -> impl Iterator<Item = u32> + 'a {
    let mut excluded = excluded.iter().copied().peekable();
    items.filter(move |&item| {
        while excluded.next_if(|&other| other < item).is_some() {}
        excluded.peek() != Some(&item)
    })
}

/// Win-move by watching each position's moves in order, as in `with_ascent::win_ordered`.
pub fn win(moves: Pairs) -> Measurement {
    let ((won, drawn), seconds) = timed(|| {
        let predecessors = flipped(&moves);
        let moves = Relation::from_vec(moves);
        let is_first = |i: usize| i == 0 || moves[i - 1].0 != moves[i].0;
        let is_last = |i: usize| i + 1 == moves.len() || is_first(i + 1);
        let first_moves = || (0..moves.len()).filter(|&i| is_first(i));
        let open: Relation<u32> = first_moves().map(|i| moves[i].0).collect();

        let mut iteration = Iteration::new();
        let watch = iteration.variable::<(u32, u32)>("watch");
        let won = iteration.variable::<(u32, ())>("won");
        let lost = iteration.variable::<(u32, ())>("lost");
        let refuted = iteration.variable_indistinct::<u32>("refuted");
        watch.extend(first_moves().map(|i| (moves[i].1, i as u32)));
        lost.extend(difference(predecessors.iter().map(|&(y, _)| y), &open).map(|y| (y, ())));
        while iteration.changed() {
            won.from_join(&lost, &predecessors, |_, _, &x| (x, ()));
            refuted.from_join(&won, &watch, |_, _, &i| i);
            let recent = refuted.recent.borrow();
            let (last, rest): (Vec<_>, Vec<_>) =
                recent.iter().map(|&i| i as usize).partition(|&i| is_last(i));
            lost.extend(last.into_iter().map(|i| (moves[i].0, ())));
            watch.extend(rest.into_iter().map(|i| (moves[i + 1].1, i as u32 + 1)));
        }
        let (won, lost) = (won.complete(), lost.complete());
        let decided: Relation<u32> = won.iter().chain(lost.iter()).map(|&(x, ())| x).collect();
        (won, difference(open.iter().copied(), &decided).collect::<Vec<_>>())
    });
    Measurement::new(seconds, Digest::of(won.iter().map(|&(x, ())| (x,))))
        .with_drawn(drawn.len() as u64)
}
