//! Relations in files.
//!
//! Reading is a pipeline that knows no column types: `text` turns bytes into blocks of lines,
//! `layout` works out from the first lines how the file is laid out, and `records` cuts lines into
//! fields. Only `row`, which parses and prints fields, is compiled for each relation.

mod code_page;
mod error;
mod explain;
mod find;
mod header;
mod layout;
mod part;
mod reader;
mod records;
mod row;
mod split;
mod staged;
mod table;
mod text;
mod writer;

pub use error::FileError;
pub use reader::{FileReader, Load, load};
#[cfg(feature = "cli")]
pub(crate) use writer::StagedFiles;
pub use writer::{FileWriter, Save, save};
#[cfg(feature = "cluster")]
pub(crate) use {
    part::Part,
    reader::{InputFile, Keep},
    row::ParseRow,
};

/// The most bytes in a line, or in a row whose quoted fields span lines.
const LINE_LIMIT: usize = 16 << 20;

/// The most columns in a relation.
const MAX_ARITY: usize = 12;
