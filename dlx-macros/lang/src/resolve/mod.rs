//! From names to indexes. A rule with a fault here is left out of the program.

mod decision;
mod expansion;
mod function;
pub(crate) mod mentions;
mod order;
mod patterns;
mod relations;
mod roles;
mod rule;
mod scope;
mod subquery;

use crate::diagnostic::Report;
use crate::syntax::{Literal, Source, is_variable, plain};
use crate::{Parameter, Relation, Rule};

/// The declarations and rules that have a meaning.
pub(crate) struct Resolved {
    pub parameters: Vec<Parameter>,
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    /// For each rule, its index among those that were parsed.
    pub origins: Vec<usize>,
}

pub(crate) fn resolve(source: &Source, report: &mut Report) -> Resolved {
    let mut table = relations::Table::new(source, report);
    let (mut rules, mut origins) = (Vec::new(), Vec::new());
    for (index, written) in source.rules.iter().enumerate() {
        if let Some(rule) = rule::resolve(written, &mut table, report) {
            rules.push(rule);
            origins.push(index);
        }
    }
    Resolved { parameters: table.parameters, relations: table.relations, rules, origins }
}

/// The names that a body binds as variables, at any depth, with repeats.
pub(crate) fn variables_of(body: &[Literal]) -> Vec<String> {
    let mut names: Vec<String> = roles::binders(body, true).into_iter().map(plain).collect();
    names.extend(roles::Roles::of(body).known());
    names.retain(|name| is_variable(name));
    names
}
