//! An equivalence, an aggregate with a condition, and a pattern in an atom.

use std::path::Path;

use dlx_runtime::dlx;
use harness::{Digest, Measurement, Outcome, dlx_workload, pass, read_facts, timed};

dlx! {
    struct Aliases;
    input link(u32, u32);
    input asked(u32, u32);
    equivalence same(u32, u32);
    output alias(u32, u32);

    same(x, y) :- link(x, y);
    alias(x, y) :- asked(x, y), same(x, y);
}

dlx_workload!(equivalence: Aliases, [link asked] -> [alias]);

dlx! {
    struct Bulk;
    input customer(u32);
    input order(customer: u32, id: u32, count: u64, price: u64);
    output spent(u32, u64);

    spent(c, total) :- customer(c), agg total = sum(n * price) in (order(c, _, n, price), if n > 2);
}

dlx_workload!(conditional_sum: Bulk, [customer order] -> [spent]);

dlx! {
    struct Fields;
    input holds(u32, Option<u32>);
    input size(u32, u32);
    output holds_size(u32, u32);

    holds_size(x, s) :- holds(x, ?Some(y)), size(y, s);
}

/// The file has 0 for `None`.
pub fn pattern(engine: &str, dir: &Path) -> Outcome {
    let holds: Vec<(u32, u32)> = read_facts(dir, "holds")?;
    let holds = holds.into_iter().map(|(x, y)| (x, y.checked_sub(1))).collect();
    let program = Fields { holds, size: read_facts(dir, "size")? };
    let solve = match engine {
        "dlx" => Fields::run,
        "dlx-2" => |program: Fields| program.run_parallel(2),
        _ => return Err(format!("this workload has no engine `{engine}`").into()),
    };
    let (output, seconds) = timed(|| {
        let output = solve(program);
        pass(output.holds_size.iter());
        output
    });
    Ok(Measurement::new(seconds, Digest::of(output.holds_size.iter())))
}
