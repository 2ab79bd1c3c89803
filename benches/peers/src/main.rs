//! `peers WORKLOAD ENGINE FACTS_DIR`: solves one workload with one engine and prints a JSON line.

#![allow(clippy::just_underscores_and_digits, reason = "ascent makes such names of `_`")]

mod graph;
mod hand;
mod polonius;
mod same_rules;
mod with_ascent;
mod with_crepe;
mod with_datafrog;

use std::path::Path;
use std::process::ExitCode;

use harness::{Outcome, named, read_facts};
use with_ascent::{parallel, serial};

const USAGE: &str = "\
usage: peers WORKLOAD ENGINE FACTS_DIR

WORKLOAD                                        ENGINE
tc-dense tc-sparse reach sg andersen triangle   ascent ascent-par crepe crepe-foldhash datafrog hand
andersen                                        ascent-literal
polonius                                        ascent datafrog
win-random win-chain                            ascent ascent-lattice ascent-alternating datafrog
                                                hand hand-hash
tc-right tc-double tc-strings tc-tiny           ascent
stratified                                      ascent";

type Pairs = Vec<(u32, u32)>;

/// The input of the `andersen` workload.
struct Statements {
    address_of: Pairs,
    assign: Pairs,
    load: Pairs,
    store: Pairs,
}

fn run(workload: &str, engine: &str, dir: &Path) -> Outcome {
    type Fx = rustc_hash::FxBuildHasher;
    type Fold = foldhash::fast::RandomState;

    if engine == "ascent-par" {
        ascent::rayon::ThreadPoolBuilder::new().num_threads(2).build_global()?;
    }
    let pairs = |relation| read_facts::<(u32, u32)>(dir, relation);

    /// Picks `$program` from the module of the chosen engine, or one of the extra arms.
    macro_rules! solver {
        ($program:ident, $($extra:pat => $solver:expr),+) => {
            match engine {
                "ascent" => serial::$program,
                "ascent-par" => parallel::$program,
                "crepe" => with_crepe::$program::<Fx>,
                "crepe-foldhash" => with_crepe::$program::<Fold>,
                "datafrog" => with_datafrog::$program,
                $($extra => $solver,)+
                _ => return Err(USAGE.into()),
            }
        };
    }

    Ok(match workload {
        "tc-dense" => solver!(tc, "hand" => hand::tc_dense)(pairs("edge")?),
        "tc-sparse" => solver!(tc, "hand" => hand::tc_sparse)(pairs("edge")?),
        "sg" => solver!(sg, "hand" => hand::sg)(pairs("edge")?),
        "triangle" => solver!(triangle, "hand" => hand::triangle)(pairs("edge")?),
        "reach" => {
            let solve = solver!(reach, "hand" => hand::reach);
            solve(read_facts(dir, "edge")?, read_facts(dir, "source")?)
        }
        "andersen" => {
            let solve = solver!(
                andersen,
                "ascent-literal" => with_ascent::andersen_literal,
                "hand" => hand::andersen
            );
            solve(Statements {
                address_of: pairs("address_of")?,
                assign: pairs("assign")?,
                load: pairs("load")?,
                store: pairs("store")?,
            })
        }
        "polonius" => match engine {
            "ascent" => polonius::ascent(polonius::Facts::read(dir)?),
            "datafrog" => polonius::datafrog(polonius::Facts::read(dir)?),
            _ => return Err(USAGE.into()),
        },
        "win-random" | "win-chain" => {
            let solve = match engine {
                "ascent" => with_ascent::win_ordered,
                "ascent-lattice" => with_ascent::win_lattice,
                "ascent-alternating" => with_ascent::win_alternating,
                "datafrog" => with_datafrog::win,
                "hand" => hand::win,
                "hand-hash" => hand::win_hashed,
                _ => return Err(USAGE.into()),
            };
            solve(pairs("move")?)
        }
        _ if engine != "ascent" => return Err(USAGE.into()),
        "tc-right" => same_rules::right(pairs("edge")?),
        "tc-double" => same_rules::double(pairs("edge")?),
        "tc-tiny" => same_rules::tiny(&pairs("edge")?),
        "tc-strings" => same_rules::strings(named::read_pairs(dir, "edge")?),
        "stratified" => same_rules::stratified(read_facts(dir, "package")?, pairs("depends")?),
        _ => return Err(USAGE.into()),
    })
}

fn main() -> ExitCode {
    harness::main(USAGE, run)
}
