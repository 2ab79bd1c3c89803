//! Joining on a variable that stands inside a pattern.
//!
//! In `a(v), holds(x, t), if let Some(v) = t`, each row of `a` would be compared with each row of
//! `holds`. A match cannot panic, so it may be made first, for all the rows: a helper gets the
//! columns `x` and `v`, and the planner joins it as it would any atom.

use std::collections::BTreeSet;

use super::builder::Builder;
use super::variables;
use crate::comparison::Operand;
use crate::ir::{Action, Form, Kind, Known, Literal, Rule, Var};

/// Replaces each atom and its pattern by a helper, where an earlier atom has a variable of the pattern.
pub fn look_up(rule: &mut Rule, builder: &mut Builder) {
    if builder.relation(rule.head.relation).known != Known::Shared {
        return;
    }
    while let Some((place, test)) = (0..rule.body.len()).find_map(|at| joined(rule, at, builder)) {
        let test = rule.body.remove(test);
        let body = vec![rule.body[place].clone(), test];
        let others = rule.body.iter().enumerate().filter(|&(at, _)| at != place);
        let used: BTreeSet<Var> = others
            .flat_map(|(_, it)| variables::mentioned(it))
            .chain(rule.head.variables())
            .collect();
        let own: BTreeSet<Var> = body.iter().flat_map(Literal::variables).collect();
        let matched = builder.helper("matched", Kind::Growing, &Vec::from_iter(&own & &used));
        builder.emit(Action::Insert, &matched, body, rule.source);
        rule.body[place] = Literal::Atom(matched);
    }
}

/// If the literal at `at` is such a pattern, the place of its atom, and `at`.
fn joined(rule: &Rule, at: usize, builder: &Builder) -> Option<(usize, usize)> {
    let Literal::Rust(test) = &rule.body[at] else { return None };
    let column = Operand::of(&test.expr, &test.reads)
        .var()
        .filter(|_| matches!(test.form, Form::IfLet(_)))?;
    let first_with =
        |var: Var| rule.body[..at].iter().position(|it| variables::mentioned(it).contains(&var));
    let place = first_with(column)?;
    let atom = rule.body[place].plain()?;
    let is_joined =
        test.binds.iter().any(|it| first_with(it.var).is_some_and(|first| first != place));
    let is_used_later = |var: Var| {
        let mut later = rule.body[at + 1..].iter().flat_map(variables::mentioned);
        later.any(|it| it == var)
    };
    let can_store = test.binds.iter().all(|it| {
        builder.type_of(it.var).is_some()
            || (first_with(it.var).is_none() && !is_used_later(it.var))
    });
    let is_plain_read =
        builder.relation(atom.relation).kind != Kind::Shrinking && rule.action != Action::Init;
    (is_joined && can_store && is_plain_read).then_some((place, at))
}
