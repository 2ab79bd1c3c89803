//! `MODEL`, `BARRIERS` and `PLAN`.

use dlx_runtime::{Model, dlx};

/// The model and the barriers of some rules over the inputs `a` and `edge`.
macro_rules! needs {
    ($($program:tt)*) => {{
        dlx! {
            #![model(coordinated)]
            #![allow(needless_barrier, unused_relation)]
            struct Program;
            input a(u32);
            input edge(u32, u32);
            output r(u32);
            $($program)*
        }
        (Program::MODEL, Program::BARRIERS)
    }};
}

#[test]
fn the_model_is_the_first_that_suffices() {
    let free = |model| (model, Some(0));
    assert_eq!(needs!(r(y) :- (a(y) | r(x), edge(x, y)), if y > 0;), free(Model::Monotone));
    assert_eq!(needs!(r(x) :- a(x), !edge(x, x);), free(Model::PolicyAware));
    assert_eq!(needs!(r(x) :- a(x), !edge(x, _);), free(Model::ElementDetermined));
    assert_eq!(
        needs!(r(x) :- a(x), agg n = count() in edge(x, _), if n > 1;),
        free(Model::ElementDetermined)
    );
    assert_eq!(
        needs!(r(x) :- a(x), a(t), forall y (edge(x, y) => r(y), edge(y, t));),
        free(Model::ElementDetermined)
    );
}

#[test]
fn barriers_count_the_waits_on_the_longest_path() {
    let staged = |barriers| (Model::Coordinated, Some(barriers));
    assert_eq!(needs!(growing s(u32); s(x) :- edge(x, _); r(x) :- a(x), !s(x);), staged(1));
    let side_by_side = needs! {
        growing s(u32);
        growing t(u32);
        s(x), t(y) :- edge(x, y);
        r(x) :- a(x), !s(x), !t(x);
    };
    assert_eq!(side_by_side, staged(1));
    let in_a_row = needs! {
        growing s(u32);
        growing t(usize);
        s(x) :- edge(x, _);
        t(n) :- agg n = count() in s(_);
        r(x) :- a(x), !t(2);
    };
    assert_eq!(in_a_row, staged(2));
}

#[test]
fn the_data_decides_the_barriers_of_the_doubled_program() {
    let doubled = needs! {
        well_founded w(u32);
        w(x) :- edge(x, y), (w(y) | !w(x));
        r(x) :- w(x);
    };
    assert_eq!(doubled, (Model::Coordinated, None));
}

#[test]
fn the_plan_names_the_model_the_rules_and_the_cause_of_each_barrier() {
    dlx! {
        #![model(coordinated)]
        struct Unreached;
        input edge(u32, u32);
        growing reach(u32);
        output unreached(u32);
        reach(0);
        reach(y) :- reach(x), edge(x, y);
        unreached(x) :- edge(x, _), !reach(x);
    }
    let plan = Unreached::PLAN;
    assert!(plan.contains("coordinated"), "{plan}");
    assert!(plan.contains("reach(y) :- reach(x), edge(x, y)"), "{plan}");
    let names_the_cause =
        |line: &str| line.to_lowercase().contains("barrier") && line.contains("!reach(x)");
    assert!(plan.lines().any(names_the_cause), "{plan}");
}

#[test]
fn the_plan_shows_what_the_shape_of_the_rules_allows() {
    dlx! {
        struct Shapes;
        input edge(u32, u32);
        output path(u32, u32);
        output same(u32, u32);
        output triangle(u32, u32, u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
        same(x, y) :- edge(p, x), edge(p, y);
        same(x, y) :- edge(a, x), same(a, b), edge(b, y);
        triangle(a, b, c) :- edge(a, b), edge(b, c), edge(a, c);
    }
    for sign in ["independent blocks", "by their depth", "merge edge", "intersect with edge"] {
        assert!(Shapes::PLAN.contains(sign), "no `{sign}` in {}", Shapes::PLAN);
    }
}
