//! The check that a value which may still rise is used only monotonically.
//!
//! A *source* is the last column of a lattice atom, or an `agg` over a growing relation. Each
//! source either waits for the end or rises (`sources.rs`). `flow.rs` follows the rising values
//! through a rule, and `expression.rs` through its Rust code. What depends on a type is left to
//! rustc, by a call of one of the runtime's gates.

mod expression;
mod flow;
mod methods;
mod misuse;
mod operators;
mod patterns;
mod shape;
mod sources;

use self::sources::Recursions;
use crate::diagnostic::Report;
use crate::resolve::Resolved;
use crate::{Kind, Marks, Model};

pub(crate) use self::misuse::best_so_far;
pub(crate) use self::shape::spelling;

/// Reports the other uses, and notes in the rules which reads wait and which values rise.
pub(crate) fn check(resolved: &mut Resolved, declared: Model, marks: &Marks, report: &mut Report) {
    let Resolved { relations, rules, origins, .. } = resolved;
    let recursions = Recursions::new(relations, rules);
    for (rule, &origin) in rules.iter_mut().zip(&*origins) {
        if !sources::has_any(rule, relations) {
            continue;
        }
        sources::name_constants(rule, relations);
        let is_well_founded =
            rule.heads.iter().any(|it| relations[it.atom.relation.0].kind == Kind::WellFounded);
        // These read all that moves at the end, and other checks ask whether they may.
        if rule.is_init() || is_well_founded {
            sources::wait_for_all(rule, relations);
            continue;
        }
        let may_wait = declared == Model::Coordinated || rule.marks.barrier.is_some();
        sources::decide(rule, relations, &recursions, may_wait);
        if marks.assume_monotone.or(rule.marks.assume_monotone).is_none()
            && let Err(misuse) = flow::follow(rule, relations)
        {
            report.add(misuse.explain(rule, origin, relations, &recursions));
        }
    }
}
