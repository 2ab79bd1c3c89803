//! The supplied lattices as columns.

use std::collections::BTreeSet;
use std::slice;

use dlx_lang::semantics::{Element, Value};
use dlx_runtime::lattice::{Flat, Intersection, Max, Min, Union};

use crate::rows::Row;

fn element(values: &[Value]) -> &Element {
    let [Value::Lattice(element)] = values else { panic!("{values:?} is of no lattice") };
    element
}

fn inner<T: Row>(value: &Value) -> T {
    T::of(slice::from_ref(value))
}

fn set_of<T: Row + Ord, S: FromIterator<T>>(items: &BTreeSet<Value>) -> S {
    items.iter().map(inner).collect()
}

fn items<T: Row>(set: &BTreeSet<T>) -> BTreeSet<Value> {
    set.iter().map(T::value).collect()
}

/// `$of` makes the lattice from what its element holds, and `$held` makes that from `$own`.
macro_rules! lattices {
    ($($name:ident: $of:expr, |$own:ident| $held:expr;)*) => {$(
        impl<T: Row + Ord> Row for $name<T> {
            fn of(values: &[Value]) -> Self {
                let Element::$name(held) = element(values) else {
                    panic!("{values:?} is no {}", stringify!($name))
                };
                $of(held)
            }

            fn values(&self) -> Vec<Value> {
                let $own = self;
                vec![Element::$name($held).into()]
            }
        }
    )*};
}

lattices! {
    Min: |held| Min(inner(held)), |own| own.0.value();
    Max: |held| Max(inner(held)), |own| own.0.value();
    Union: set_of::<T, _>, |own| items::<T>(own);
    Intersection: set_of::<T, _>, |own| items::<T>(own);
}

impl<T: Row> Row for Flat<T> {
    fn of(values: &[Value]) -> Self {
        match element(values) {
            Element::One(value) => Self::One(inner(value)),
            Element::Many => Self::Many,
            other => panic!("{other} is no Flat"),
        }
    }

    fn values(&self) -> Vec<Value> {
        vec![match self {
            Self::One(value) => Element::One(value.value()).into(),
            Self::Many => Element::Many.into(),
        }]
    }
}

impl Row for bool {
    fn of(values: &[Value]) -> Self {
        let [Value::Bool(value)] = values else { panic!("{values:?} is no bool") };
        *value
    }

    fn values(&self) -> Vec<Value> {
        vec![Value::Bool(*self)]
    }
}
