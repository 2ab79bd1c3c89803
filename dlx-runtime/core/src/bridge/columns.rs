//! The bridge between a relation's typed rows and rows of ids.

use std::sync::Arc;

use crate::values::{Bounds, Column, Dictionary, code, stable_hash};

/// The columns of a relation, as a tuple of up to 12 types: `()`, `(A,)`, `(A, B)` and so on.
pub trait AnyColumns: sealed::Sealed {
    /// A row: a tuple, the bare value for one column, and `()` for none.
    type Values: Column;

    /// The number of columns.
    const WIDTH: usize;

    #[doc(hidden)]
    type Dictionaries: Clone;

    /// Widens each column's bounds to hold the codes of `rows`.
    #[doc(hidden)]
    fn bounds(rows: &[Self::Values], bounds: &mut [Bounds]);

    #[doc(hidden)]
    fn codes(rows: &[Self::Values], column: usize, out: &mut Vec<u64>);

    /// Interns a batch of the rows that the dictionaries were sized for.
    #[doc(hidden)]
    fn encode(rows: &[Self::Values], dictionaries: &Self::Dictionaries, out: &mut [u32]);

    /// Takes all the rows and reuses their memory, if that needs no lookup.
    #[doc(hidden)]
    fn encode_in_place(
        rows: &mut Vec<Self::Values>,
        dictionaries: &Self::Dictionaries,
    ) -> Option<Vec<u32>>;

    #[doc(hidden)]
    fn intern(row: &Self::Values, dictionaries: &Self::Dictionaries) -> Vec<u32>;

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

    /// Whether `test` accepts the stable hash of any of the row's values.
    #[doc(hidden)]
    fn any_hash(row: &Self::Values, test: impl Fn(u64) -> bool) -> bool;
}

mod sealed {
    pub trait Sealed {}
}

impl sealed::Sealed for () {}

impl AnyColumns for () {
    type Values = ();
    const WIDTH: usize = 0;
    type Dictionaries = ();

    fn bounds(_: &[()], _: &mut [Bounds]) {}

    fn codes(_: &[()], _: usize, _: &mut Vec<u64>) {}

    fn encode(_: &[()], (): &(), _: &mut [u32]) {}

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

    fn any_hash((): &(), _: impl Fn(u64) -> bool) -> bool {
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

/// `$row` is both the type of a row and, with the same letters as variables, its pattern.
macro_rules! columns {
    ($arity:literal, $row:tt, $($T:ident $i:tt)+) => {
        impl<$($T),+> sealed::Sealed for ($($T,)+) {}

        #[expect(non_snake_case)]
        #[allow(unused_variables)]
        impl<$($T: Column),+> AnyColumns for ($($T,)+) {
            type Values = $row;
            const WIDTH: usize = $arity;
            type Dictionaries = ($(Arc<Dictionary<$T>>,)+);

            fn bounds(rows: &[$row], bounds: &mut [Bounds]) {
                let mut wide = [$(bounds[$i]),+];
                for $row in rows {
                    $(wide[$i] = wide[$i].join(Bounds::of(code($T)));)+
                }
                bounds.copy_from_slice(&wide);
            }

            fn codes(rows: &[$row], column: usize, out: &mut Vec<u64>) {
                $(if column == $i {
                    out.extend(rows.iter().map(|$row| code($T)));
                })+
            }

            fn encode(rows: &[$row], dictionaries: &Self::Dictionaries, out: &mut [u32]) {
                $(
                    let ids = out.as_chunks_mut::<$arity>().0.iter_mut().map(|row| &mut row[$i]);
                    dictionaries.$i.intern_all(rows.iter().map(|$row| $T), ids);
                )+
            }

            fn encode_in_place(rows: &mut Vec<$row>, dictionaries: &Self::Dictionaries) -> Option<Vec<u32>> {
                let firsts = [$(dictionaries.$i.direct()?),+];
                let encode = |$row| [$(code::<$T>(&$T).wrapping_sub(firsts[$i]) as u32),+];
                Some(std::mem::take(rows).into_iter().map(encode).collect::<Vec<_>>().into_flattened())
            }

            fn intern($row: &$row, dictionaries: &Self::Dictionaries) -> Vec<u32> {
                vec![$(dictionaries.$i.intern($T)),+]
            }

            fn find($row: &$row, dictionaries: &Self::Dictionaries) -> Option<Vec<u32>> {
                Some(vec![$(dictionaries.$i.find($T)?),+])
            }

            fn decode(ids: &[u32], dictionaries: &Self::Dictionaries) -> $row {
                $(let $T = dictionaries.$i.value(ids[$i]);)+
                $row
            }

            fn decode_all(rows: &[u32], places: &[usize], dictionaries: &Self::Dictionaries) -> Vec<$row> {
                let rows = rows.as_chunks::<$arity>().0;
                $(let $T = dictionaries.$i.values(rows, places[$i]);)+
                let zipped = zip!($($T)+);
                zipped.map(|zip!(@pattern $($T)+)| $row).collect()
            }

            fn any_hash($row: &$row, test: impl Fn(u64) -> bool) -> bool {
                $(test(stable_hash($T)))||+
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
