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

/// The file's name without `.gz` and its extension.
pub(super) fn stem(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let other = || name.split('.').next().unwrap_or_default();
    parse(&name).map_or_else(other, |(stem, _)| stem).to_owned()
}

/// The one file of `relation`. One that `is_output` too may have been saved beside its `.facts`.
pub(super) fn file(dir: &Path, relation: &str, is_output: bool) -> Result<PathBuf, FileError> {
    let names = list(dir).map_err(|fault| fault.in_file(dir))?;
    let mut found: Vec<(&str, Extension)> = Vec::new();
    let mut near = None;
    for name in &names {
        match parse(name) {
            Some((stem, extension)) if stem == relation => found.push((name, extension)),
            Some((stem, _)) if stem.eq_ignore_ascii_case(relation) => {
                near = Some(format!("`{name}` is there, but letter case counts"));
            }
            _ if name.strip_prefix(relation).is_some_and(|rest| rest.starts_with('.')) => {
                near.get_or_insert(format!("`{name}` is there, but is not read under that name"));
            }
            _ => {}
        }
    }
    if is_output && found.iter().any(|&(_, extension)| extension == Extension::Facts) {
        found.retain(|&(_, extension)| extension != Extension::Csv);
    }
    match found[..] {
        [(name, _)] => Ok(dir.join(name)),
        [] => {
            let advice = near.as_deref().unwrap_or("an empty relation needs an empty file");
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

pub(super) fn list(dir: &Path) -> Result<Vec<String>, Fault> {
    let cannot = Fault::cannot("read the directory");
    let dir = if dir.as_os_str().is_empty() { Path::new(".") } else { dir };
    let mut names = Vec::new();
    for entry in fs::read_dir(dir).map_err(&cannot)? {
        names.extend(entry.map_err(&cannot)?.file_name().into_string());
    }
    names.sort();
    Ok(names)
}
