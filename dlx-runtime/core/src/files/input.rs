//! From the files of a program's inputs to their typed rows.

use std::io::ErrorKind;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::vec;

use super::error::{Fault, FileError};
use super::layout::Extension;
use super::part::{Part, Whole};
use super::records::{self, Doubts, Sink};
use super::row::{Column, ParseRow};
use super::text::lines;
use super::{FileReader, explain, find};
use crate::__private::{Info, Input, Noted, Text};

/// The file of one relation.
pub(crate) struct InputFile<'a> {
    reader: &'a FileReader,
    path: PathBuf,
    names: Vec<Option<&'a str>>,
    /// The files of the program's other inputs that have several columns.
    others: Vec<PathBuf>,
}

impl<'a> InputFile<'a> {
    pub(super) fn single(reader: &'a FileReader, path: &Path, names: Vec<Option<&'a str>>) -> Self {
        Self { reader, path: path.to_owned(), names, others: Vec::new() }
    }

    /// The files of a program's inputs, in order. All are found before any is read.
    pub fn all(reader: &'a FileReader, info: &Info, dir: &Path) -> Result<Vec<Self>, FileError> {
        let is_input = |name: &&str| info.inputs.iter().any(|input| input.name == *name);
        if let Some(name) = reader.named_inputs().find(|name| !is_input(name)) {
            let message = format!("settings were given for `{name}`, which is no input");
            return Err(Fault::new(message).in_file(dir));
        }
        let is_output = |name| info.outputs.iter().any(|output| output.name == name);
        let mut files = Vec::new();
        for input in info.inputs {
            let path = find::file(dir, input.name, is_output(input.name))?;
            let names = input.columns.iter().map(|column| column.name).collect();
            files.push(Self::single(reader, &path, names));
        }
        let may_be_table =
            |file: &&Self| file.names.len() > 1 && find::extension(&file.path) != Extension::Facts;
        let tables =
            Vec::from_iter(files.iter().filter(may_be_table).map(|file| file.path.clone()));
        for file in &mut files {
            file.others = tables.iter().filter(|path| **path != file.path).cloned().collect();
        }
        Ok(files)
    }

    #[cfg(feature = "cli")]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The size of a file that has parts. A pipe has none, since it cannot be read a second time.
    #[cfg(feature = "cluster")]
    pub fn size(&self) -> Option<u64> {
        let metadata = self.path.metadata().ok()?;
        (metadata.is_file() && !self.names.is_empty()).then_some(metadata.len())
    }

    pub(super) fn all_rows<C: ParseRow<N>, N>(&self) -> Result<Vec<C::Values>, FileError> {
        let (rows, doubts) = self.rows::<C, N>(&mut Whole, |_| true)?;
        self.report(doubts).map(|()| rows)
    }

    /// The rows of `part` that `keep` keeps. A caller that uses them must [`Self::report`] the doubts.
    pub fn rows<C: ParseRow<N>, N>(
        &self,
        part: &mut dyn Part,
        mut keep: impl FnMut(&C::Values) -> bool,
    ) -> Result<(Vec<C::Values>, Doubts), FileError> {
        let (mut rows, mut is_full) = (Vec::new(), false);
        let read =
            self.read(&Column::all(C::kinds(), self.names.iter().copied()), part, &mut |fields| {
                let Some(row) = C::parse(fields) else { return false };
                is_full |= rows.try_reserve(1).is_err();
                if !is_full && keep(&row) {
                    rows.push(row);
                }
                !is_full
            });
        match read {
            Ok(doubts) if !is_full => Ok((rows, doubts)),
            Err(fault) if !is_full => Err(fault.in_file(&self.path)),
            _ => {
                drop(rows);
                Err(Fault::cannot("hold the rows")(ErrorKind::OutOfMemory.into())
                    .in_file(&self.path))
            }
        }
    }

    fn read(
        &self,
        columns: &[Column<'_>],
        part: &mut dyn Part,
        sink: Sink<'_>,
    ) -> Result<Doubts, Fault> {
        let known = self.reader.known(&self.path)?;
        records::read(self.reader.open(&self.path)?, known, columns, part, sink)
    }

    /// Gives the warnings. Quotes that were kept here are an error if another input drops them from
    /// the same field, since the two would not join.
    pub fn report(&self, Doubts { mut warnings, quoted }: Doubts) -> Result<(), FileError> {
        if let Some((line, field)) = quoted.first() {
            for other in self.others.iter().filter(|other| other.is_file()) {
                if let Some((line, field)) = self.find_in_table(other, &quoted) {
                    let name = other.file_name().unwrap_or_default().display();
                    let message =
                        explain::kept_quotes(field, &format!(", as in `{name}` they are not"));
                    return Err(Fault::at(*line, message).in_file(&self.path));
                }
            }
            warnings.push(Fault::at(*line, explain::kept_quotes(field, ", and they were kept")));
        }
        warnings.into_iter().try_for_each(|fault| self.reader.warn(fault.in_file(&self.path)))
    }

    /// One of `fields` that stands in a file which `save` cannot have written: all of its own have
    /// a byte-order mark, or tabs and the name `.csv`.
    fn find_in_table<'f>(
        &self,
        path: &Path,
        fields: &'f [(u64, String)],
    ) -> Option<&'f (u64, String)> {
        // A fault in that file is reported when it is loaded.
        let mut text = self.reader.open(path).ok().filter(|text| !text.has_bom)?;
        let is_csv = find::extension(path) == Extension::Csv;
        while let Some(block) = text.block(1).ok()? {
            for line in lines(&block).filter(|line| line.contains('"')) {
                if is_csv && line.contains('\t') {
                    return None;
                }
                let is_there = |field: &str| field[1..].ends_with('"') && line.contains(field);
                if let Some(found) = fields.iter().find(|(_, field)| is_there(field)) {
                    return Some(found);
                }
            }
        }
        None
    }
}

/// Gives the rows of one input after another.
pub trait Supply {
    /// Why it could not.
    type Error;

    /// The rows of the next input.
    fn next_input<C: ParseRow<N>, N>(&mut self) -> Result<Vec<C::Values>, Self::Error>;
}

impl Supply for vec::IntoIter<InputFile<'_>> {
    type Error = FileError;

    fn next_input<C: ParseRow<N>, N>(&mut self) -> Result<Vec<C::Values>, FileError> {
        self.next().expect("a file for each input").all_rows::<C, N>()
    }
}

/// A tree of inputs whose columns are all `FromStr`.
#[diagnostic::on_unimplemented(
    message = "the inputs cannot be loaded: each column needs `FromStr`"
)]
pub trait Load: Sized {
    /// Takes the next inputs, one for each leaf.
    fn load<S: Supply>(supply: &mut S) -> Result<Self, S::Error>;
}

impl Load for () {
    fn load<S: Supply>(_: &mut S) -> Result<Self, S::Error> {
        Ok(())
    }
}

impl<C: ParseRow> Load for Input<C> {
    fn load<S: Supply>(supply: &mut S) -> Result<Self, S::Error> {
        supply.next_input::<C, Text>().map(Input)
    }
}

impl<C: ParseRow<N>, N> Load for Noted<Input<C>, N> {
    fn load<S: Supply>(supply: &mut S) -> Result<Self, S::Error> {
        supply.next_input::<C, N>().map(|rows| Noted(Input(rows), PhantomData))
    }
}

impl<Left: Load, Right: Load> Load for (Left, Right) {
    fn load<S: Supply>(supply: &mut S) -> Result<Self, S::Error> {
        Ok((Left::load(supply)?, Right::load(supply)?))
    }
}
