//! Programs that mark the rules which wait, in place of declaring `coordinated`.

use crate::{Kind, Program};

impl Program {
    /// Puts `#[barrier]` on every rule but those that only join what is fixed or grows. Some of
    /// the marked rules wait for nothing, which a barrier allows too.
    pub(crate) fn mark_barriers(&mut self) {
        let relations = self.schema.relations.iter();
        let may_lose_rows = relations.filter(|it| !matches!(it.kind, Kind::Fixed | Kind::Growing));
        let mut signs: Vec<String> = may_lose_rows.map(|it| format!("{}(", it.name)).collect();
        signs.extend(["!", "forall ", "agg "].map(str::to_owned));
        for rule in &mut self.rules {
            let text = rule.to_string();
            rule.barrier = signs.iter().any(|sign| text.contains(sign));
        }
    }

    pub(crate) fn has_barriers(&self) -> bool {
        self.rules.iter().any(|rule| rule.barrier)
    }
}
