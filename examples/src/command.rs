//! What every example's command has in common: some flags, and how it ends.

use std::error::Error;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use clap::{Args, value_parser};
use dlx_runtime::simulator::Simulator;
use dlx_runtime::{AnyPlaced, FileReader, Hashed, Placement};

/// Why an example failed.
pub type Failure = Box<dyn Error>;

/// The flags that say where a program runs.
#[derive(Args, Clone, Copy, Debug)]
pub struct Engine {
    /// Run on N threads
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: u16,
    /// Run on N simulated nodes, whose network delays, reorders and repeats messages
    #[arg(long, value_name = "N", conflicts_with = "jobs", value_parser = value_parser!(u16).range(1..=1024))]
    pub nodes: Option<u16>,
}

impl Engine {
    /// Runs a program as the flags say, given its `run` and its `run_parallel`.
    ///
    /// # Errors
    ///
    /// If a simulation does not end.
    pub fn solve<P: AnyPlaced<Hashed>>(
        self,
        program: P,
        run: fn(P) -> P::Answer,
        run_parallel: fn(P, usize) -> P::Answer,
    ) -> Result<P::Answer, Failure> {
        Ok(match (self.nodes, self.jobs) {
            (Some(nodes), _) => {
                Simulator::new(0).run(program, &Placement::hashed(nodes.into()))?.output
            }
            (None, 1) => run(program),
            (None, jobs) => run_parallel(program, jobs.into()),
        })
    }
}

/// The flags that say how files are read.
#[derive(Args, Clone, Debug)]
pub struct Reading {
    /// The encoding of files that are not UTF-8, such as windows-1251, or of the file INPUT alone
    #[arg(long, value_name = "[INPUT=]NAME")]
    encoding: Vec<String>,
    /// Fact files start with a header
    #[arg(long)]
    header: bool,
    /// Fact files have no header
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// What separates the fields of fact files
    #[arg(long, value_name = "CHAR")]
    separator: Option<char>,
}

impl Reading {
    /// The reader that the flags ask for.
    pub fn reader(&self) -> FileReader {
        let mut reader = FileReader::new();
        for encoding in &self.encoding {
            reader = match encoding.split_once('=') {
                Some((input, label)) => reader.for_input(input, FileReader::new().encoding(label)),
                None => reader.encoding(encoding),
            };
        }
        if self.header || self.no_header {
            reader = reader.header(self.header);
        }
        self.separator.into_iter().fold(reader, FileReader::separator)
    }
}

/// Runs an example that prints to standard output. A failure becomes one line on standard error,
/// but for a closed pipe, which ends the command in silence as it ends other Unix tools.
pub fn exit_code(example: impl FnOnce(&mut dyn Write) -> Result<(), Failure>) -> ExitCode {
    let mut out = BufWriter::new(io::stdout().lock());
    let Err(failure) = example(&mut out).and_then(|()| Ok(out.flush()?)) else {
        return ExitCode::SUCCESS;
    };
    let _ = match failure.downcast_ref::<io::Error>() {
        Some(error) if error.kind() == ErrorKind::BrokenPipe => return ExitCode::from(141),
        Some(error) => writeln!(io::stderr(), "error: cannot write to standard output: {error}"),
        None => writeln!(io::stderr(), "error: {failure}"),
    };
    ExitCode::FAILURE
}

/// The start of a line, quoted for a message.
pub fn excerpt(line: &str) -> String {
    let start: String = line.chars().take(60).collect();
    format!("`{}{}`", start.escape_debug(), if start.len() < line.len() { "..." } else { "" })
}
