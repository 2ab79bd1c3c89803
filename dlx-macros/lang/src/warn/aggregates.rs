//! An `agg` whose argument is bound outside it, and so has one value.

use proc_macro2::Span;

use super::{Lint, Warning};
use crate::{Form, Function, Literal, Reducer, Rule, Subquery, Var};

pub(super) fn of_one(rule: &Rule) -> Vec<Warning> {
    let mut warnings = Vec::new();
    Literal::walk(&rule.body, &mut |literal| {
        let Some((argument, at)) = outer_argument(literal) else { return };
        let variable = &rule.variables[argument.0];
        let written = variable.stands_for.as_ref().unwrap_or(&variable.name);
        let message = format!("`{written}` is bound outside this `agg`, so it has only one value");
        let help = "to range over all its values, write `_` outside, or use another name inside";
        warnings.push(Warning::new(Lint::AggregateOfOne, at, message).help(help));
    });
    warnings
}

/// The argument, and the name of the function.
fn outer_argument(literal: &Literal) -> Option<(Var, Span)> {
    match literal {
        Literal::Aggregate(aggregate) => match aggregate.function {
            Function::Sum(var) | Function::Min(var) | Function::Max(var) => {
                (!aggregate.pattern.locals.contains(&var)).then_some((var, aggregate.span))
            }
            Function::Count => None,
        },
        Literal::Subquery(subquery) => {
            let summary = subquery.summary.as_ref()?;
            let argument = summary.argument?;
            // The user's function may well count its values.
            let is_built_in = !matches!(summary.reducer, Reducer::Custom(_));
            (is_built_in && is_outer(argument, subquery)).then_some((argument, summary.span))
        }
        _ => None,
    }
}

/// Whether a variable comes from outside, or is computed from some that all do. `sum(1)` counts.
fn is_outer(var: Var, subquery: &Subquery) -> bool {
    let computes_it = |literal: &Literal| match literal {
        Literal::Rust(rust) if matches!(rust.form, Form::Let(_)) && !rust.reads.is_empty() => {
            rust.binds.iter().any(|named| named.var == var)
                && rust.reads.iter().all(|named| subquery.reads.contains(&named.var))
        }
        _ => false,
    };
    subquery.reads.contains(&var) || subquery.body.iter().any(computes_it)
}
