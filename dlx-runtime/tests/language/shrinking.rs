//! Shrinking relations: `init`, deleting heads, and the unguarded `forall`.

use dlx_runtime::dlx;

use crate::support::{Random, sorted, third_game};

#[test]
fn the_papers_program_solves_its_third_game() {
    dlx! {
        struct WinMove;
        input move(from: char, to: char);
        output won(char);
        output shrinking may_win(char);
        output shrinking good_move(char, char);
        init {
            good_move(x, y) :- move(x, y);
            may_win(x) :- move(x, _);
        }
        won(x) :- move(x, y), !may_win(y);
        !good_move(x, y) :- won(y), move(x, y);
        !may_win(x) :- forall y !good_move(x, y), move(x, _);
    }
    let out = everywhere!(WinMove { r#move: third_game() });
    assert_eq!(rows!(out, won), ['c', 'e', 'f', 'k']);
    assert_eq!(rows!(out, may_win), ['a', 'b', 'c', 'e', 'f', 'k']);
    let bad = [('b', 'c'), ('d', 'e'), ('d', 'f'), ('j', 'k')];
    assert_eq!(
        rows!(out, good_move),
        sorted(third_game().into_iter().filter(|m| !bad.contains(m)))
    );
}

#[test]
fn a_shrinking_relation_starts_as_its_input_and_its_init_rows() {
    dlx! {
        struct Starts;
        input edge(u32, u32);
        input banned(u32);
        input output shrinking left(u32);
        output gone(u32);
        init {
            left(x) :- edge(x, _);
            left(y) :- edge(_, y);
        }
        !left(x) :- banned(x);
        gone(x) :- banned(x), !left(x);
    }
    let out = everywhere!(Starts {
        edge: vec![(1, 2), (2, 3)],
        left: vec![3, 4, 5],
        banned: vec![2, 5, 9]
    });
    assert_eq!((rows!(out, left), rows!(out, gone)), (vec![1, 3, 4], vec![2, 5, 9]));
}

#[test]
fn quantified_variables_range_over_each_negated_atom() {
    dlx! {
        struct Quantified;
        input node(u32);
        input a(u32, u32);
        input shrinking b(u32, u32, u32);
        output r(u32);
        !b(x, y, y) :- a(y, x);
        r(x) :- node(x), forall y, z !a(x, y), !b(x, z, z);
    }
    for mut random in Random::seeds() {
        let (node, a) = (random.values(), random.pairs());
        let b: Vec<_> = random.pairs().into_iter().map(|(x, y)| (x, y, y % 4)).collect();
        let blocks = |x| {
            a.iter().any(|row| row.0 == x)
                || b.iter().any(|&(key, y, z)| key == x && y == z && !a.contains(&(y, x)))
        };
        let expected = sorted(node.iter().copied().filter(|&x| !blocks(x)));
        assert_eq!(rows!(everywhere!(Quantified { node, a, b }), r), expected);
    }
}

#[test]
fn a_coordinated_program_reads_finished_relations_in_any_way() {
    dlx! {
        #![model(coordinated)]
        struct Finished;
        input edge(u32, u32);
        growing reach(u32);
        shrinking leaf(u32);
        output reached_leaf(u32);
        output unreached(u32);
        init { leaf(x) :- reach(x), if x > 0; }
        reach(0);
        reach(y) :- reach(x), edge(x, y);
        !leaf(x) :- edge(x, _);
        reached_leaf(x) :- leaf(x);
        unreached(x) :- edge(x, _), !reach(x);
    }
    let out = on_threads!(Finished { edge: vec![(0, 1), (1, 2), (1, 3), (4, 5)] });
    assert_eq!((rows!(out, reached_leaf), rows!(out, unreached)), (vec![2, 3], vec![4]));
}
