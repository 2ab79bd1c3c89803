//! What the checks make of sound programs.

use dlx_lang::{Literal, Model, Program, WellFounded};
use proc_macro2::{Delimiter, Group, TokenStream};
use quote::{ToTokens, quote};

use crate::{accept, program};

#[test]
fn the_model_is_the_first_that_suffices() {
    use Model::{Coordinated, ElementDetermined, Monotone, PolicyAware};
    for (items, model) in [
        ("r(x), g(x) :- (a(x) | e(x, _), if x > 0 || x < 9), for i in 0..x;", Monotone),
        ("!s(x) :- a(x);", PolicyAware),
        ("r(x) :- e(x, y), !s(x), !f(y, x);", PolicyAware),
        ("r(x) :- e(x, y), !f(x, ROOT), !f(ROOT, y);", PolicyAware),
        ("r(x) :- e(x, y), (!a(x) | !b(y));", PolicyAware),
        ("input ready(); r(x) :- a(x), !ready(), !ready();", PolicyAware),
        ("r(x) :- a(x), !b(x + 1), !c(x + 1);", PolicyAware),
        ("#[split] r(x) :- e(x, y), !a(x), !b(y);", PolicyAware),
        ("r(x) :- a(x), !e(x, _);", ElementDetermined),
        ("init { s(x) :- e(_, x); }", ElementDetermined),
        ("r(x) :- a(x), forall y (e(x, y) => r(y), !b(y));", ElementDetermined),
        ("r(x) :- a(x), agg n = sum(y) in e(x, y), agg m = max(y) in f(x, y);", ElementDetermined),
        (
            "r(x) :- a(x), forall y !e(x, y), forall y !f(x, y), agg n = count() in e(x, y);",
            ElementDetermined,
        ),
        ("r(x) :- e(x, y), !a(x), !b(y);", Coordinated),
        ("r(x) :- a(x), !b(_);", Coordinated),
        ("r(x) :- s(x), !g(x);", Coordinated),
        ("init { s(1); }", Coordinated),
    ] {
        let found = accept(&program(&format!("#![model(coordinated)] {items}"))).model;
        assert_eq!(found, model, "{items}");
        accept(&program(&format!("#![model({model})] {items}")));
    }
}

#[test]
fn well_founded_relations_are_derived_where_they_can_be() {
    for (rules, expected) in [
        ("w(x) :- e(x, y), !w(y); r(x) :- a(x), !w(x); g(x) :- w(x);", WellFounded::Derived),
        ("w(x) :- e(x, y), !w(y), !w(x), f(y, _), if x < y;", WellFounded::Derived),
        ("w(x) :- e(x, y), w(y);", WellFounded::Doubled),
        ("w(x + 1) :- a(x), !w(x);", WellFounded::Doubled),
        ("w(x) :- a(x), forall y (e(x, y) => !w(y));", WellFounded::Doubled),
    ] {
        let found =
            accept(&program(&format!("#![model(coordinated)] well_founded w(u32); {rules}")));
        assert_eq!(found.well_founded, Some(expected), "{rules}");
        assert_eq!(found.model == Model::Coordinated, expected == WellFounded::Doubled);
    }
}

#[test]
fn semi_monotone_recursion_stays_within_a_stratum() {
    let found = accept(&program(
        "#![model(coordinated)] g(x) :- a(x), !s(x); !s(y) :- g(x), e(x, y);
         r(x) :- s(x); p(x, x) :- a(x), !r(x), !g(x);",
    ));
    let of = |name| {
        found.components.iter().find(|c| c.relations.contains(&found.find(name).unwrap())).unwrap()
    };
    assert_eq!(of("g"), of("s"));
    assert!(of("g").recursive && !of("r").recursive);
    assert_eq!(["a", "g", "r", "p"].map(|name| of(name).stratum), [0, 0, 1, 2]);
}

/// The first rule's body: atoms by name, and Rust code by its expression with no spaces.
fn outline(program: &Program) -> String {
    let mut parts = Vec::new();
    Literal::walk(&program.rules[0].body, &mut |literal| match literal {
        Literal::Rust(rust) => parts.push(rust.expr.to_token_stream().to_string().replace(' ', "")),
        _ => parts.extend(literal.atom().map(|atom| program.relation(atom.relation).name.clone())),
    });
    parts.join(" ")
}

