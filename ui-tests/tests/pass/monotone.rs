//! The twins of `fail/not_monotone.rs` and `fail/not_monotone_types.rs`, and their ways out.

#![deny(warnings)]

use dlx_runtime::lattice::{Flat, Intersection, Max, Min, Union};

type Distance = Min<u64>;

fn longer(d: Distance, km: u64) -> Distance {
    Min(d.0 + km)
}

dlx_runtime::dlx! {
    #![model(monotone)]
    struct Twins;
    input road(u32, u32, u64);
    input growing vote(u32, u32);
    input lattice distance(u32, Distance);
    input lattice width(u32, Max<u64>);
    input lattice value(u32, Flat<u32>);
    input lattice seen(u32, Union<u32>);
    input lattice common(u32, Intersection<u32>);
    output found(rule: u8, u32);
    output lattice copy(u32, Min<u64>);

    found(0, x) :- distance(x, d), if d <= 10;
    copy(x, Min(d.0 * 2)) :- distance(x, d);
    found(1, x) :- distance(x, d), distance(0, e), if d + e < 5;
    #[assume_monotone] distance(y, longer(d, km)) :- distance(x, d), road(x, y, km);
    found(2, x) :- value(x, v), if v.may(|n| n == 7);
    found(3, x) :- road(x, _, _), agg n = count() in vote(x, _), if n >= 2;
    found(4, x) :- distance(x, d), width(x, w), if d - w <= 10;
    found(5, x) :- seen(_, s), for x in s;
    found(6, x) :- common(x, s), if !s.contains(&1);
    found(7, 0) :- agg total = sum(k) in vote(_, k), if total > 2;
}

dlx_runtime::dlx! {
    struct Barriers;
    input growing vote(u32, u32);
    input lattice distance(u32, Distance);
    input lattice value(u32, Flat<u32>);
    output found(rule: u8, u32);
    output copy(u32, u64);

    #[barrier] found(0, x) :- distance(x, d), if d > 10;
    #[barrier] copy(x, d.0) :- distance(x, d);
    #[barrier] found(1, x) :- distance(x, d), distance(0, d);
    #[barrier] found(2, n) :- value(_, ?Flat::One(n));
    #[barrier] found(3, x) :- distance(x, _), agg n = count() in vote(x, _), if n < 2;
}

fn main() {
    let vote = vec![(0, 1), (0, 2), (1, 1)];
    let distance = vec![(0, Min(30)), (0, Min(0)), (1, Min(99))];
    let value = vec![(1, Flat::One(3)), (1, Flat::One(4)), (2, Flat::One(3))];
    let twins = Twins {
        road: vec![(0, 1, 12), (1, 0, 1)],
        vote: vote.clone(),
        distance: distance.clone(),
        width: vec![(1, Max(1)), (1, Max(2))],
        value: value.clone(),
        seen: vec![(0, Union::from([8])), (0, Union::from([9]))],
        common: vec![(0, Intersection::from([1, 2])), (0, Intersection::from([2]))],
    }
    .run();
    let found = [(0, 0), (1, 0), (2, 1), (3, 0), (4, 1), (5, 8), (5, 9), (6, 0), (7, 0)];
    assert_eq!(twins.found.to_sorted_vec(), found);
    assert_eq!(twins.copy.to_sorted_vec(), [(0, Min(0)), (1, Min(24))]);

    let waited = Barriers { vote, distance, value }.run();
    assert_eq!(waited.found.to_sorted_vec(), [(0, 1), (1, 0), (2, 3), (3, 1)]);
    assert_eq!(waited.copy.to_sorted_vec(), [(0, 0), (1, 99)]);
}
