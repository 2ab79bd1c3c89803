//! Win-move in the short forms from which the compiler derives the paper's program.

use std::path::Path;

use dlx_bench::{measure, singles};
use dlx_runtime::dlx;
use harness::{Outcome, read_facts};

dlx! {
    struct OneRule;
    input moves(u32, u32);
    output well_founded win(u32);
    win(x) :- moves(x, y), !win(y);
}

dlx! {
    struct TwoRules;
    input moves(u32, u32);
    output won(u32);
    output lost(u32);
    won(x) :- moves(x, y), lost(y);
    lost(x) :- moves(_, x), forall y (moves(x, y) => won(y));
}

const _: () = assert!(matches!((OneRule::BARRIERS, TwoRules::BARRIERS), (Some(0), Some(0))));

pub fn well_founded(dir: &Path) -> Outcome {
    let (measurement, out) = measure!(
        OneRule { moves: read_facts(dir, "move")? },
        None,
        |out| singles(out.win.iter()); singles(out.win.undefined().iter())
    );
    Ok(measurement.with_drawn(out.win.undefined().len() as u64))
}

/// Two rules do not name the drawn positions, so only the won ones are compared.
pub fn forall(dir: &Path) -> Outcome {
    let program = TwoRules { moves: read_facts(dir, "move")? };
    Ok(measure!(program, None, |out| singles(out.won.iter()); singles(out.lost.iter())).0)
}
