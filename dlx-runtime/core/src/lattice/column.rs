//! The last column of a lattice relation.

use std::cmp::Ordering;
use std::hash::Hasher;
use std::marker::PhantomData;

use super::Lattice;
use crate::AnyColumns;
use crate::values::{Column, OrderedColumn};

/// Stands for the last column of a lattice in a type such as `Relation<(u32, Joined<Min<u64>>)>`.
///
/// Its rows hold plain values of `L`. Two are the same if joining either into the other changes
/// nothing. No key has two rows, so rows sort by their keys.
pub struct Joined<L>(PhantomData<L>);

/// Whether `high` is at or above `low`.
pub fn covers<L: Lattice>(high: &L, low: &L) -> bool {
    !high.clone().join_mut(low.clone())
}

impl<L: Lattice> Column for Joined<L> {
    type Value = L;
    const IS_PAYLOAD: bool = true;

    #[inline(always)]
    fn feed<H: Hasher>(_: &L, _: &mut H) {}

    fn same(left: &L, right: &L) -> bool {
        covers(left, right) && covers(right, left)
    }

    fn join(held: &mut L, other: L) -> bool {
        held.join_mut(other)
    }
}

impl<L: Lattice> OrderedColumn for Joined<L> {
    fn order(_: &L, _: &L) -> Ordering {
        Ordering::Equal
    }

    fn is_less(_: &L, _: &L) -> bool {
        false
    }
}

/// The columns of a lattice relation: those of its key, and then a [`Joined`].
pub trait LatticeColumns: AnyColumns {
    /// A key: a tuple, the bare value for one column, and `()` for none.
    type Key;
    /// The type of the values.
    type Value: Lattice;

    #[doc(hidden)]
    fn find_key(key: &Self::Key, dictionaries: &Self::Dictionaries) -> Option<Vec<u32>>;

    #[doc(hidden)]
    fn value(id: u32, dictionaries: &Self::Dictionaries) -> &Self::Value;

    /// Hashes a key as its row is hashed.
    #[doc(hidden)]
    fn feed_key<H: Hasher>(key: &Self::Key, state: &mut H);

    /// The value of a row, if the row has this key.
    #[doc(hidden)]
    fn value_at<'a>(row: &'a Self::Values, key: &Self::Key) -> Option<&'a Self::Value>;
}

/// `$own` names each column of a key, and `$held` the same in a row.
macro_rules! lattice_columns {
    ($($last:tt: $($T:ident $i:tt $own:ident $held:ident)*;)*) => {$(
        #[allow(unused_parens, unused_variables)]
        impl<$($T: Column,)* L: Lattice> LatticeColumns for ($($T,)* Joined<L>,) {
            type Key = ($($T::Value),*);
            type Value = L;

            fn find_key(($($own),*): &Self::Key, with: &Self::Dictionaries) -> Option<Vec<u32>> {
                Some(vec![$(with.$i.find($own)?),*])
            }

            fn value(id: u32, with: &Self::Dictionaries) -> &L {
                with.$last.overflow_value(id)
            }

            fn feed_key<S: Hasher>(($($own),*): &Self::Key, state: &mut S) {
                $($T::feed($own, state);)*
            }

            fn value_at<'a>(($($held,)* value): &'a Self::Values, ($($own),*): &Self::Key) -> Option<&'a L> {
                $($T::same($held, $own).then_some(())?;)*
                Some(value)
            }
        }
    )*};
}

lattice_columns! {
    0: ;
    1: A 0 a p;
    2: A 0 a p B 1 b q;
    3: A 0 a p B 1 b q C 2 c r;
    4: A 0 a p B 1 b q C 2 c r D 3 d s;
    5: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t;
    6: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t F 5 f u;
    7: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t F 5 f u G 6 g v;
    8: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t F 5 f u G 6 g v H 7 h w;
    9: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t F 5 f u G 6 g v H 7 h w I 8 i x;
    10: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t F 5 f u G 6 g v H 7 h w I 8 i x J 9 j y;
    11: A 0 a p B 1 b q C 2 c r D 3 d s E 4 e t F 5 f u G 6 g v H 7 h w I 8 i x J 9 j y K 10 k z;
}
