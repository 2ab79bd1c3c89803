//! One run of the command: where it reads and writes, and under what limits.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::progress::Progress;
use super::{Command, Failure, Misuse, reading, stats};
use crate::__private::Info;
use crate::files::{InputFile, Save, StagedFiles};
use crate::{Control, FileError, FileReader, FileWriter, Stopped, batch};

/// What the command line asks for.
pub(super) struct Job {
    pub control: Control,
    pub threads: usize,
    #[cfg(feature = "cluster")]
    pub cluster: Option<crate::Cluster>,
    info: &'static Info,
    reader: FileReader,
    fact_dir: PathBuf,
    pub writer: FileWriter,
    /// None for standard output.
    pub output_dir: Option<PathBuf>,
    stats: bool,
    progress: Progress,
}

impl Job {
    pub fn new(info: &'static Info, matches: &ArgMatches) -> Result<Self, Failure> {
        let dir = |name| matches.get_one::<PathBuf>(name).cloned().unwrap_or_default();
        let output_dir = Some(dir("output-dir"))
            .filter(|dir| dir.as_os_str() != "-" && !matches.contains_id("why"));
        if output_dir.is_none() && matches.get_flag("gzip") {
            return Err(
                "`--gzip` needs a directory to write to; pipe `-D -` through gzip instead".into()
            );
        }
        let control = control(matches);
        let threads = matches.get_one("jobs").copied().unwrap_or(1);
        Ok(Self {
            progress: Progress::start(&control, !matches.get_flag("quiet")),
            control,
            threads,
            #[cfg(feature = "cluster")]
            cluster: super::cluster::cluster(matches)?,
            info,
            reader: reading::reader(matches).map_err(|message| Misuse(message.to_owned()))?,
            fact_dir: dir("fact-dir"),
            writer: writer(matches).threads(threads),
            output_dir,
            stats: matches.get_flag("stats"),
        })
    }

    /// Finds out before a long run that its result could not be saved, or would replace an input.
    fn check_output_dir(&self) -> Result<(), FileError> {
        let Some(dir) = &self.output_dir else { return Ok(()) };
        // Loading reports a missing input.
        let inputs = InputFile::all(&self.reader, self.info, &self.fact_dir).unwrap_or_default();
        let inputs: Vec<&Path> = inputs.iter().map(InputFile::path).collect();
        self.writer.check(self.info.outputs, dir, &inputs)
    }

    /// Has `load` read the directory of the inputs.
    pub fn load<I, E: From<FileError>>(
        &self,
        load: impl FnOnce(&FileReader, &Path) -> Result<I, E>,
    ) -> Result<I, E> {
        self.check_output_dir()?;
        let inputs = load(&self.reader, &self.fact_dir)?;
        self.progress.phase("solving");
        Ok(inputs)
    }

    /// Runs the whole program in this process.
    pub fn run<P: Command>(&self, program: P) -> Result<P::Answer, Stopped> {
        match self.threads {
            1 => batch::run(program, &self.control),
            threads => batch::run_parallel(program, threads, &self.control),
        }
    }

    /// Does all of the saving that can be undone. [`FileWriter::stage`] explains `any`.
    pub fn stage<P: Command>(
        &self,
        output: &P::Answer,
        writer: FileWriter,
        any: &dyn Fn(bool) -> bool,
    ) -> Result<Staged<'_>, FileError> {
        self.progress.phase("writing");
        let outputs = P::outputs(output);
        let Some(dir) = &self.output_dir else {
            // A peer that writes files waits for a word on each.
            self.info.outputs.iter().for_each(|_| _ = any(false));
            return Ok(Staged::Print { job: self, writer, outputs: Box::new(outputs) });
        };
        #[cfg(unix)]
        super::interrupt::tidy_up_first();
        writer.stage(self.info.outputs, &outputs, dir, any).map(Staged::Files)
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
            Self::Files(mut files) => files.commit(),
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
