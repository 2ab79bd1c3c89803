//! The checks on a resolved program: one function for each rule of the language.

mod chain;
mod friendly;
mod graph;
mod init;
mod model;
mod monotone;
mod print;
mod ways_out;
mod well_founded;

use std::collections::HashSet;

use self::graph::Graph;
use self::print::Printer;
use crate::diagnostic::Report;
use crate::resolve::Resolved;
use crate::{Atom, Component, Culprit, Kind, Model, RelId, Relation, Rule, WellFounded};

/// What the checks find out about a program, faulty or not.
pub(crate) struct Findings {
    pub model: Model,
    pub well_founded: Option<WellFounded>,
    pub components: Vec<Component>,
    pub dependencies: Dependencies,
}

/// Which relation reads which, and which of those reads wait.
#[derive(Clone, Default)]
pub(crate) struct Dependencies;

pub(crate) fn check(resolved: &Resolved, declared: Model, report: &mut Report) -> Findings {
    let Resolved { relations, rules, origins, .. } = resolved;
    let kinds: Vec<_> = relations.iter().map(|relation| relation.kind).collect();
    let obstacle = well_founded::obstacle(relations, rules, &kinds);
    let well_founded = kinds.contains(&Kind::WellFounded).then_some(match obstacle {
        Some(_) => WellFounded::Doubled,
        None => WellFounded::Derived,
    });
    let graph = Graph::new(rules, &kinds, obstacle.is_some());
    let context = Context { relations, rules, origins, kinds, declared, graph };

    // Each of these says whether the program needs coordination for its sake.
    let needs = [
        monotone::check(&context, report),
        init::check(&context, report),
        well_founded::check(&context, obstacle, report),
        friendly::check(&context, report),
    ];
    let least = model::check(&context, report);
    let model = if needs.contains(&true) { Model::Coordinated } else { least };
    Findings {
        model,
        well_founded,
        components: context.graph.components,
        dependencies: Dependencies,
    }
}

/// What every check may look at.
struct Context<'a> {
    relations: &'a [Relation],
    rules: &'a [Rule],
    origins: &'a [usize],
    kinds: Vec<Kind>,
    declared: Model,
    graph: Graph<'a>,
}

impl Context<'_> {
    fn name(&self, relation: RelId) -> &str {
        &self.relations[relation.0].name
    }

    fn kind(&self, relation: RelId) -> Kind {
        self.kinds[relation.0]
    }

    fn coordinated(&self) -> bool {
        self.declared == Model::Coordinated
    }

    fn printer(&self, rule: usize) -> Printer<'_> {
        Printer { relations: self.relations, rule: &self.rules[rule] }
    }

    /// Names for new relations, which differ from one another and from those declared.
    fn namer(&self) -> impl FnMut(String) -> String + use<> {
        let mut taken: HashSet<_> =
            self.relations.iter().map(|relation| relation.name.clone()).collect();
        move |mut name| {
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            name
        }
    }
}

/// Whether one of a rule's heads is well-founded.
fn is_well_founded(rule: &Rule, kinds: &[Kind]) -> bool {
    rule.heads.iter().any(|head| kinds[head.atom.relation.0] == Kind::WellFounded)
}

fn culprit(rule: usize, atom: &Atom, in_head: bool) -> Culprit {
    Culprit { rule, atoms: vec![atom.clone()], in_head }
}
