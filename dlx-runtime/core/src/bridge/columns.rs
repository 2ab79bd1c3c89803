//! The bridge between a relation's typed rows and rows of ids.

use std::cmp::Ordering;
use std::hash::Hasher;
use std::sync::Arc;

use crate::values::{
    AsColumn, Bounds, Column, Dictionary, OrderedColumn, ValueOrder, code, stable_hash,
};

/// The columns of a relation, as a tuple of up to 12 types: `()`, `(A,)`, `(A, B)` and so on.
///
/// Each is `Clone + Eq + Hash`, or a [`Float`](crate::Float).
pub trait AnyColumns: sealed::Sealed {
    /// A row: a tuple, the bare value for one column, and `()` for none.
    type Values: Clone;

    /// The value in the first column.
    type First;

    /// The number of columns.
    const WIDTH: usize;

    /// Whether the last column is a payload. The others are then the key, and otherwise all are.
    #[doc(hidden)]
    const HAS_PAYLOAD: bool = false;

    #[doc(hidden)]
    type Dictionaries: Clone;

    /// The order of each column.
    #[doc(hidden)]
    type Orders: Copy;

    /// Whether two rows are one.
    #[doc(hidden)]
    fn same(left: &Self::Values, right: &Self::Values) -> bool;

    #[doc(hidden)]
    fn same_key(left: &Self::Values, right: &Self::Values) -> bool {
        Self::same(left, right)
    }

    /// Joins a row into one with the same key, and tells whether that changed.
    #[doc(hidden)]
    fn join(_held: &mut Self::Values, _row: Self::Values) -> bool {
        false
    }

    /// Hashes a row.
    #[doc(hidden)]
    fn feed<H: Hasher>(row: &Self::Values, state: &mut H);

    #[doc(hidden)]
    fn starts_with(row: &Self::Values, first: &Self::First) -> bool;

    #[doc(hidden)]
    fn find_first(first: &Self::First, dictionaries: &Self::Dictionaries) -> Option<u32>;

    /// `None` if some column has no order.
    #[doc(hidden)]
    fn orders(dictionaries: &Self::Dictionaries) -> Option<Self::Orders>;

    #[doc(hidden)]
    fn compare_by(orders: &Self::Orders, left: &Self::Values, right: &Self::Values) -> Ordering;

    /// Widens each column's bounds to hold the codes of `rows`.
    #[doc(hidden)]
    fn bounds(rows: &[Self::Values], bounds: &mut [Bounds]);

    #[doc(hidden)]
    fn codes(rows: &[Self::Values], column: usize, out: &mut Vec<u64>);

    /// Interns a column of some of the rows that the dictionaries were sized for, given its slots.
    #[doc(hidden)]
    fn fill(rows: &[Self::Values], column: usize, with: &Self::Dictionaries, slots: &mut [u32]);

    /// Takes all the rows and reuses their memory, if that needs no lookup.
    #[doc(hidden)]
    fn encode_in_place(
        rows: &mut Vec<Self::Values>,
        dictionaries: &Self::Dictionaries,
    ) -> Option<Vec<u32>>;

    #[doc(hidden)]
    fn intern(row: &Self::Values, dictionaries: &Self::Dictionaries) -> Vec<u32>;

    /// The ids of a row, with 0 for a payload.
    #[doc(hidden)]
    fn find(row: &Self::Values, dictionaries: &Self::Dictionaries) -> Option<Vec<u32>>;

    #[doc(hidden)]
    fn decode(ids: &[u32], dictionaries: &Self::Dictionaries) -> Self::Values;

    /// Decodes plain rows that have each column at its one of `places`.
    #[doc(hidden)]
    fn decode_all(
        rows: &[u32],
        places: &[usize],
        dictionaries: &Self::Dictionaries,
    ) -> Vec<Self::Values>;

    /// Whether `test` accepts the stable hash of any of the row's values, payloads apart.
    #[doc(hidden)]
    fn any_hash(row: &Self::Values, test: impl FnMut(u64) -> bool) -> bool;
}

/// Columns that are each `Ord`, or a float.
#[diagnostic::on_unimplemented(
    message = "rows of the columns `{Self}` cannot be sorted: each needs `Ord`",
    note = "`into_vec()` and `iter()` give the rows in no order"
)]
pub trait SortableColumns: AnyColumns {
    #[doc(hidden)]
    fn own_orders() -> Self::Orders;

    #[doc(hidden)]
    fn compare(left: &Self::Values, right: &Self::Values) -> Ordering;
}

