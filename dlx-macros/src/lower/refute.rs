//! The negation of a body whose variables are all bound.

use syn::{Expr, parse_quote};

use super::builder::hidden;
use super::goal::{self, Goal};
use crate::ir::{Form, Literal, Named, Rust};

/// The goal that some goal of the body is false. The body has no `forall` and no aggregate.
///
/// A plain atom becomes a negated one and the reverse. Rust code is tested only behind `guard` of
/// the goals before it.
pub fn refute(body: &[Goal], guard: &mut impl FnMut(&[Goal]) -> Vec<Goal>) -> Goal {
    let mut sides = Vec::new();
    for (index, goal) in body.iter().enumerate() {
        let mut side = Vec::new();
        if goal::runs_code(std::slice::from_ref(goal)) {
            side = guard(&body[..index]);
        }
        match goal {
            Goal::Core(literal) => side.push(opposite(literal)),
            Goal::Any(sides) => side.extend(sides.iter().map(|inner| refute(inner, guard))),
            Goal::Forall(..) => unreachable!("a derived rule has no guarded `forall`"),
        }
        sides.push(side);
    }
    Goal::Any(sides)
}

fn opposite(literal: &Literal) -> Goal {
    match literal {
        Literal::Atom(atom) => Goal::absent(atom.clone()),
        Literal::Absent(pattern) => Goal::atom(pattern.atom.clone()),
        Literal::Rust(rust) => Goal::core(Literal::Rust(fails(rust))),
        Literal::Aggregate(_) => unreachable!("a derived rule has no `agg`"),
    }
}

/// The test that the code does not give the values that its variables already have.
fn fails(rust: &Rust) -> Rust {
    let known: Vec<Named> = rust.binds.iter().map(|name| hidden(name.var)).collect();
    let (found, wanted) =
        (rust.binds.iter().map(|name| &name.ident), known.iter().map(|name| &name.ident));
    let same: Expr = parse_quote!(true #(&& #found == #wanted)*);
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
    Rust { form: Form::If, expr: parse_quote!(!(#holds)), reads, binds: Vec::new() }
}
