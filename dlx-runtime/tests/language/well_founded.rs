//! `well_founded` relations, against the alternating fixpoint in plain Rust.

use dlx_runtime::dlx;

use crate::support::{Random, VALUES, after, least, sorted, third_game};

/// The true and the undefined rows. `step` reads plain atoms in its first argument and negated
/// ones in its second.
fn alternate<T: Ord>(step: impl Fn(&[T], &[T]) -> Vec<T>) -> (Vec<T>, Vec<T>) {
    let given = |assumed: &[T]| least(|known| step(known, assumed));
    let certain = least(|certain| given(&given(certain)));
    let undefined = given(&certain).into_iter().filter(|row| !certain.contains(row)).collect();
    (certain, undefined)
}

/// The true and the undefined rows of an output.
macro_rules! verdicts {
    ($outputs:expr, $relation:ident) => {
        (rows!($outputs, $relation), rows!($outputs, $relation.undefined()))
    };
}

#[test]
fn win_move_is_one_rule_with_no_barrier() {
    dlx! {
        struct Game;
        input moves(char, char);
        output well_founded win(char);
        output won(char);
        output lost(char);
        win(x) :- moves(x, y), !win(y);
        won(x) :- win(x);
        lost(x) :- moves(_, x), !win(x);
    }
    let out = everywhere!(Game { moves: third_game() });
    assert_eq!(verdicts!(out, win), (vec!['c', 'e', 'f', 'k'], vec!['a', 'b']));
    assert_eq!(rows!(out, won), ['c', 'e', 'f', 'k']);
    assert_eq!(rows!(out, lost), ['d', 'g', 'h', 'i', 'j', 'l']);
    assert_eq!(Game::BARRIERS, Some(0));
}

#[test]
fn several_rules_with_every_kind_of_literal_need_no_barrier() {
    dlx! {
        struct Mixed;
        input base(u32);
        input a(u32, u32);
        input b(u32, u32);
        output well_founded p(u32);
        well_founded q(u32);
        p(x) :- base(x);
        p(x) :- a(x, y), !p(y), !q(x), !b(y, _);
        p(y) :- b(x, y), (q(x), if x < y | !p(x), a(y, _));
        q(x), q(y) :- b(x, y), !p(y), (let y = x + 1 | for x in [y / 2, 5] | if let 3 = x + y);
    }
    assert_eq!(Mixed::BARRIERS, Some(0));
    for mut random in Random::seeds() {
        let (a, b, mut base) = (random.pairs(), random.pairs(), random.values());
        base.truncate(1);
        let (certain, undefined) = alternate(|known, assumed| {
            let not = |row| !assumed.contains(&row);
            let mut rows: Vec<_> = base.iter().map(|&x| ('p', x)).collect();
            for &(x, y) in &a {
                if not(('p', y)) && not(('q', x)) && after(&b, y).count() == 0 {
                    rows.push(('p', x));
                }
            }
            for &(x, y) in &b {
                if known.contains(&('q', x)) && x < y || not(('p', x)) && after(&a, y).count() > 0 {
                    rows.push(('p', y));
                }
                if not(('p', y)) && (y == x + 1 || [y / 2, 5].contains(&x) || x + y == 3) {
                    rows.extend([('q', x), ('q', y)]);
                }
            }
            rows
        });
        let of_p = |rows: Vec<(char, u32)>| sorted(rows.iter().filter(|r| r.0 == 'p').map(|r| r.1));
        let out = everywhere!(Mixed { base, a, b });
        assert_eq!(verdicts!(out, p), (of_p(certain), of_p(undefined)));
    }
}

#[test]
fn heads_may_have_constants_and_repeats() {
    dlx! {
        struct Shapes;
        input a(u32, u32);
        input b(u32, u32);
        input node(u32);
        output well_founded w(u32, u32);
        output refuted(u32);
        w(x, 0) :- a(x, y), !w(y, x);
        w(x, x) :- b(x, y), !w(y, 0);
        w(x, y) :- b(x, y), !w(y, 1), !w(y, y);
        refuted(x) :- node(x), !w(x, _);
    }
    assert_eq!(Shapes::BARRIERS, Some(0));
    for mut random in Random::seeds() {
        let (a, b) = (random.pairs(), random.pairs());
        let expected = alternate(|_, assumed| {
            let not = |row| !assumed.contains(&row);
            let first = a.iter().filter(|&&(x, y)| not((y, x))).map(|&(x, _)| (x, 0));
            let second = b.iter().filter(|&&(_, y)| not((y, 0))).map(|&(x, _)| (x, x));
            let third = b.iter().copied().filter(|&(_, y)| not((y, 1)) && not((y, y)));
            first.chain(second).chain(third).collect()
        });
        let out = everywhere!(Shapes { a, b, node: (0..VALUES).collect() });
        assert_eq!(verdicts!(out, w), expected);
        let possible = [expected.0, expected.1].concat();
        assert_eq!(
            rows!(out, refuted),
            sorted((0..VALUES).filter(|&x| after(&possible, x).count() == 0))
        );
    }
}

