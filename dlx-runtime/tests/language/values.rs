//! Columns with no order, floats, and what a result can do.

use dlx_runtime::dlx;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Colour {
    Red,
    Green,
    Blue,
}

#[test]
fn a_column_needs_no_order() {
    use Colour::{Blue, Green, Red};
    dlx! {
        struct Fading;
        input fades(Colour, Colour);
        output ends(Colour, Colour);
        output lasting(Colour);
        ends(a, b) :- fades(a, b);
        ends(a, c) :- ends(a, b), fades(b, c), if a != c;
        lasting(b) :- fades(_, b), !fades(b, _);
    }
    for out in everywhere!(Fading { fades: vec![(Red, Green), (Green, Blue)] }) {
        assert_eq!(format!("{:?}", out.ends), "{(Green, Blue), (Red, Blue), (Red, Green)}");
        assert_eq!(out.ends.lookup(&Green).collect::<Vec<_>>(), [(Green, Blue)]);
        assert_eq!((out.ends.lookup(&Red).len(), out.ends.lookup(&Blue).len()), (2, 0));
        assert_eq!(out.lasting.into_vec(), [Blue]);
    }
    assert_ne!(FadingFact::Lasting(Red), FadingFact::Lasting(Blue));
}

#[test]
fn a_generic_column_that_says_eq_needs_no_order() {
    dlx! {
        struct Closure<T: Eq>;
        input edge(T, T);
        output path(T, T);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z), if x != z;
    }
    dlx! {
        struct Ascending<T: Eq + std::hash::Hash>;
        input edge(T, T);
        output up(T, T);
        up(x, y) :- edge(x, y), if x < y;
    }
    let edge = vec![(Colour::Red, Colour::Green), (Colour::Green, Colour::Blue)];
    assert_eq!(Closure { edge }.run().path.len(), 3);
    assert_eq!(Ascending { edge: vec![(1, 2), (2, 1)] }.run().up.into_vec(), [(1, 2)]);
}

#[test]
fn floats_are_the_same_when_their_bits_are() {
    dlx! {
        struct Floats;
        input a(f64);
        input b(f64);
        output both(f64);
        output equal(f64, f64);
        output less(f64, f64);
        output negated(f64);
        both(x) :- a(x), b(x);
        equal(x, y) :- a(x), b(y), if x == y;
        less(x, y) :- a(x), b(y), if x < y;
        negated(y) :- a(x), b(y), let y = -x;
        output other(f64);
        other(y) :- b(y), !(let y = 0.0), !(let y = f64::NAN);
    }
    let (a, b) = (vec![0.0, 1.5, f64::NAN, -2.0], vec![-0.0, 1.5, f64::NAN, 2.0, f64::INFINITY]);
    let pairs = |test: fn(&f64, &f64) -> bool| {
        let all = a.iter().flat_map(|&x| b.iter().map(move |&y| (x, y)));
        let mut pairs: Vec<_> = all.filter(|(x, y)| test(x, y)).collect();
        pairs.sort_by(|p, q| p.0.total_cmp(&q.0).then(p.1.total_cmp(&q.1)));
        format!("{pairs:?}")
    };
    for out in everywhere!(Floats { a: a.clone(), b: b.clone() }) {
        assert_eq!(format!("{:?}", out.both.to_sorted_vec()), "[1.5, NaN]");
        assert_eq!(format!("{:?}", out.equal.to_sorted_vec()), pairs(f64::eq));
        assert_eq!(format!("{:?}", out.less.to_sorted_vec()), pairs(f64::lt));
        assert_eq!(format!("{:?}", out.negated.to_sorted_vec()), "[-0.0, 2.0]");
        assert_eq!(format!("{:?}", out.other.to_sorted_vec()), "[-0.0, 1.5, 2.0, inf]");
        assert!(out.both.contains(&f64::NAN) && !out.negated.contains(&0.0));
    }
    assert_eq!(FloatsFact::A(f64::NAN), FloatsFact::A(f64::NAN));
    assert!(FloatsFact::A(-0.0) < FloatsFact::A(0.0) && FloatsFact::A(9.0) < FloatsFact::B(0.0));
}

#[test]
fn a_type_parameter_may_stand_in_outputs_alone() {
    dlx! {
        #[derive(Clone, Debug, Default)]
        struct Widening<T: From<u8>>;
        input small(u8);
        output wide(T);
        wide(T::from(x)) :- small(x);
    }
    dlx! {
        struct Zero<T: Default>;
        output zero(T);
        zero(T::default());
    }
    assert_eq!(Widening::<u64> { small: vec![7] }.run().wide.into_vec(), [7]);
    assert_eq!(Zero::<i8>::default().run().zero.into_vec(), [0]);
}
