//! One run of the command: where it reads and writes, and under what limits.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::progress::Progress;
use super::{Command, Failure, stats};
use crate::__private::Info;
use crate::files::{Save, StagedFiles};
use crate::{Control, FileError, FileReader, FileWriter};

/// What the command line asks for.
pub(super) struct Job {
    pub control: Control,
    pub threads: usize,
    #[cfg(feature = "cluster")]
    pub cluster: Option<crate::Cluster>,
    info: &'static Info,
    reader: FileReader,
    fact_dir: PathBuf,
    writer: FileWriter,
    /// None for standard output.
    pub output_dir: Option<PathBuf>,
    stats: bool,
    progress: Progress,
}

impl Job {
    pub fn new(info: &'static Info, matches: &ArgMatches) -> Result<Self, Failure> {
        let dir = |name| matches.get_one::<PathBuf>(name).cloned().unwrap_or_default();
        let output_dir = Some(dir("output-dir")).filter(|dir| dir.as_os_str() != "-");
        if output_dir.is_none() && matches.get_flag("gzip") {
            return Err(
                "`--gzip` needs a directory to write to; pipe `-D -` through gzip instead".into()
            );
        }
        let control = control(matches);
        let job = Self {
            progress: Progress::start(&control, !matches.get_flag("quiet")),
            control,
            threads: matches.get_one("jobs").copied().unwrap_or(1),
            #[cfg(feature = "cluster")]
            cluster: super::cluster::cluster(matches)?,
            info,
            reader: matches
                .get_one::<String>("encoding")
                .map_or_else(FileReader::new, |label| FileReader::new().encoding(label)),
            fact_dir: dir("fact-dir"),
            writer: writer(matches),
            output_dir,
            stats: matches.get_flag("stats"),
        };
        job.check_output_dir()?;
        Ok(job)
    }

    /// Finds out before a long run that its result could not be saved, or would replace an input.
    fn check_output_dir(&self) -> Result<(), Failure> {
        let Some(dir) = &self.output_dir else { return Ok(()) };
        if let Some(file) = dir.ancestors().find(|path| path.exists()).filter(|path| !path.is_dir())
        {
            return Err(format!(
                "{}: cannot write the outputs there: it is not a directory",
                file.display()
            )
            .into());
        }
        // Loading reports a missing input.
        let inputs = FileReader::paths(self.info, &self.fact_dir).unwrap_or_default();
        for output in self.info.outputs {
            let path = self.writer.path(dir, output.name);
            if inputs.iter().any(|input| same_file(input, &path)) {
                let path = path.display();
                return Err(format!(
                    "{path}: the output would replace this input; give `-D` another directory"
                )
                .into());
            }
        }
        Ok(())
    }

    /// Has `load` read the directory of the inputs.
    pub fn load<P, E>(
        &self,
        load: impl FnOnce(&FileReader, &Path) -> Result<P, E>,
    ) -> Result<P, E> {
        let program = load(&self.reader, &self.fact_dir)?;
        self.progress.phase("solving");
        Ok(program)
    }

    /// Does all of the saving that can be undone, for the share of one of `nodes` nodes.
    pub fn stage<P: Command>(
        &self,
        output: &P::Answer,
        node: usize,
        nodes: usize,
    ) -> Result<Staged<'_>, FileError> {
        self.progress.phase("writing");
        let writer = self.writer.clone().share(node, nodes);
        let outputs = P::outputs(output);
        match &self.output_dir {
            Some(dir) => writer.stage(self.info.outputs, &outputs, dir).map(Staged::Files),
            None => Ok(Staged::Print { job: self, writer, outputs: Box::new(outputs) }),
        }
    }

    /// Prints a line if statistics were asked for.
    #[cfg(feature = "cluster")]
    pub fn statistic(&self, line: &str) {
        if self.stats {
            self.progress.stop();
            let _ = writeln!(io::stderr(), "{line}");
        }
    }

    /// Clears the progress line and prints the statistics, which also explain a run that failed.
    pub(super) fn finish(&self) {
        self.progress.stop();
        let rules = self.control.stats();
        if self.stats && !rules.is_empty() {
            let _ = io::stderr().write_all(stats::table(&rules).as_bytes());
        }
    }
}

/// Output that nobody can see yet. Dropping it leaves no trace.
pub(super) enum Staged<'a> {
    Files(StagedFiles),
    Print { job: &'a Job, writer: FileWriter, outputs: Box<dyn Save> },
}

impl Staged<'_> {
    pub fn commit(self) -> Result<(), FileError> {
        match self {
            Self::Files(files) => files.commit(),
            Self::Print { job, writer, outputs } => {
                job.progress.stop();
                writer.print(job.info.outputs, &*outputs)
            }
        }
    }
}

fn control(matches: &ArgMatches) -> Control {
    let mut control = Control::new();
    if let Some(&limit) = matches.get_one("time-limit") {
        control = control.time_limit(limit);
    }
    if let Some(&limit) = matches.get_one("row-limit") {
        control = control.row_limit(limit);
    }
    if matches.get_flag("stats") { control.with_stats() } else { control }
}

fn writer(matches: &ArgMatches) -> FileWriter {
    let writer = FileWriter::new();
    let writer = if matches.get_flag("spreadsheet") { writer.spreadsheet() } else { writer };
    if matches.get_flag("gzip") { writer.gzip() } else { writer }
}

fn same_file(one: &Path, other: &Path) -> bool {
    matches!((fs::canonicalize(one), fs::canonicalize(other)), (Ok(one), Ok(other)) if one == other)
}
