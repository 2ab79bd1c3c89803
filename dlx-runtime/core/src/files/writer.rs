//! Saving: all the outputs of a program, or none.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::error::{Fault, FileError};
use super::gzip::Zipper;
use super::output::{Save, each_table};
use super::staged::{Staged, StagedFiles};
use super::table::{Format, Table};
use crate::__private::RelationInfo;
use crate::AnyProgram;

const BUFFER: usize = 64 << 10;

/// Writes outputs to files. `output.save(dir)` is short for
/// `FileWriter::new().save::<P>(&output, dir)`.
#[derive(Clone, Debug, Default)]
pub struct FileWriter {
    format: Format,
    gzip: bool,
    threads: usize,
    /// What stands between a relation's name and `.csv`.
    share: String,
}

impl FileWriter {
    /// A writer of Soufflé's format: tabs between the fields, no quotes and no header. A relation
    /// that this cannot hold, as when a field has a tab, is written for a spreadsheet instead.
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
        self.stage(P::INFO.outputs, &P::outputs(output), dir.as_ref(), &|own| own)?.commit()
    }

    /// Where `save` puts a relation.
    pub(crate) fn path(&self, dir: &Path, relation: &str) -> PathBuf {
        dir.join(format!("{relation}{}.csv{}", self.share, if self.gzip { ".gz" } else { "" }))
    }

    /// Writes every file under a temporary name. For each, `any` is told whether its rows need
    /// quotes, and gives whether those of any share do: shares must have one form.
    pub(crate) fn stage(
        &self,
        relations: &[RelationInfo],
        outputs: &dyn Save,
        dir: &Path,
        any: &dyn Fn(bool) -> bool,
    ) -> Result<StagedFiles, FileError> {
        fs::create_dir_all(dir)
            .map_err(|error| Fault::cannot("make the directory")(error).in_file(dir))?;
        let mut staged = StagedFiles::default();
        each_table(relations, outputs, &mut |name, table| {
            let path = self.path(dir, name);
            let file = self.format_of(&table, any).and_then(|form| self.write(&path, &table, form));
            staged.files.push((file.map_err(|fault| fault.in_file(&path))?, path));
            Ok(())
        })?;
        Ok(staged)
    }

    fn format_of(&self, table: &Table<'_>, any: &dyn Fn(bool) -> bool) -> Result<Format, Fault> {
        let needs_quotes = self.format == Format::Spreadsheet || table.needs_quotes()?;
        Ok(if any(needs_quotes) { Format::Spreadsheet } else { Format::Plain })
    }

    fn write(&self, path: &Path, table: &Table<'_>, format: Format) -> Result<Staged, Fault> {
        let cannot = Fault::cannot("write");
        let (staged, file) = Staged::create(path).map_err(&cannot)?;
        if self.gzip {
            let mut out = Zipper::new(&file, self.threads);
            table.write(format, &mut out)?;
            out.finish().map_err(&cannot)?;
        } else {
            let mut out = BufWriter::with_capacity(BUFFER, &file);
            table.write(format, &mut out)?;
            out.flush().map_err(&cannot)?;
        }
        staged.close(file).map_err(&cannot)?;
        Ok(staged)
    }
}

#[cfg(feature = "cli")]
impl FileWriter {
    /// Compresses on this many threads.
    pub(crate) fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Finds out whether the files could be written and would spare `inputs`, and leaves no trace.
    pub(crate) fn check(
        &self,
        relations: &[RelationInfo],
        dir: &Path,
        inputs: &[&Path],
    ) -> Result<(), FileError> {
        let cannot = Fault::cannot("write the outputs there");
        let nearest = dir.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        if !nearest.is_dir() {
            return Err(cannot(std::io::ErrorKind::NotADirectory.into()).in_file(nearest));
        }
        for relation in relations {
            let (path, probe) = (self.path(dir, relation.name), nearest.join(".dlx"));
            let real = |path: &Path| fs::canonicalize(path).ok();
            if path.exists() && inputs.iter().any(|input| real(input) == real(&path)) {
                let message = "the output would replace this input; give `-D` another directory";
                return Err(Fault::new(message).in_file(&path));
            }
            // Opening a pipe would end it for its reader.
            if path.is_dir() || path.is_file() {
                Staged::create(&path).map_err(|error| cannot(error).in_file(&path))?;
            } else if !path.exists() {
                Staged::create(&probe).map_err(|error| cannot(error).in_file(nearest))?;
            }
        }
        Ok(())
    }

    /// Prints every output under its name, as Soufflé does for `-D -`.
    pub(crate) fn print(
        &self,
        relations: &[RelationInfo],
        outputs: &dyn Save,
    ) -> Result<(), FileError> {
        let cannot = Fault::cannot("write");
        let mut out = BufWriter::with_capacity(BUFFER, std::io::stdout().lock());
        let mut print = |name: &str, table: Table<'_>| {
            let table = Table { reads_back: false, ..table };
            let format = self.format_of(&table, &|own| own)?;
            write!(out, "---------------\n{name}{}\n===============\n", self.share)
                .map_err(&cannot)?;
            table.write(format, &mut out)?;
            out.write_all(b"===============\n").and_then(|()| out.flush()).map_err(&cannot)
        };
        each_table(relations, outputs, &mut |name, table| {
            print(name, table).map_err(|fault| fault.in_file(Path::new("standard output")))
        })
    }
}

#[cfg(feature = "cluster")]
impl FileWriter {
    /// Names the files as one node's share, `won.node-0-of-3.csv`, which `load` does not take for
    /// the whole.
    pub(crate) fn share(mut self, node: usize, nodes: usize) -> Self {
        self.share = if nodes > 1 { format!(".node-{node}-of-{nodes}") } else { String::new() };
        self
    }

    /// Has `staged` remove the shares in `dir` that a run which writes `nodes` of them does not
    /// replace. They would be taken for part of its answer.
    pub(crate) fn outdate_shares(
        &self,
        relations: &[RelationInfo],
        dir: &Path,
        nodes: usize,
        staged: &mut StagedFiles,
    ) -> Result<(), FileError> {
        for name in super::find::list(dir).map_err(|fault| fault.in_file(dir))? {
            let Some((relation, node)) = parse_share(&name) else { continue };
            let path = dir.join(&name);
            let is_new =
                node < nodes && self.clone().share(node, nodes).path(dir, relation) == path;
            if !is_new && path.is_file() && relations.iter().any(|output| output.name == relation) {
                staged.outdated.push(path);
            }
        }
        Ok(())
    }
}

/// The relation and the node in the name of a share.
#[cfg(feature = "cluster")]
fn parse_share(name: &str) -> Option<(&str, usize)> {
    let stem = name.strip_suffix(".gz").unwrap_or(name).strip_suffix(".csv")?;
    let (relation, place) = stem.rsplit_once(".node-")?;
    let (node, nodes) = place.split_once("-of-")?;
    let (node, nodes): (usize, usize) = (node.parse().ok()?, nodes.parse().ok()?);
    (node < nodes).then_some((relation, node))
}

/// What the generated `save` calls.
pub fn save<P: AnyProgram<Outputs: Save>>(output: &P::Answer, dir: &Path) -> Result<(), FileError> {
    FileWriter::new().save::<P>(output, dir)
}
