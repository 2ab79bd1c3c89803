//! An equivalence, an aggregate with a condition, and a pattern in an atom.

use std::path::Path;

use ascent::ascent;
use ascent_byods_rels::eqrel;
use harness::{Digest, Measurement, Outcome, ascent_workload, read_facts, timed};

ascent! {
    struct Aliases;
    relation link(u32, u32);
    relation asked(u32, u32);
    #[ds(eqrel)]
    relation same(u32, u32);
    relation alias(u32, u32);

    same(x, y) <-- link(x, y);
    alias(x, y) <-- asked(x, y), same(x, y);
}

ascent_workload!(equivalence: Aliases, [link asked] -> [alias]);

/// An aggregate in ascent has no body. An aggregator of one's own needs no relation in between.
fn bulk_total<'a>(orders: impl Iterator<Item = (&'a u64, &'a u64)>) -> impl Iterator<Item = u64> {
    std::iter::once(orders.filter(|(n, _)| **n > 2).map(|(n, price)| n * price).sum())
}

ascent! {
    struct Bulk;
    relation customer(u32);
    relation order(u32, u32, u64, u64);
    relation spent(u32, u64);

    spent(c, total) <-- customer(c), agg total = bulk_total(n, price) in order(c, _, n, price);
}

ascent_workload!(conditional_sum: Bulk, [customer order] -> [spent]);

ascent! {
    struct Fields;
    relation holds(u32, Option<u32>);
    relation size(u32, u32);
    relation holds_size(u32, u32);

    holds_size(x, s) <-- holds(x, ?Some(y)), size(y, s);
}

/// The file has 0 for `None`.
pub fn pattern(dir: &Path) -> Outcome {
    let holds: Vec<(u32, u32)> = read_facts(dir, "holds")?;
    let holds = holds.into_iter().map(|(x, y)| (x, y.checked_sub(1))).collect();
    let mut program = Fields { holds, size: read_facts(dir, "size")?, ..Default::default() };
    let ((), seconds) = timed(|| program.run());
    Ok(Measurement::new(seconds, Digest::of(program.holds_size.iter().copied())))
}
