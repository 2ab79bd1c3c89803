//! `draw-program SEED NUMBER DIR`: writes a random program and its facts into a folder.
//!
//! Neither engine has a say in which programs are kept. An input is made as large as nested loops
//! in the written order can bear, and a program is drawn again if that leaves it trivial.

mod draw;
mod facts;
mod program;
mod rng;
mod text;
mod work;

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use facts::Facts;
use program::{Program, Row};
use rng::Rng;
use work::Work;

/// The bounds on [`Work::cost`].
const LEAST_COST: u64 = 20_000_000;
const MOST_COST: u64 = 600_000_000;

/// The largest input whose cost is within bounds, found by doubling the scale from 1/64.
fn largest_input(program: &Program, seed: u64) -> Option<(Facts, Work)> {
    let mut largest = None;
    for halvings in (0..=6).rev() {
        let facts = facts::generate(program, 1.0 / f64::from(1 << halvings), &mut Rng::new(seed));
        let Some(work) = work::count(program, &facts, MOST_COST) else { break };
        largest = Some((facts, work));
        if 2 * work.cost > MOST_COST {
            break;
        }
    }
    largest
}

fn is_trivial(program: &Program, facts: &Facts, work: Work) -> bool {
    let is_shallow = program.is_recursive() && work.rounds < 3;
    let is_small = facts.iter().all(|rows| rows.len() < 2_000);
    work.cost < LEAST_COST || work.rows < 20 || is_shallow || is_small
}

fn meaningful_program(seed: u64, number: u64) -> (Program, Facts, Work) {
    let mut rng = Rng::new(harness::mix(seed) ^ number);
    let shape = draw::shape(&mut rng);
    loop {
        if let Some(program) = draw::program(&mut rng, shape)
            && let Some((facts, work)) = largest_input(&program, rng.next())
            && !is_trivial(&program, &facts, work)
        {
            return (program, facts, work);
        }
    }
}

fn write_rows(path: &Path, rows: &[Row], width: usize) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for row in rows {
        for value in &row[..width - 1] {
            write!(file, "{value}\t")?;
        }
        writeln!(file, "{}", row[width - 1])?;
    }
    file.flush()
}

fn run(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let [seed, number, dir] = arguments else {
        return Err("usage: draw-program SEED NUMBER DIR".into());
    };
    let (program, facts, work) = meaningful_program(seed.parse::<i64>()? as u64, number.parse()?);
    let dir = Path::new(dir);
    fs::create_dir_all(dir)?;
    for relation in program.inputs() {
        let path = dir.join(format!("{}.facts", text::input_name(relation)));
        write_rows(&path, &facts[relation], program.relations[relation].columns.len())?;
    }
    fs::write(dir.join("dlx.rs"), program.dlx())?;
    fs::write(dir.join("ascent.rs"), program.ascent())?;
    fs::write(dir.join("about.txt"), program.about(&facts, work))?;
    Ok(())
}

fn main() -> ExitCode {
    if let Err(error) = run(&std::env::args().skip(1).collect::<Vec<_>>()) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
