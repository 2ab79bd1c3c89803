//! No input makes the front end panic, hang or run out of stack.

use std::fmt::Write;

use dlx_lang::Code;
use dlx_lang::semantics::Random;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use crate::{accept, analyse, one_fault, program};

const SAMPLES: [&str; 4] = [
    "pub struct WinMove; input moves(from: u32, to: u32); output won(u32);
     output shrinking may_win(u32); shrinking good(u32, u32);
     init { good(x, y) :- moves(x, y); may_win(x) :- moves(x, _); }
     won(x) :- moves(x, y), !may_win(y); !good(x, y) :- won(y), moves(x, y);
     !may_win(x) :- forall y !good(x, y), moves(x, _);",
    "#![model(coordinated)] struct P<'a, T> where T: Ord; input e(&'a str, T); growing g(T);
     output n(T, usize); g(t) :- e(\"a\", t); n(t, c + 1), g(t) :- e(_, t), agg c = count() in e(_, t);
     output well_founded w(T); w(x) :- g(x), forall y (e(y, x) => !w(x) | if y.len() > 1);",
    "struct P; input e(u32, u32); input a(u32); output r(u32); r(0);
     #[split] r(z) :- e(x, y), !a(x), !a(y), if let Some(z) = x.checked_sub(y), for i in 0..z;
     r(y) :- (a(x), let y = x + 1 | e(x, y), !a(y)), r(x), if matches!(x, 1 | 2), !e(y, _);",
    "struct P; input e(u32, u32); output well_founded w(u32); output r(u32); growing g(u32);
     w(x) :- e(x, y), !w(y); g(x) :- e(x, _), !w(x);
     r(x) :- g(x), agg m = max(y) in e(x, y), forall y (e(x, y) => r(y), !w(y), g(m));",
];

const EXTRA: &str = "! , ; . | _ = => :- <- # ? forall agg if let for in init not self r#if input
    output shrinking well_founded x y X 0 \"{x}\" () {} [] 'a struct";

/// Makes one change, at some depth.
fn mutate(tokens: TokenStream, spare: &[TokenTree], random: &mut Random) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    if tokens.is_empty() {
        return random.pick(spare).clone().into();
    }
    let (at, other) = (random.below(tokens.len()), random.below(tokens.len()));
    match (tokens[at].clone(), random.below(8)) {
        (TokenTree::Group(group), 0..=5) => {
            tokens[at] =
                Group::new(group.delimiter(), mutate(group.stream(), spare, random)).into();
        }
        (TokenTree::Ident(_), 0..=3) if matches!(tokens[other], TokenTree::Ident(_)) => {
            tokens[at] = tokens[other].clone();
        }
        (_, 0 | 6) => drop(tokens.remove(at)),
        (_, 1) => tokens.swap(at, other),
        (_, 2) => tokens[at] = random.pick(spare).clone(),
        (_, 3) => {
            let inside = tokens.drain(at..(at + random.below(6)).min(tokens.len())).collect();
            let delimiter = *random.pick(&[Delimiter::None, Delimiter::Parenthesis]);
            tokens.insert(at, Group::new(delimiter, inside).into());
        }
        _ => tokens.insert(at, random.pick(spare).clone()),
    }
    tokens.into_iter().collect()
}

#[test]
fn mutated_programs_are_accepted_or_explained() {
    let spare: Vec<_> = EXTRA.parse::<TokenStream>().unwrap().into_iter().collect();
    for sample in SAMPLES {
        accept(sample);
    }
    let (mut accepted, mut codes) = (0, std::collections::BTreeSet::new());
    for seed in 0..2500 {
        let random = &mut Random::new(seed);
        let mut tokens: TokenStream = random.pick(&SAMPLES).parse().unwrap();
        for _ in 0..random.between(1, 3) {
            tokens = mutate(tokens, &spare, random);
        }
        let analysis = dlx_lang::analyse(tokens.clone());
        // Nothing is left out in silence.
        assert!(analysis.complete || !analysis.diagnostics.is_empty(), "{tokens}");
        accepted += usize::from(analysis.diagnostics.is_empty());
        for fault in analysis.diagnostics {
            codes.insert(fault.code);
            syn::parse2::<syn::ItemMacro>(fault.to_compile_error()).unwrap();
        }
    }
    assert!(accepted > 25 && codes.len() >= 14, "{accepted} accepted, and only {codes:?}");
}

