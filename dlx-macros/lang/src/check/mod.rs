//! The checks on a resolved program: one function for each rule of the language.

mod chain;
mod dependencies;
mod friendly;
mod graph;
mod init;
mod model;
mod monotone;
mod print;
mod unfold;
mod waits;
mod ways_out;
mod well_founded;

use std::collections::HashSet;

pub(crate) use self::dependencies::{Delay, Dependencies, Edge, PLAIN};
use self::graph::Graph;
pub(crate) use self::graph::strongly_connected;
use self::print::Printer;
pub(crate) use self::waits::Cause;
use self::waits::Waits;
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

pub(crate) fn check(resolved: &Resolved, declared: Model, report: &mut Report) -> Findings {
    let Resolved { relations, rules, origins, .. } = resolved;
    let kinds: Vec<_> = relations.iter().map(|relation| relation.kind).collect();
    let obstacles = well_founded::obstacles(relations, rules, &kinds);
    let doubled = !obstacles.is_empty();
    let method = if doubled { WellFounded::Doubled } else { WellFounded::Derived };
    let well_founded = kinds.contains(&Kind::WellFounded).then_some(method);
    let graph = Graph::new(rules, &kinds, doubled);
    let context = Context { relations, rules, origins, kinds, declared, graph };

    let mut waits = Waits::new(&context, report);
    monotone::check(&context, &mut waits, report);
    init::check(&context, &mut waits, report);
    well_founded::check(&context, obstacles, &mut waits, report);
    friendly::check(&context, &mut waits, report);
    let least = model::check(&context, &mut waits, report);
    let model = if waits.found.is_empty() { least } else { Model::Coordinated };
    let dependencies = Dependencies::new(&context, waits.found);
    dependencies::check(&context, &dependencies, report);
    Findings { model, well_founded, components: context.graph.components, dependencies }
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

    /// Whether a rule has leave to wait at a barrier.
    fn may_wait(&self, rule: usize) -> bool {
        self.declared == Model::Coordinated || self.rules[rule].marks.barrier.is_some()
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

/// Whether a relation holds the rows that its rules insert, and no others.
fn is_derived_set(relation: &Relation) -> bool {
    relation.kind == Kind::Growing && !relation.input && !relation.lattice
}

fn culprit(rule: usize, atom: &Atom, in_head: bool) -> Culprit {
    Culprit { rule, atoms: vec![atom.clone()], in_head }
}
