//! The values that the interpreters know, and how they fit column types.

use std::fmt;
use std::sync::Arc;

use syn::{GenericArgument, PathArguments, Type};

use super::Element;
use super::integer::{Integer, Width};

/// A value in a column. Two values of one Rust type are ordered as Rust orders them.
///
/// In a column of a type that is not known here, such as a user's enum, any values may stand for
/// those of the type. They can then be compared, and no more.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Value {
    /// A `bool`.
    Bool(bool),
    /// An integer of at most 64 bits.
    Int(Integer),
    /// An `f64`. Two are one value when their bits are.
    Float(Float),
    /// A `char`.
    Char(char),
    /// A `String` or a `&str`.
    Text(Arc<str>),
    /// An `Option`.
    Option(Option<Box<Value>>),
    /// A tuple.
    Tuple(Vec<Value>),
    /// A `Min`, a `Max`, a `Flat` or a set.
    Lattice(Box<Element>),
}

/// An `f64`, as an integer that is ordered as `total_cmp` orders it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Float(i64);

impl Float {
    /// Turns the order of the negative numbers round, or back.
    fn flip(bits: i64) -> i64 {
        if bits < 0 { bits ^ i64::MAX } else { bits }
    }

    /// Its value.
    pub fn get(self) -> f64 {
        f64::from_bits(Self::flip(self.0) as u64)
    }
}

impl Value {
    /// An `f64`.
    pub fn float(number: f64) -> Self {
        Self::Float(Float(Float::flip(number.to_bits() as i64)))
    }

    /// An integer, which takes its type from the column that it is put in.
    pub fn int(number: impl Into<i128>) -> Self {
        Self::Int(Integer::new(number.into(), Width::Unknown))
    }
}

/// Prints it as Rust.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{}", value.get()),
            Self::Float(value) => write!(f, "{:?}", value.get()),
            Self::Char(value) => write!(f, "{value:?}"),
            Self::Text(value) => write!(f, "{value:?}"),
            Self::Option(None) => f.write_str("None"),
            Self::Option(Some(value)) => write!(f, "Some({value})"),
            Self::Tuple(values) if values.len() == 1 => write!(f, "({},)", values[0]),
            Self::Tuple(values) => write!(f, "({})", list(values)),
            Self::Lattice(element) => element.fmt(f),
        }
    }
}

/// The items, with commas between them.
pub(super) fn list(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    crate::text::join(items, ", ")
}

/// What can be told of a type from how it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Bool,
    Int(Width),
    Float,
    Char,
    Text,
    Option(Box<Sort>),
    Tuple(Vec<Sort>),
    Opaque,
}

impl Sort {
    pub fn of(ty: &Type) -> Self {
        match ty {
            Type::Group(group) => Self::of(&group.elem),
            Type::Paren(paren) => Self::of(&paren.elem),
            Type::Reference(reference) if Self::of(&reference.elem) == Self::Text => Self::Text,
            Type::Tuple(tuple) => Self::Tuple(tuple.elems.iter().map(Self::of).collect()),
            Type::Path(path) if path.path.segments.len() == 1 => {
                let segment = &path.path.segments[0];
                match (segment.ident.to_string().as_str(), &segment.arguments) {
                    ("bool", _) => Self::Bool,
                    ("f64", _) => Self::Float,
                    ("char", _) => Self::Char,
                    ("String" | "str", _) => Self::Text,
                    ("Option", PathArguments::AngleBracketed(inner)) => match inner.args.first() {
                        Some(GenericArgument::Type(ty)) => Self::Option(Box::new(Self::of(ty))),
                        _ => Self::Opaque,
                    },
                    (name, _) => Width::named(name).map_or(Self::Opaque, Self::Int),
                }
            }
            _ => Self::Opaque,
        }
    }

    /// The value as one of this sort, if it can be.
    pub fn admit(&self, value: &Value) -> Option<Value> {
        match (self, value) {
            (Self::Int(width), Value::Int(number)) => width.holding(number.get()).map(Value::Int),
            (Self::Float, Value::Int(number)) => Some(Value::float(number.get() as f64)),
            (Self::Opaque, Value::Int(number)) => {
                Some(Value::Int(Integer::new(number.get(), Width::Opaque)))
            }
            (Self::Option(sort), Value::Option(Some(value))) => {
                Some(Value::Option(Some(Box::new(sort.admit(value)?))))
            }
            (Self::Tuple(sorts), Value::Tuple(values)) => {
                admit_row(sorts, values).map(Value::Tuple)
            }
            (Self::Opaque, _)
            | (Self::Bool, Value::Bool(_))
            | (Self::Float, Value::Float(_))
            | (Self::Char, Value::Char(_))
            | (Self::Text, Value::Text(_))
            | (Self::Option(_), Value::Option(None)) => Some(value.clone()),
            _ => None,
        }
    }
}

pub(super) fn admit_row(sorts: &[Sort], row: &[Value]) -> Option<Vec<Value>> {
    let admitted = sorts.iter().zip(row).map(|(sort, value)| sort.admit(value));
    admitted.collect::<Option<_>>().filter(|_| sorts.len() == row.len())
}
