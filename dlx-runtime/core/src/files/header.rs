//! Finds the header of a table, by the names of the columns or on the user's word.

use super::error::{Fault, shown};
use super::layout::{Layout, Sample, Style};
use super::row::{Column, numbered};
use super::split::{Record, Splitter};
use super::text::content;

/// What a message adds where a line may or may not be a header.
pub(super) const SAY_WHICH: &str =
    "say whether there is one (`--header`, `--no-header`, `FileReader::header`)";

/// Words that head a column far more often than they are in one.
const COMMON_HEADINGS: [&str; 24] = [
    "source",
    "src",
    "target",
    "dst",
    "dest",
    "destination",
    "from",
    "to",
    "origin",
    "parent",
    "child",
    "node",
    "vertex",
    "name",
    "id",
    "key",
    "value",
    "label",
    "subject",
    "predicate",
    "object",
    "column",
    "col",
    "field",
];

/// The layout under the first line, after `skip`, that names every column. `stated` is whether the
/// user says that there is a header.
pub(super) fn find(
    sample: &Sample<'_>,
    skip: usize,
    separators: &[u8],
    stated: Option<bool>,
    warnings: &mut Vec<Fault>,
) -> Result<Option<Layout>, Fault> {
    let mut splitters: Vec<_> =
        separators.iter().map(|&byte| (byte, Splitter::new(byte))).collect();
    for (index, line) in sample.filled(skip) {
        for (separator, splitter) in &mut splitters {
            let Some(names) = splitter.line(line) else { continue };
            let Some(places) = places(&names, sample.columns) else { continue };
            let mut split = |lines: &[&str]| -> Vec<_> {
                lines.iter().map(|line| splitter.line(line)).collect()
            };
            let (above, below) = (&sample.lines[skip..index], &sample.lines[index + 1..]);
            let (header, width) = (Some(content(line).to_owned()), names.width());
            let (style, separator) = (Style::Table, *separator);
            let layout = Layout { style, separator, skip: index + 1, header, width, places };
            if index > skip && is_passing_mention(&split(below), &layout) {
                continue;
            }
            check_repeats(&names, &layout)?;
            return match check_title(&split(above), &layout, sample.columns, stated, warnings) {
                Ok(()) => Ok(Some(layout)),
                Err(_) if stated.is_some() => Ok(None),
                Err(fault) => Err(fault),
            };
        }
    }
    Ok(None)
}

/// Takes the first line for a header. Unless it names the columns, they are taken in order.
pub(super) fn first(sample: &Sample<'_>, layout: Layout) -> Result<Layout, Fault> {
    let Some((index, line)) = sample.filled(layout.skip).next() else { return Ok(layout) };
    let layout = Layout { skip: index + 1, header: Some(content(line).to_owned()), ..layout };
    let names = Splitter::new(layout.separator).line(line).unwrap_or_default();
    if let Some(places) = places(&names, sample.columns) {
        return Ok(Layout { width: names.width(), places, ..layout });
    }
    let headings = headings(sample.columns);
    let is_moved =
        |(index, name): (usize, &String)| place(&names, name).is_some_and(|at| at != index);
    if names.len() >= layout.width
        && names.width() <= layout.width
        && !headings.iter().enumerate().any(is_moved)
    {
        return Ok(layout);
    }
    let message = format!(
        "the header {} must name `{}`, or else have just those columns, in that order",
        shown(content(line)),
        headings.join("`, `")
    );
    Err(Fault::at(layout.skip as u64, message))
}

