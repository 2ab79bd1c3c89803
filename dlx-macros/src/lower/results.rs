//! Types for the results of aggregates that must travel between nodes.
//!
//! A variable with no type is computed again wherever it is needed, and an aggregate only at the home
//! of one of its keys. So if a later aggregate has no such key, the result must be sent, in a column.

use syn::{BinOp, Expr, Type, parse_quote};

use super::builder::Builder;
use super::conditions::{is_number, spelling};
use super::flatten::{Reason, Refusal};
use crate::comparison::{Operand, bare};
use crate::ir::{Aggregate, Fold, Form, Function, Literal, Named, Reducer, Term};

/// Gives a type to each result that needs one.
pub fn give_types(builder: &mut Builder) -> Result<(), Refusal> {
    let mut rules = std::mem::take(builder.rules_mut());
    for rule in &mut rules {
        let stored: Vec<Term> = rule
            .body
            .iter()
            .filter_map(Literal::outer)
            .chain([rule.head.clone()])
            .flat_map(|atom| atom.terms)
            .collect();
        // The keys that all the later aggregates have. One with no key can run on any node.
        let mut shared: Option<Vec<Term>> = None;
        for literal in rule.body.iter_mut().rev() {
            let Literal::Aggregate(aggregate) = literal else { continue };
            let mut keys = aggregate.pattern.outer().terms;
            keys.retain(|&term| term != Term::Wildcard);
            let is_located = !keys.is_empty();
            keys.retain(|key| shared.as_ref().is_none_or(|shared| shared.contains(key)));
            let Aggregate { result, function, span, .. } = aggregate;
            if let Function::Fold(fold) = function
                && !stored.contains(&Term::Var(*result))
            {
                // Another clause of the rule may have it in a column.
                let known = builder.type_of(*result).cloned();
                fold.ty = fold.ty.take().or(known);
                if fold.ty.is_none() && is_located && keys.is_empty() {
                    let refusal = Refusal { source: rule.source, reason: Reason::Untyped(*span) };
                    fold.ty = Some(evident_type(fold, builder).ok_or(refusal)?);
                }
            }
            if is_located {
                shared = Some(keys);
            }
        }
    }
    *builder.rules_mut() = rules;
    Ok(())
}

fn evident_type(fold: &Fold, builder: &Builder) -> Option<Type> {
    match fold.reducer {
        Reducer::Mean => Some(parse_quote!(f64)),
        Reducer::Count | Reducer::Custom(_) => None,
        Reducer::Sum | Reducer::Min | Reducer::Max => {
            let last = fold.code.last().filter(|it| matches!(it.form, Form::Let(_)))?;
            let is_argument = matches!(&last.binds[..], [only] if Some(only.var) == fold.argument);
            type_of_number(&last.expr, &last.reads, builder).filter(|_| is_argument)
        }
    }
}

/// The type of a cast, or of arithmetic on primitive numbers.
fn type_of_number(expr: &Expr, reads: &[Named], builder: &Builder) -> Option<Type> {
    use BinOp::{Add, Div, Mul, Rem, Sub};
    match (bare(expr), Operand::of(expr, reads)) {
        (_, Operand::Var(named)) => builder.type_of(named.var).cloned(),
        (Expr::Cast(cast), _) => Some((*cast.ty).clone()),
        (Expr::Binary(both), _)
            if matches!(both.op, Add(_) | Sub(_) | Mul(_) | Div(_) | Rem(_)) =>
        {
            let [left, right] =
                [&both.left, &both.right].map(|it| type_of_number(it, reads, builder));
            let is_literal = |side: &Expr| matches!(bare(side), Expr::Lit(_));
            match (left, right) {
                (Some(left), Some(_)) => Some(left),
                (Some(ty), None) => is_literal(&both.right).then_some(ty),
                (None, ty) => ty.filter(|_| is_literal(&both.left)),
            }
        }
        _ => None,
    }
    .filter(|ty| spelling(Some(ty)).is_some_and(|ty| is_number(&ty)))
}
