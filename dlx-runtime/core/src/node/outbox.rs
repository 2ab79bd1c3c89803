//! The rows that a node has derived for others.
//!
//! They wait in tables of their own, which drop repeats a word at a time and bring a key's rows
//! together. So a row is sent once however often it is derived, until a table is emptied to bound
//! its memory. Rows that the plan shows not to repeat wait in a queue.

use super::Homes;
use super::wire::{Layout, Packer};
use crate::engine::{Env, Route, Shard, TablePlan};
use crate::store::{Buffer, Filter, Table, TableKind, plain_rows, with_width};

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
    /// By node, the plain rows of one chunk.
    dealt: Vec<Buffer>,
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
        let kind = match columns {
            ..2 => TableKind::Bitmap,
            _ if plan.repeats => TableKind::Sets { graph: None },
            _ => TableKind::Queue { packed: from.packed },
        };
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
        self.ids = 0;
        self.dealt.resize_with(homes.nodes, Buffer::default);
        for number in self.due.drain(..) {
            let Some(table) = &mut self.tables[number] else { continue };
            let (plan, format) = (&env.stage.tables[number], table.format());
            let layout = Layout::new(env, number);
            while table.waiting() > 0 {
                table.take(CHUNK, &mut self.scratch);
                let rows = plain_rows(&self.scratch, format);
                for node in deal(env, homes, plan, &rows, &mut self.dealt) {
                    packer.pack(env, node, &layout, &self.dealt[node]);
                    self.dealt[node].clear();
                }
            }
            let most = env.watch.threshold(REMEMBERED).max(shard.tables[number].len());
            if format.packed && table.len() > most {
                self.tables[number] = None;
            }
        }
    }
}

/// Appends each plain row to the buffer of each other node that holds it, and gives those nodes.
fn deal(env: &Env, homes: &Homes, plan: &TablePlan, rows: &[u32], to: &mut [Buffer]) -> Vec<usize> {
    let domain = env.domains(plan).next().filter(|_| matches!(plan.route, Route::Place(_)));
    let domain = domain.filter(|&it| env.database.plan.lattice_of(it).is_none());
    let (width, mut nodes, mut given) = (plan.format().width, Vec::new(), Vec::new());
    // The first id whose homes are in `nodes`, where it alone decides them.
    let mut known = None;
    with_width!(width in [1, 2, 3] => for row in rows.chunks_exact(width) {
        let mut give = |node: usize| if node != homes.me {
            given.extend(to[node].is_empty().then_some(node));
            to[node].extend(row);
        };
        match domain.and_then(|domain| homes.only_home(domain, row[0])) {
            Some(node) => give(node),
            None => {
                if known != Some(row[0]) {
                    homes.of_row(plan, row, &mut nodes);
                    known = domain.map(|_| row[0]);
                }
                nodes.iter().copied().for_each(give);
            }
        }
    });
    given
}
