//! Saving: all the outputs of a program, or none.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::{fs, vec};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::error::{Fault, FileError};
use super::row::{Column, Kind, PrintRow};
use super::staged::Staged;
use super::table::{Format, Rows, Table};
use crate::__private::RelationInfo;
use crate::{AnyProgram, Relation};

const BUFFER: usize = 64 << 10;

/// Writes outputs to files. `output.save(dir)` is short for
/// `FileWriter::new().save::<P>(&output, dir)`.
#[derive(Clone, Debug, Default)]
pub struct FileWriter {
    format: Format,
    gzip: bool,
    /// What stands between a relation's name and `.csv`.
    share: String,
}

impl FileWriter {
    /// A writer of Soufflé's format: tabs between the fields, no quotes and no header.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes for a spreadsheet instead: a header, commas and RFC 4180 quoting, so that text may
    /// hold tabs and line breaks. Text that looks like a formula gets an apostrophe before it,
    /// which loading takes off.
    #[must_use]
    pub fn spreadsheet(mut self) -> Self {
        self.format = Format::Spreadsheet;
        self
    }

    /// Compresses each file, and names it `<relation>.csv.gz`.
    #[must_use]
    pub fn gzip(mut self) -> Self {
        self.gzip = true;
        self
    }

    /// Names the files as one node's share, `won.node-0-of-3.csv`, which `load` does not take for
    /// the whole.
    #[cfg(feature = "cli")]
    pub(crate) fn share(mut self, node: usize, nodes: usize) -> Self {
        self.share = if nodes > 1 { format!(".node-{node}-of-{nodes}") } else { String::new() };
        self
    }

    /// Writes each output of `P`, sorted, to `<relation>.csv` in `dir`, which is made if need be.
    /// No file is replaced until all have been written.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, or a row would not load back the same.
    pub fn save<P: AnyProgram<Outputs: Save>>(
        &self,
        output: &P::Answer,
        dir: impl AsRef<Path>,
    ) -> Result<(), FileError> {
        self.stage(P::INFO.outputs, &P::outputs(output), dir.as_ref())?.commit()
    }

    /// Where `save` puts a relation.
    pub(crate) fn path(&self, dir: &Path, relation: &str) -> PathBuf {
        dir.join(format!("{relation}{}.csv{}", self.share, if self.gzip { ".gz" } else { "" }))
    }

    /// Writes every file under a temporary name.
    pub(crate) fn stage(
        &self,
        relations: &[RelationInfo],
        outputs: &dyn Save,
        dir: &Path,
    ) -> Result<StagedFiles, FileError> {
        fs::create_dir_all(dir)
            .map_err(|error| Fault::cannot("make the directory")(error).in_file(dir))?;
        let mut files = Vec::new();
        each_table(relations, outputs, &mut |name, table| {
            let path = self.path(dir, name);
            files
                .push((self.stage_file(&path, table).map_err(|fault| fault.in_file(&path))?, path));
            Ok(())
        })?;
        Ok(StagedFiles(files))
    }

    fn stage_file(&self, path: &Path, mut table: Table<'_>) -> Result<Staged, Fault> {
        let cannot = Fault::cannot("write");
        let (staged, mut file) = Staged::create(path).map_err(&cannot)?;
        let mut write = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(BUFFER, out);
            table.write(self.format, &mut out)?;
            out.flush().map_err(&cannot)
        };
        if self.gzip {
            let mut zipped = GzEncoder::new(&file, Compression::default());
            write(&mut zipped)?;
            zipped.try_finish().map_err(&cannot)?;
        } else {
            write(&mut file)?;
        }
        staged.close(file).map_err(&cannot)?;
        Ok(staged)
    }

    /// Prints every output under its name, as Soufflé does for `-D -`.
    #[cfg(feature = "cli")]
    pub(crate) fn print(
        &self,
        relations: &[RelationInfo],
        outputs: &dyn Save,
    ) -> Result<(), FileError> {
        let cannot = Fault::cannot("write");
        let mut out = BufWriter::with_capacity(BUFFER, std::io::stdout().lock());
        let mut print = |name: &str, table: Table<'_>| {
            write!(out, "---------------\n{name}{}\n===============\n", self.share)
                .map_err(&cannot)?;
            Table { reads_back: false, ..table }.write(self.format, &mut out)?;
            out.write_all(b"===============\n").and_then(|()| out.flush()).map_err(&cannot)
        };
        each_table(relations, outputs, &mut |name, table| {
            print(name, table).map_err(|fault| fault.in_file(Path::new("standard output")))
        })
    }
}

/// Files that are written and not yet in place. Dropping them removes them.
pub(crate) struct StagedFiles(Vec<(Staged, PathBuf)>);

impl StagedFiles {
    /// Gives each file its name.
    pub fn commit(self) -> Result<(), FileError> {
        for (staged, path) in self.0 {
            staged.commit().map_err(|error| Fault::cannot("replace")(error).in_file(&path))?;
        }
        Ok(())
    }
}

type Visit<'a> = &'a mut dyn FnMut(&str, Table<'_>) -> Result<(), FileError>;

fn each_table(
    relations: &[RelationInfo],
    outputs: &dyn Save,
    visit: Visit<'_>,
) -> Result<(), FileError> {
    let mut relations = relations.iter();
    outputs.each(&mut |kinds, rows| {
        let relation = relations.next().expect("a name for each output");
        let columns = relation
            .columns
            .iter()
            .zip(kinds)
            .map(|(column, kind)| Column { name: column.name, kind });
        visit(relation.name, Table { columns: columns.collect(), rows, reads_back: true })
    })
}

/// What the generated `save` calls.
pub fn save<P: AnyProgram<Outputs: Save>>(output: &P::Answer, dir: &Path) -> Result<(), FileError> {
    FileWriter::new().save::<P>(output, dir)
}

type Leaf<'a> = &'a mut dyn FnMut(Vec<Kind>, &mut dyn Rows) -> Result<(), FileError>;

/// A tree of outputs whose columns are all `Display + FromStr`.
#[diagnostic::on_unimplemented(
    message = "the outputs cannot be saved: each column needs `Display` and `FromStr`"
)]
pub trait Save {
    /// Calls `leaf` with the column types and the sorted rows of each leaf.
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError>;
}

impl Save for () {
    fn each(&self, _: Leaf<'_>) -> Result<(), FileError> {
        Ok(())
    }
}

impl<C: PrintRow> Save for Relation<C> {
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError> {
        let rows = self.in_order(|row| {
            let mut fields = vec![String::new(); C::WIDTH];
            C::print(row, &mut fields).map(|()| fields)
        });
        leaf(C::kinds(), &mut Sorted::<C>(rows.into_iter()))
    }
}

impl<Left: Save, Right: Save> Save for (Left, Right) {
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError> {
        self.0.each(leaf)?;
        self.1.each(leaf)
    }
}

struct Sorted<C: PrintRow>(vec::IntoIter<C::Values>);

impl<C: PrintRow> Rows for Sorted<C> {
    fn next(&mut self, fields: &mut [String]) -> Result<bool, usize> {
        self.0.next().map_or(Ok(false), |row| C::print(&row, fields).map(|()| true))
    }
}
