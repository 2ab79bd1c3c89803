//! Which file of a directory holds a relation.

use std::fs;
use std::path::{Path, PathBuf};

use super::error::{Fault, FileError};
use super::layout::Extension;

/// A file's name, without `.gz`, as its stem and a known extension in any letter case.
fn parse(name: &str) -> Option<(&str, Extension)> {
    let (stem, extension) = name.rsplit_once('.')?;
    let (stem, extension) = if extension.eq_ignore_ascii_case("gz") {
        stem.rsplit_once('.')?
    } else {
        (stem, extension)
    };
    match extension.to_ascii_lowercase().as_str() {
        "facts" => Some((stem, Extension::Facts)),
        "csv" => Some((stem, Extension::Csv)),
        "tsv" => Some((stem, Extension::Tsv)),
        _ => None,
    }
}

pub(super) fn extension(path: &Path) -> Extension {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    parse(&name).map_or(Extension::Tsv, |(_, extension)| extension)
}

/// The one file of `relation`. One that `is_output` too may have been saved beside its `.facts`.
pub(super) fn file(dir: &Path, relation: &str, is_output: bool) -> Result<PathBuf, FileError> {
    let names = list(dir).map_err(|fault| fault.in_file(dir))?;
    let mut found: Vec<(&str, Extension)> = Vec::new();
    let mut near = None;
    for name in &names {
        match parse(name) {
            Some((stem, extension)) if stem == relation => found.push((name, extension)),
            Some((stem, _)) if stem.eq_ignore_ascii_case(relation) => near = Some(name),
            _ => {}
        }
    }
    if is_output && found.iter().any(|&(_, extension)| extension == Extension::Facts) {
        found.retain(|&(_, extension)| extension != Extension::Csv);
    }
    match found[..] {
        [(name, _)] => Ok(dir.join(name)),
        [] => {
            let advice = match near {
                Some(name) => format!("`{name}` is there, but letter case counts"),
                None => "an empty relation needs an empty file".to_owned(),
            };
            let message = format!(
                "no such file for the input `{relation}`, nor `{relation}.csv` or `{relation}.tsv`, \
                 gzipped or not; {advice}"
            );
            Err(Fault::missing(message).in_file(&dir.join(format!("{relation}.facts"))))
        }
        [(first, _), (second, _), ..] => {
            let message =
                format!("both `{first}` and `{second}` could be the input `{relation}`; keep one");
            Err(Fault::new(message).in_file(dir))
        }
    }
}

fn list(dir: &Path) -> Result<Vec<String>, Fault> {
    let cannot = Fault::cannot("read the directory");
    let dir = if dir.as_os_str().is_empty() { Path::new(".") } else { dir };
    let mut names = Vec::new();
    for entry in fs::read_dir(dir).map_err(&cannot)? {
        names.extend(entry.map_err(&cannot)?.file_name().into_string());
    }
    names.sort();
    Ok(names)
}
