//! What goes wrong with a file, and where.

use std::path::{Path, PathBuf};
use std::{error, fmt, io};

/// A file could not be read or written, or may have been misread. It prints as `file:line: what is wrong`.
#[derive(Debug)]
pub struct FileError {
    path: PathBuf,
    fault: Fault,
}

impl FileError {
    /// The file or directory at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line at fault, counted from 1, if the fault lies in a line.
    pub fn line(&self) -> Option<u64> {
        self.fault.line
    }

    /// The kind of the failure, if the system reported one or an input file is missing.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.fault.io_kind
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.fault.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.fault.message)
    }
}

impl error::Error for FileError {}

/// An error that does not yet know its file.
#[derive(Debug)]
pub(super) struct Fault {
    line: Option<u64>,
    message: String,
    io_kind: Option<io::ErrorKind>,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into(), io_kind: None }
    }

    pub fn at(line: u64, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(message) }
    }

    pub fn says(&self, message: &str) -> bool {
        self.message == message
    }

    pub fn in_file(self, path: &Path) -> FileError {
        FileError { path: path.to_owned(), fault: self }
    }

    /// For `map_err`: `action` is what could not be done, such as "read".
    pub fn cannot(action: &'static str) -> impl Fn(io::Error) -> Self {
        move |error| Self {
            io_kind: Some(error.kind()),
            ..Self::new(format!("cannot {action}: {error}"))
        }
    }

    pub fn missing(message: String) -> Self {
        Self { io_kind: Some(io::ErrorKind::NotFound), ..Self::new(message) }
    }
}

/// Text from a file as a message shows it: in backticks, cut short, with nothing invisible.
pub(super) fn shown(text: &str) -> String {
    const MOST: usize = 60;
    let mut shown = String::from("`");
    for character in text.chars().take(MOST) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    if text.chars().nth(MOST).is_some() {
        shown.push_str("...");
    }
    shown + "`"
}
