//! Loading: a program from a directory, or one file.

use std::path::{Path, PathBuf};
use std::vec;

use encoding_rs::Encoding;

use super::error::{Fault, FileError};
use super::part::{Part, Whole};
use super::row::{Column, ParseRow};
use super::text::Text;
use super::{find, records};
use crate::__private::{Info, Input, RelationInfo};
use crate::{AnyColumns, AnyProgram};

/// Reads fact files. `P::load(dir)` is short for `FileReader::new().load::<P>(dir)`.
///
/// A `.facts` file is in Soufflé's format: a row a line, with tabs between its fields. A `.csv` or
/// `.tsv` file may also be as a spreadsheet saves it. Any of them may be gzipped.
///
/// ```
/// # let dir = tempfile::tempdir()?;
/// # let path = dir.path().join("roads.csv");
/// std::fs::write(&path, "Km;Town\r\n12;Ulm\r\n")?;
/// let roads = dlx_runtime::FileReader::new().rows::<(String, u32)>(&path, &["town", "km"])?;
/// assert_eq!(roads, [("Ulm".to_owned(), 12)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FileReader {
    encoding: Option<String>,
}

impl FileReader {
    /// A reader that takes a file's encoding from the file, or says that it cannot.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the encoding of files that have no byte-order mark, by a label of the WHATWG Encoding
    /// Standard such as `windows-1251` or `shift_jis`. An unknown label is an error on reading.
    #[must_use]
    pub fn encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.to_owned());
        self
    }

    /// Reads each input of `P` from `<relation>.facts`, `.csv` or `.tsv` in `dir`.
    ///
    /// # Errors
    ///
    /// If a file is missing, unreadable or ambiguous, or has a row that does not fit its relation.
    pub fn load<P: AnyProgram<Inputs: Load, Parameters: Default>>(
        &self,
        dir: impl AsRef<Path>,
    ) -> Result<P, FileError> {
        self.load_where(dir.as_ref(), &Everything)
    }

    /// Loads only the rows that `keep` keeps. The others are checked, and never stored.
    pub(crate) fn load_where<P: AnyProgram<Inputs: Load, Parameters: Default>>(
        &self,
        dir: &Path,
        keep: &impl Keep,
    ) -> Result<P, FileError> {
        let mut files = Files(self.inputs(P::INFO, dir)?.into_iter());
        P::Inputs::load(&mut files, keep).map(|inputs| P::from_parts(inputs, Default::default()))
    }

    /// The files of a program's inputs, in order.
    pub(crate) fn inputs(&self, info: &Info, dir: &Path) -> Result<Vec<InputFile<'_>>, FileError> {
        let files = Self::paths(info, dir)?.into_iter().zip(info.inputs);
        Ok(files.map(|(path, relation)| InputFile { reader: self, path, relation }).collect())
    }

    /// The file of each input. All are found before any is read, which may take long.
    pub(crate) fn paths(info: &Info, dir: &Path) -> Result<Vec<PathBuf>, FileError> {
        let is_output = |name| info.outputs.iter().any(|output| output.name == name);
        info.inputs.iter().map(|input| find::file(dir, input.name, is_output(input.name))).collect()
    }

    /// The file in `dir` from which `load` would read a relation of this name.
    ///
    /// # Errors
    ///
    /// If there are several, or none. For none, [`FileError::io_kind`] is `NotFound`.
    pub fn find(&self, dir: impl AsRef<Path>, relation: &str) -> Result<PathBuf, FileError> {
        find::file(dir.as_ref(), relation, false)
    }

    /// Reads the rows of one file. `C` is the tuple of the column types, such as `(u32,)` or
    /// `(String, i64)`, and `names` are what a header would call them. A file that is named neither
    /// `.facts` nor `.csv` is read as a `.tsv` file is.
    ///
    /// # Errors
    ///
    /// If the file is unreadable or ambiguous, or has a row that does not fit.
    pub fn rows<C: ParseRow>(
        &self,
        path: impl AsRef<Path>,
        names: &[&str],
    ) -> Result<Vec<C::Values>, FileError> {
        let columns = Column::all::<C>(names.iter().copied().map(Some));
        self.rows_where::<C>(path.as_ref(), &columns, &Everything)
    }

    /// Calls `visit` with each line of a text file, for formats of your own. The file is unzipped
    /// and decoded as a fact file is, and a line comes without its line end.
    ///
    /// # Errors
    ///
    /// If the file is unreadable, or with the message that `visit` returns, at that line.
    pub fn lines(
        &self,
        path: impl AsRef<Path>,
        mut visit: impl FnMut(&str) -> Result<(), String>,
    ) -> Result<(), FileError> {
        let path = path.as_ref();
        self.open(path)
            .and_then(|text| records::each_line(text, &mut visit))
            .map_err(|fault| fault.in_file(path))
    }

    fn rows_where<C: ParseRow>(
        &self,
        path: &Path,
        columns: &[Column<'_>],
        keep: &impl Keep,
    ) -> Result<Vec<C::Values>, FileError> {
        let mut rows = Vec::new();
        self.read(path, columns, &mut Whole, &mut |fields| {
            let Some(row) = C::parse(fields) else { return false };
            if keep.keeps::<C>(&row) {
                rows.push(row);
            }
            true
        })?;
        Ok(rows)
    }

    fn read(
        &self,
        path: &Path,
        columns: &[Column<'_>],
        part: &mut dyn Part,
        sink: records::Sink<'_>,
    ) -> Result<(), FileError> {
        let read = self
            .open(path)
            .and_then(|text| records::read(text, find::extension(path), columns, part, sink));
        read.map_err(|fault| fault.in_file(path))
    }

    fn open(&self, path: &Path) -> Result<Text, Fault> {
        let known = |label: &String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Fault::new(format!(
                    "`{label}` is no known encoding; try a name like `windows-1252` or `shift_jis`"
                ))
            })
        };
        Text::open(path, self.encoding.as_ref().map(known).transpose()?)
    }
}

