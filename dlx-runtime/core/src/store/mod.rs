//! Storage for rows of ids.
//!
//! A finished relation is [`Rows`], and rules read it through an [`Index`] or as [`FinishedSets`]. A
//! relation that is still moving lives in one or more [`Table`]s.
//!
//! Rows travel as flat `u32` slices, in one of two forms. A *plain* row is its ids; a row of no
//! columns is the single id 0. A *packed* entry is a key followed by a [`Word`], and stands for one
//! row for each id in the word.

mod ahead;
mod best_first;
mod bit_set;
mod block;
mod buffer;
mod directory;
mod filter;
mod finished_sets;
mod hashed_entries;
mod hashed_keys;
mod index;
mod index_build;
mod intersection;
mod keyed;
mod keyed_values;
mod keys;
mod lists;
mod marked;
mod memo;
mod ranking;
mod read_ahead;
mod repeats;
mod rows;
mod schedule;
mod sets;
mod shrinking;
mod sort;
mod sparse_keys;
mod table;
#[cfg(test)]
mod tests;
mod union;
mod word;
mod word_sets;

pub use bit_set::BitSet;
use block::Block;
pub(crate) use buffer::Buffer;
pub(crate) use filter::{Condition, Filter, Format, partition};
pub use finished_sets::FinishedSets;
use hashed_entries::HashedEntries;
pub(crate) use hashed_keys::hash;
pub use index::{Group, Index};
pub(crate) use index_build::IndexSpec;
pub use intersection::Intersection;
pub(crate) use keyed::Keyed;
pub use keyed_values::KeyedValues;
pub use lists::Lists;
pub(crate) use marked::Marked;
pub use memo::Memo;
pub(crate) use read_ahead::ReadAhead;
pub(crate) use repeats::{drop_repeats, has_many_repeats};
pub(crate) use rows::{Chunks, Part, Rows};
use schedule::Schedule;
pub use sets::Sets;
pub use shrinking::{Counters, Survivors};
pub(crate) use table::{Indexes, Repeats};
pub use table::{Table, TableKind};
pub use union::Union;
pub use word::Word;
pub(crate) use word::{pack, plain_rows, unpack};

/// Evaluates `$body` with `$width` known to the optimiser, if it is one of the common ones.
macro_rules! with_width {
    ($width:ident in [$($common:literal),*] => $body:expr) => {
        match $width {
            $($common => {
                let $width: usize = $common;
                $body
            })*
            _ => $body,
        }
    };
}
pub(crate) use with_width;
