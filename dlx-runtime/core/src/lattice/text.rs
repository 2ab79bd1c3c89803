//! The lattices as fields of a file. Whatever is printed parses back to the same value.

use std::fmt::{self, Display, Formatter, Write};
use std::str::FromStr;

use super::{Flat, Intersection, Max, Min, Union};

macro_rules! extremes {
    ($($name:ident)*) => {$(
        /// Prints the bare value.
        impl<T: Display> Display for $name<T> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl<T: FromStr> FromStr for $name<T> {
            type Err = T::Err;

            fn from_str(text: &str) -> Result<Self, T::Err> {
                text.parse().map(Self)
            }
        }
    )*};
}

extremes!(Min Max);

/// Whether a text is `*` after any number of backslashes.
fn is_star(text: &str) -> bool {
    text.trim_start_matches('\\') == "*"
}

/// Prints the bare value, or `*` for many. A value that itself prints as `*` becomes `\*`.
impl<T: Display> Display for Flat<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Many => f.pad("*"),
            Self::One(value) if is_star(&value.to_string()) => f.pad(&format!("\\{value}")),
            Self::One(value) => value.fmt(f),
        }
    }
}

impl<T: FromStr> FromStr for Flat<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        match text {
            "*" => Ok(Self::Many),
            _ if is_star(text) => text[1..].parse().map(Self::One),
            _ => text.parse().map(Self::One),
        }
    }
}

/// Why a text is not a [`Union`] or an [`Intersection`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParseSetError<E> {
    /// It is not of the form `{a, b, "c, d"}`.
    Syntax,
    /// An item does not parse.
    Item(E),
}

impl<E: Display> Display for ParseSetError<E> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax => f.write_str("expected a set, such as `{1, 2}`"),
            Self::Item(error) => write!(f, "an item of the set does not parse: {error}"),
        }
    }
}

impl<E: std::error::Error> std::error::Error for ParseSetError<E> {}

fn write_item(f: &mut Formatter<'_>, item: &str) -> fmt::Result {
    if !item.is_empty() && item.trim() == item && !item.contains([',', '"']) {
        return f.write_str(item);
    }
    write!(f, "\"{}\"", item.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The texts of the items of `{a, "b"}`.
fn items(text: &str) -> Option<Vec<String>> {
    let mut rest = text.trim().strip_prefix('{')?.strip_suffix('}')?.trim();
    let mut items = Vec::new();
    while !rest.is_empty() {
        let (item, after) = match rest.strip_prefix('"') {
            Some(quoted) => unquote(quoted)?,
            None => match rest.split_at(rest.find(',').unwrap_or(rest.len())) {
                ("", _) => return None,
                (item, after) => (item.trim_end().to_owned(), after),
            },
        };
        items.push(item);
        rest = if after.is_empty() { after } else { after.strip_prefix(',')?.trim_start() };
    }
    Some(items)
}

/// The text up to the closing quote, and what follows that and any spaces.
fn unquote(text: &str) -> Option<(String, &str)> {
    let (mut item, mut letters) = (String::new(), text.chars());
    loop {
        match letters.next()? {
            '"' => return Some((item, letters.as_str().trim_start())),
            '\\' => item.push(letters.next()?),
            letter => item.push(letter),
        }
    }
}

macro_rules! sets {
    ($($name:ident)*) => {$(
        /// Prints `{1, 2}`. An item is quoted if it is empty, has a comma or a quote, or starts or
        /// ends with a space.
        impl<T: Display> Display for $name<T> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.write_char('{')?;
                for (index, item) in self.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { ", " })?;
                    write_item(f, &item.to_string())?;
                }
                f.write_char('}')
            }
        }

        impl<T: FromStr + Ord> FromStr for $name<T> {
            type Err = ParseSetError<T::Err>;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let items = items(text).ok_or(ParseSetError::Syntax)?;
                items.iter().map(|item| item.parse().map_err(ParseSetError::Item)).collect()
            }
        }
    )*};
}

sets!(Union Intersection);
