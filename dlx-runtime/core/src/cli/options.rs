//! The command line.

use std::num::NonZero;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use clap::{Arg, ArgAction, Command, value_parser};

use super::{help, parameters, reading, why};
use crate::__private::Info;

const MOST_THREADS: usize = 1024;

pub(super) fn command(info: &Info) -> Command {
    let command = Command::new(info.name)
        .about(help::about(info))
        .after_help(help::relations(info))
        .args(files())
        .arg(parameters::argument(info))
        .args(running())
        .args(reading::arguments())
        .args(why::arguments());
    #[cfg(feature = "cluster")]
    let command = command.args(super::cluster::arguments());
    command
}

fn files() -> [Arg; 4] {
    let dir = |name| option(name, "DIR").value_parser(value_parser!(PathBuf)).default_value(".");
    [
        dir("fact-dir").short('F').visible_alias("facts").help("Read the inputs from DIR"),
        dir("output-dir")
            .short('D')
            .visible_alias("output")
            .help("Write the outputs to DIR, or to standard output if it is `-`"),
        flag("spreadsheet").help("Write a header, commas and quotes instead of bare tabs"),
        flag("gzip").help("Write <relation>.csv.gz"),
    ]
}

fn running() -> [Arg; 7] {
    [
        option("jobs", "N")
            .short('j')
            .value_parser(threads)
            .default_value("1")
            .help("Run on N threads, or on one for each core if it is `auto`"),
        option("time-limit", "SECONDS")
            .value_parser(seconds)
            .help("Fail if the rules run for longer"),
        option("row-limit", "ROWS")
            .value_parser(value_parser!(u64))
            .help("Fail if the rules derive more rows"),
        flag("stats").help("Print the rows and the time of each rule to standard error"),
        flag("quiet").short('q').help("Show no progress on the terminal"),
        flag("plan").help("Print how the program will run, and exit"),
        flag("graph").conflicts_with("plan").help("Print the program for Graphviz, and exit"),
    ]
}

pub(super) fn option(name: &'static str, value: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value)
}

pub(super) fn flag(name: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue)
}

fn threads(text: &str) -> Result<usize, String> {
    if text == "auto" {
        return Ok(thread::available_parallelism().map_or(1, NonZero::get));
    }
    let count = text.parse().ok().filter(|count| (1..=MOST_THREADS).contains(count));
    count.ok_or_else(|| format!("expected `auto` or a number from 1 to {MOST_THREADS}"))
}

/// A time of more than nothing, and of less than the clock can add to the present.
pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0 && *seconds <= 1e9);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected seconds, above 0 and up to 1e9".to_owned())
}
