//! Between the reference's values and Rust's rows.

use dlx_lang::semantics::{Fact, Value};
use serde::{Deserialize, Serialize};

/// The newtype that generated programs use as a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Id(u32);

/// A constant that programs name.
pub const FIRST: Id = Id(0);
/// Another.
pub const SECOND: Id = Id(1);
/// The same value under another name.
pub const ALSO_SECOND: Id = Id(1);

/// A column that has no order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tag(u32);

/// A constant that programs name.
pub const RED: Tag = Tag(0);
/// Another.
pub const GREEN: Tag = Tag(1);

/// `Some(1)` as a term would be an expression.
pub const SOME_ONE: Option<u32> = Some(1);

/// A row, or one column of it.
pub trait Row: Sized {
    /// The row with these values, which must fit.
    fn of(values: &[Value]) -> Self;

    /// Its values.
    fn values(&self) -> Vec<Value>;

    /// It as one column, in which several values are a tuple.
    fn value(&self) -> Value {
        <[Value; 1]>::try_from(self.values()).map_or_else(Value::Tuple, |[value]| value)
    }

    /// The row as a fact of `relation`.
    fn fact(&self, relation: &str) -> Fact {
        Fact::new(relation, self.values())
    }
}

/// The rows of one relation, in order and with their repeats.
pub fn rows<R: Row>(facts: &[Fact], relation: &str) -> Vec<R> {
    facts.iter().filter(|fact| fact.relation == relation).map(|fact| R::of(&fact.row)).collect()
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Row for $integer {
            fn of(values: &[Value]) -> Self {
                let [Value::Int(number)] = values else { panic!("{values:?} is no integer") };
                number.get().try_into().expect("the generator keeps to a type's range")
            }

            fn values(&self) -> Vec<Value> {
                vec![Value::int(*self as i128)]
            }
        }
    )*};
}

integers!(u8, u32, i64, usize);

macro_rules! newtypes {
    ($($newtype:ty),*) => {$(
        impl Row for $newtype {
            fn of(values: &[Value]) -> Self {
                Self(u32::of(values))
            }

            fn values(&self) -> Vec<Value> {
                self.0.values()
            }
        }
    )*};
}

newtypes!(Id, Tag);

impl Row for f64 {
    fn of(values: &[Value]) -> Self {
        let [Value::Float(number)] = values else { panic!("{values:?} is no float") };
        number.get()
    }

    fn values(&self) -> Vec<Value> {
        vec![Value::float(*self)]
    }
}

impl<T: Row> Row for Option<T> {
    fn of(values: &[Value]) -> Self {
        let [Value::Option(option)] = values else { panic!("{values:?} is no option") };
        option.as_deref().map(|value| T::of(std::slice::from_ref(value)))
    }

    fn values(&self) -> Vec<Value> {
        vec![Value::Option(self.as_ref().map(|value| value.value().into()))]
    }
}

impl Row for String {
    fn of(values: &[Value]) -> Self {
        let [Value::Text(text)] = values else { panic!("{values:?} is no string") };
        text.to_string()
    }

    fn values(&self) -> Vec<Value> {
        vec![Value::Text(self.as_str().into())]
    }
}

impl Row for () {
    fn of(_: &[Value]) -> Self {}

    fn values(&self) -> Vec<Value> {
        Vec::new()
    }
}

macro_rules! tuples {
    ($(($($column:ident $index:tt),*))*) => {$(
        impl<$($column: Row),*> Row for ($($column),*) {
            fn of(values: &[Value]) -> Self {
                let values = if let [Value::Tuple(fields)] = values { &fields[..] } else { values };
                ($($column::of(&values[$index..=$index])),*)
            }

            fn values(&self) -> Vec<Value> {
                vec![$(self.$index.value()),*]
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));