/// Refuses a first row that is more likely a title, or a header with a name missing or misspelt.
/// Warns of one that may be a header with other names.
pub(super) fn check_absent(
    sample: &Sample<'_>,
    layout: &Layout,
    warnings: &mut Vec<Fault>,
) -> Result<(), Fault> {
    let Some((index, line)) = sample.filled(layout.skip).next() else { return Ok(()) };
    let mut splitter = Splitter::new(layout.separator);
    let Some(first) = splitter.line(line) else { return Ok(()) };
    let below: Vec<_> = sample.lines[index + 1..].iter().flat_map(|l| splitter.line(l)).collect();
    let headings = headings(sample.columns);
    let fault = |what: &str| {
        let (line, names) = (shown(content(line)), headings.join("`, `"));
        let message = format!("{line} {what}; a header must name `{names}`, or else {SAY_WHICH}");
        Fault::at(index as u64 + 1, message)
    };
    if layout.style == Style::Table {
        let is_set_apart = below.first().is_some_and(|next| next.filled() == 0);
        if first.len() > 1 && first.filled() == 1 && is_set_apart {
            return Err(fault("looks like a title, but no header follows"));
        }
        let (found, missing): (Vec<&str>, Vec<&str>) =
            headings.iter().map(String::as_str).partition(|name| place(&first, name).is_some());
        // A name of a letter or two is as likely to be a value.
        if !missing.is_empty() && found.iter().any(|name| name.len() >= 3) {
            let missing = missing.join("`, `");
            return Err(fault(&format!("looks like a header, but has no column `{missing}`")));
        }
    }
    if sample.columns.iter().all(|column| column.kind.is_text()) {
        if stands_out(&first, &below) {
            warnings.push(fault("is read as a row, but looks like a header"));
        } else if is_comment(&first, &below, &headings) {
            warnings.push(fault("is read as a row, but looks like a comment or a header"));
        }
    }
    Ok(())
}

/// A warning if a `.facts` file starts with the names of its columns, and they parse as a row.
pub(super) fn names_as_facts(sample: &Sample<'_>, layout: &Layout) -> Option<Fault> {
    let (index, line) = sample.filled(0).next()?;
    let names = Splitter::new(layout.separator).line(line)?;
    places(&names, sample.columns)?;
    names.iter().any(|name| name.len() >= 3).then(|| {
        let line = shown(content(line));
        let message = format!("{line} is read as a row, but looks like a header; {SAY_WHICH}");
        Fault::at(index as u64 + 1, message)
    })
}

/// Whether the first row is `# any text` or `#` and a column's name, as numpy and many published
/// edge lists start, above rows that have no `#`.
fn is_comment(first: &Record, below: &[Record], headings: &[String]) -> bool {
    fn after_hash(row: &Record) -> Option<&str> {
        row.iter().next()?.strip_prefix('#')
    }
    let is_remark =
        |rest: &str| rest.starts_with(' ') || headings.iter().any(|name| is_named(rest, name));
    after_hash(first).is_some_and(is_remark)
        && !first.is_quoted(0)
        && below.iter().rfind(|row| row.filled() > 0).is_some_and(|row| after_hash(row).is_none())
}

/// Whether the first row is names that do not come again, and are either common as headings or
/// written unlike all that is below them.
fn stands_out(first: &Record, below: &[Record]) -> bool {
    let is_name = |text: &str| {
        text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | ' ' | '-' | '.'))
            && below.iter().all(|row| row.iter().all(|field| field != text))
    };
    let is_common = |text: &str| {
        let mut words = text.split(|c: char| !c.is_alphabetic());
        words.any(|word| COMMON_HEADINGS.iter().any(|common| word.eq_ignore_ascii_case(common)))
    };
    let form = |text: &str| {
        let is_sign = |c: char| !c.is_alphanumeric() && !matches!(c, '_' | ' ');
        [
            text.starts_with(char::is_uppercase),
            text.contains(char::is_numeric),
            text.contains(is_sign),
        ]
    };
    let rows = || below.iter().filter(|row| row.width() == first.len());
    let is_unlike = |(index, text)| rows().all(|row| form(row.get(index)) != form(text));
    // In `node1` above `node2`, the common word is part of the values.
    let heads = |text: &str| is_common(text) && !rows().any(|row| row.iter().any(is_common));
    rows().next().is_some()
        && first.iter().all(is_name)
        && (first.iter().any(heads) || first.iter().enumerate().all(is_unlike))
}

