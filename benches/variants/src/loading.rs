//! Reading a file of integers, with `load` and with the least code that can do it.

use std::error::Error;
use std::fs;
use std::path::Path;

use dlx_runtime::dlx;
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
