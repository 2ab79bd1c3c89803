//! A head that takes values from parts of its body that nothing joins.

use std::collections::{BTreeSet, HashMap};

use super::relations::filled_by;
use super::{Lint, Warning};
use crate::{Atom, Form, Literal, Program, Rule, Rust, Term, Var};

/// For each relation, whether it plainly has at most one row: its only rule is a fact or a total.
pub(super) fn single_rows(program: &Program) -> Vec<bool> {
    let has_one_match = |literal: &Literal| match literal {
        Literal::Atom(atom) => atom.variables().next().is_none(),
        Literal::Rust(rust) => !matches!(rust.form, Form::For(_)),
        Literal::Any(_) => false,
        _ => true,
    };
    let mut found: Vec<Option<bool>> = vec![None; program.relations.len()];
    for rule in &program.rules {
        for id in filled_by(rule) {
            found[id.0] = Some(found[id.0].is_none() && rule.body.iter().all(has_one_match));
        }
    }
    let relations = program.relations.iter().zip(found);
    relations.map(|(relation, single)| !relation.input && single == Some(true)).collect()
}

/// What two conditions may have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Link<'a> {
    Var(Var),
    Constant(&'a str),
}

/// Conditions that are joined to one another.
struct Part<'a> {
    links: BTreeSet<Link<'a>>,
    /// Its first plain atom that may match many rows, after its place in the body.
    source: Option<(usize, &'a Atom)>,
}

pub(super) fn cross_product(program: &Program, rule: &Rule, single: &[bool]) -> Option<Warning> {
    let has_many = |atom: &Atom| {
        let terms = match atom.terms.split_last() {
            Some((_, key)) if program.relation(atom.relation).lattice => key,
            _ => &atom.terms,
        };
        !single[atom.relation.0] && !terms.iter().all(|term| matches!(term, Term::Const(_)))
    };
    let expressions = head_expressions(rule);
    let mut parts: Vec<Part<'_>> = Vec::new();
    for (place, literal) in rule.body.iter().enumerate() {
        if computed_term(rule, literal).is_some_and(|(var, _)| expressions.contains_key(&var)) {
            continue;
        }
        let source = first_source(literal, &has_many).map(|atom| (place, atom));
        let own = links(literal);
        let mut part = Part { links: own.clone(), source };
        for joined in parts.extract_if(.., |other| !other.links.is_disjoint(&own)) {
            part.links.extend(joined.links);
            part.source = part.source.into_iter().chain(joined.source).min_by_key(|it| it.0);
        }
        parts.push(part);
    }

    for head in &rule.heads {
        let mut taken: BTreeSet<Link<'_>> = head.atom.variables().map(Link::Var).collect();
        for rust in head.atom.variables().filter_map(|var| expressions.get(&var)) {
            taken.extend(rust.reads.iter().map(|named| Link::Var(named.var)));
        }
        let giving = parts.iter().filter(|part| !part.links.is_disjoint(&taken));
        let mut sources: Vec<_> = giving.filter_map(|part| part.source).collect();
        sources.sort_by_key(|(place, _)| *place);
        if let [(_, first), (_, second), ..] = sources[..] {
            let name = |atom: &Atom| &program.relation(atom.relation).name;
            let message = format!(
                "nothing joins `{}` and `{}`, so `{}` gets every combination of their rows",
                name(first),
                name(second),
                name(&head.atom)
            );
            let warning = Warning::new(Lint::CrossProduct, second.extent, message)
                .help("give them a variable in common")
                .help("if that is meant, put `#[allow(cross_product)]` on the rule");
            return Some(warning);
        }
    }
    None
}

/// The variable and the code, if the literal computes an expression that was written as a term.
fn computed_term<'a>(rule: &Rule, literal: &'a Literal) -> Option<(Var, &'a Rust)> {
    let Literal::Rust(rust) = literal else { return None };
    let [named] = &rust.binds[..] else { return None };
    rule.variables[named.var.0].stands_for.as_ref().map(|_| (named.var, &**rust))
}

/// The expressions of the heads. They run after the body has matched, so they join nothing.
fn head_expressions(rule: &Rule) -> HashMap<Var, &Rust> {
    let in_heads: Vec<Var> = rule.heads.iter().flat_map(|head| head.atom.variables()).collect();
    let computed = rule.body.iter().filter_map(|literal| computed_term(rule, literal));
    computed.filter(|(var, _)| in_heads.contains(var)).collect()
}

fn links(literal: &Literal) -> BTreeSet<Link<'_>> {
    let mut links: BTreeSet<_> = literal.variables().into_iter().map(Link::Var).collect();
    Literal::walk(std::slice::from_ref(literal), &mut |inner| {
        let constants = inner.atom().into_iter().flat_map(Atom::constants);
        links.extend(constants.map(|constant| Link::Constant(&constant.text)));
    });
    links
}

fn first_source<'a>(literal: &'a Literal, has_many: &impl Fn(&Atom) -> bool) -> Option<&'a Atom> {
    match literal {
        Literal::Atom(atom) => Some(atom).filter(|atom| has_many(atom)),
        Literal::Any(any) => any.sides.iter().flatten().find_map(|it| first_source(it, has_many)),
        _ => None,
    }
}
