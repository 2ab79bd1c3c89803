//! Reachability with one more edge: from scratch, or as an update of the solved program.

use std::error::Error;
use std::path::Path;

use dlx_bench::{measure, read_column, singles};
use dlx_runtime::dlx;
use harness::{Digest, Measurement, Outcome, read_facts, timed};

dlx! {
    struct Reach;
    input growing edge(u64, u64);
    input source(u64);
    output reach(u64);
    reach(x) :- source(x);
    reach(y) :- reach(x), edge(x, y);
}

/// The program, and an edge from a source to a vertex that the graph does not have.
fn read(dir: &Path) -> Result<(Reach, (u64, u64)), Box<dyn Error>> {
    let program = Reach { edge: read_facts(dir, "edge")?, source: read_column(dir, "source")? };
    let from = *program.source.first().ok_or("there is no source")?;
    let is_new = |&id: &u64| program.edge.iter().all(|&(x, y)| x != id && y != id);
    let to = (0..=u64::MAX).find(is_new).ok_or("every id is taken")?;
    Ok((program, (from, to)))
}

pub fn whole_run(dir: &Path) -> Outcome {
    let (mut program, edge) = read(dir)?;
    program.edge.push(edge);
    Ok(measure!(program, None, |out| singles(out.reach.iter())).0)
}

/// Times the first update, so that any work which `start` puts off is counted.
pub fn one_edge(dir: &Path) -> Outcome {
    let (program, edge) = read(dir)?;
    let mut node = program.start();
    let (_, seconds) = timed(|| {
        node.add_edge(edge);
        node.step([])
    });
    Ok(Measurement::new(seconds, Digest::of(singles(node.view().reach.iter()))))
}
