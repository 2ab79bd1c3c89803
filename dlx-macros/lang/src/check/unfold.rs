//! Rewrites a negated derived atom onto the fixed atoms that it stands for. Given only
//! `source(x) :- edge(x, _);`, the atom `!source(y)` is `!edge(y, _)`, which never waits.

use super::Context;
use super::graph::{Read, Use};
use crate::text::join;
use crate::{Action, Atom, Kind, Literal, RelId, Term};

/// The most rules that are unfolded for one atom. More would not be a better rule.
const MOST_RULES: usize = 6;

/// The text of a rule with all of `reads` unfolded, if they can be.
pub(super) fn rule(context: &Context<'_>, reads: &[&Read<'_>]) -> Option<String> {
    let index = reads.first()?.rule;
    let (rule, print) = (&context.rules[index], context.printer(index));
    let mut text = rule.text.clone();
    for read in reads {
        let mut has_key = false;
        Literal::walk(&rule.body, &mut |literal| {
            if let Literal::Absent(pattern) = literal
                && std::ptr::eq(&pattern.atom, read.atom)
            {
                has_key = !pattern.is_keyless() && !pattern.atom.terms.is_empty();
            }
        });
        let written = print.as_used(Use::Negated, read.atom);
        if !has_key || text.matches(&written).count() != 1 {
            return None;
        }
        let terms = read.atom.terms.iter().map(|term| match term {
            Term::Var(named) => {
                let expression = rule.variables[named.var.0].stands_for.clone();
                Some(expression.unwrap_or_else(|| print.variable(named.var)))
            }
            Term::Const(constant) => Some(constant.text.clone()),
            Term::Wildcard(_) => None,
        });
        let mut unfolding = Unfolding { context, atoms: Vec::new(), rules: 0 };
        unfolding.atom(read.atom.relation, &terms.collect::<Vec<_>>())?;
        text = text.replace(&written, &join(unfolding.atoms, ", "));
    }
    Some(text)
}

struct Unfolding<'a> {
    context: &'a Context<'a>,
    /// Negated fixed atoms, which together say the same.
    atoms: Vec<String>,
    rules: usize,
}

impl Unfolding<'_> {
    /// `terms` has `None` for a wildcard.
    fn atom(&mut self, id: RelId, terms: &[Option<String>]) -> Option<()> {
        let relation = &self.context.relations[id.0];
        if relation.kind == Kind::Fixed {
            let terms = terms.iter().map(|term| term.as_deref().unwrap_or("_"));
            let atom = format!("!{}({})", relation.field, join(terms, ", "));
            if !self.atoms.contains(&atom) {
                self.atoms.push(atom);
            }
            return Some(());
        }
        if !super::is_derived_set(relation) {
            return None;
        }
        let before = self.rules;
        for rule in self.context.rules {
            for head in rule.heads.iter().filter(|head| head.atom.relation == id) {
                self.rules += 1;
                let [Literal::Atom(source)] = &rule.body[..] else { return None };
                if head.action != Action::Insert || self.rules > MOST_RULES {
                    return None;
                }
                self.atom(source.relation, &substitute(&head.atom, terms, source)?)?;
            }
        }
        (self.rules > before).then_some(())
    }
}

/// The terms of `source`, where `head` has these. The head must be distinct variables, and a
/// variable that becomes a wildcard must stand once.
fn substitute(head: &Atom, terms: &[Option<String>], source: &Atom) -> Option<Vec<Option<String>>> {
    let variables: Vec<_> = head.variables().collect();
    let is_distinct = |(at, var)| !variables[..at].contains(var);
    if variables.len() < terms.len() || !variables.iter().enumerate().all(is_distinct) {
        return None;
    }
    let mut substituted = Vec::new();
    for term in &source.terms {
        substituted.push(match term {
            Term::Var(named) => {
                let column = variables.iter().position(|&var| var == named.var);
                let value = column.and_then(|column| terms[column].clone());
                if value.is_none() && source.variables().filter(|&var| var == named.var).count() > 1
                {
                    return None;
                }
                value
            }
            Term::Const(constant) => Some(constant.text.clone()),
            Term::Wildcard(_) => None,
        });
    }
    Some(substituted)
}
