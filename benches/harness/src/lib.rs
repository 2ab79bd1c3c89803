//! What every benchmarked engine shares: reading facts, summarising a result,
//! and printing one report line.

mod clock;
pub mod engines;
pub mod named;

use std::error::Error;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::ExitCode;
use std::str::FromStr;

pub use clock::{timed, timed_repeatedly};

/// A row of one to six unsigned integer columns, such as `u32`, `(u64,)` or `(u32, u32)`.
pub trait Tuple: Copy {
    /// Parses one tab-separated line.
    fn parse(line: &str) -> Option<Self>;

    /// A hash of the values in column order, whatever their integer widths.
    fn fingerprint(self) -> u64;

    /// The wrapping sum of the values: the least work that reads them all.
    fn sum(self) -> u64;
}

macro_rules! impl_tuple {
    ($($column:ident $index:tt),+) => {
        impl<$($column: Copy + FromStr + Into<u64>),+> Tuple for ($($column,)+) {
            fn parse(line: &str) -> Option<Self> {
                let mut fields = line.split('\t');
                let tuple = ($(fields.next()?.parse::<$column>().ok()?,)+);
                fields.next().is_none().then_some(tuple)
            }

            fn fingerprint(self) -> u64 {
                [$(self.$index.into()),+].into_iter().fold(0, |hash, value: u64| mix(hash ^ value))
            }

            #[inline]
            fn sum(self) -> u64 {
                [$(self.$index.into()),+].into_iter().fold(0, u64::wrapping_add)
            }
        }
    };
}

impl_tuple!(A 0);
impl_tuple!(A 0, B 1);
impl_tuple!(A 0, B 1, C 2);
impl_tuple!(A 0, B 1, C 2, D 3);
impl_tuple!(A 0, B 1, C 2, D 3, E 4);
impl_tuple!(A 0, B 1, C 2, D 3, E 4, F 5);

/// dlx has a bare value where ascent has a tuple of one. They count the same.
macro_rules! impl_bare {
    ($($int:ty),+) => {$(
        impl Tuple for $int {
            fn parse(line: &str) -> Option<Self> {
                line.parse().ok()
            }

            fn fingerprint(self) -> u64 {
                (self,).fingerprint()
            }

            #[inline]
            fn sum(self) -> u64 {
                self.into()
            }
        }
    )+};
}

impl_bare!(u32, u64);

/// Reads every row once. dlx may keep a result in any form, so this is on its clock.
pub fn pass<T: Tuple>(rows: impl Iterator<Item = T>) {
    std::hint::black_box(rows.fold(0, |sum: u64, row| sum.wrapping_add(row.sum())));
}

/// One step of SplitMix64.
pub fn mix(value: u64) -> u64 {
    let z = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// Reads the integers in `<dir>/<relation>.facts`.
pub fn read_facts<T: Tuple>(dir: &Path, relation: &str) -> io::Result<Vec<T>> {
    read_rows(dir, relation, T::parse)
}

/// Reads many small inputs from one file of `run, x, y`, in which each run's rows are adjacent.
pub fn read_runs(dir: &Path, relation: &str) -> io::Result<Vec<Vec<(u32, u32)>>> {
    let rows: Vec<(u32, u32, u32)> = read_facts(dir, relation)?;
    let runs = rows.chunk_by(|a, b| a.0 == b.0);
    Ok(runs.map(|run| run.iter().map(|&(_, x, y)| (x, y)).collect()).collect())
}

/// Reads line by line, so that the text adds nothing to peak memory.
fn read_rows<T>(
    dir: &Path,
    relation: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> io::Result<Vec<T>> {
    let path = dir.join(format!("{relation}.facts"));
    let read = || -> io::Result<Vec<T>> {
        let mut reader = BufReader::new(File::open(&path)?);
        let mut tuples = Vec::new();
        let mut line = String::new();
        while reader.read_line(&mut line)? > 0 {
            let Some(tuple) = parse(line.trim_end_matches(['\r', '\n'])) else {
                let message = format!("malformed row on line {}", tuples.len() + 1);
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            };
            tuples.push(tuple);
            line.clear();
        }
        Ok(tuples)
    };
    read().map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}

/// The size and an order-independent checksum of a result. Duplicates count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest {
    pub count: u64,
    pub checksum: u64,
}

impl Digest {
    pub fn of<T: Tuple>(tuples: impl IntoIterator<Item = T>) -> Self {
        let mut digest = Self::default();
        tuples.into_iter().for_each(|tuple| digest.add(tuple));
        digest
    }

    pub fn add<T: Tuple>(&mut self, tuple: T) {
        self.count += 1;
        self.checksum = self.checksum.wrapping_add(tuple.fingerprint());
    }

    /// The digest of this relation followed by another. A row counts differently in each.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self { count: self.count + next.count, checksum: mix(self.checksum) ^ next.checksum }
    }
}

