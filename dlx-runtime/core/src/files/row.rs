//! Rows to and from fields: all that is compiled for each relation.

use std::any::type_name;
use std::fmt::{Display, Write};
use std::str::FromStr;

use crate::AnyColumns;

/// What the untyped code knows of a column's type.
#[derive(Clone, Copy)]
pub struct Kind {
    name: &'static str,
    parses: fn(&str) -> bool,
}

impl Kind {
    fn of<T: FromStr>() -> Self {
        Self { name: type_name::<T>(), parses: |text| text.parse::<T>().is_ok() }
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
        if (self.parses)(text) {
            return Some(text.to_owned());
        }
        let text = text.trim();
        let unsigned = self.is_integer() && self.name.starts_with('u');
        let other = match text.split_at_checked(2) {
            Some(("0x", digits)) if unsigned => u128::from_str_radix(digits, 16).ok()?.to_string(),
            Some(("0b", digits)) if unsigned => u128::from_str_radix(digits, 2).ok()?.to_string(),
            _ if self.name == "bool" => text.to_ascii_lowercase(),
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
    /// The columns of `C`. Those past the end of `names` have no name.
    pub fn all<C: ParseRow>(mut names: impl Iterator<Item = Option<&'a str>>) -> Vec<Self> {
        C::kinds().into_iter().map(|kind| Self { name: names.next().flatten(), kind }).collect()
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

/// Columns that can be read from a file.
#[diagnostic::on_unimplemented(
    message = "the columns `{Self}` cannot be read: each needs `FromStr`"
)]
pub trait ParseRow: AnyColumns {
    /// One for each column.
    fn kinds() -> Vec<Kind>;
    /// Parses one field for each column.
    fn parse(fields: &[&str]) -> Option<Self::Values>;
}

/// Columns that can be written to a file.
#[diagnostic::on_unimplemented(
    message = "the columns `{Self}` cannot be saved: each needs `Display` and `FromStr`"
)]
pub trait PrintRow: ParseRow {
    /// Prints each value to its field. Fails with the first column that does not parse back.
    fn print(row: &Self::Values, fields: &mut [String]) -> Result<(), usize>;
}

fn print<T: crate::values::Column<Value: Display + FromStr>>(
    value: &T::Value,
    field: &mut String,
) -> bool {
    field.clear();
    write!(field, "{value}").is_ok() && field.parse().is_ok_and(|parsed| T::same(&parsed, value))
}

macro_rules! rows {
    ($(($($ty:ident $value:ident $index:tt),*))*) => {$(
        #[allow(unused_parens, unused_variables, clippy::needless_question_mark, reason = "rows of one column and of none")]
        impl<$($ty: crate::values::Column<Value: FromStr>),*> ParseRow for ($($ty,)*) {
            fn kinds() -> Vec<Kind> {
                vec![$(Kind::of::<$ty::Value>()),*]
            }

            #[inline]
            fn parse(fields: &[&str]) -> Option<Self::Values> {
                Some(($(fields[$index].parse::<$ty::Value>().ok()?),*))
            }
        }

        #[allow(unused_parens, unused_variables, reason = "rows of one column and of none")]
        impl<$($ty: crate::values::Column<Value: FromStr + Display>),*> PrintRow for ($($ty,)*) {
            fn print(($($value),*): &Self::Values, fields: &mut [String]) -> Result<(), usize> {
                $(if !print::<$ty>($value, &mut fields[$index]) {
                    return Err($index);
                })*
                Ok(())
            }
        }
    )*};
}

rows! {
    ()
    (A a 0)
    (A a 0, B b 1)
    (A a 0, B b 1, C c 2)
    (A a 0, B b 1, C c 2, D d 3)
    (A a 0, B b 1, C c 2, D d 3, E e 4)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9, K k 10)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9, K k 10, L l 11)
}
