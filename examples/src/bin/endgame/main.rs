//! Solves chess endings and tic-tac-toe from their rules, with one rule of well-founded negation.

mod chess;
mod tic_tac_toe;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use dlx_examples::{Engine, Failure, exit_code};
use dlx_runtime::dlx;

dlx! {
    /// A position is won if `win` is true of it, lost if false, and drawn if undefined.
    struct Solver;

    input moves(from: u32, to: u32);
    output well_founded win(u32);

    win(x) :- moves(x, y), !win(y);
}

/// Solves a game from its rules, and counts the positions that are won, drawn and lost for the
/// player to move: all of them, and their classes under the board's eight symmetries.
#[derive(Parser)]
#[command(name = "endgame")]
struct Args {
    /// The game to solve
    #[arg(default_value = "krk")]
    game: Choice,
    #[command(flatten)]
    engine: Engine,
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    /// Chess: king and rook against king
    Krk,
    /// Chess: king and queen against king
    Kqk,
    /// The positions that play reaches from the empty board
    TicTacToe,
}

/// A game as a graph of numbered positions. A player with no move has lost, so a position in which
/// the game ends in a draw is given a move to itself.
struct Game {
    moves: Vec<(u32, u32)>,
    groups: Vec<Group>,
}

/// Positions that are counted together.
struct Group {
    name: &'static str,
    all: Vec<u32>,
    /// One position of each class.
    classes: Vec<u32>,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let Game { moves, groups } = match args.game {
        Choice::Krk => chess::game(chess::Piece::Rook),
        Choice::Kqk => chess::game(chess::Piece::Queen),
        Choice::TicTacToe => tic_tac_toe::game(),
    };
    let win = args.engine.solve(Solver { moves }, Solver::run, Solver::run_parallel)?.win;

    writeln!(out, "{:<24} {:>7} {:>7} {:>7}", "", "won", "drawn", "lost")?;
    for group in groups {
        for (kind, positions) in [("positions", group.all), ("classes", group.classes)] {
            let won = positions.iter().filter(|position| win.contains(position)).count();
            let drawn =
                positions.iter().filter(|position| win.undefined().contains(position)).count();
            let lost = positions.len() - won - drawn;
            writeln!(
                out,
                "{:<24} {won:>7} {drawn:>7} {lost:>7}",
                format!("{}, {kind}", group.name)
            )?;
        }
    }
    Ok(())
}

/// A square of a board with `side` squares a side, under one of the symmetries 0 to 7.
fn mirror(square: u32, side: u32, symmetry: u32) -> u32 {
    let flip = |line: u32, bit: u32| if symmetry & bit == 0 { line } else { side - 1 - line };
    let (row, column) = (flip(square / side, 1), flip(square % side, 2));
    if symmetry & 4 == 0 { row * side + column } else { column * side + row }
}
