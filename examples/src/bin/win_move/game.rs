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

/// A line of an edge list. A comment starts with `#` or `%`, at the start or as a word of its own.
fn edge(line: &str) -> Result<Option<Move>, String> {
    if line.is_empty() || line.starts_with(['#', '%']) {
        return Ok(None);
    }
    let is_space = |text: Option<char>| text.is_none_or(char::is_whitespace);
    let marks = line.match_indices(['#', '%']).map(|(at, _)| line.split_at(at));
    for (before, mark) in marks.filter(|(before, _)| is_space(before.chars().next_back())) {
        let [from, to] = names(before)[..] else { continue };
        let next = mark[1..].chars().next();
        if is_space(next) || names(line).len() != 2 {
            return Ok(Some((from.to_owned(), to.to_owned())));
        }
        // `Issue #1` is a name.
        if next.is_some_and(|next| !next.is_numeric()) {
            return Err(format!("cannot tell whether {} is a comment or in a name", excerpt(mark)));
        }
    }
    match names(line)[..] {
        [from, to] => Ok(Some((from.to_owned(), to.to_owned()))),
        ref all => Err(format!("expected two positions, found {} in {}", all.len(), excerpt(line))),
    }
}

/// Names stand on either side of a tab, a comma or spaces.
fn names(text: &str) -> Vec<&str> {
    let text = text.trim();
    match ['\t', ','].into_iter().find(|separator| text.contains(*separator)) {
        Some(separator) => {
            text.split(separator).map(str::trim).filter(|name| !name.is_empty()).collect()
        }
        None => text.split_whitespace().collect(),
    }
}
