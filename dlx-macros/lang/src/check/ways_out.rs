//! What to write instead of a read that would have to wait, the cheapest first.

use std::collections::BTreeSet;

use super::graph::{Read, Use};
use super::{Context, print, well_founded};
use crate::rewrite::Edit;
use crate::text::join;
use crate::{Action, Atom, Diagnostic, Kind, Literal, Model, RelId, Rewrite, Var};

pub(super) fn offer(context: &Context<'_>, read: &Read<'_>, mut fault: Diagnostic) -> Diagnostic {
    let name = context.name(read.atom.relation);
    let kind = context.kind(read.atom.relation);
    let is_cyclic = context.graph.is_cyclic(read);
    let negates_growing = (read.usage, kind) == (Use::Negated, Kind::Growing);

    let derived = negates_growing.then(|| as_derived(context, read)).flatten();
    if let Some(relations) = &derived {
        let lead = if is_cyclic {
            "give it the well-founded meaning"
        } else {
            "have the compiler track its false rows"
        };
        fault = redeclare(
            context,
            relations,
            Model::ElementDetermined,
            &format!("{lead}, with no coordination"),
            fault,
        );
    }
    if let Some(items) = negates_growing.then(|| game(context, read)).flatten() {
        let help = format!("or write the semi-monotone program in place of this rule:\n{items}");
        let mut edits = raise(context, Model::ElementDetermined);
        edits.push(Edit::Replace { rule: context.origins[read.rule], items });
        fault = fault.fix(help, Rewrite(edits));
    }
    if fault.helps.is_empty() && !context.rules[read.rule].is_init() {
        fault = match (read.usage, kind) {
            (Use::Negated, Kind::Growing) => fault.help(format!(
                "negate a `shrinking` relation that starts with every row `{name}` might get, and loses those it cannot"
            )),
            (Use::Plain, Kind::Shrinking) => fault.help(format!(
                "derive what `{name}` has lost, with `!{name}(..)`, and take that away after the run"
            )),
            _ => fault,
        };
    }
    if !is_cyclic {
        return coordinate(fault, &format!("wait at a barrier until `{name}` is finished"));
    }
    match as_doubled(context, read).filter(|_| derived.is_none()) {
        Some(relations) => redeclare(
            context,
            &relations,
            Model::Coordinated,
            "give the cycle the well-founded meaning, with barriers",
            fault,
        ),
        None if fault.helps.is_empty() => {
            fault.help("break the cycle: no barrier can finish a relation before itself")
        }
        None => fault,
    }
}

/// Offers the strongest model.
pub(super) fn coordinate(fault: Diagnostic, purpose: &str) -> Diagnostic {
    let lead = if fault.helps.is_empty() { "" } else { "or " };
    let help = format!("{lead}{purpose}: put `#![model(coordinated)]` first in the macro");
    fault.fix(help, Rewrite(vec![Edit::Model(Model::Coordinated)]))
}

fn raise(context: &Context<'_>, model: Model) -> Vec<Edit> {
    (context.declared < model).then_some(Edit::Model(model)).into_iter().collect()
}

/// Offers to make some relations well-founded.
fn redeclare(
    context: &Context<'_>,
    relations: &[RelId],
    model: Model,
    purpose: &str,
    fault: Diagnostic,
) -> Diagnostic {
    let kind = Kind::WellFounded;
    let mut edits = raise(context, model);
    let mut lines: Vec<_> = edits.iter().map(|_| format!("#![model({model})]")).collect();
    for relation in relations.iter().map(|id| &context.relations[id.0]) {
        lines.push(print::declaration(relation, kind));
        edits.push(Edit::Kind { relation: relation.name.clone(), kind });
    }
    let lead = if fault.helps.is_empty() { "" } else { "or " };
    fault.fix(format!("{lead}{purpose}:\n{}", join(lines, "\n")), Rewrite(edits))
}

