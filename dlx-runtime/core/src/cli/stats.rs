//! The table that `--stats` prints.

use std::time::Duration;

use crate::RuleStats;

/// A line for each rule, in the program's order, and one for their sum.
pub(super) fn table(rules: &[RuleStats]) -> String {
    let line = |rows: u64, time: Duration, rule: &str| {
        format!("{rows:>12} {:>10.3}  {rule}\n", time.as_secs_f64())
    };
    let mut table = format!("{:>12} {:>10}  rule\n", "rows", "seconds");
    table.extend(rules.iter().map(|rule| line(rule.rows, rule.time, rule.rule)));
    table
        + &line(
            rules.iter().map(|rule| rule.rows).sum(),
            rules.iter().map(|rule| rule.time).sum(),
            "total",
        )
}