mod sealed {
    pub trait Sealed {}
}

impl sealed::Sealed for () {}

impl SortableColumns for () {
    fn own_orders() {}

    fn compare((): &(), (): &()) -> Ordering {
        Ordering::Equal
    }
}

impl AnyColumns for () {
    type Values = ();
    const WIDTH: usize = 0;
    type First = ();
    type Dictionaries = ();
    type Orders = ();

    fn same((): &(), (): &()) -> bool {
        true
    }

    fn feed<H: Hasher>((): &(), _: &mut H) {}

    fn starts_with((): &(), (): &()) -> bool {
        true
    }

    fn find_first((): &(), (): &()) -> Option<u32> {
        Some(0)
    }

    fn orders((): &()) -> Option<()> {
        Some(())
    }

    fn compare_by((): &(), (): &(), (): &()) -> Ordering {
        Ordering::Equal
    }

    fn bounds(_: &[()], _: &mut [Bounds]) {}

    fn codes(_: &[()], _: usize, _: &mut Vec<u64>) {}

    fn fill(_: &[()], _: usize, (): &(), _: &mut [u32]) {}

    fn encode_in_place(rows: &mut Vec<()>, (): &()) -> Option<Vec<u32>> {
        Some(vec![0; std::mem::take(rows).len().min(1)])
    }

    fn intern((): &(), (): &()) -> Vec<u32> {
        vec![0]
    }

    fn find((): &(), (): &()) -> Option<Vec<u32>> {
        Some(vec![0])
    }

    fn decode(_: &[u32], (): &()) {}

    fn decode_all(rows: &[u32], _: &[usize], (): &()) -> Vec<()> {
        vec![(); rows.len()]
    }

    fn any_hash((): &(), _: impl FnMut(u64) -> bool) -> bool {
        false
    }
}

/// Zips lists into nested pairs, or gives the pattern of such a pair.
macro_rules! zip {
    ($last:ident) => { $last.into_iter() };
    ($first:ident $($rest:ident)+) => { $first.into_iter().zip(zip!($($rest)+)) };
    (@pattern $last:ident) => { $last };
    (@pattern $first:ident $($rest:ident)+) => { ($first, zip!(@pattern $($rest)+)) };
}

/// A row's values as a tuple of references, also where it has one column.
macro_rules! parts {
    ($value:ident: $row:tt, $($T:ident)+) => {{
        let $row = $value;
        ($($T,)+)
    }};
}

