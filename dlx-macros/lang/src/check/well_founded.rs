//! Which rules of well-founded relations have a meaning, and which need no coordination.

use super::graph::{self, Use};
use super::{Context, is_well_founded, ways_out};
use crate::diagnostic::Report;
use crate::{Atom, Code, Diagnostic, Extent, Kind, Literal, Pattern, Relation, Rule, Term};

/// Why no semi-monotone program can be derived.
pub(super) struct Obstacle {
    at: Extent,
    reason: String,
}

/// Returns whether the well-founded relations run as the doubled program.
pub(super) fn check(
    context: &Context<'_>,
    obstacle: Option<Obstacle>,
    report: &mut Report,
) -> bool {
    let faults: Vec<_> =
        context.rules.iter().filter_map(|rule| meaningless(rule, &context.kinds)).collect();
    let sound = faults.is_empty();
    faults.into_iter().for_each(|fault| report.add(fault));
    let Some(Obstacle { at, reason }) = obstacle else { return false };
    if sound && !context.coordinated() {
        let message = "these well-founded relations cannot be shown coordination-free";
        let fault = Diagnostic::new(Code::ModelExceeded, at, message).note(reason).note(
            "to know that a row is false with no barrier, a node must be able to list, from fixed rows, every way to derive it",
        );
        report.add(ways_out::coordinate(fault, "compute them in turns, with barriers between"));
    }
    true
}

/// The error for a rule that an undefined row would leave with no meaning.
pub(super) fn meaningless(rule: &Rule, kinds: &[Kind]) -> Option<Diagnostic> {
    let founded = |atom: &Atom| kinds[atom.relation.0] == Kind::WellFounded;
    if !is_well_founded(rule, kinds) {
        return None;
    }
    if let Some(head) = rule.heads.iter().find(|head| !founded(&head.atom)) {
        let message = "a rule cannot have a well-founded head and one of another kind";
        let fault = Diagnostic::new(Code::InvalidWellFounded, head.atom.extent, message);
        return Some(
            fault
                .note("an undefined body means something different to each")
                .help("write two rules"),
        );
    }
    let (usage, atom) = graph::uses(&rule.body)
        .into_iter()
        .find(|&(usage, atom)| founded(atom) && graph::is_against(usage, Kind::WellFounded))?;
    let place = if usage == Use::Guard { "guard a `forall`" } else { "be aggregated" };
    let message = format!("a well-founded relation cannot {place} in a well-founded rule");
    Some(
        Diagnostic::new(Code::InvalidWellFounded, atom.extent, message)
            .note("its undefined rows are neither in it nor out of it")
            .help("copy its true rows into a `growing` relation, and use that"),
    )
}

/// The first reason why the relations that `kinds` makes well-founded cannot be derived.
pub(super) fn obstacle(relations: &[Relation], rules: &[Rule], kinds: &[Kind]) -> Option<Obstacle> {
    let (own, others): (Vec<_>, Vec<_>) =
        rules.iter().partition(|rule| is_well_founded(rule, kinds));
    let in_one_rule = own.iter().find_map(|rule| obstacle_in(rule, relations, kinds));
    in_one_rule
        .or_else(|| plain_cycle(&own, relations))
        .or_else(|| unplaced(&own, &others, relations))
}

/// A rule of another kind may ask that all matching rows be false only where it gives a value that
/// says which node could derive them.
fn unplaced(own: &[&Rule], others: &[&Rule], relations: &[Relation]) -> Option<Obstacle> {
    let mut heads = vec![Vec::new(); relations.len()];
    for head in own.iter().flat_map(|rule| &rule.heads) {
        heads[head.atom.relation.0].push(&head.atom);
    }
    let mut first = None;
    for rule in others {
        Literal::walk(&rule.body, &mut |literal| {
            let Literal::Absent(Pattern { atom, locals }) = literal else { return };
            let places = |(asked, derived): (&Term, &Term)| match (asked, derived) {
                (Term::Var(named), Term::Var(_)) => !locals.contains(&named.var),
                (Term::Const(_), Term::Var(_)) => true,
                _ => false,
            };
            let placed = |head: &&Atom| atom.terms.iter().zip(&head.terms).any(places);
            if first.is_none() && !heads[atom.relation.0].iter().all(placed) {
                let name = &relations[atom.relation.0].name;
                let reason = format!(
                    "this gives no value for a column where each head of `{name}` has a variable"
                );
                first = Some(Obstacle { at: atom.extent, reason });
            }
        });
    }
    first
}

fn obstacle_in(rule: &Rule, relations: &[Relation], kinds: &[Kind]) -> Option<Obstacle> {
    let mut first = None;
    Literal::walk(&rule.body, &mut |literal| {
        let Some(atom) = literal.atom().filter(|_| first.is_none()) else { return };
        let name = &relations[atom.relation.0].name;
        let locals = if let Literal::Absent(pattern) = literal { &pattern.locals[..] } else { &[] };
        let given =
            atom.variables().filter(|var| !locals.contains(var)).count() + atom.constants().count();
        let ranges = given < atom.terms.len();
        let reason = match (literal, kinds[atom.relation.0]) {
            (_, Kind::Growing | Kind::Shrinking) => {
                format!("`{name}` is neither fixed nor well-founded")
            }
            (Literal::Forall(_) | Literal::Aggregate(_), _) => {
                "no fixed atom holds the variables of a guarded `forall` or an `agg`".into()
            }
            (_, Kind::WellFounded) if ranges => {
                format!("no fixed atom holds the values that `{name}` ranges over here")
            }
            _ if ranges && given == 0 => format!("this asks whether all of `{name}` is empty"),
            _ => return,
        };
        first = Some(Obstacle { at: atom.extent, reason });
    });
    if first.is_some() {
        return first;
    }
    if let Some(head) = rule.heads.iter().find(|head| head.atom.variables().next().is_none()) {
        return Some(Obstacle { at: head.atom.extent, reason: "this head has no variable".into() });
    }
    let reason = "no one fixed atom of this rule holds all its variables and computed terms";
    rule.support(relations).is_none().then(|| Obstacle { at: rule.extent, reason: reason.into() })
}

/// Rows that support only one another are false, but no deletion would ever find that out.
fn plain_cycle(rules: &[&Rule], relations: &[Relation]) -> Option<Obstacle> {
    let mut reads = Vec::new();
    let mut edges = vec![Vec::new(); relations.len()];
    for rule in rules {
        for (_, atom) in
            graph::uses(&rule.body).into_iter().filter(|&(usage, _)| usage == Use::Plain)
        {
            for head in &rule.heads {
                edges[head.atom.relation.0].push(atom.relation.0);
                reads.push((head.atom.relation, atom));
            }
        }
    }
    let mut component = vec![0; relations.len()];
    for (index, members) in graph::strongly_connected(&edges).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member] = index);
    }
    let (_, atom) =
        reads.into_iter().find(|(head, atom)| component[head.0] == component[atom.relation.0])?;
    let reason = format!(
        "`{}` depends on itself through plain atoms alone",
        relations[atom.relation.0].name
    );
    Some(Obstacle { at: atom.extent, reason })
}
