//! Solves a two-player game on a graph. The program is in `src/win_move.rs`.

mod dot;
mod game;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use dlx_examples::win_move::{WinMove, WinMoveFact, WinMoveOutput};
use dlx_examples::{Engine, Failure, Reading, exit_code};

/// Solves a game in which two players take turns to move along the edges of a graph, and a player
/// who cannot move has lost. Prints the positions that are won, lost and drawn for the player to
/// move.
#[derive(Parser)]
#[command(name = "win_move")]
struct Args {
    /// The moves: a .facts, .csv or .tsv file with the columns `from` and `to`, a directory that
    /// has such a file named `moves`, or any other file with two positions a line and `#` comments
    /// [default: the paper's third game]
    moves: Option<PathBuf>,
    /// A fact file of more positions, such as those that no move leads to or from
    #[arg(long, value_name = "FILE")]
    positions: Option<PathBuf>,
    /// Print only these positions, one a line
    #[arg(long, group = "view", value_name = "OUTCOME")]
    only: Option<Outcome>,
    /// Print how many positions there are of each outcome
    #[arg(long, group = "view")]
    count: bool,
    /// Print why this position is won, lost or drawn: for a win, the winning strategy
    #[arg(long, value_name = "POSITION", conflicts_with_all = ["only", "count", "jobs", "nodes"])]
    why: Option<String>,
    /// Print the solved game, or with --why the explanation, for Graphviz
    #[arg(long, group = "view")]
    dot: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Outcome {
    Won,
    Lost,
    Drawn,
}

impl Outcome {
    fn of(position: &String, solved: &WinMoveOutput) -> Self {
        if solved.won.contains(position) {
            Self::Won
        } else if solved.may_win.contains(position) {
            Self::Drawn
        } else {
            Self::Lost
        }
    }
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let reader = args.reading.reader();
    let moves = match &args.moves {
        Some(path) => game::read(&reader, path)?,
        None => game::from_the_paper(),
    };
    let more = match &args.positions {
        Some(path) => reader.rows::<(String,)>(path, &["position"])?,
        None => Vec::new(),
    };
    let positions: BTreeSet<&String> =
        moves.iter().flat_map(|(from, to)| [from, to]).chain(&more).collect();
    let game = WinMove { moves: moves.clone() };
    if let Some(position) = &args.why {
        if !positions.contains(position) {
            return Err(format!("the game has no position named `{position}`").into());
        }
        return explain(game, position, args.dot, out);
    }

    let solved = args.engine.solve(game, WinMove::run, WinMove::run_parallel)?;
    let outcomes: BTreeMap<&str, Outcome> = positions
        .into_iter()
        .map(|position| (position.as_str(), Outcome::of(position, &solved)))
        .collect();
    if args.dot {
        return Ok(dot::write(&moves, &outcomes, out)?);
    }
    for (label, outcome) in
        [("won", Outcome::Won), ("lost", Outcome::Lost), ("drawn", Outcome::Drawn)]
    {
        let mut names =
            outcomes.iter().filter(|(_, found)| **found == outcome).map(|(name, _)| *name);
        match args.only {
            Some(only) if only == outcome => names.try_for_each(|name| writeln!(out, "{name}"))?,
            Some(_) => {}
            None if args.count => writeln!(out, "{label}: {}", names.count())?,
            None => {
                writeln!(out, "{label}:{}", names.flat_map(|name| [" ", name]).collect::<String>())?
            }
        }
    }
    Ok(())
}

fn explain(
    game: WinMove,
    position: &String,
    dot: bool,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let explained = game.run_explained();
    let (label, fact) = match Outcome::of(position, explained.output()) {
        Outcome::Won => ("won", WinMoveFact::Won(position.clone())),
        Outcome::Lost => ("lost", WinMoveFact::MayWin(position.clone())),
        Outcome::Drawn => ("drawn", WinMoveFact::MayWin(position.clone())),
    };
    let why = explained.why(&fact);
    if dot {
        return Ok(write!(out, "{}", why.dot())?);
    }
    Ok(writeln!(out, "{position} is {label}\n\n{}", why.text(usize::MAX))?)
}
