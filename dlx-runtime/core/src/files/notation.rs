//! How a value is written in a field.
//!
//! A tuple is written `[1, [a, b]]`, as Soufflé writes a record.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};
use std::str::FromStr;

use crate::__private::Text;

/// A type that can be read in the notation `N`.
pub trait Parse<N>: Sized {
    /// Whether it is in brackets.
    const IS_TUPLE: bool;

    /// The value of a field.
    fn parse(text: &str) -> Option<Self>;
}

/// A type that can be written in the notation `N`.
pub trait Print<N>: Parse<N> {
    /// Appends the value.
    fn print(&self, out: &mut String) -> fmt::Result;
}

impl<T: FromStr> Parse<Text> for T {
    const IS_TUPLE: bool = false;

    #[inline]
    fn parse(text: &str) -> Option<T> {
        text.parse().ok()
    }
}

impl<T: FromStr + Display> Print<Text> for T {
    #[inline]
    fn print(&self, out: &mut String) -> fmt::Result {
        write!(out, "{self}")
    }
}

/// What stands between the brackets and the outermost commas.
fn items(text: &str) -> Option<Vec<&str>> {
    let inner = text.trim_ascii().strip_prefix('[')?.strip_suffix(']')?;
    let (mut items, mut start) = (Vec::new(), 0);
    let (mut depth, mut is_quoted) = (0_usize, false);
    for (at, byte) in inner.bytes().enumerate() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            b'[' => depth += 1,
            b']' => depth = depth.checked_sub(1)?,
            b',' if depth == 0 => {
                items.push(inner[start..at].trim_ascii());
                start = at + 1;
            }
            _ => {}
        }
    }
    items.push(inner[start..].trim_ascii());
    (depth == 0 && !is_quoted).then_some(items)
}

fn parse_item<T: Parse<N>, N>(text: &str) -> Option<T> {
    let quoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    T::parse(&quoted.map_or(Cow::Borrowed(text), |inner| inner.replace("\"\"", "\"").into()))
}

/// An item is in quotes if it could be taken for more than one, or lose its spaces.
fn print_item<T: Print<N>, N>(value: &T, out: &mut String) -> fmt::Result {
    let start = out.len();
    value.print(out)?;
    let text = &out[start..];
    if !T::IS_TUPLE && (text.contains([',', '[', ']', '"']) || text.trim_ascii() != text) {
        let text = out.split_off(start);
        write!(out, "\"{}\"", text.replace('"', "\"\""))?;
    }
    Ok(())
}

macro_rules! tuples {
    ($($T:ident $N:ident $index:tt)+) => {
        impl<$($T: Parse<$N>, $N),+> Parse<($($N,)+)> for ($($T,)+) {
            const IS_TUPLE: bool = true;

            fn parse(text: &str) -> Option<Self> {
                let items = items(text).filter(|items| items.len() == [$($index),+].len())?;
                Some(($(parse_item::<$T, $N>(items[$index])?,)+))
            }
        }

        impl<$($T: Print<$N>, $N),+> Print<($($N,)+)> for ($($T,)+) {
            fn print(&self, out: &mut String) -> fmt::Result {
                $(
                    *out += if $index == 0 { "[" } else { ", " };
                    print_item::<$T, $N>(&self.$index, out)?;
                )+
                out.write_char(']')
            }
        }
    };
}

/// Calls a macro with the types, notations and indexes of each tuple of 1 to 12 items.
macro_rules! for_each_tuple {
    ($call:ident) => {
        for_each_tuple!($call [] A NA 0 B NB 1 C NC 2 D ND 3 E NE 4 F NF 5 G NG 6 H NH 7 I NI 8 J NJ 9 K NK 10 L NL 11);
    };
    ($call:ident [$($done:tt)*]) => {};
    ($call:ident [$($done:tt)*] $T:ident $N:ident $index:tt $($rest:tt)*) => {
        $call!($($done)* $T $N $index);
        for_each_tuple!($call [$($done)* $T $N $index] $($rest)*);
    };
}
pub(super) use for_each_tuple;

for_each_tuple!(tuples);