/// The kinds, and the relations that change, if all of `relations` can be well-founded.
fn made_well_founded(
    context: &Context<'_>,
    relations: impl IntoIterator<Item = RelId>,
) -> Option<(Vec<Kind>, Vec<RelId>)> {
    let (mut kinds, mut changed) = (context.kinds.clone(), Vec::new());
    for id in relations {
        match context.kind(id) {
            Kind::Fixed | Kind::WellFounded => continue,
            Kind::Growing if !context.relations[id.0].input => kinds[id.0] = Kind::WellFounded,
            Kind::Growing | Kind::Shrinking => return None,
        }
        changed.push(id);
    }
    let meaningful =
        context.rules.iter().all(|rule| well_founded::meaningless(rule, &kinds).is_none());
    (meaningful && !changed.is_empty()).then_some((kinds, changed))
}

/// What to declare well-founded so that the negated relation is derived: it and all that it reads.
fn as_derived(context: &Context<'_>, read: &Read<'_>) -> Option<Vec<RelId>> {
    let mut reached = BTreeSet::from([read.atom.relation]);
    let mut pending = vec![read.atom.relation];
    while let Some(relation) = pending.pop() {
        let read = context.graph.reads_of(relation).map(|read| read.atom.relation);
        pending.extend(read.filter(|&next| reached.insert(next)));
    }
    let (kinds, changed) = made_well_founded(context, reached)?;
    let derivable = well_founded::obstacle(context.relations, context.rules, &kinds).is_none();
    (derivable && !context.rules[read.rule].is_init()).then_some(changed)
}

fn as_doubled(context: &Context<'_>, read: &Read<'_>) -> Option<Vec<RelId>> {
    let members = context.graph.component(read.head).relations.iter().copied();
    made_well_founded(context, members).map(|(_, changed)| changed)
}

/// The variables of an atom, if it has nothing else, at least one, and none twice.
fn distinct_variables(atom: &Atom) -> Option<Vec<Var>> {
    let distinct = atom.variables().collect::<BTreeSet<_>>().len();
    (distinct > 0 && distinct == atom.terms.len()).then(|| atom.variables().collect())
}

/// The paper's semi-monotone program, if the rule is like `win(x) :- moves(x, y), !win(y);` and
/// is the only source of its relation.
fn game(context: &Context<'_>, read: &Read<'_>) -> Option<String> {
    let rule = &context.rules[read.rule];
    let ([head], [Literal::Atom(moves), Literal::Absent(lost)]) = (&rule.heads[..], &rule.body[..])
    else {
        return None;
    };
    let won = head.atom.relation;
    let heads = context.rules.iter().flat_map(|rule| &rule.heads);
    let is_game = head.action == Action::Insert
        && lost.atom.relation == won
        && lost.locals.is_empty()
        && context.kind(moves.relation) == Kind::Fixed
        && !context.relations[won.0].input
        && heads.filter(|head| head.atom.relation == won).count() == 1;
    let (from, to, all) = (
        distinct_variables(&head.atom)?,
        distinct_variables(&lost.atom)?,
        distinct_variables(moves)?,
    );
    if !is_game {
        return None;
    }
    let print = context.printer(read.rule);
    let mut name = context.namer();
    let may = name(format!("may_{}", context.name(won)));
    let good = name(format!("good_{}", context.name(moves.relation)));
    let rest: Vec<_> = all.iter().copied().filter(|var| !from.contains(var)).collect();
    let forall =
        if rest.is_empty() { String::new() } else { format!("forall {} ", print.variables(&rest)) };
    let any_move = print
        .atom_with(moves, |var| if from.contains(&var) { print.variable(var) } else { "_".into() });
    let (moves, won) = (print.atom(moves), context.name(won));
    let (from_types, all_types) = (print.types_of(&from)?, print.types_of(&all)?);
    let (from, to, all) = (print.variables(&from), print.variables(&to), print.variables(&all));
    Some(format!(
        "shrinking {may}({from_types});\n\
         shrinking {good}({all_types});\n\
         init {{ {may}({from}) :- {any_move}; {good}({all}) :- {moves}; }}\n\
         {won}({from}) :- {moves}, !{may}({to});\n\
         !{good}({all}) :- {won}({to}), {moves};\n\
         !{may}({from}) :- {forall}!{good}({all}), {any_move};"
    ))
}
