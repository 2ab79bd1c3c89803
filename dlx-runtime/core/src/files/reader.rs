//! The reader and its settings.

use std::fmt;
use std::io::{self, Write};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::code_page::{CodePage, Named};
use super::error::{Fault, FileError};
use super::input::{InputFile, Load};
use super::layout::Known;
use super::row::ParseRow;
use super::text::Text;
use super::{find, records};
use crate::__private::Info;
use crate::AnyProgram;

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
#[derive(Clone, Default)]
pub struct FileReader {
    all: Settings,
    /// A later entry for a name overrides an earlier one.
    by_input: Vec<(String, Settings)>,
    on_warning: Option<Arc<AssertUnwindSafe<Box<WarningHandler>>>>,
}

type WarningHandler = dyn Fn(FileError) -> Result<(), FileError> + Send + Sync;

#[derive(Clone, Debug, Default)]
struct Settings {
    header: Option<bool>,
    separator: Option<char>,
    encoding: Option<String>,
}

impl FileReader {
    /// A reader that takes a file's layout and encoding from the file, or says that it cannot.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says whether files start with a header. One that does not name the columns must have them in
    /// order. By default a file has a header if a line names its columns.
    #[must_use]
    pub fn header(mut self, has_header: bool) -> Self {
        self.all.header = Some(has_header);
        self
    }

    /// Says what separates fields: an ASCII character other than a quote or a line end. Any other
    /// is an error on reading. Quotes in a `.csv` file are then always a spreadsheet's.
    #[must_use]
    pub fn separator(mut self, separator: char) -> Self {
        self.all.separator = Some(separator);
        self
    }

    /// Names the encoding of files that are not valid UTF-8 and have no byte-order mark. The label
    /// is `cp437`, `cp850`, or one of the WHATWG Encoding Standard such as `windows-1251`,
    /// `macintosh` or `shift_jis`. An unknown label is an error on reading.
    #[must_use]
    pub fn encoding(mut self, label: &str) -> Self {
        self.all.encoding = Some(label.to_owned());
        self
    }

    /// Gives the file of one input the header, separator and encoding that `settings` names. Such
    /// an encoding holds even if the file could be UTF-8. For [`rows`](Self::rows) and
    /// [`lines`](Self::lines), `input` is the file's name without its extensions.
    ///
    /// ```
    /// # use dlx_runtime::FileReader;
    /// let exported = FileReader::new().header(true).separator(';').encoding("macintosh");
    /// let reader = FileReader::new().for_input("edge", exported);
    /// ```
    #[must_use]
    pub fn for_input(mut self, input: &str, settings: Self) -> Self {
        self.by_input.push((input.to_owned(), settings.all));
        self
    }

    /// Says what to do when a file has loaded that could be read in another way. By default the
    /// warning goes to standard error. If `handle` returns an error, reading fails with it, so
    /// `on_warning(Err)` refuses all such files.
    #[must_use]
    pub fn on_warning(
        mut self,
        handle: impl Fn(FileError) -> Result<(), FileError> + Send + Sync + 'static,
    ) -> Self {
        self.on_warning = Some(Arc::new(AssertUnwindSafe(Box::new(handle))));
        self
    }

    /// Reads each input of `P` from `<relation>.facts`, `.csv` or `.tsv` in `dir`.
    ///
    /// # Errors
    ///
    /// If a file is missing, unreadable or ambiguous, or has a row that does not fit its relation.
    pub fn load<P>(&self, dir: impl AsRef<Path>) -> Result<P, FileError>
    where
        P: AnyProgram<Inputs: Load> + Default,
    {
        self.load_into(P::default(), dir)
    }

    /// As [`load`](Self::load), with the parameters of `program` in place of their defaults.
    ///
    /// # Errors
    ///
    /// As [`load`](Self::load).
    pub fn load_into<P>(&self, program: P, dir: impl AsRef<Path>) -> Result<P, FileError>
    where
        P: AnyProgram<Inputs: Load>,
    {
        Ok(P::from_parts(self.inputs(P::INFO, dir.as_ref())?, program.into_parts().1))
    }

    pub(crate) fn inputs<I: Load>(&self, info: &Info, dir: &Path) -> Result<I, FileError> {
        I::load(&mut InputFile::all(self, info, dir)?.into_iter())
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
    /// `(String, i64)`, with [`Float<f64>`](crate::Float) for an `f64`. `names` are what a header
    /// would call them. A file that is named neither `.facts` nor `.csv` is read as a `.tsv` file is.
    ///
    /// # Errors
    ///
    /// If the file is unreadable or ambiguous, or has a row that does not fit.
    pub fn rows<C: ParseRow>(
        &self,
        path: impl AsRef<Path>,
        names: &[&str],
    ) -> Result<Vec<C::Values>, FileError> {
        let names = names.iter().copied().map(Some).collect();
        InputFile::single(self, path.as_ref(), names).all_rows::<C, crate::__private::Text>()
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

    /// The inputs that have settings of their own.
    pub(super) fn named_inputs(&self) -> impl Iterator<Item = &str> {
        self.by_input.iter().map(|(input, _)| input.as_str())
    }

    /// What was said of this file alone.
    fn own<'a, T>(&'a self, path: &Path, pick: impl Fn(&'a Settings) -> Option<T>) -> Option<T> {
        let stem = find::stem(path);
        let entries = self.by_input.iter().rev().filter(|(input, _)| *input == stem);
        entries.filter_map(|(_, settings)| pick(settings)).next()
    }

    pub(super) fn known(&self, path: &Path) -> Result<Known, Fault> {
        let separator = match self.own(path, |own| own.separator).or(self.all.separator) {
            Some(bad @ ('"' | '\r' | '\n' | '\0' | '\u{80}'..)) => {
                return Err(Fault::new(format!(
                    "{bad:?} cannot be a separator, which is ASCII and no quote or line end"
                )));
            }
            separator => separator.map(|separator| separator as u8),
        };
        let header = self.own(path, |own| own.header).or(self.all.header);
        Ok(Known { extension: find::extension(path), header, separator })
    }

    pub(super) fn open(&self, path: &Path) -> Result<Text, Fault> {
        let own = self.own(path, |own| own.encoding.as_deref());
        let page = own.or(self.all.encoding.as_deref()).map(CodePage::for_label).transpose()?;
        Text::open(path, page.map(|page| Named { page, is_certain: own.is_some() }))
    }

    pub(super) fn warn(&self, warning: FileError) -> Result<(), FileError> {
        if let Some(handle) = &self.on_warning {
            return handle.0(warning);
        }
        // A closed standard error is no reason to fail.
        let _ = writeln!(io::stderr(), "warning: {warning}");
        Ok(())
    }
}

impl fmt::Debug for FileReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileReader")
            .field("all", &self.all)
            .field("by_input", &self.by_input)
            .finish_non_exhaustive()
    }
}

/// What the generated `load` calls.
pub fn load<P: AnyProgram<Inputs: Load, Parameters: Default>>(dir: &Path) -> Result<P, FileError> {
    Ok(P::from_parts(FileReader::new().inputs(P::INFO, dir)?, Default::default()))
}
