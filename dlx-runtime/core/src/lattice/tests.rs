use std::fmt::{Debug, Display};
use std::str::FromStr;

use super::laws::broken_law;
use super::{Flat, Intersection, Lattice, Max, Min, Union};

const FLOATS: [f64; 9] =
    [f64::NEG_INFINITY, -1.5, -0.0, 0.0, 1e-300, f64::MAX, f64::INFINITY, f64::NAN, -f64::NAN];
const INTEGERS: [i64; 6] = [i64::MIN, -1, 0, 1, i64::MAX - 1, i64::MAX];

fn first_broken<L: Lattice + PartialEq>(values: &[L]) -> Option<&'static str> {
    let pairs = values.iter().flat_map(|a| values.iter().map(move |b| (a, b)));
    let mut triples = pairs.flat_map(|(a, b)| values.iter().map(move |c| (a, b, c)));
    triples.find_map(|(a, b, c)| broken_law(a, b, Some(c), Some(L::eq)))
}

fn join<L: Lattice>(mut left: L, right: L) -> L {
    left.join_mut(right);
    left
}

fn is_below<L: Lattice>(low: &L, high: &L) -> bool {
    !high.clone().join_mut(low.clone())
}

fn subsets<S: FromIterator<u8>>() -> Vec<S> {
    (0..8).map(|mask| (0..3).filter(|bit| mask >> bit & 1 == 1).collect()).collect()
}

#[test]
fn the_supplied_lattices_keep_the_laws() {
    assert_eq!(first_broken(&FLOATS.map(Min)), None);
    assert_eq!(first_broken(&FLOATS.map(Max)), None);
    assert_eq!(first_broken(&["", "a", "b"].map(Min)), None);
    assert_eq!(first_broken(&[Flat::One(1), Flat::One(2), Flat::Many]), None);
    assert_eq!(first_broken(&subsets::<Union<u8>>()), None);
    assert_eq!(first_broken(&subsets::<Intersection<u8>>()), None);
    assert_eq!(first_broken(&[(None, true), (Some(Max(1)), false), (Some(Max(2)), false)]), None);
}

#[test]
fn joins_are_those_of_the_textbook() {
    assert_eq!(join((Min(2), Max(2), false), (Min(1), Max(3), true)), (Min(1), Max(3), true));
    assert_eq!(join(Flat::One(1), Flat::One(2)), Flat::Many);
    assert_eq!(join(Union::from([1, 2]), Union::from([2, 3])), Union::from([1, 2, 3]));
    assert_eq!(join(Intersection::from([1, 2]), [2, 3].into()), Intersection::singleton(2));
    assert_eq!(join((Min(f32::NAN), Max(f32::NAN)), (Min(1.0), Max(1.0))), (Min(1.0), Max(1.0)));
}

#[test]
fn floats_join_to_the_same_bits_in_either_order() {
    for (a, b) in FLOATS.into_iter().flat_map(|a| FLOATS.map(|b| (a, b))) {
        assert_eq!(join(Min(a), Min(b)).0.to_bits(), join(Min(b), Min(a)).0.to_bits());
        assert_eq!(join(Max(a), Max(b)).0.to_bits(), join(Max(b), Max(a)).0.to_bits());
    }
}

#[test]
fn a_higher_number_has_a_lesser_rank() {
    fn check<L: Lattice + Debug>(values: &[L]) {
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert_eq!(a.rank().unwrap() >= b.rank().unwrap(), is_below(a, b), "{a:?}, {b:?}");
        }
    }
    check(&INTEGERS.map(Min));
    check(&INTEGERS.map(Max));
    check(&INTEGERS.map(|number| Min(number as u64)));
    check(&INTEGERS.map(|number| Max(number as i8)));
    check(&FLOATS.map(Min)[..8]);
    check(&FLOATS.map(|number| Max(number as f32))[..8]);
    assert_eq!(Min("text").rank(), None);
}

#[test]
fn arithmetic_is_monotone_at_the_ends_of_a_type() {
    fn check<A: Lattice + Copy + Debug, B: Lattice>(values: &[A], function: impl Fn(A) -> B) {
        for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert!(!is_below(&a, &b) || is_below(&function(a), &function(b)), "{a:?}, {b:?}");
        }
    }
    macro_rules! check_all {
        ($values:ident, $wrapper:ident, $two:literal) => {
            let values = $values.map($wrapper);
            for k in $values {
                check(&values, |d| (d + k, k + d, d - k, k - d, d + d));
                check(&values, |d| (d.min(k), d.max(k), d * $two, d / $two));
            }
        };
    }
    check_all!(INTEGERS, Min, 2);
    check_all!(INTEGERS, Max, 2);
    check_all!(FLOATS, Min, 2.0);
    check_all!(FLOATS, Max, 2.0);
}

#[test]
fn each_broken_law_is_found() {
    #[derive(Clone, PartialEq)]
    struct Faulty<const FAULT: u8>(u8);

    impl<const FAULT: u8> Lattice for Faulty<FAULT> {
        fn join_mut(&mut self, Self(other): Self) -> bool {
            let before = self.0;
            self.0 = match FAULT {
                0 => before + other,
                1 => other,
                2 if (before + 1) % 3 == other => other,
                2 => before,
                _ => before.max(other),
            };
            FAULT != 3 && self.0 != before
        }
    }

    fn fault<const FAULT: u8>() -> &'static str {
        first_broken(&[1, 2, 0].map(Faulty::<FAULT>)).unwrap_or("none")
    }
    assert!(fault::<0>().contains("with itself"));
    assert!(fault::<1>().contains("either order"));
    assert!(fault::<2>().contains("any grouping"));
    assert!(fault::<3>().contains("whether the value changed"));
    assert_eq!(fault::<4>(), "none");
    assert!(broken_law(&Faulty::<1>(0), &Faulty(1), None, None).is_some());
}

#[test]
fn what_is_printed_parses_back() {
    fn check<L: Display + FromStr<Err: Debug> + PartialEq + Debug>(value: L) {
        assert_eq!(value.to_string().parse::<L>().unwrap(), value);
    }
    let texts =
        ["", " ", "*", "\\*", "a, b", "\"", "\\", "{", "}", "é ", "\\\","].map(String::from);
    for (a, b) in texts.iter().flat_map(|a| texts.iter().map(move |b| (a.clone(), b.clone()))) {
        check(Flat::One(a.clone()));
        check(Intersection::from([Union::from([a.clone()]), Union::from([a, b]), Union::new()]));
    }
    check(Flat::<String>::Many);
    check(Min(-1.5));
    assert_eq!(Union::from([2, 1]).to_string(), "{1, 2}");
    assert_eq!(" { 1,2 , \"3\" } ".parse(), Ok(Union::from([1, 2, 3])));
    for text in ["", "1", "{1", "{,}", "{1,,2}", "{\"1}", "{\"1\" 2}", "{x}"] {
        assert!(text.parse::<Union<u8>>().is_err(), "{text}");
    }
}
