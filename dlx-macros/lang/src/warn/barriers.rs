//! Leave to wait that nothing uses. It would let a later change add a wait unseen.

use super::{Lint, Sink, Warning};
use crate::syntax::Source;
use crate::{Literal, Model, Program};

pub(super) fn needless_model(program: &Program, source: &Source, sink: &mut Sink<'_>) {
    let Some(at) = source.model_at else { return };
    if program.header.declared == Model::Coordinated && program.model != Model::Coordinated {
        let message = "the program declares `coordinated`, but none of its rules waits";
        let help = format!("remove the attribute, or write `#![model({})]`", program.model);
        sink.on_program(Warning::new(Lint::NeedlessBarrier, at, message).help(help));
    }
}

pub(super) fn needless_mark(program: &Program, index: usize) -> Option<Warning> {
    let (rule, dependencies) = (&program.rules[index], &program.dependencies);
    let mark = rule.marks.barrier?;
    let first = dependencies.edges.partition_point(|edge| edge.rule < index);
    let mut edges = dependencies.edges[first..].iter().take_while(|edge| edge.rule == index);
    let mut waits = !dependencies.waits_of(index).is_empty() || edges.any(|edge| edge.at_end);
    Literal::walk(&rule.body, &mut |literal| waits |= literal.atom().is_some_and(|it| it.at_end));
    if waits {
        return None;
    }
    let message = "this rule is marked `#[barrier]`, but it waits for nothing";
    Some(Warning::new(Lint::NeedlessBarrier, mark, message).help("remove `#[barrier]`"))
}