#[test]
fn rust_code_runs_after_what_is_written_before_it() {
    for (body, expected) in [
        ("let y = x + 1, a(x)", "a x+1"),
        ("if d != 0, let q = 12 / d, a(d), b(q)", "a d!=0 12/d b"),
        ("if d != 0 && w > 0, let q = 12 / d, let w = h(x), e(d, x)", "e h(x) d!=0&&w>0 12/d"),
        ("if w > 0, if d != 0, let w = 12 / d, a(d)", "a d!=0 12/d w>0"),
        ("!b(y), c(d), if d != 0, let y = 12 / d, a(d)", "c d!=0 12/d b a"),
        ("if y > 0, b(d), !c(d), let y = 12 / d", "b c 12/d y>0"),
        ("!b(y), let q = 12 / d, e(d, y)", "e b 12/d"),
        ("if y > 0, let y = h(x), a(x), b(y)", "b y>0 a h(x)"),
        ("e(x, x + 1)", "e x+1"),
        ("b(12 / d), a(d)", "a 12/d b"),
        ("(let y = x + 1 | let y = x + 2), a(x), !b(y)", "a x+1 x+2 b"),
        ("(let x = h(x) | b(x)), a(x)", "a h(x) b"),
        ("forall y (e(x, y) => if z > y, f(y, z)), a(x)", "a e f z>y"),
    ] {
        assert_eq!(outline(&accept(&program(&format!("r(0) :- {body};")))), expected, "{body}");
    }
}

#[test]
fn an_expression_reads_only_the_variables_that_it_does_not_bind() {
    for (expr, expected) in [
        ("x + other + X1 + ROOT", "x X1"),
        ("t.x + m::y + x::z + t.y()", ""),
        ("Point { x, y: 1 }", "x"),
        ("v.map(|x| x + y)", "y"),
        ("{ let x = x + 1; let y = 2; x + y }", "x"),
        ("match v { Some(x) if x > y => x, _ => 0 }", "y"),
        ("if let Some(x) = v { x } else { y }", "y"),
        ("if let Some(x) = v { 0 } else { x }", "x"),
        ("{ for x in 0..y { h(x); break; } fn h(x: u32) { x; } 0 }", "y"),
        ("matches!(x, Some(y) if y > X1)", "x X1"),
        ("vec![x; y]", "x y"),
        ("format!(\"{x} {{y}} {:X1$}\", 1)", "x X1"),
        ("format!(\"{x} {y:?}\", x = 1)", "y"),
        ("custom!(t.x => y..X1)", "y X1"),
        ("(|| Some(h(x)? + 1))()", "x"),
    ] {
        let found = accept(&program(&format!("r(0) :- e(x, y), a(X1), let out = {expr};")));
        let Some(Literal::Rust(rust)) = found.rules[0].body.last() else { panic!("{expr}") };
        let reads: Vec<_> = rust.reads.iter().map(|read| read.ident.to_string()).collect();
        assert_eq!(reads.join(" "), expected, "{expr}");
    }
}

#[test]
fn a_pattern_binds_variables_and_matches_constants() {
    let found = accept(&program(
        "r(0) :- if let (Some(x) | Ok(x), None, ROOT, Point { y, z: n @ 1..=3 }) = h();",
    ));
    let Literal::Rust(rust) = &found.rules[0].body[0] else { panic!() };
    let binds: Vec<_> = rust.binds.iter().map(|named| named.ident.to_string()).collect();
    assert_eq!(binds, ["x", "y", "n"]);
}

#[test]
fn relations_may_be_named_like_keywords() {
    let names = "move type gen self_ forall agg not init input output for let struct pub r#if";
    for name in names.split(' ') {
        let found = accept(&format!(
            "struct P; output {name}(u32); {name}(1); {name}(x) :- {name}(x), ({name}(x) | {name}(x));"
        ));
        assert_eq!(found.rules.len(), 2);
        let field = &found.relations[0].field;
        syn::parse2::<syn::ItemStruct>(quote!(struct S { #field: u32 })).unwrap();
    }
}

#[test]
fn generics_and_docs_are_kept() {
    let found = accept(
        "/// About.
         pub(crate) struct P<'a, T: Ord, const N: usize> where T: Clone;
         /// Names.
         input a(name: &'a str, std::rc::Rc<T>, n: ::core::primitive::usize,);
         output r(usize);
         /// A rule.
         r(N);",
    );
    assert_eq!((found.header.attrs.len(), found.header.generics.params.len()), (1, 3));
    assert!(found.header.generics.where_clause.is_some());
    let named = found.relations[0].columns.iter().map(|column| column.name.is_some());
    assert_eq!(named.collect::<Vec<_>>(), [true, false, true]);
    assert!(found.rules[0].variables.is_empty());
}

#[test]
fn fragments_of_a_wrapping_macro_keep_their_precedence() {
    let hide = |tokens: TokenStream| Group::new(Delimiter::None, tokens);
    let [vis, ty, x, sum, atom] =
        [quote!(), quote!(Vec<u32>), quote!(x), quote!(x + 1), quote!(!a(x))].map(hide);
    let analysis = dlx_lang::analyse(quote! {
        #vis struct P; input a(u32); output r(u32, #ty);
        r(#sum * 2, #ty::new()) :- a(#x), #atom, let y = #sum;
    });
    assert!(analysis.diagnostics.is_empty(), "{:?}", analysis.diagnostics);
    let text = &analysis.program.unwrap().rules[0].text;
    assert_eq!(text, "r((x + 1) * 2, <Vec<u32>>::new()) :- a(x), !a(x), let y = x + 1;");
}
