//! What to write instead of a read that would have to wait, the cheapest first.

use std::collections::BTreeSet;

use super::graph::{Read, Use, uses};
use super::{Context, is_derived_set, monotone, print, unfold, waits, well_founded};
use crate::rewrite::Edit;
use crate::text::join;
use crate::{
    Action, Atom, Diagnostic, Kind, Literal, Model, Reducer, RelId, Rewrite, Var, lattice,
};

/// The helps for a rule whose `reads` would wait, none of them for the rule itself.
pub(super) fn of_a_wait(
    context: &Context<'_>,
    reads: &[&Read<'_>],
    mut fault: Diagnostic,
) -> Diagnostic {
    let first = reads[0];
    if let Some(text) = unfold::rule(context, reads) {
        let help = format!("negate the input itself, which needs no barrier:\n{text}");
        let mut edits = raise(context, Model::ElementDetermined);
        edits.push(Edit::Reword { rule: context.origins[first.rule], text });
        fault = fault.fix(help, Rewrite(edits));
    }
    fault = waits::offer(context, first.rule, monotone::cause(context, first), fault);
    match as_derived(context, reads) {
        Some(relations) => {
            let purpose = "have the compiler track its false rows, with no coordination";
            redeclare(context, &relations, &[], purpose, fault)
        }
        None if fault.helps.len() == 1 => by_hand(context, first, fault),
        None => fault,
    }
}

/// The helps for a read that would wait for its own rule.
pub(super) fn of_a_cycle(
    context: &Context<'_>,
    read: &Read<'_>,
    mut fault: Diagnostic,
) -> Diagnostic {
    if let Some(relations) = as_derived(context, &[read]) {
        let purpose = "give it the well-founded meaning, with no coordination";
        fault = redeclare(context, &relations, &[], purpose, fault);
    } else if let Some((relations, barriers)) = as_doubled(context, read) {
        let purpose = "give the cycle the well-founded meaning, with barriers";
        fault = redeclare(context, &relations, &barriers, purpose, fault);
    }
    if let Some(items) = negates_growing(context, read).then(|| game(context, read)).flatten() {
        let help = format!("write the semi-monotone program in place of this rule:\n{items}");
        let mut edits = raise(context, Model::ElementDetermined);
        edits.push(Edit::Replace { rule: context.origins[read.rule], items });
        return fault.or_fix(help, Rewrite(edits));
    }
    if let Some(wrapper) = extreme(context, read) {
        return fault.help(lattice::best_so_far(wrapper));
    }
    if fault.helps.is_empty() {
        fault = fault.help("break the cycle: no barrier can finish a relation before itself");
        return by_hand(context, read, fault);
    }
    fault
}

/// The lattice that does the work of a `min` or a `max` whose body has this read.
fn extreme(context: &Context<'_>, read: &Read<'_>) -> Option<&'static str> {
    let mut wrapper = None;
    Literal::walk(&context.rules[read.rule].body, &mut |literal| {
        if let Literal::Subquery(subquery) = literal
            && uses(&subquery.body).iter().any(|&(_, atom)| std::ptr::eq(atom, read.atom))
        {
            match subquery.summary.as_ref().map(|summary| &summary.reducer) {
                Some(Reducer::Min) => wrapper = Some("Min"),
                Some(Reducer::Max) => wrapper = Some("Max"),
                _ => {}
            }
        }
    });
    wrapper
}

/// Puts `#[barrier]` on a rule.
pub(super) fn barrier(context: &Context<'_>, rule: usize) -> Rewrite {
    Rewrite(vec![Edit::Barrier { rule: context.origins[rule] }])
}

fn negates_growing(context: &Context<'_>, read: &Read<'_>) -> bool {
    (read.usage, context.kind(read.atom.relation)) == (Use::Negated, Kind::Growing)
}

/// The hardest way out: another program.
fn by_hand(context: &Context<'_>, read: &Read<'_>, fault: Diagnostic) -> Diagnostic {
    let name = context.name(read.atom.relation);
    match (read.usage, context.kind(read.atom.relation)) {
        _ if context.rules[read.rule].is_init() => fault,
        (Use::Negated, Kind::Growing) => fault.help(format!(
            "or negate a `shrinking` relation that starts with every row `{name}` might get, and loses those it cannot"
        )),
        (Use::Plain, Kind::Shrinking) => fault.help(format!(
            "or derive what `{name}` has lost, with `!{name}(..)`, and take that away after the run"
        )),
        _ => fault,
    }
}

fn raise(context: &Context<'_>, model: Model) -> Vec<Edit> {
    (context.declared < model).then_some(Edit::Model(model)).into_iter().collect()
}

/// Offers to make some relations well-founded, and to put `#[barrier]` on some rules.
fn redeclare(
    context: &Context<'_>,
    relations: &[RelId],
    barriers: &[usize],
    purpose: &str,
    fault: Diagnostic,
) -> Diagnostic {
    let (kind, model) = (Kind::WellFounded, Model::ElementDetermined);
    let mut edits = raise(context, model);
    let mut lines: Vec<_> = edits.iter().map(|_| format!("#![model({model})]")).collect();
    for relation in relations.iter().map(|id| &context.relations[id.0]) {
        lines.push(print::declaration(relation, kind));
        edits.push(Edit::Kind { relation: relation.name.clone(), kind });
    }
    for &rule in barriers {
        lines.push(format!("#[barrier] {}", context.rules[rule].text));
        edits.extend(barrier(context, rule).0);
    }
    fault.or_fix(format!("{purpose}:\n{}", join(lines, "\n")), Rewrite(edits))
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
            _ if is_derived_set(&context.relations[id.0]) => kinds[id.0] = Kind::WellFounded,
            Kind::Growing | Kind::Shrinking => return None,
        }
        changed.push(id);
    }
    let meaningful =
        context.rules.iter().all(|rule| well_founded::meaningless(rule, &kinds).is_none());
    (meaningful && !changed.is_empty()).then_some((kinds, changed))
}

/// What to declare well-founded so that the negated relations are derived: they and all that they
/// read.
fn as_derived(context: &Context<'_>, reads: &[&Read<'_>]) -> Option<Vec<RelId>> {
    if !reads.iter().all(|read| negates_growing(context, read)) {
        return None;
    }
    let mut pending: Vec<_> = reads.iter().map(|read| read.atom.relation).collect();
    let mut reached = BTreeSet::from_iter(pending.iter().copied());
    while let Some(relation) = pending.pop() {
        let read = context.graph.reads_of(relation).map(|read| read.atom.relation);
        pending.extend(read.filter(|&next| reached.insert(next)));
    }
    let (kinds, changed) = made_well_founded(context, reached)?;
    let derivable = well_founded::obstacles(context.relations, context.rules, &kinds).is_empty();
    (derivable && !context.rules[reads[0].rule].is_init()).then_some(changed)
}

/// What to declare well-founded so that a cycle has a meaning, and the rules that then lack a barrier.
fn as_doubled(context: &Context<'_>, read: &Read<'_>) -> Option<(Vec<RelId>, Vec<usize>)> {
    let members = context.graph.component(read.head).relations.iter().copied();
    let (kinds, changed) = made_well_founded(context, members)?;
    let obstacles = well_founded::obstacles(context.relations, context.rules, &kinds);
    Some((changed, obstacles.into_keys().filter(|&rule| !context.may_wait(rule)).collect()))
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
        && is_derived_set(&context.relations[won.0])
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
