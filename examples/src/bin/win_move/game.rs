//! Where the moves come from.

use std::path::Path;

use dlx_examples::excerpt;
use dlx_examples::win_move::WinMove;
use dlx_runtime::{FileError, FileReader};

pub type Move = (String, String);

/// The third game in the first figure of Zinn, Green and Ludäscher, "Win-Move is Coordination-Free
/// (Sometimes)".
pub fn from_the_paper() -> Vec<Move> {
    let moves = ["ab", "ba", "bc", "cd", "cj", "de", "df", "ed", "eg", "fh", "fi", "jk", "kl"];
    moves.iter().map(|pair| (pair[..1].to_owned(), pair[1..].to_owned())).collect()
}

pub fn read(reader: &FileReader, path: &Path) -> Result<Vec<Move>, FileError> {
    if path.is_dir() {
        return Ok(reader.load::<WinMove>(path)?.moves);
    }
    let name = path.to_string_lossy().to_lowercase();
    if [".facts", ".csv", ".tsv"]
        .iter()
        .any(|extension| name.trim_end_matches(".gz").ends_with(extension))
    {
        return reader.rows::<(String, String)>(path, &["from", "to"]);
    }
    let mut moves = Vec::new();
    reader.lines(path, |line| {
        moves.extend(edge(line.trim())?);
        Ok(())
    })?;
    Ok(moves)
}

/// A line of an edge list. Its two names stand on either side of a tab, a comma or spaces.
fn edge(line: &str) -> Result<Option<Move>, String> {
    if line.is_empty() || line.starts_with(['#', '%']) {
        return Ok(None);
    }
    let names: Vec<&str> = match ['\t', ','].into_iter().find(|separator| line.contains(*separator))
    {
        Some(separator) => {
            line.split(separator).map(str::trim).filter(|name| !name.is_empty()).collect()
        }
        None => line.split_whitespace().collect(),
    };
    match names[..] {
        [from, to] => Ok(Some((from.to_owned(), to.to_owned()))),
        _ => Err(format!("expected two positions, found {} in {}", names.len(), excerpt(line))),
    }
}
