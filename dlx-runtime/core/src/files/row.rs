//! Rows to and from fields: all that is compiled for each relation.

use std::any::type_name;

use super::notation::{Parse, Print, for_each_tuple};
use crate::__private::Text;
use crate::{AnyColumns, values};

/// What the untyped code knows of a column's type.
#[derive(Clone, Copy)]
pub struct Kind {
    name: &'static str,
    parses: fn(&str) -> bool,
}

impl Kind {
    fn of<T: Parse<N>, N>() -> Self {
        Self { name: type_name::<T>(), parses: |text| T::parse(text).is_some() }
    }

    /// The type's name without its modules.
    pub(super) fn name(self) -> String {
        let paths =
            self.name.split_inclusive(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'));
        paths.map(|path| path.rsplit("::").next().unwrap_or(path)).collect()
    }

    pub(super) fn is_integer(self) -> bool {
        let width = self.name.strip_prefix(['u', 'i']);
        matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
    }

    pub(super) fn is_float(self) -> bool {
        matches!(self.name, "f32" | "f64")
    }

    /// Whether the text is a number too large for a float type, which `FromStr` does not refuse.
    pub(super) fn rounds_to_infinity(self, text: &str) -> bool {
        // `f32::MAX` has 39 digits.
        let may_be_large = text.len() >= 39 || text.contains(['e', 'E']);
        may_be_large
            && match self.name {
                "f32" => text.trim().parse().is_ok_and(f32::is_infinite),
                "f64" => text.trim().parse().is_ok_and(f64::is_infinite),
                _ => false,
            }
    }

    pub(super) fn is_string(self) -> bool {
        [type_name::<String>(), type_name::<char>()].contains(&self.name)
    }

    pub(super) fn is_bool(self) -> bool {
        self.name == "bool"
    }

    /// Whether any text is a value, so that parsing says nothing about a line.
    pub(super) fn is_text(self) -> bool {
        (self.parses)("Any text, at all")
    }

    pub(super) fn accepts(self, text: &str) -> bool {
        self.spelling(text).is_some()
    }

    /// The field as `FromStr` takes it. Where the text itself does not parse, that may be the text
    /// without spaces around it, a spreadsheet's `TRUE`, or Soufflé's `0x` or `0b` in decimal.
    pub(super) fn spelling(self, text: &str) -> Option<String> {
        if self.rounds_to_infinity(text) {
            return None;
        }
        if (self.parses)(text) {
            return Some(text.to_owned());
        }
        let text = text.trim();
        let unsigned = self.is_integer() && self.name.starts_with('u');
        let other = match text.split_at_checked(2) {
            Some(("0x", digits)) if unsigned => u128::from_str_radix(digits, 16).ok()?.to_string(),
            Some(("0b", digits)) if unsigned => u128::from_str_radix(digits, 2).ok()?.to_string(),
            _ if self.is_bool() => text.to_ascii_lowercase(),
            _ => text.to_owned(),
        };
        (self.parses)(&other).then_some(other)
    }
}

/// A column of the relation that a file holds.
pub(super) struct Column<'a> {
    pub name: Option<&'a str>,
    pub kind: Kind,
}

impl<'a> Column<'a> {
    /// Those past the end of `names` have no name.
    pub fn all(kinds: Vec<Kind>, mut names: impl Iterator<Item = Option<&'a str>>) -> Vec<Self> {
        kinds.into_iter().map(|kind| Self { name: names.next().flatten(), kind }).collect()
    }

    /// What a header calls the column that has this index.
    pub fn heading(&self, index: usize) -> String {
        self.name.map_or_else(|| numbered(index), str::to_owned)
    }
}

/// The heading that names a column by its place.
pub(super) fn numbered(index: usize) -> String {
    format!("column{}", index + 1)
}

/// Columns that can be read from a file, in the notations `N`. [`Text`] stands for that in each.
#[diagnostic::on_unimplemented(
    message = "the columns `{Self}` cannot be read: each needs `FromStr`"
)]
pub trait ParseRow<N = Text>: AnyColumns {
    /// One for each column.
    fn kinds() -> Vec<Kind>;
    /// Parses one field for each column.
    fn parse(fields: &[&str]) -> Option<Self::Values>;
}

/// Columns that can be written to a file.
#[diagnostic::on_unimplemented(
    message = "the columns `{Self}` cannot be saved: each needs `Display` and `FromStr`"
)]
pub trait PrintRow<N = Text>: ParseRow<N> {
    /// Prints each value to its field. Fails with the first column that does not parse back.
    fn print(row: &Self::Values, fields: &mut [String]) -> Result<(), usize>;
}

/// No form of file holds a NUL.
fn print<T: values::Column<Value: Print<N>>, N>(value: &T::Value, field: &mut String) -> bool {
    let is_value = |text: &str| <T::Value>::parse(text).is_some_and(|read| T::same(&read, value));
    field.clear();
    if value.print(field).is_err() || field.as_bytes().contains(&0) {
        return false;
    }
    // `Display` drops the sign that `0.0 / 0.0` has on some processors.
    if field == "NaN" && !is_value(field) {
        field.insert(0, '-');
    }
    is_value(field)
}

macro_rules! rows {
    ($($T:ident $N:ident $index:tt)*) => {
        rows!(@impl [] Text: $($T Text $index)*);
        rows!(@impl [$($N)*] ($($N,)*): $($T $N $index)*);
    };
    (@impl [$($generic:ident)*] $notations:ty: $($T:ident $N:ident $index:tt)*) => {
        #[allow(unused_parens, unused_variables, clippy::needless_question_mark, reason = "rows of one column and of none")]
        impl<$($T: values::Column<Value: Parse<$N>>,)* $($generic),*> ParseRow<$notations> for ($($T,)*) {
            fn kinds() -> Vec<Kind> {
                vec![$(Kind::of::<$T::Value, $N>()),*]
            }

            #[inline]
            fn parse(fields: &[&str]) -> Option<Self::Values> {
                Some(($(<$T::Value as Parse<$N>>::parse(fields[$index])?),*))
            }
        }

        #[allow(non_snake_case, unused_parens, unused_variables, reason = "rows of one column and of none")]
        impl<$($T: values::Column<Value: Print<$N>>,)* $($generic),*> PrintRow<$notations> for ($($T,)*) {
            fn print(($($T),*): &Self::Values, fields: &mut [String]) -> Result<(), usize> {
                $(if !print::<$T, $N>($T, &mut fields[$index]) {
                    return Err($index);
                })*
                Ok(())
            }
        }
    };
}

rows!(@impl [] Text:);
for_each_tuple!(rows);
