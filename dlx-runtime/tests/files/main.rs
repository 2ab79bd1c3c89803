//! Loading and saving.

#![cfg(feature = "files")]

mod columns;
mod doubts;
mod encodings;
mod facts;
mod lattices;
mod random;
mod random_tables;
mod release;
mod saving;
mod tables;

use std::fs;
use std::io::Write;
use std::path::Path;

use dlx_runtime::{FileReader, dlx};
use flate2::{Compression, write::GzEncoder};
use tempfile::TempDir;

dlx! {
    struct Roads;

    input road(from: String, to: String, km: u32);
    output copy(from: String, to: String, km: u32);

    copy(x, y, n) :- road(x, y, n);
}

type Road = (String, String, u32);

fn road(from: &str, to: &str, km: u32) -> Road {
    (from.to_owned(), to.to_owned(), km)
}

/// A directory with one file.
fn dir_with(name: &str, content: impl AsRef<[u8]>) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join(name), content).unwrap();
    dir
}

/// Reads a file of this name and content. An error is its text, without the directory.
fn read_with<T>(
    name: &str,
    content: impl AsRef<[u8]>,
    read: impl FnOnce(&Path) -> Result<T, dlx_runtime::FileError>,
) -> Result<T, String> {
    let dir = dir_with(name, content);
    let prefix = format!("{}{}", dir.path().display(), std::path::MAIN_SEPARATOR);
    read(&dir.path().join(name)).map_err(|error| error.to_string().replace(&prefix, ""))
}

fn roads(name: &str, content: impl AsRef<[u8]>) -> Result<Vec<Road>, String> {
    read_with(name, content, |path| Roads::load(path.parent().unwrap()).map(|program| program.road))
}

fn words(name: &str, content: impl AsRef<[u8]>) -> Result<Vec<String>, String> {
    read_with(name, content, |path| FileReader::new().rows::<(String,)>(path, &["word"]))
}

fn pairs(name: &str, content: impl AsRef<[u8]>) -> Result<Vec<(String, String)>, String> {
    read_with(name, content, |path| {
        FileReader::new().rows::<(String, String)>(path, &["from", "to"])
    })
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, String>, parts: &[&str]) {
    let message = result.unwrap_err();
    for part in parts {
        assert!(message.contains(part), "`{part}` is not in: {message}");
    }
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}
