//! Relations in files.
//!
//! Reading is a pipeline that knows no column types: `source` unzips, `text` turns bytes into blocks
//! of lines, `layout` works out from the first lines how the file is laid out, and `records` cuts
//! lines into fields. Writing is `table`'s. Only `input`, `output` and `row`, which parses and
//! prints fields, are compiled for each relation.

mod code_page;
mod error;
mod explain;
mod find;
mod floats;
mod gzip;
mod header;
mod input;
mod layout;
mod notation;
mod output;
mod part;
mod printed;
mod reader;
mod records;
mod row;
mod sheet;
mod source;
mod split;
mod staged;
mod table;
mod text;
mod writer;

pub use error::FileError;
pub use input::Load;
pub use output::Save;
pub use reader::{FileReader, load};
#[cfg(all(feature = "cli", unix))]
pub(crate) use staged::abandon_all;
pub use writer::{FileWriter, save};
#[cfg(feature = "cli")]
pub(crate) use {input::InputFile, staged::StagedFiles};
#[cfg(feature = "cluster")]
pub(crate) use {input::Supply, part::Part, row::ParseRow};

/// The most bytes in a line, or in a row whose quoted fields span lines.
const LINE_LIMIT: usize = 16 << 20;

/// The most columns in a relation.
const MAX_ARITY: usize = 12;
