//! Relations that no output needs, and those that no input can fill.

use super::{Lint, Sink, Warning};
use crate::{Action, Kind, Literal, Program, RelId, Relation, Rule};

/// A program with no rules is spared: it may serve just to load or to place rows.
pub(super) fn unused(program: &Program, sink: &mut Sink<'_>) {
    if program.rules.is_empty() {
        return;
    }
    let mut reads = vec![Vec::new(); program.relations.len()];
    program.dependencies.edges.iter().for_each(|edge| reads[edge.head.0].push(edge.read));
    let mut needed: Vec<bool> = program.relations.iter().map(|it| it.output).collect();
    let mut pending: Vec<usize> = (0..needed.len()).filter(|&index| needed[index]).collect();
    while let Some(index) = pending.pop() {
        for read in &reads[index] {
            if !std::mem::replace(&mut needed[read.0], true) {
                pending.push(read.0);
            }
        }
    }
    for (relation, needed) in program.relations.iter().zip(needed) {
        let name = &relation.name;
        if needed || relation.shared || name.starts_with('_') {
            continue;
        }
        let message = format!("no output depends on `{name}`");
        let warning = Warning::new(Lint::UnusedRelation, relation.field.span(), message)
            .help("read it in a rule for an output, declare it `output`, or remove it");
        sink.on_relation(relation, warning);
    }
}

/// Once a relation is reported it counts as filled, so that those which only read it are not.
pub(super) fn never_filled(program: &Program, sink: &mut Sink<'_>) {
    let mut has_rule = vec![false; program.relations.len()];
    for rule in program.rules.iter().filter(|rule| !rule.implied) {
        filled_by(rule).for_each(|id| has_rule[id.0] = true);
    }
    let mut filling = Filling::new(program);
    let in_order = || program.components.iter().flat_map(|component| &component.relations);
    let (with_rules, with_none): (Vec<RelId>, _) = in_order().partition(|id| has_rule[id.0]);
    for id in with_none.into_iter().chain(with_rules) {
        let relation = program.relation(id);
        if !filling.filled[id.0] && !relation.shared {
            let warning = if has_rule[id.0] { no_base_case(relation) } else { no_rule(relation) };
            sink.on_relation(relation, warning);
        }
        filling.fill(vec![id]);
    }
}

fn no_rule(relation: &Relation) -> Warning {
    let message = format!("nothing gives `{}` a row", relation.name);
    Warning::new(Lint::NeverFilled, relation.field.span(), message).help(match relation.kind {
        Kind::Shrinking => "give it its first rows in `init`, or declare it `input`",
        Kind::WellFounded => "write a rule for it",
        Kind::Fixed | Kind::Growing => "write a rule for it, or declare it `input`",
    })
}

fn no_base_case(relation: &Relation) -> Warning {
    let message = format!("`{}` stays empty, as its recursion has no base case", relation.name);
    Warning::new(Lint::NeverFilled, relation.field.span(), message)
        .help("add a fact, or a rule that reads nothing of the recursion")
}

/// The relations to which a rule gives rows.
pub(super) fn filled_by(rule: &Rule) -> impl Iterator<Item = RelId> {
    rule.heads.iter().filter(|head| head.action != Action::Delete).map(|head| head.atom.relation)
}

/// Which relations may have a row on some input.
struct Filling<'a> {
    filled: Vec<bool>,
    /// For each relation, the rules that read it.
    readers: Vec<Vec<&'a Rule>>,
}

impl<'a> Filling<'a> {
    fn new(program: &'a Program) -> Self {
        let filled: Vec<bool> = program.relations.iter().map(|relation| relation.input).collect();
        let mut readers = vec![Vec::new(); filled.len()];
        for rule in &program.rules {
            Literal::walk(&rule.body, &mut |literal| {
                if let Literal::Atom(atom) = literal {
                    readers[atom.relation.0].push(rule);
                }
            });
        }
        let mut filling = Self { filled, readers };
        let first = program.rules.iter().filter(|rule| filling.may_hold(&rule.body));
        filling.fill(first.flat_map(filled_by).collect());
        filling
    }

    fn fill(&mut self, mut pending: Vec<RelId>) {
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.filled[id.0], true) {
                let firing = self.readers[id.0].iter().filter(|rule| self.may_hold(&rule.body));
                pending.extend(firing.flat_map(|rule| filled_by(rule)));
            }
        }
    }

    fn may_hold(&self, body: &[Literal]) -> bool {
        body.iter().all(|literal| match literal {
            Literal::Atom(atom) => self.filled[atom.relation.0],
            Literal::Any(any) => any.sides.iter().any(|side| self.may_hold(side)),
            _ => true,
        })
    }
}
