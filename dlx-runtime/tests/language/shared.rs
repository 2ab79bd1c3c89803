//! `rules!` and `use`.

use dlx_runtime::dlx;

use crate::support::{Random, after, least, sorted};

mod graphs {
    pub fn is_even(x: u32) -> bool {
        x.is_multiple_of(2)
    }

    dlx_runtime::rules! {
        /// The transitive closure.
        pub(crate) closure(edge, path) {
            path(x, y) :- edge(x, y);
            path(x, z) :- path(x, y), edge(y, z);
        }

        pub(crate) on_cycle(Node, edge, cyclic) {
            growing path(Node, Node);
            use crate::shared::graphs::closure(edge, path);
            cyclic(x) :- path(x, x);
        }

        pub(crate) above(from, to, bound, test) {
            to(x) :- from(x, _), if x > bound, if test(x);
        }
    }
}

use graphs::on_cycle;

#[test]
fn each_use_has_its_own_relations() {
    dlx! {
        struct Cycles;
        input a(u32, u32);
        input b(u32, u32);
        output path(u32, u32);
        output in_a(u32);
        output in_b(u32);
        use graphs::closure(a, path);
        use on_cycle(u32, a, in_a);
        use on_cycle(u32, b, in_b);
    }
    let closure = |edge: &[(u32, u32)]| {
        least(|path: &[(u32, u32)]| {
            let longer = path.iter().flat_map(|&(x, y)| after(edge, y).map(move |z| (x, z)));
            longer.chain(edge.iter().copied()).collect::<Vec<_>>()
        })
    };
    let cyclic = |edge| sorted(closure(edge).iter().filter(|it| it.0 == it.1).map(|it| it.0));
    let inputs: Vec<_> = Random::seeds().map(|mut it| (it.pairs(), it.pairs())).collect();
    for (a, b) in &inputs {
        let out = everywhere!(Cycles { a: a.clone(), b: b.clone() });
        assert_eq!(rows!(out, path), closure(a));
        assert_eq!((rows!(out, in_a), rows!(out, in_b)), (cyclic(a), cyclic(b)));
    }
}

#[test]
fn an_argument_is_never_taken_for_a_variable_of_the_rules() {
    dlx! {
        struct Bounded;
        param x: u32;
        input edge(u32, u32);
        output large(u32);
        output path(u32, u32);
        use graphs::above(edge, large, x + 1, graphs::is_even);
        use graphs::closure(edge, path);
    }
    let out = on_threads!(Bounded { x: 1, edge: vec![(2, 0), (3, 0), (4, 2)] });
    assert_eq!(rows!(out, large), [4]);
    assert_eq!(rows!(out, path), [(2, 0), (3, 0), (4, 0), (4, 2)]);
}
