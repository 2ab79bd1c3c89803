//! The table that `--stats` prints.

use std::time::Duration;

use crate::RuleStats;

/// A line for each rule, in the program's order, and one for their sum. Under a rule with a body,
/// a line for each order that it took.
pub(super) fn table(rules: &[RuleStats]) -> String {
    let line = |rows: u64, time: Duration, visited: u64, rule: &str| {
        format!("{rows:>12} {:>10.3} {visited:>14}  {rule}\n", time.as_secs_f64())
    };
    let mut table = format!("{:>12} {:>10} {:>14}  rule\n", "rows", "seconds", "visited");
    for rule in rules {
        table += &line(rule.rows, rule.time, rule.visited, rule.rule);
        for order in rule.orders.iter().filter(|order| !order.body.is_empty()) {
            table += &format!("{:42}as {} ({} visited)\n", "", order.body, order.visited);
        }
    }
    table
        + &line(
            rules.iter().map(|rule| rule.rows).sum(),
            rules.iter().map(|rule| rule.time).sum(),
            rules.iter().map(|rule| rule.visited).sum(),
            "total",
        )
}
