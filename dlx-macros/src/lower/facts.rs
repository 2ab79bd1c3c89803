//! Many facts of one relation, as a loop over a table and not as a rule each.

use std::collections::{BTreeMap, BTreeSet};

use dlx_lang as lang;
use quote::{ToTokens, quote};
use syn::{Expr, ExprLit, Lit, parse_quote};

use super::builder::{Builder, atom, hidden};
use crate::ir::{Action, Form, Literal, Named, RelId, Rust, Term};

/// Fewer facts than this stay rules, which have statistics of their own.
const FEW: usize = 16;

/// The most rows of one table. If they are not constant, one function has to build them all.
const ROWS: usize = 512;

/// Adds the rules for the tables, and returns the indexes of the facts that are in them.
pub fn tabulate(builder: &mut Builder, program: &lang::Program) -> BTreeSet<usize> {
    // By relation, and by which columns are written as strings.
    let mut groups: BTreeMap<_, Vec<(usize, Vec<&Expr>)>> = BTreeMap::new();
    for (source, rule) in program.rules.iter().enumerate() {
        if let Some((relation, row)) = row(program, rule) {
            let is_text =
                |term: &&Expr| matches!(term, Expr::Lit(ExprLit { lit: Lit::Str(_), .. }));
            let texts: Vec<bool> = row.iter().map(is_text).collect();
            groups.entry((relation, texts)).or_default().push((source, row));
        }
    }
    groups.retain(|_, facts| facts.len() >= FEW);
    for ((relation, texts), facts) in &groups {
        for facts in facts.chunks(ROWS) {
            add_table(builder, program, *relation, texts, facts);
        }
    }
    groups.values().flatten().map(|&(source, _)| source).collect()
}

/// The relation and the terms of a rule that only inserts one row.
fn row<'a>(program: &lang::Program, rule: &'a lang::Rule) -> Option<(lang::RelId, Vec<&'a Expr>)> {
    let [lang::Head { action: lang::Action::Insert, atom, .. }] = &rule.heads[..] else {
        return None;
    };
    let relation = program.relation(atom.relation);
    let term = |term: &'a lang::Term| match term {
        lang::Term::Const(constant) => Some(&constant.expr),
        lang::Term::Var(named) => rule.body.iter().find_map(|literal| match literal {
            lang::Literal::Rust(rust) if rust.binds.iter().any(|it| it.var == named.var) => {
                rule.variables[named.var.0].stands_for.as_ref().map(|_| &rust.expr)
            }
            _ => None,
        }),
        lang::Term::Wildcard(_) => None,
    };
    let row: Vec<&Expr> = atom.terms.iter().map(term).collect::<Option<_>>()?;
    let is_fact = rule.body.len() == atom.variables().count();
    let is_set = relation.kind != lang::Kind::WellFounded && !relation.lattice;
    (is_fact && is_set).then_some((atom.relation, row))
}

/// `relation(a, b) :- for (a, b) in [..]`. A string is made into its column's type in the loop.
fn add_table(
    builder: &mut Builder,
    program: &lang::Program,
    relation: lang::RelId,
    texts: &[bool],
    facts: &[(usize, Vec<&Expr>)],
) {
    let (columns, relation) = (&program.relation(relation).columns, RelId(relation.0));
    let vars: Vec<Named> =
        (0..columns.len()).map(|at| hidden(builder.variable_for(relation, at))).collect();
    let names: Vec<_> = vars.iter().map(|named| &named.ident).collect();
    let (mut types, mut values) = (Vec::new(), Vec::new());
    for ((column, &is_text), name) in columns.iter().zip(texts).zip(&names) {
        let ty = &column.ty;
        types.push(if is_text { quote!(&::core::primitive::str) } else { ty.to_token_stream() });
        values.push(if is_text { quote!(__rt::from_text::<#ty>(#name)) } else { quote!(#name) });
    }
    let rows = facts.iter().map(|(_, row)| quote!((#(#row,)*)));
    let items = parse_quote! {
        __rt::each_fact::<(#(#types,)*), _>(&[#(#rows),*], |(#(#names,)*)| (#(#values,)*))
    };
    let head = atom(relation, vars.iter().map(|named| Term::Var(named.var)).collect());
    let each = Rust::new(Form::For(parse_quote!((#(#names,)*))), items, Vec::new(), vars.clone());
    builder.emit(Action::Insert, &head, vec![Literal::Rust(each)], facts[0].0);
}