pub(super) fn headings(columns: &[Column<'_>]) -> Vec<String> {
    columns.iter().enumerate().map(|(index, column)| column.heading(index)).collect()
}

/// Whether a heading is the name, in any letter case and with spaces or hyphens for underscores.
fn is_named(heading: &str, name: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        let lower = text.trim().chars().flat_map(char::to_lowercase);
        lower.map(|c| if c == ' ' || c == '-' { '_' } else { c })
    }
    folded(heading).eq(folded(name))
}

fn place(header: &Record, name: &str) -> Option<usize> {
    let exact = header.iter().position(|heading| heading == name);
    exact.or_else(|| header.iter().position(|heading| is_named(heading, name)))
}

/// The field of each column, if each has one of its own: by their names, or else by their numbers.
fn places(header: &Record, columns: &[Column<'_>]) -> Option<Vec<usize>> {
    let by = |names: Vec<String>| {
        let mut places = Vec::new();
        for name in names {
            places.push(place(header, &name).filter(|place| !places.contains(place))?);
        }
        Some(places)
    };
    by(headings(columns)).or_else(|| by((0..columns.len()).map(numbered).collect()))
}

/// Whether the line is one column's text that happens to hold the column's name between commas:
/// the lines below it do not have its fields.
fn is_passing_mention(below: &[Option<Record>], layout: &Layout) -> bool {
    let next = below.iter().flatten().find(|row| row.width() > 0);
    layout.places.len() == 1 && layout.width > 1 && next.is_none_or(|row| row.len() < layout.width)
}

fn check_repeats(header: &Record, layout: &Layout) -> Result<(), Fault> {
    for (index, name) in header.iter().enumerate().filter(|(at, _)| !layout.places.contains(at)) {
        if let Some(first) = layout.places.iter().find(|&&place| is_named(name, header.get(place)))
        {
            let (name, first, second) = (shown(name), first + 1, index + 1);
            let message = format!("the header has {name} twice, as columns {first} and {second}");
            return Err(Fault::at(layout.skip as u64, message));
        }
    }
    Ok(())
}

/// What stands above the header is dropped, so it must not be rows. Where all columns are text any
/// title could be one, so over a blank row one phrase or capitalised word and any notes pass, with
/// a warning.
fn check_title(
    above: &[Option<Record>],
    layout: &Layout,
    columns: &[Column<'_>],
    stated: Option<bool>,
    warnings: &mut Vec<Fault>,
) -> Result<(), Fault> {
    let all_text = columns.iter().all(|column| column.kind.is_text());
    let is_row = |row: &&Record| {
        let mut fields = layout.places.iter().zip(columns);
        row.filled() > 0
            && row.width() == layout.width
            && fields.all(|(&place, column)| column.kind.accepts(row.get(place)))
    };
    let mut rows = above.iter().flatten().filter(is_row);
    let Some(row) = rows.next() else { return Ok(()) };
    let is_set_apart = above.iter().flatten().skip_while(|l| !is_row(l)).any(|l| l.filled() == 0);
    let is_note = |row: &Record| {
        let text = row.get(0).to_lowercase();
        let names_column =
            headings(columns).iter().any(|name| name.len() >= 3 && text.contains(name));
        text.starts_with('#') || text.contains(": ") || names_column
    };
    let is_phrase = stated.is_some()
        || is_note(row)
        || row.iter().any(|field| field.contains(' '))
        || (row.filled() == 1 && row.get(0).starts_with(char::is_uppercase));
    let (line, row) = (layout.skip as u64, shown(content(&row.raw)));
    if all_text && is_set_apart && is_phrase && rows.all(is_note) {
        let message = format!("this line is read as a header, and {row} above it as a title");
        let warning = Fault::at(line, format!("{message}, though it could be a row; {SAY_WHICH}"));
        warnings.extend(Some(warning).filter(|_| stated.is_none()));
        return Ok(());
    }
    let message = format!(
        "cannot tell whether this line is a header, since {row} above it could be a row; remove \
         what stands above the header, or {SAY_WHICH}"
    );
    Err(Fault::at(line, message))
}
