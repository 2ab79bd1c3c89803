//! The rows that a node has derived for others.
//!
//! They wait in tables of their own, which drop repeats a word at a time and bring a key's rows
//! together. So a row is sent once however often it is derived, until a table is emptied to bound
//! its memory.

use super::Homes;
use super::wire::{Layout, Packer};
use crate::engine::{Env, Route, Shard};
use crate::store::{Buffer, Filter, Table, TableKind, plain_rows};

/// A table may have this many rows, or as many as the node's own table of that relation.
const REMEMBERED: usize = 1 << 20;

/// About how many ids are packed at a time.
const CHUNK: usize = 4096;

/// The rows that are to be sent, and some that have been.
#[derive(Default)]
pub(super) struct Outbox {
    /// By the number of the table that the rows are for.
    tables: Vec<Option<Table>>,
    /// The tables that have been given rows since the last flush, and how many ids those had.
    due: Vec<usize>,
    ids: usize,
    scratch: Buffer,
}

impl Outbox {
    /// How many ids it has been given since the last flush.
    pub(super) fn ids(&self) -> usize {
        self.ids
    }

    /// Takes rows in the format of their table.
    pub(super) fn add(&mut self, env: &Env, number: usize, ids: &[u32]) {
        let plan = &env.stage.tables[number];
        let (from, columns) = (plan.format(), plan.columns.len());
        self.tables.resize_with(env.stage.tables.len(), || None);
        let kind = if columns < 2 { TableKind::Bitmap } else { TableKind::Sets { graph: None } };
        let table = self.tables[number].get_or_insert_with(|| Table::new(kind, columns, true, env));
        let was_due = table.waiting() > 0;
        if from == table.format() {
            table.absorb(ids);
        } else {
            self.scratch.clear();
            let places = Vec::from_iter(0..columns);
            Filter::default().project((ids, from), (&places, true), &mut self.scratch);
            table.absorb(&self.scratch);
        }
        self.due.extend((!was_due && table.waiting() > 0).then_some(number));
        self.ids += ids.len();
    }

    /// Packs each new row for the other nodes that hold it.
    pub(super) fn flush(&mut self, env: &Env, homes: &Homes, shard: &Shard, packer: &mut Packer) {
        let mut nodes = Vec::new();
        self.ids = 0;
        for number in self.due.drain(..) {
            let Some(table) = &mut self.tables[number] else { continue };
            let (plan, format) = (&env.stage.tables[number], table.format());
            let (layout, is_by_key) =
                (Layout::new(env, number), matches!(plan.route, Route::Place(_)));
            while table.waiting() > 0 {
                table.take(CHUNK, &mut self.scratch);
                let rows = plain_rows(&self.scratch, format);
                let mut rest = &rows[..];
                while let Some(first) = rest.get(..format.width) {
                    // The rows of a key go the same way.
                    let goes_along = |row: &&[u32]| is_by_key && row[0] == first[0];
                    let others = rest.chunks_exact(format.width).skip(1).take_while(goes_along);
                    let run;
                    (run, rest) = rest.split_at((1 + others.count()) * format.width);
                    homes.of_row(plan, first, &mut nodes);
                    for &node in nodes.iter().filter(|&&node| node != homes.me) {
                        packer.pack(env, node, &layout, run);
                    }
                }
            }
            let most = env.watch.threshold(REMEMBERED).max(shard.tables[number].len());
            if format.packed && table.len() > most {
                self.tables[number] = None;
            }
        }
    }
}
