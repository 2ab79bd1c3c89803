//! Recognises a header by the names of the columns.

use super::error::{Fault, shown};
use super::layout::Table;
use super::row::{Column, numbered};
use super::split::{self, Field};

/// The table under the first line, after `skip`, that names every column.
pub(super) fn find(
    lines: &[&str],
    skip: usize,
    separators: &[u8],
    columns: &[Column<'_>],
) -> Result<Option<Table>, Fault> {
    let declared = headings(columns);
    let by_place: Vec<String> = (0..columns.len()).map(numbered).collect();
    for (index, line) in lines.iter().enumerate().skip(skip) {
        for &separator in separators {
            let Some(fields) = split::line(line, separator) else { continue };
            let Some(places) = places(&fields, &declared).or_else(|| places(&fields, &by_place))
            else {
                continue;
            };
            let width = split::width(&fields);
            let table = Table { separator, skip: index + 1, has_header: true, width, places };
            if index > skip && is_passing_mention(&lines[index + 1..], &table) {
                continue;
            }
            check_repeats(&fields, &table)?;
            check_title(&lines[skip..index], &table, columns)?;
            return Ok(Some(table));
        }
    }
    Ok(None)
}

/// Refuses a first row that is more likely a title, or a header with a name missing or misspelt.
pub(super) fn check_absent(
    lines: &[&str],
    skip: usize,
    separator: u8,
    columns: &[Column<'_>],
) -> Result<(), Fault> {
    let mut rows = (1..).zip(lines).skip(skip).filter(|(_, line)| !line.trim_ascii().is_empty());
    let Some((number, line)) = rows.next() else { return Ok(()) };
    let Some(fields) = split::line(line, separator) else { return Ok(()) };
    let next = lines.get(number as usize).and_then(|line| split::line(line, separator));
    if fields.len() > 1 && filled(&fields) == 1 && next.is_some_and(|row| filled(&row) == 0) {
        let message = format!(
            "{} looks like a title, but no header follows; a header must name `{}`",
            shown(line),
            headings(columns).join("`, `")
        );
        return Err(Fault::at(number, message));
    }
    let (found, missing): (Vec<String>, Vec<String>) =
        headings(columns).into_iter().partition(|name| place(&fields, name).is_some());
    // A name of a letter or two is as likely to be a value.
    if missing.is_empty() || found.iter().all(|name| name.len() < 3) {
        return Ok(());
    }
    let message = format!(
        "{} looks like a header, but has no column `{}`; a header must name `{}`",
        shown(line),
        missing.join("`, `"),
        headings(columns).join("`, `")
    );
    Err(Fault::at(number, message))
}

fn filled(fields: &[Field<'_>]) -> usize {
    fields.iter().filter(|field| !field.text.is_empty()).count()
}

pub(super) fn headings(columns: &[Column<'_>]) -> Vec<String> {
    columns.iter().enumerate().map(|(index, column)| column.heading(index)).collect()
}

/// Whether a heading is the name, in any letter case and with spaces or hyphens for underscores.
fn is_named(heading: &str, name: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.trim()
            .chars()
            .flat_map(char::to_lowercase)
            .map(|c| if c == ' ' || c == '-' { '_' } else { c })
    }
    folded(heading).eq(folded(name))
}

fn place(fields: &[Field<'_>], name: &str) -> Option<usize> {
    let exact = fields.iter().position(|field| field.text == name);
    exact.or_else(|| fields.iter().position(|field| is_named(&field.text, name)))
}

/// The field of each name, if each has one of its own.
fn places(fields: &[Field<'_>], names: &[String]) -> Option<Vec<usize>> {
    let mut places = Vec::new();
    for name in names {
        places.push(place(fields, name).filter(|place| !places.contains(place))?);
    }
    Some(places)
}

/// Whether the line is one column's text that happens to hold the column's name between commas:
/// the lines below it do not have its fields.
fn is_passing_mention(below: &[&str], table: &Table) -> bool {
    let mut rows = below.iter().filter_map(|line| split::line(line, table.separator));
    table.places.len() == 1
        && table.width > 1
        && rows.find(|row| split::width(row) > 0).is_none_or(|row| row.len() < table.width)
}

fn check_repeats(fields: &[Field<'_>], table: &Table) -> Result<(), Fault> {
    for (index, field) in
        fields.iter().enumerate().filter(|(index, _)| !table.places.contains(index))
    {
        if let Some(first) =
            table.places.iter().find(|&&place| is_named(&field.text, &fields[place].text))
        {
            let message = format!(
                "the header has {} twice, as columns {} and {}",
                shown(&field.text),
                first + 1,
                index + 1
            );
            return Err(Fault::at(table.skip as u64, message));
        }
    }
    Ok(())
}

/// What stands above the header is dropped, so it must not be rows. Where all columns are text, and
/// any title could be a row, a blank row between it and the header shows that it is none.
fn check_title(above: &[&str], table: &Table, columns: &[Column<'_>]) -> Result<(), Fault> {
    let is_blank =
        |line: &&str| split::line(line, table.separator).is_some_and(|row| filled(&row) == 0);
    let is_row = |line: &&str| {
        let Some(fields) = split::line(line, table.separator) else { return false };
        split::width(&fields) == table.width
            && table
                .places
                .iter()
                .zip(columns)
                .all(|(&place, column)| column.kind.accepts(&fields[place].text))
    };
    let all_text = columns.iter().all(|column| column.kind.is_text());
    let title = above.iter().rposition(is_blank).filter(|_| all_text).map_or(0, |blank| blank + 1);
    match above[title..].iter().copied().find(is_row) {
        None => Ok(()),
        Some(row) => Err(Fault::at(
            table.skip as u64,
            format!(
                "cannot tell whether this line is a header, since {} above it could be a row; \
                 remove what stands above the header, or name the file `.facts` if it has none",
                shown(row)
            ),
        )),
    }
}
