//! The negation of a body whose variables are all bound.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, Type, parse_quote};

use super::builder::{Builder, hidden};
use super::goal::{self, Goal};
use crate::ir::{Form, Literal, Named, Rust, Var, is_float};

/// The type of each variable that stands in a column of floats.
pub type Floats = BTreeMap<Var, Type>;

pub fn floats(builder: &Builder, vars: impl IntoIterator<Item = Var>) -> Floats {
    let typed = |var| Some((var, builder.type_of(var).filter(|ty| is_float(ty))?.clone()));
    vars.into_iter().filter_map(typed).collect()
}

/// The test that two values are one in a column of type `ty`. For floats, that is not `==`.
pub fn sameness(ty: Option<&Type>, left: impl ToTokens, right: impl ToTokens) -> TokenStream {
    match ty {
        Some(ty) if is_float(ty) => quote!(<#ty>::to_bits(#left) == <#ty>::to_bits(#right)),
        Some(ty) => quote!(<#ty as ::core::cmp::PartialEq>::eq(&#left, &#right)),
        None => quote!(#left == #right),
    }
}

/// The goal that some goal of the body is false. The body has no `forall` and no aggregate.
///
/// A plain atom becomes a negated one and the reverse. Rust code is tested only behind `guard` of
/// the goals before it.
pub fn refute(
    body: &[Goal],
    floats: &Floats,
    guard: &mut impl FnMut(&[Goal]) -> Vec<Goal>,
) -> Goal {
    let mut sides = Vec::new();
    for (index, goal) in body.iter().enumerate() {
        let mut side = Vec::new();
        if goal::runs_code(std::slice::from_ref(goal)) {
            side = guard(&body[..index]);
        }
        match goal {
            Goal::Core(literal) => side.push(opposite(literal, floats)),
            Goal::Any(sides) => side.extend(sides.iter().map(|inner| refute(inner, floats, guard))),
            Goal::Forall(..) | Goal::Subquery(..) => {
                unreachable!("a derived rule has no inner body")
            }
        }
        sides.push(side);
    }
    Goal::Any(sides)
}

fn opposite(literal: &Literal, floats: &Floats) -> Goal {
    match literal {
        Literal::Atom(atom) => Goal::absent(atom.clone()),
        Literal::Absent(pattern) => Goal::atom(pattern.atom.clone()),
        Literal::Rust(rust) => Goal::core(Literal::Rust(fails(rust, floats, |_| true))),
        Literal::Aggregate(_) => unreachable!("a derived rule has no `agg`"),
    }
}

/// The test that the code does not hold, with the values that its bound variables have.
pub fn fails(rust: &Rust, floats: &Floats, is_bound: impl Fn(Var) -> bool) -> Rust {
    let (compared, free): (Vec<_>, Vec<_>) = rust.binds.iter().partition(|name| is_bound(name.var));
    let known: Vec<Named> = compared.iter().map(|name| hidden(name.var)).collect();
    let tests = compared.iter().zip(&known);
    let tests = tests.map(|(found, it)| sameness(floats.get(&it.var), &found.ident, &it.ident));
    let free = free.iter().map(|name| &name.ident);
    let same: Expr = parse_quote!({ #(let _ = &#free;)* true #(&& #tests)* });
    let value = &rust.expr;
    let holds: Expr = match &rust.form {
        Form::If => value.clone(),
        Form::Let(pattern) => parse_quote!({ let #pattern = #value; #same }),
        Form::IfLet(pattern) => parse_quote!(match (#value) { #pattern => #same, _ => false }),
        Form::For(pattern) => parse_quote! {
            ::core::iter::Iterator::any(
                &mut ::core::iter::IntoIterator::into_iter(#value),
                |item| match item { #pattern => #same },
            )
        },
    };
    let reads = rust.reads.iter().cloned().chain(known).collect();
    Rust::new(Form::If, parse_quote!(!(#holds)), reads, Vec::new())
}
