//! Win-move on simulated nodes, or as one process of a cluster. Prints one line of JSON.

use std::error::Error;
use std::path::Path;

use dlx_runtime::simulator::Simulator;
use dlx_runtime::{Cluster, Control, Placement, dlx};
use harness::{Digest, peak_mb, timed};

const USAGE: &str = "\
usage: dlx-network simulate FACTS_DIR NODES
       dlx-network cluster FACTS_DIR NODE HOST:PORT...";

dlx! {
    struct Game;
    input move(u32, u32);
    output won(u32);
    output shrinking may_win(u32);
    shrinking good_move(u32, u32);
    init {
        good_move(x, y) :- move(x, y);
        may_win(x) :- move(x, _);
    }
    won(x) :- move(x, y), !may_win(y);
    !good_move(x, y) :- won(y), move(x, y);
    !may_win(x) :- forall y !good_move(x, y), move(x, _);
}

type Outcome = Result<String, Box<dyn Error>>;

/// The fields by which answers are compared. Those of a cluster's shares add up.
fn answer(output: &GameOutput) -> String {
    let Digest { count, checksum } = Digest::of(output.won.iter().map(|position| (position,)));
    format!(r#""count":{count},"checksum":{checksum},"may_win":{}"#, output.may_win.len())
}

/// How many facts the paper's transducer broadcasts: its copy of every move, and every update.
fn broadcast_facts(game: &Game, solved: &GameOutput) -> usize {
    let bad_moves = game.r#move.iter().filter(|(_, to)| solved.won.contains(to)).count();
    let mut movers: Vec<u32> = game.r#move.iter().map(|&(from, _)| from).collect();
    movers.sort_unstable();
    movers.dedup();
    game.r#move.len() + solved.won.len() + bad_moves + (movers.len() - solved.may_win.len())
}

fn simulate(dir: &Path, nodes: usize) -> Outcome {
    let game = Game::load(dir)?;
    let report = Simulator::new(1).repeats(0.0).run(game.clone(), &Placement::hashed(nodes))?;
    let input = report.nodes.iter().map(|node| node.input_rows).max().unwrap_or(0);
    let stored = || report.nodes.iter().map(|node| node.stored_rows);
    Ok(format!(
        r#"{},"moves":{},"messages":{},"broadcast_facts":{},"most_input":{input},"most_stored":{},"all_stored":{}"#,
        answer(&report.output),
        game.r#move.len(),
        report.messages,
        broadcast_facts(&game, &report.output),
        stored().max().unwrap_or(0),
        stored().sum::<usize>(),
    ))
}

fn cluster(dir: &Path, node: usize, addresses: &[&str]) -> Outcome {
    let cluster = Cluster::new(addresses, node)?;
    let (share, seconds) = timed(|| cluster.run_files::<Game>(dir, &Control::new()));
    let share = share?;
    Ok(format!(
        r#"{},"seconds":{seconds},"bytes_sent":{},"peak_mb":{}"#,
        answer(&share.output),
        share.bytes_sent,
        peak_mb().map_or("NaN".to_owned(), |peak| peak.to_string()),
    ))
}

fn main() -> Result<(), String> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let run = || match &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["simulate", dir, nodes] => simulate(dir.as_ref(), nodes.parse()?),
        ["cluster", dir, node, list @ ..] => cluster(dir.as_ref(), node.parse()?, list),
        _ => Err(USAGE.into()),
    };
    println!("{{{}}}", run().map_err(|error| error.to_string())?);
    Ok(())
}