/// Peak resident memory of this process in MiB, input included. Linux only.
pub fn peak_mb() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kib: f64 = field.split_whitespace().next()?.parse().ok()?;
    Some(kib / 1024.0)
}

/// The outcome of one run.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub seconds: f64,
    /// The result relation; for a game, the won positions.
    pub digest: Digest,
    /// The number of drawn positions, for a game.
    pub drawn: Option<u64>,
    pub peak_mb: Option<f64>,
}

impl Measurement {
    /// Records a finished run, with the peak memory so far.
    pub fn new(seconds: f64, digest: Digest) -> Self {
        Self { seconds, digest, drawn: None, peak_mb: peak_mb() }
    }

    pub fn with_drawn(self, drawn: u64) -> Self {
        Self { drawn: Some(drawn), ..self }
    }

    /// Prints one line of JSON. The names must need no escaping.
    pub fn print(&self, workload: &str, engine: &str) {
        println!(r#"{{"workload":"{workload}","engine":"{engine}",{}}}"#, JsonFields(self));
    }
}

/// A measurement, or why there is none.
pub type Outcome = Result<Measurement, Box<dyn Error>>;

/// The `main` of a program that takes `WORKLOAD ENGINE FACTS_DIR` and prints one line of JSON.
pub fn main(usage: &str, run: impl FnOnce(&str, &str, &Path) -> Outcome) -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match args.as_slice() {
        [workload, engine, dir] => run(workload, engine, Path::new(dir))
            .map(|measurement| measurement.print(workload, engine)),
        _ => Err(usage.into()),
    };
    if let Err(error) = outcome {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

struct JsonFields<'a>(&'a Measurement);

impl fmt::Display for JsonFields<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Measurement { seconds, digest: Digest { count, checksum }, drawn, peak_mb } = self.0;
        write!(f, r#""seconds":{seconds:.9},"count":{count},"checksum":"{checksum:016x}""#)?;
        if let Some(drawn) = drawn {
            write!(f, r#","drawn":{drawn}"#)?;
        }
        match peak_mb {
            Some(peak_mb) => write!(f, r#","peak_mb":{peak_mb:.1}"#),
            None => write!(f, r#","peak_mb":null"#),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digest_ignores_row_order_and_width_but_not_column_order() {
        let digest = Digest::of([(1u32, 2u32), (3, 4)]);
        assert_eq!(digest, Digest::of([(3u64, 4u64), (1, 2)]));
        assert_ne!(digest, Digest::of([(2u32, 1u32), (4, 3)]));
        assert_ne!(digest, Digest::of([(1u32, 4u32), (3, 2)]));
    }

    #[test]
    fn parse_rejects_wrong_arity_and_overflow() {
        assert_eq!(<(u32, u32)>::parse("1\t2"), Some((1, 2)));
        for line in ["", "1", "1\t2\t3", "1\t4294967296", "1 2"] {
            assert_eq!(<(u32, u32)>::parse(line), None);
        }
    }
}
