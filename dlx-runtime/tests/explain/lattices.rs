//! Lattices, and aggregates that rise.

use dlx_runtime::dlx;
use dlx_runtime::explain::{Claim, Reason};
use dlx_runtime::lattice::{Flat, Lattice, Min};

use crate::{assert_text, rows};

#[test]
fn a_least_distance_has_its_route() {
    dlx! {
        #![explain]
        struct Routes;
        input road(u32, u32, f64);
        input output lattice distance(u32, Min<f64>);

        distance(y, d + km) :- distance(x, d), road(x, y, km);
    }
    let mut road = vec![(0, 2, 20.0), (0, 1, 4.0), (1, 2, 5.0), (2, 1, 0.0)];
    road.extend((2..100).map(|x| (x, x + 1, 1.0)));
    let explained = Routes { road, distance: vec![(0, Min(0.0)), (2, Min(30.0))] }.run_explained();
    assert_text(
        explained.ask("distance(2, _)").unwrap(),
        "
        distance(2, Min(9.0)) holds by `distance(y, d + km) :- distance(x, d), road(x, y, km);`
        ├─ distance(1, Min(4.0)) holds by `distance(y, d + km) :- distance(x, d), road(x, y, km);`
        │  ├─ distance(0, Min(0.0)) is an input
        │  └─ road(0, 1, 4.0) is an input
        └─ road(1, 2, 5.0) is an input",
    );
    let longer = explained.ask("distance(2, Min(20))").unwrap();
    assert_eq!((longer.holds(), &*rows(&longer)[1]), (Some(false), "distance(2, Min(9.0))"));
    assert_eq!(explained.why(&RoutesFact::Distance((100, Min(107.0)))).row().height, Some(100));
}

#[test]
fn a_value_that_rose_through_itself_has_the_one_that_it_superseded() {
    dlx! {
        #![explain]
        struct Counter;
        output lattice value(Flat<u8>);

        value(Flat::One(0));
        value(v.map(|v| v + 1)) :- value(v);
    }
    let why = Counter::default().run_explained().why(&CounterFact::Value(Flat::Many));
    assert_eq!((why.row().reason, why.row().height), (Reason::Joined, Some(2)));
    let text = why.to_string();
    assert!(text.contains("value(One(0)), later superseded, holds by"), "{text}");
}

#[test]
fn a_lattice_needs_neither_hash_nor_debug() {
    #[derive(Clone)]
    struct Rights(u8);

    impl Lattice for Rights {
        fn join_mut(&mut self, other: Self) -> bool {
            let before = self.0;
            self.0 |= other.0;
            self.0 != before
        }
    }
    dlx! {
        #![explain]
        #![assume_monotone]
        struct Access;
        input grant(char, u8);
        lattice rights(char, Rights);
        output admin(char);

        rights(u, Rights(mask)) :- grant(u, mask);
        admin(u) :- rights(u, r), if r.0 == 7;
    }
    let explained = Access { grant: vec![('a', 1), ('a', 3), ('a', 4)] }.run_explained();
    let mut inputs = explained.why(&AccessFact::Admin('a')).inputs();
    inputs.sort();
    assert_eq!(inputs, [('a', 3), ('a', 4)].map(AccessFact::Grant));
}

#[test]
fn a_rising_count_leaves_out_the_rows_that_it_led_to() {
    dlx! {
        #![explain]
        struct Party;
        input host(char);
        input friend(char, char);
        growing invites(char, char);
        output comes(char);

        comes(x) :- host(x);
        invites(x, y) :- comes(x), friend(x, y);
        comes(y) :- friend(_, y), agg n = count() in invites(_, y), if n >= 2;
    }
    let friend = vec![('a', 'c'), ('b', 'c'), ('a', 'd'), ('c', 'd'), ('d', 'c')];
    let why = Party { host: vec!['a', 'b'], friend }.run_explained().why(&PartyFact::Comes('c'));
    let rows = why.claims().iter().filter_map(Claim::row).filter(|row| row.relation == "invites");
    let mut rows: Vec<String> = rows.map(ToString::to_string).collect();
    rows.sort();
    assert_eq!(rows, ["invites('a', 'c')", "invites('b', 'c')"], "{why}");
}
