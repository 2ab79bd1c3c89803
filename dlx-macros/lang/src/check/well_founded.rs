//! Which rules of well-founded relations have a meaning, and which need no coordination.

use std::collections::BTreeMap;

use super::graph::{self, Use};
use super::waits::{Cause, Waits};
use super::{Context, is_well_founded};
use crate::diagnostic::Report;
use crate::{Atom, Code, Diagnostic, Extent, Kind, Literal, Pattern, Relation, Rule, Term};

/// Why no semi-monotone program can be derived.
pub(super) struct Obstacle {
    at: Extent,
    reason: String,
}

/// The first obstacle in each rule that has one.
pub(super) type Obstacles = BTreeMap<usize, Obstacle>;

/// A rule with an obstacle needs a barrier, and all the well-founded relations then wait with it.
pub(super) fn check(
    context: &Context<'_>,
    obstacles: Obstacles,
    waits: &mut Waits,
    report: &mut Report,
) {
    for (index, rule) in context.rules.iter().enumerate() {
        if let Some(fault) = meaningless(rule, &context.kinds) {
            waits.refuse(index);
            report.add(fault);
        }
        let is_caught_up = !obstacles.is_empty() && !obstacles.contains_key(&index);
        if is_caught_up && is_well_founded(rule, &context.kinds) {
            waits.record(index, Cause::Doubled);
        }
    }
    for (rule, Obstacle { at, reason }) in obstacles {
        waits.need(context, rule, Cause::Doubles, report, || {
            let message = "these well-founded relations cannot be shown coordination-free";
            Diagnostic::new(Code::ModelExceeded, at, message).note(reason).note(
                "to know that a row is false with no barrier, a node must be able to list, from fixed rows, every way to derive it",
            )
        });
    }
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

/// Why the relations that `kinds` makes well-founded cannot be derived.
pub(super) fn obstacles(relations: &[Relation], rules: &[Rule], kinds: &[Kind]) -> Obstacles {
    let (own, others): (Vec<_>, Vec<_>) =
        rules.iter().enumerate().partition(|(_, rule)| is_well_founded(rule, kinds));
    let mut obstacles = Obstacles::new();
    for &(index, rule) in &own {
        obstacles.extend(obstacle_in(rule, relations, kinds).map(|obstacle| (index, obstacle)));
    }
    plain_cycles(&own, relations, &mut obstacles);
    unplaced(&own, &others, relations, &mut obstacles);
    obstacles
}

/// A rule of another kind may ask that all matching rows be false only where it gives a value that
/// says which node could derive them.
fn unplaced(
    own: &[(usize, &Rule)],
    others: &[(usize, &Rule)],
    relations: &[Relation],
    obstacles: &mut Obstacles,
) {
    let mut heads = vec![Vec::new(); relations.len()];
    for head in own.iter().flat_map(|(_, rule)| &rule.heads) {
        heads[head.atom.relation.0].push(&head.atom);
    }
    for &(index, rule) in others {
        Literal::walk(&rule.body, &mut |literal| {
            let Literal::Absent(Pattern { atom, locals }) = literal else { return };
            let places = |(asked, derived): (&Term, &Term)| match (asked, derived) {
                (Term::Var(named), Term::Var(_)) => !locals.contains(&named.var),
                (Term::Const(_), Term::Var(_)) => true,
                _ => false,
            };
            let placed = |head: &&Atom| atom.terms.iter().zip(&head.terms).any(places);
            if !heads[atom.relation.0].iter().all(placed) {
                let name = &relations[atom.relation.0].name;
                let reason = format!(
                    "this gives no value for a column where each head of `{name}` has a variable"
                );
                obstacles.entry(index).or_insert(Obstacle { at: atom.extent, reason });
            }
        });
    }
}

fn obstacle_in(rule: &Rule, relations: &[Relation], kinds: &[Kind]) -> Option<Obstacle> {
    let mut first = None;
    Literal::walk(&rule.body, &mut |literal| {
        if let Literal::Subquery(subquery) = literal {
            let reason = format!("no fixed atom holds the variables of `{}`", subquery.text);
            first.get_or_insert(Obstacle { at: subquery.extent, reason });
        }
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
fn plain_cycles(rules: &[(usize, &Rule)], relations: &[Relation], obstacles: &mut Obstacles) {
    let mut reads = Vec::new();
    let mut edges = vec![Vec::new(); relations.len()];
    for &(index, rule) in rules {
        for (_, atom) in
            graph::uses(&rule.body).into_iter().filter(|&(usage, _)| usage == Use::Plain)
        {
            for head in &rule.heads {
                edges[head.atom.relation.0].push(atom.relation.0);
                reads.push((index, head.atom.relation, atom));
            }
        }
    }
    let mut component = vec![0; relations.len()];
    for (index, members) in graph::strongly_connected(&edges).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member] = index);
    }
    for (rule, head, atom) in reads {
        if component[head.0] == component[atom.relation.0] {
            let name = &relations[atom.relation.0].name;
            let reason = format!("`{name}` depends on itself through plain atoms alone");
            obstacles.entry(rule).or_insert(Obstacle { at: atom.extent, reason });
        }
    }
}
