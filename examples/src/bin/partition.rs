//! Section 3.1 of the paper: three nodes solve a game while one of them is cut off.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use dlx_runtime::simulator::{Observation, Report, Simulator};
use dlx_runtime::{Placement, dlx};

dlx! {
    struct Game;

    input moves(from: char, to: char);
    output won(char);
    output shrinking may_win(char);
    shrinking good_move(char, char);

    init {
        good_move(x, y) :- moves(x, y);
        may_win(x) :- moves(x, _);
    }

    won(x) :- moves(x, y), !may_win(y);
    !good_move(x, y) :- won(y), moves(x, y);
    !may_win(x) :- forall y !good_move(x, y), moves(x, _);
}

/// The paper's third game, a move a word.
const MOVES: &str = "ab ba bc cd cj de ed eg df fh fi jk kl";

/// The positions of each node.
const HOMES: [&str; 3] = ["abc", "jkl", "defghi"];

/// Solves the third game of "Win-Move is Coordination-Free (Sometimes)" on three simulated nodes,
/// with one cut off from the others, and prints every step.
#[derive(Parser)]
struct Options {
    /// The node to cut off
    #[arg(long, value_name = "NODE", default_value_t = 2, value_parser = clap::value_parser!(u8).range(0..=2))]
    cut: u8,
    /// The tick at which the network heals
    #[arg(long, value_name = "TICK", default_value_t = 100)]
    heal: u32,
    /// Decides the delays
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn main() -> ExitCode {
    match story(&Options::parse()).and_then(|text| Ok(io::stdout().write_all(text.as_bytes())?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn story(options: &Options) -> Result<String, Box<dyn Error>> {
    let (cut, heal) = (usize::from(options.cut), u64::from(options.heal));
    let letters = MOVES.split(' ').map(|word| Vec::from_iter(word.chars()));
    let game = Game { moves: letters.map(|pair| (pair[0], pair[1])).collect() };
    let placement = Placement::by_value(HOMES.len(), |&position: &char| {
        HOMES.iter().position(|home| home.contains(position))
    });
    let network = Simulator::new(options.seed).repeats(0.0).isolate([cut], 0..heal);
    let (mut before, mut after) = (Vec::new(), Vec::new());
    let report = network.run_observed(game, &placement, |step| {
        if step.tick < heal { &mut before } else { &mut after }.push(describe(step));
    })?;

    let mut lines = vec![format!("Moves: {MOVES}")];
    for (node, home) in HOMES.iter().enumerate() {
        lines.push(format!("Node {node} has {} and their moves.", spaced(home.chars())));
    }
    lines.push(format!("\nNode {cut} is cut off."));
    lines.extend(before);
    lines.push(format!("\nThe network heals at tick {heal}."));
    lines.extend(after);
    lines.push(summary(&report, heal));
    Ok(lines.join("\n"))
}

fn describe(step: &Observation<'_, Game>) -> String {
    let news = step.inserted.iter().chain(step.deleted).filter_map(|fact| match fact {
        GameFact::Won(position) => Some(format!("{position} is won")),
        GameFact::MayWin(position) => Some(format!("{position} is lost")),
        GameFact::Moves(_) => None,
    });
    let mut news: Vec<_> = news.collect();
    news.sort();
    let news = if news.is_empty() { "nothing new".to_owned() } else { news.join(", ") };
    let Observation { tick, node, received, sent, .. } = step;
    format!("  tick {tick:>3}  node {node}  {received} in, {sent} out  {news}")
}

fn summary(report: &Report<Game>, heal: u64) -> String {
    let GameOutput { won, may_win, .. } = &report.output;
    let positions = |test: &dyn Fn(&char) -> bool| spaced(('a'..='l').filter(test));
    let updates = || report.inserted.iter().chain(&report.deleted);
    let early = updates().filter(|update| update.tick < heal).count();
    format!(
        "\nwon:   {}\nlost:  {}\ndrawn: {}\n\n\
         {early} of {} verdicts were certain before the network healed. A position with no move\n\
         needs none. The draws were certain only when the run ended, at tick {}.\n",
        positions(&|position| won.contains(position)),
        positions(&|position| !may_win.contains(position)),
        positions(&|position| may_win.contains(position) && !won.contains(position)),
        updates().count(),
        report.ticks,
    )
}

fn spaced(letters: impl Iterator<Item = char>) -> String {
    letters.map(String::from).collect::<Vec<_>>().join(" ")
}