/// `$row` is the pattern of a row, with the letters of the columns as variables.
macro_rules! columns {
    ($arity:literal, $row:tt, $($T:ident $i:tt)+) => {
        impl<$($T),+> sealed::Sealed for ($($T,)+) {}

        #[expect(non_snake_case)]
        #[diagnostic::do_not_recommend]
        impl<$($T: OrderedColumn),+> SortableColumns for ($($T,)+) {
            fn own_orders() -> Self::Orders {
                ($(ValueOrder::of::<$T>(),)+)
            }

            #[inline]
            fn compare(left: &Self::Values, right: &Self::Values) -> Ordering {
                let (left, right) = (parts!(left: $row, $($T)+), parts!(right: $row, $($T)+));
                Ordering::Equal $(.then_with(|| <$T as OrderedColumn>::order(left.$i, right.$i)))+
            }
        }

        #[expect(non_snake_case)]
        #[allow(unused_variables, unused_parens)]
        impl<$($T: Column),+> AnyColumns for ($($T,)+) {
            type Values = ($($T::Value),+);
            type First = A::Value;
            type Orders = ($(ValueOrder<$T::Value>,)+);
            const WIDTH: usize = $arity;
            const HAS_PAYLOAD: bool = $(<$T as Column>::IS_PAYLOAD)||+;
            type Dictionaries = ($(Arc<Dictionary<$T>>,)+);

            #[inline]
            fn same(left: &Self::Values, right: &Self::Values) -> bool {
                let (left, right) = (parts!(left: $row, $($T)+), parts!(right: $row, $($T)+));
                $(<$T as Column>::same(left.$i, right.$i))&&+
            }

            #[inline]
            fn same_key(left: &Self::Values, right: &Self::Values) -> bool {
                let (left, right) = (parts!(left: $row, $($T)+), parts!(right: $row, $($T)+));
                $((<$T as Column>::IS_PAYLOAD || <$T as Column>::same(left.$i, right.$i)))&&+
            }

            #[inline]
            fn join(held: &mut Self::Values, row: Self::Values) -> bool {
                let (held, row) = (parts!(held: $row, $($T)+), parts!(row: $row, $($T)+));
                $(<$T as Column>::join(held.$i, row.$i))|+
            }

            #[inline]
            fn feed<S: Hasher>($row: &Self::Values, state: &mut S) {
                $(<$T as Column>::feed($T, state);)+
            }

            fn starts_with(row: &Self::Values, first: &A::Value) -> bool {
                A::same(parts!(row: $row, $($T)+).0, first)
            }

            fn find_first(first: &A::Value, dictionaries: &Self::Dictionaries) -> Option<u32> {
                dictionaries.0.find(first)
            }

            fn orders(dictionaries: &Self::Dictionaries) -> Option<Self::Orders> {
                Some(($(dictionaries.$i.order()?,)+))
            }

            #[inline]
            fn compare_by(orders: &Self::Orders, left: &Self::Values, right: &Self::Values) -> Ordering {
                let (left, right) = (parts!(left: $row, $($T)+), parts!(right: $row, $($T)+));
                Ordering::Equal $(.then_with(|| orders.$i.compare::<$T>(left.$i, right.$i)))+
            }

            fn bounds(rows: &[Self::Values], bounds: &mut [Bounds]) {
                let mut wide = [$(bounds[$i]),+];
                for $row in rows {
                    $(wide[$i] = wide[$i].join(Bounds::of(code::<$T>($T)));)+
                }
                bounds.copy_from_slice(&wide);
            }

            fn codes(rows: &[Self::Values], column: usize, out: &mut Vec<u64>) {
                $(if column == $i {
                    out.extend(rows.iter().map(|$row| code::<$T>($T)));
                })+
            }

            fn fill(rows: &[Self::Values], column: usize, with: &Self::Dictionaries, slots: &mut [u32]) {
                $(if column == $i {
                    with.$i.fill_all(rows.iter().map(|$row| $T), slots);
                })+
            }

            fn encode_in_place(rows: &mut Vec<Self::Values>, dictionaries: &Self::Dictionaries) -> Option<Vec<u32>> {
                let firsts = [$(dictionaries.$i.direct()?),+];
                let encode = |$row| [$(code::<$T>(&$T).wrapping_sub(firsts[$i]) as u32),+];
                Some(std::mem::take(rows).into_iter().map(encode).collect::<Vec<_>>().into_flattened())
            }

            fn intern($row: &Self::Values, dictionaries: &Self::Dictionaries) -> Vec<u32> {
                vec![$(dictionaries.$i.intern($T)),+]
            }

            fn find($row: &Self::Values, dictionaries: &Self::Dictionaries) -> Option<Vec<u32>> {
                Some(vec![$(if <$T as Column>::IS_PAYLOAD { 0 } else { dictionaries.$i.find($T)? }),+])
            }

            fn decode(ids: &[u32], dictionaries: &Self::Dictionaries) -> Self::Values {
                $(let $T = dictionaries.$i.value(ids[$i]);)+
                $row
            }

            fn decode_all(rows: &[u32], places: &[usize], dictionaries: &Self::Dictionaries) -> Vec<Self::Values> {
                let rows = rows.as_chunks::<$arity>().0;
                $(let $T = dictionaries.$i.values(rows, places[$i]);)+
                let zipped = zip!($($T)+);
                zipped.map(|zip!(@pattern $($T)+)| $row).collect()
            }

            fn any_hash($row: &Self::Values, mut test: impl FnMut(u64) -> bool) -> bool {
                $((!<$T as Column>::IS_PAYLOAD && test(stable_hash(&AsColumn::<$T>($T)))))||+
            }
        }
    };
}

columns!(1, A, A 0);
columns!(2, (A, B), A 0 B 1);
columns!(3, (A, B, C), A 0 B 1 C 2);
columns!(4, (A, B, C, D), A 0 B 1 C 2 D 3);
columns!(5, (A, B, C, D, E), A 0 B 1 C 2 D 3 E 4);
columns!(6, (A, B, C, D, E, F), A 0 B 1 C 2 D 3 E 4 F 5);
columns!(7, (A, B, C, D, E, F, G), A 0 B 1 C 2 D 3 E 4 F 5 G 6);
columns!(8, (A, B, C, D, E, F, G, H), A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);
columns!(9, (A, B, C, D, E, F, G, H, I), A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8);
columns!(10, (A, B, C, D, E, F, G, H, I, J), A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9);
columns!(11, (A, B, C, D, E, F, G, H, I, J, K), A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10);
columns!(12, (A, B, C, D, E, F, G, H, I, J, K, L), A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
