//! Reading a file of integers, with `load` and with the least code that can do it, and copying
//! one of text.

use std::error::Error;
use std::fs;
use std::path::Path;

use dlx_runtime::{FileError, dlx};
use harness::{Digest, Measurement, Outcome, timed};

dlx! {
    struct Game;
    input move(u32, u32);
    output open(u32);
    open(x) :- move(x, _);
}

pub fn load(dir: &Path) -> Outcome {
    let (game, seconds) = timed(|| Game::load(dir));
    Ok(Measurement::new(seconds, Digest::of(game?.r#move)))
}

pub fn bare(dir: &Path) -> Outcome {
    let (rows, seconds) = timed(|| -> Result<_, Box<dyn Error>> {
        let mut rows: Vec<(u32, u32)> = Vec::new();
        for line in fs::read_to_string(dir.join("move.facts"))?.lines() {
            let (x, y) = line.split_once('\t').ok_or("a line has no tab")?;
            rows.push((x.parse()?, y.parse()?));
        }
        Ok(rows)
    });
    Ok(Measurement::new(seconds, Digest::of(rows?)))
}

dlx! {
    struct Texts;
    input output move(String, String);
}

/// Loads the positions as text, and saves them beside their file.
pub fn copy_strings(dir: &Path) -> Outcome {
    let (solved, seconds) = timed(|| -> Result<_, FileError> {
        let solved = Texts::load(dir)?.run();
        solved.save(dir.join("saved"))?;
        Ok(solved)
    });
    let mut digest = Digest::default();
    for (x, y) in &solved?.r#move {
        digest.add::<(u32, u32)>((x.parse()?, y.parse()?));
    }
    Ok(Measurement::new(seconds, digest))
}