#[test]
fn a_string_literal_may_stand_in_a_head() {
    dlx! {
        struct Sides;
        input edge(u32, u32);
        output well_founded wins(u32, String);
        wins(x, "white") :- edge(x, y), !wins(y, "black");
        wins(x, "black") :- edge(x, y), !wins(y, "white");
    }
    let out = everywhere!(Sides { edge: vec![(0, 1), (1, 2), (3, 3)] });
    let both = |x| vec![(x, "black".into()), (x, "white".into())];
    assert_eq!(verdicts!(out, wins), (both(1), both(3)));
}

#[test]
fn code_behind_a_plain_atom_runs_only_for_rows_that_can_hold() {
    dlx! {
        struct Guarded;
        input a(u32);
        input zero(u32);
        well_founded divisor(u32);
        output well_founded small(u32);
        divisor(x) :- a(x), !zero(x), !small(x);
        small(x) :- a(x), divisor(x), if 12 / x > 3;
    }
    assert_eq!(Guarded::BARRIERS, Some(0));
    let out = everywhere!(Guarded { a: vec![0, 2, 6], zero: vec![0] });
    assert_eq!(verdicts!(out, small), (vec![], vec![2]));
}

#[test]
fn a_loop_of_plain_atoms_does_not_support_itself() {
    dlx! {
        #![model(coordinated)]
        struct Loops;
        input backs(u32, u32);
        input attacks(u32, u32);
        output well_founded holds(u32);
        holds(x) :- backs(x, y), holds(y);
        holds(x) :- attacks(x, y), !holds(y);
    }
    assert_eq!(Loops::BARRIERS, None);
    let out = on_threads!(Loops { backs: vec![(0, 1), (1, 0)], attacks: vec![(2, 0), (3, 3)] });
    assert_eq!(verdicts!(out, holds), (vec![2], vec![3]));
    for mut random in Random::seeds() {
        let (backs, attacks) = (random.pairs(), random.pairs());
        let expected = alternate(|known, assumed| {
            let backed = backs.iter().filter(|(_, y)| known.contains(y));
            let free = attacks.iter().filter(|(_, y)| !assumed.contains(y));
            backed.chain(free).map(|&(x, _)| x).collect()
        });
        let out = on_threads!(Loops { backs, attacks });
        assert_eq!(verdicts!(out, holds), expected);
    }
}

#[test]
fn the_doubled_program_mixes_with_other_kinds_and_with_forall() {
    dlx! {
        #![model(coordinated)]
        struct Layers;
        input a(u32, u32);
        input b(u32, u32);
        growing step(u32, u32);
        well_founded win(u32);
        growing lost(u32);
        output well_founded calm(u32);
        output wins(usize);
        step(x, y) :- a(x, y);
        win(x) :- step(x, y), !win(y);
        lost(y) :- step(_, y), !win(y);
        calm(x) :- lost(x);
        calm(x) :- step(x, _), forall y (b(x, y) => (!calm(y) | win(y), calm(y)));
        wins(n) :- agg n = count() in win(_);
    }
    for mut random in Random::seeds() {
        let (a, b) = (random.pairs(), random.pairs());
        let wins =
            |assumed: &[u32]| sorted(a.iter().filter(|(_, y)| !assumed.contains(y)).map(|m| m.0));
        let (won, drawn) = alternate(|_, assumed| wins(assumed));
        let lost = a.iter().map(|m| m.1).filter(|y| !won.contains(y) && !drawn.contains(y));
        let (certain, undefined) = alternate(|known, assumed| {
            let met = |y| {
                !assumed.contains(&('c', y))
                    || known.contains(&('w', y)) && known.contains(&('c', y))
            };
            let calm = a.iter().map(|m| m.0).filter(|&x| after(&b, x).all(met));
            let win = a.iter().filter(|m| !assumed.contains(&('w', m.1))).map(|m| ('w', m.0));
            calm.chain(lost.clone()).map(|x| ('c', x)).chain(win).collect()
        });
        let calm = |rows: Vec<(char, u32)>| sorted(rows.iter().filter(|r| r.0 == 'c').map(|r| r.1));
        let out = on_threads!(Layers { a, b });
        assert_eq!(verdicts!(out, calm), (calm(certain), calm(undefined)));
        assert_eq!(rows!(out, wins), [won.len()]);
    }
}

#[test]
fn a_paradox_with_no_columns_is_undefined() {
    dlx! {
        #![model(coordinated)]
        #![allow(never_filled)]
        struct Liar;
        output well_founded lie();
        output well_founded echo();
        output well_founded nothing();
        lie() :- !lie();
        echo() :- lie(), !nothing();
    }
    let out = on_threads!(Liar {});
    assert_eq!(verdicts!(out, lie), (vec![], vec![()]));
    assert_eq!(verdicts!(out, echo), (vec![], vec![()]));
    assert_eq!(verdicts!(out, nothing), (vec![], vec![]));
}
