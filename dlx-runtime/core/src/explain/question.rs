//! Reading a row that is written as text, such as `edge(1, "a b")`.

use std::fmt;

use super::schema::Schema;

/// Why some text names no row of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QuestionError {
    question: String,
    problem: String,
}

impl fmt::Display for QuestionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot read the fact `{}`: {}", self.question, self.problem)
    }
}

impl std::error::Error for QuestionError {}

/// The relation that `text` names, and what `read` makes of each of its values but `_`. That is given
/// the relation, the column and the value with no quotes.
pub(super) fn parse<T>(
    schema: &Schema,
    text: &str,
    read: impl Fn(usize, usize, &str) -> Result<T, String>,
) -> Result<(usize, Vec<Option<T>>), QuestionError> {
    let fail = |problem: String| QuestionError { question: text.to_owned(), problem };
    let row = text.trim().trim_end_matches([';', '.']).trim_end();
    let Some((name, inside)) = row.strip_suffix(')').and_then(|row| row.split_once('(')) else {
        return Err(fail("expected a relation and its values, such as `edge(1, 2)`".to_owned()));
    };
    let relation = relation(schema, name.trim()).map_err(fail)?;
    let declared = &schema.relations[relation];
    let values = values(inside).map_err(fail)?;
    if values.len() != declared.types.len() {
        let (name, types, given) = (declared.name, declared.types.join(", "), values.len());
        let verb = if given == 1 { "value is" } else { "values are" };
        return Err(fail(format!("the relation is `{name}({types})`, but {given} {verb} given")));
    }
    let value = |(column, value): (usize, Option<String>)| {
        let Some(value) = value else { return Ok(None) };
        read(relation, column, &value).map(Some).map_err(|reason| {
            let (ty, joint) = (declared.types[column], if reason.is_empty() { "" } else { ": " });
            fail(format!("`{value}` is no value of type `{ty}`{joint}{reason}"))
        })
    };
    Ok((relation, values.into_iter().enumerate().map(value).collect::<Result<_, _>>()?))
}

fn relation(schema: &Schema, name: &str) -> Result<usize, String> {
    let name = name.strip_prefix("r#").unwrap_or(name);
    match schema.relations.iter().position(|relation| relation.name == name) {
        Some(found) if schema.relations[found].computed => Ok(found),
        Some(_) => Err(format!("`{name}` is never computed, since no output depends on it")),
        None if name.starts_with('!') => {
            Err("leave out the `!`: one question covers a row that holds and one that does not"
                .into())
        }
        None => {
            let names: Vec<&str> = schema.relations.iter().map(|relation| relation.name).collect();
            Err(format!("there is no relation `{name}`; the program has {}", names.join(", ")))
        }
    }
}

/// The values between the brackets, with `None` for `_`.
fn values(mut rest: &str) -> Result<Vec<Option<String>>, String> {
    let mut values = Vec::new();
    while !rest.trim().is_empty() {
        rest = rest.trim_start();
        let (value, after) = match quoted(rest)? {
            Some((value, after)) => (Some(value), after.trim_start()),
            None => {
                let (value, after) = rest.split_at(bare_length(rest));
                if value.trim().is_empty() {
                    return Err("a value is missing; write `\"\"` for an empty string".to_owned());
                }
                (Some(value.trim_end().to_owned()).filter(|value| value != "_"), after)
            }
        };
        values.push(value);
        rest = match after.strip_prefix(',') {
            Some(more) => more,
            None if after.is_empty() => after,
            None => return Err(format!("expected `,` before `{after}`")),
        };
    }
    Ok(values)
}

/// Up to the first comma outside any brackets.
fn bare_length(text: &str) -> usize {
    let mut open = 0usize;
    let ends = |letter: char| {
        match letter {
            '(' | '[' | '{' => open += 1,
            ')' | ']' | '}' => open = open.saturating_sub(1),
            _ => {}
        }
        letter == ',' && open == 0
    };
    text.find(ends).unwrap_or(text.len())
}

/// The string or character that `text` starts with, written as in Rust, and what follows it.
fn quoted(text: &str) -> Result<Option<(String, &str)>, String> {
    let mut letters = text.chars();
    let Some(quote @ ('"' | '\'')) = letters.next() else { return Ok(None) };
    let mut value = String::new();
    while let Some(letter) = letters.next() {
        match letter {
            _ if letter == quote => return Ok(Some((value, letters.as_str()))),
            // A name such as `'a` starts with a quote too.
            _ if quote == '\'' && !value.is_empty() => return Ok(None),
            '\\' => {
                value.push(escape(&mut letters).ok_or("a `\\` starts no escape that Rust has")?)
            }
            _ => value.push(letter),
        }
    }
    if quote == '\'' { Ok(None) } else { Err("a `\"` is not closed".to_owned()) }
}

fn escape(letters: &mut std::str::Chars<'_>) -> Option<char> {
    Some(match letters.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        'u' => {
            let (digits, rest) = letters.as_str().strip_prefix('{')?.split_once('}')?;
            *letters = rest.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
        }
        letter @ ('\\' | '"' | '\'') => letter,
        _ => return None,
    })
}