/// What the generated `load` calls.
pub fn load<P: AnyProgram<Inputs: Load, Parameters: Default>>(dir: &Path) -> Result<P, FileError> {
    FileReader::new().load(dir)
}

/// Chooses the rows to load.
pub trait Keep {
    /// Whether to store the row.
    fn keeps<C: AnyColumns>(&self, row: &C::Values) -> bool;
}

/// Keeps every row.
struct Everything;

impl Keep for Everything {
    fn keeps<C: AnyColumns>(&self, _: &C::Values) -> bool {
        true
    }
}

/// The file of one input.
pub(crate) struct InputFile<'a> {
    reader: &'a FileReader,
    path: PathBuf,
    relation: &'static RelationInfo,
}

impl InputFile<'_> {
    /// Reads the whole file, and gives the rows that `keep` keeps.
    pub fn rows<C: ParseRow>(&self, keep: &impl Keep) -> Result<Vec<C::Values>, FileError> {
        self.reader.rows_where::<C>(&self.path, &self.columns::<C>(), keep)
    }

    /// The size of a file that has parts. A pipe has none, since it cannot be read a second time.
    #[cfg(feature = "cluster")]
    pub fn size(&self) -> Option<u64> {
        let metadata = self.path.metadata().ok()?;
        (metadata.is_file() && !self.relation.columns.is_empty()).then_some(metadata.len())
    }

    /// Calls `visit` with each row of `part`, and gives whether it got to the end. If not,
    /// [`Self::rows`] tells what is wrong, if anything is.
    #[cfg(feature = "cluster")]
    pub fn read_part<C: ParseRow>(
        &self,
        part: &mut dyn Part,
        mut visit: impl FnMut(C::Values),
    ) -> bool {
        let mut sink = |fields: &[&str]| C::parse(fields).map(&mut visit).is_some();
        self.reader.read(&self.path, &self.columns::<C>(), part, &mut sink).is_ok()
    }

    fn columns<C: ParseRow>(&self) -> Vec<Column<'static>> {
        Column::all::<C>(self.relation.columns.iter().map(|column| column.name))
    }
}

/// The files that are still to be read, in the order of the inputs.
pub struct Files<'a>(vec::IntoIter<InputFile<'a>>);

/// A tree of inputs whose columns are all `FromStr`.
#[diagnostic::on_unimplemented(
    message = "the inputs cannot be loaded: each column needs `FromStr`"
)]
pub trait Load: Sized {
    /// Reads the next files, one for each leaf.
    fn load(files: &mut Files<'_>, keep: &impl Keep) -> Result<Self, FileError>;
}

impl Load for () {
    fn load(_: &mut Files<'_>, _: &impl Keep) -> Result<Self, FileError> {
        Ok(())
    }
}

impl<C: ParseRow> Load for Input<C> {
    fn load(files: &mut Files<'_>, keep: &impl Keep) -> Result<Self, FileError> {
        files.0.next().expect("a file for each input").rows::<C>(keep).map(Input)
    }
}

impl<Left: Load, Right: Load> Load for (Left, Right) {
    fn load(files: &mut Files<'_>, keep: &impl Keep) -> Result<Self, FileError> {
        Ok((Left::load(files, keep)?, Right::load(files, keep)?))
    }
}
