//! `init` fills shrinking relations before any deletion. With no barrier, a node can know that it
//! has all the first rows of a key only if they are a projection of a fixed relation.

use super::Context;
use super::waits::{Cause, Waits};
use crate::diagnostic::Report;
use crate::{Atom, Code, Diagnostic, Extent, Kind, Literal, Rule, Term};

pub(super) fn check(context: &Context<'_>, waits: &mut Waits, report: &mut Report) {
    for (index, rule) in context.rules.iter().enumerate().filter(|(_, rule)| rule.is_init()) {
        let mut heads = rule.heads.iter().map(|head| &head.atom);
        if let Some(head) = heads.find(|head| context.kind(head.relation) != Kind::Shrinking) {
            let name = context.name(head.relation);
            let message = format!("`init` fills shrinking relations, and `{name}` is not one");
            let help = format!("move the rule out of `init`, or declare `{name}` `shrinking`");
            report.add(Diagnostic::new(Code::InvalidInit, head.extent, message).help(help));
        } else if let Err((at, reason)) = projection(context, rule) {
            waits.need(context, index, Cause::Init, report, || {
                Diagnostic::new(Code::NotAProjection, at, format!("this `init` rule is not a projection: {reason}"))
                    .note("a node must have all the first rows of a value before it reads any as absent, and only a projection needs no other node")
                    .help("start from more rows, as in `s(x) :- a(x, _);`, and delete the others with a rule")
            });
        }
    }
}

/// Where a rule stops being a projection, and how.
fn projection(context: &Context<'_>, rule: &Rule) -> Result<(), (Extent, String)> {
    let body = rule.body.iter().filter_map(Literal::atom);
    for atom in rule.heads.iter().map(|head| &head.atom).chain(body) {
        if let Some(term) = atom.terms.iter().find(|term| is_computed(rule, term)) {
            return Err((term.span().into(), "it has a term that is not a variable".into()));
        }
    }
    let [Literal::Atom(source)] = &rule.body[..] else {
        return Err((rule.extent, "its body is not one plain atom".into()));
    };
    if context.kind(source.relation) != Kind::Fixed {
        return Err((
            source.extent,
            format!("`{}` is not a fixed input", context.name(source.relation)),
        ));
    }
    if let Some(named) = repeated(source) {
        return Err((named.span().into(), format!("`{named}` stands twice in its body")));
    }
    match rule.heads.iter().find(|head| head.atom.terms.is_empty()) {
        Some(head) => Err((head.atom.extent, "its head has no variable".into())),
        None => Ok(()),
    }
}

fn is_computed(rule: &Rule, term: &Term) -> bool {
    match term {
        Term::Var(named) => rule.variables[named.var.0].stands_for.is_some(),
        Term::Const(_) => true,
        Term::Wildcard(_) => false,
    }
}

/// The second place where some variable stands.
fn repeated(atom: &Atom) -> Option<&syn::Ident> {
    let mut seen = std::collections::HashSet::new();
    atom.terms.iter().find_map(|term| match term {
        Term::Var(named) if !seen.insert(named.var) => Some(&named.ident),
        _ => None,
    })
}
