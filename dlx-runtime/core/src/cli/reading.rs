//! The options that say how inputs are read.

use clap::{Arg, ArgAction, ArgMatches};

use super::options::{flag, option};
use crate::FileReader;

pub(super) fn arguments() -> [Arg; 5] {
    let repeated = |name, value| option(name, value).action(ArgAction::Append);
    let inputs = |name| repeated(name, "INPUT").num_args(0..=1).default_missing_value("");
    [
        inputs("header").help("The file of INPUT, or every file, starts with a header"),
        inputs("no-header").help("The file of INPUT, or every file, has no header"),
        repeated("separator", "[INPUT=]CHAR")
            .value_parser(separator)
            .help("What separates fields, such as `;` or `tab`"),
        repeated("encoding", "[INPUT=]NAME")
            .help("The encoding of INPUT, or of all that are not UTF-8, such as windows-1251"),
        flag("strict").help("Fail on a warning that a file could be read in another way"),
    ]
    .map(|argument| argument.help_heading("Reading"))
}

/// An input's name, or nothing for all of them, and a value.
fn split(text: &str) -> (&str, &str) {
    text.split_once('=').filter(|(input, _)| !input.is_empty()).unwrap_or(("", text))
}

fn separator(text: &str) -> Result<(String, char), &'static str> {
    let (input, value) = split(text);
    let separator = if matches!(value, "tab" | "\\t") { Ok('\t') } else { value.parse() };
    Ok((input.to_owned(), separator.map_err(|_| "expected one character, or `tab`")?))
}

pub(super) fn reader(matches: &ArgMatches) -> Result<FileReader, &'static str> {
    let texts = |name| matches.get_many::<String>(name).into_iter().flatten();
    if texts("header").any(|input| texts("no-header").any(|other| other == input)) {
        return Err("`--header` and `--no-header` were given for the same input");
    }
    let mut reader = FileReader::new();
    let mut set = |input: &str, change: &dyn Fn(FileReader) -> FileReader| {
        let old = std::mem::take(&mut reader);
        reader = if input.is_empty() {
            change(old)
        } else {
            old.for_input(input, change(FileReader::new()))
        };
    };
    texts("header").for_each(|input| set(input, &|reader| reader.header(true)));
    texts("no-header").for_each(|input| set(input, &|reader| reader.header(false)));
    for (input, separator) in matches.get_many::<(String, char)>("separator").into_iter().flatten()
    {
        set(input, &|reader| reader.separator(*separator));
    }
    for (input, label) in texts("encoding").map(|text| split(text)) {
        set(input, &|reader| reader.encoding(label));
    }
    Ok(if matches.get_flag("strict") { reader.on_warning(Err) } else { reader })
}
