//! What is timed of one program.

use std::error::Error;

use plain_harness::{Digest, Measurement, Outcome, timed};
use plain_runtime::explain::{Claim, Explain, Explained};

/// The greatest height of a short proof.
const SHORT: usize = 5;

/// How many rows are asked about.
const SAMPLES: usize = 3;

/// A program with its input, and the output relation whose rows are asked about.
pub struct Subject<P: Explain> {
    pub program: P,
    pub run: fn(P) -> P::Answer,
    pub run_explained: fn(P) -> Explained<P>,
    pub relation: &'static str,
    pub len: fn(&P::Answer) -> usize,
    /// A row with a short proof, where finding one in the proofs of others would take too long.
    pub short: Option<String>,
    /// The `Debug` text of the row at a position.
    pub row: fn(&P::Answer, usize) -> Option<String>,
}

impl<P: Explain + Clone> Subject<P> {
    pub fn measure(self, engine: &str) -> Outcome {
        let program = self.program.clone();
        let (len, seconds) = match engine {
            "run" => {
                let (output, seconds) = timed(|| (self.run)(program));
                ((self.len)(&output), seconds)
            }
            "run-explained" => {
                let (explained, seconds) = timed(|| (self.run_explained)(program));
                ((self.len)(explained.output()), seconds)
            }
            "why-short" | "why-any" => {
                let explained = (self.run_explained)(program);
                let mut total = 0.0;
                for mut question in self.questions(explained.output()) {
                    if engine == "why-short" {
                        let known = self.short.clone();
                        question = known.map_or_else(|| shorten(&explained, &question), Ok)?;
                    }
                    total += self.time_first(&question)?;
                }
                ((self.len)(explained.output()), total / SAMPLES as f64)
            }
            _ => return Err(format!("there is no engine `{engine}`").into()),
        };
        Ok(Measurement::new(seconds, Digest { count: len as u64, checksum: 0 }))
    }

    /// Rows at even steps through the relation.
    fn questions(&self, output: &P::Answer) -> Vec<String> {
        let places = (1..=SAMPLES).map(|step| (self.len)(output) * step / (SAMPLES + 1));
        let rows = places.filter_map(|place| (self.row)(output, place));
        rows.map(|row| format!("{}({})", self.relation, row.trim_matches(['(', ')']))).collect()
    }

    /// The seconds of a question to a new run, which has no index from an earlier one.
    fn time_first(&self, question: &str) -> Result<f64, Box<dyn Error>> {
        let explained = (self.run_explained)(self.program.clone());
        let (why, seconds) = timed(|| explained.ask(question));
        match why?.row().height {
            Some(_) => Ok(seconds),
            None => Err(format!("{question} is in the output, but has no proof").into()),
        }
    }
}

/// The highest row with a short proof, in the proof of a row.
fn shorten<P: Explain>(explained: &Explained<P>, question: &str) -> Result<String, Box<dyn Error>> {
    let why = explained.ask(question)?;
    let rows = why.claims().iter().filter_map(Claim::row);
    let short = rows.filter(|row| row.height.is_some_and(|height| height <= SHORT));
    Ok(short.max_by_key(|row| row.height).ok_or("a proof ends in no input")?.to_string())
}
