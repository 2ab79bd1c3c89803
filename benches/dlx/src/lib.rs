//! The workloads in dlx. They are macros so that the variants can give them other column types
//! and other rules, while the same code measures them all.

mod textbook;

use std::io;
use std::path::Path;

pub use harness::pass;
use harness::{Tuple, read_facts};

/// The rows of one column, in the form that the harness takes.
pub fn singles<T>(values: impl Iterator<Item = T>) -> impl Iterator<Item = (T,)> {
    values.map(|value| (value,))
}

/// Reads a relation of one column.
pub fn read_column<T>(dir: &Path, relation: &str) -> io::Result<Vec<T>>
where
    (T,): Tuple,
{
    Ok(read_facts(dir, relation)?.into_iter().map(|(value,)| value).collect())
}

/// Times a run and a pass over each list of rows, and gives the output with its measurement.
/// The digest covers the lists before the `;`.
#[macro_export]
macro_rules! measure {
    ($program:expr, $threads:expr, |$output:ident| $($rows:expr),+ $(; $more:expr)?) => {{
        let program = $program;
        let ($output, seconds) = harness::timed(|| {
            let $output = match $threads {
                None => program.run(),
                Some(threads) => program.run_parallel(threads),
            };
            $($crate::pass($rows);)+
            $($crate::pass($more);)?
            $output
        });
        let mut digest = harness::Digest::default();
        $($rows.for_each(|row| digest.add(row));)+
        (harness::Measurement::new(seconds, digest), $output)
    }};
}

/// Defines `run`, which measures one of the programs that [`textbook_programs`] names.
#[macro_export]
macro_rules! workloads {
    () => {
        pub fn run(workload: &str, threads: Option<usize>, dir: &std::path::Path) -> harness::Outcome {
            use harness::read_facts;
            use $crate::{measure, read_column, singles};

            let pairs = |relation| read_facts(dir, relation);
            Ok(match workload {
                "tc-dense" | "tc-sparse" => {
                    measure!(Closure { edge: pairs("edge")? }, threads, |out| out.path.iter()).0
                }
                "sg" => {
                    let program = SameGeneration { edge: pairs("edge")? };
                    measure!(program, threads, |out| out.sg.iter()).0
                }
                "triangle" => {
                    measure!(Triangle { edge: pairs("edge")? }, threads, |out| out.tri.iter()).0
                }
                "reach" => {
                    let edge = read_facts(dir, "edge")?;
                    let program = Reach { edge, source: read_column(dir, "source")? };
                    measure!(program, threads, |out| singles(out.reach.iter())).0
                }
                "andersen" => {
                    let program = Andersen {
                        address_of: pairs("address_of")?,
                        assign: pairs("assign")?,
                        load: pairs("load")?,
                        store: pairs("store")?,
                    };
                    measure!(program, threads, |out| out.points_to.iter()).0
                }
                "polonius" => {
                    let program = Polonius {
                        cfg_edge: pairs("cfg_edge")?,
                        subset_base: read_facts(dir, "subset_base")?,
                        issued: read_facts(dir, "loan_issued_at")?,
                        killed: pairs("loan_killed_at")?,
                        invalidated: pairs("loan_invalidated_at")?,
                        live: pairs("origin_live_on_entry")?,
                    };
                    measure!(program, threads, |out| out.subset.iter(), out.errors.iter()).0
                }
                "win-random" | "win-chain" => {
                    let (measurement, out) = measure!(
                        WinMove { moves: pairs("move")? },
                        threads,
                        |out| singles(out.won.iter()); singles(out.may_win.iter())
                    );
                    measurement.with_drawn((out.may_win.len() - out.won.len()) as u64)
                }
                _ => return Err(format!("unknown workload `{workload}`").into()),
            })
        }
    };
}
