//! Storage for rows of ids.
//!
//! A finished relation is [`Rows`], and rules read it through an [`Index`] or as [`KeptSets`]. A
//! relation that is still moving lives in one or more [`Table`]s.
//!
//! Rows travel as flat `u32` slices, in one of two forms. A *plain* row is its ids; a row of no
//! columns is the single id 0. A *packed* entry is a key followed by a [`Word`], and stands for one
//! row for each id in the word.

mod ahead;
mod bit_set;
mod block;
mod buffer;
mod image;
mod index;
mod index_build;
mod kept_sets;
mod lists;
mod meet;
mod rows;
mod schedule;
mod sets;
mod sort;
mod stock;
mod table;
#[cfg(test)]
mod tests;
mod word;
mod word_maps;

pub use bit_set::BitSet;
pub(crate) use block::Block;
pub(crate) use buffer::Buffer;
pub use image::Image;
pub use index::{Group, Index};
pub(crate) use index_build::Shape;
pub use kept_sets::KeptSets;
pub use lists::Lists;
pub use meet::Meet;
pub(crate) use rows::{Chunks, Part, Rows};
pub(crate) use schedule::Schedule;
pub use sets::Sets;
pub(crate) use sort::sort_rows;
pub use stock::{Stock, Tally};
pub(crate) use table::{Store, Table};
pub use word::Word;
pub(crate) use word::{pack, unpack};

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