/// Ways to nest: an item with `@` for the nest, what opens a level, the core, and what closes one.
const NESTS: [[&str; 4]; 17] = [
    ["r(0) :- if @;", "(", "x", ")"],
    ["r(0) :- if @;", "{", "x", "}"],
    ["r(0) :- if @;", "m![", "x", "]"],
    ["r(0) :- if @;", "!", "x", ""],
    ["r(0) :- if @;", "&&", "x", ""],
    ["r(0) :- if @;", "", "x", " + 1"],
    ["r(0) :- if @;", "", "x", ".f()"],
    ["r(0) :- if @;", "", "x", "[0]"],
    ["r(0) :- if @;", "", "x", " as u8"],
    ["r(0) :- if @;", "x = ", "x", ""],
    ["r(0) :- if @;", "|a, b| ", "x", ""],
    ["r(0) :- if || @;", "return ", "x", ""],
    ["r(0) :- if @;", "if x { 0 } else ", "{ 1 }", ""],
    ["r(0) :- let @ = 0;", "&", "x", ""],
    ["r(0) :- @;", "(a(x) | ", "a(x)", ")"],
    ["input z(@);", "Map<u8, ", "u8", ">"],
    ["input z(@);", "&", "u8", ""],
];

#[test]
fn nesting_is_read_up_to_the_limit_and_refused_past_it() {
    let half_of_rustcs_stack = std::thread::Builder::new().stack_size(4 << 20);
    half_of_rustcs_stack.spawn(nest_in_every_way).unwrap().join().unwrap();
}

fn nest_in_every_way() {
    for [item, open, core, close] in NESTS {
        let nested =
            |n| program(&item.replace('@', &[&open.repeat(n), core, &close.repeat(n)].concat()));
        let mut refused = 0;
        for depth in [8, 30, 50, 60, 120, 245, 300, 600] {
            let faults = analyse(&nested(depth)).diagnostics;
            assert!(faults.iter().all(|fault| fault.code == Code::TooLarge), "{open} {faults:?}");
            assert!(depth > 30 || faults.is_empty(), "{open}{close} {faults:?}");
            refused += faults.len();
        }
        assert!(refused >= 2, "{open}{close}");
    }
}

#[test]
fn sizes_past_the_limits_get_one_error() {
    for items in [
        format!("input z({});", "u8,".repeat(13)),
        format!("r(x) :- {}a(x);", "a(x), ".repeat(200)),
        format!("r(x) :- {}a(x);", "(a(x) | b(x)), ".repeat(70)),
        format!("r(x) :- for x in [{}];", "1, ".repeat(6000)),
        "r(1);".repeat(10_001),
    ] {
        assert_eq!(one_fault(&program(&items)).code, Code::TooLarge);
    }
    let faults = analyse(&program(&"r(x) :- a(x), !g(x);".repeat(500))).diagnostics;
    assert_eq!((faults.len(), faults[100].code), (101, Code::TooLarge));
}

#[test]
fn long_programs_and_wide_rules_are_accepted() {
    let mut items = String::new();
    for i in 0..2000 {
        write!(items, "growing g{i}(u32); g{i}(y) :- g{}(x), e(x, y), !s(y);", (i + 1) % 2000)
            .unwrap();
    }
    // Sixty pairs of alternatives have 2^60 ways through them.
    write!(items, "r(x) :- e(x, y){};", ", (!a(x) | !f(x, y))".repeat(60)).unwrap();
    let backwards: String = (0..120).map(|i| format!("let v{i} = v{} + 1, ", i + 1)).collect();
    write!(items, "r(v0) :- {backwards}a(v120);").unwrap();
    let found = accept(&program(&items));
    assert_eq!(found.components.iter().map(|c| c.relations.len()).max(), Some(2000));
}
