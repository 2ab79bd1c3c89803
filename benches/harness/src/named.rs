//! Pairs of names, for the workloads that keep their symbols as text.

use std::io;
use std::path::Path;

use crate::{Digest, mix, read_rows};

/// Reads the two columns of `<dir>/<relation>.facts`.
pub fn read_pairs(dir: &Path, relation: &str) -> io::Result<Vec<(String, String)>> {
    read_rows(dir, relation, |line| line.split_once('\t').map(|(x, y)| (x.into(), y.into())))
}

/// The size and checksum of a result.
pub fn digest<S: AsRef<str>>(pairs: impl Iterator<Item = (S, S)>) -> Digest {
    let number = |name: S| name.as_ref().bytes().fold(0, |hash, byte| mix(hash ^ u64::from(byte)));
    Digest::of(pairs.map(|(x, y)| (number(x), number(y))))
}
