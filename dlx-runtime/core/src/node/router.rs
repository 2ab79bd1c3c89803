//! Where a node's rows go: into its tables, to other nodes, and into its view.

use super::Homes;
use super::fetch::Fetches;
use super::message::FOREIGN;
use super::outbox::Outbox;
use super::views::{Report, Views};
use super::wire::Packer;
use crate::engine::{Env, Exchange, Route, Shard, TablePlan};
use crate::store::{Buffer, Word, pack, partition, plain_rows, with_width};

/// The [`Exchange`] of one step of a node.
pub(super) struct Router<'a, 'r> {
    pub(super) env: &'a Env<'a>,
    pub(super) homes: &'a Homes<'a>,
    pub(super) outbox: &'a mut Outbox,
    pub(super) fetches: &'a mut Fetches,
    pub(super) packer: &'a mut Packer,
    pub(super) views: &'a mut Views,
    pub(super) report: Option<Report<'r>>,
    /// Scratch space for the rows that other nodes hold.
    pub(super) leaving: Buffer,
}

impl Router<'_, '_> {
    /// About how many ids the step has to send so far.
    pub(super) fn outgoing(&self) -> usize {
        self.outbox.ids() + self.packer.cells()
    }

    /// Applies plain rows that another node has sent.
    pub(super) fn receive(&mut self, shard: &mut Shard, from: usize, table: usize, rows: &[u32]) {
        let (env, plan) = (self.env, &self.env.stage.tables[table]);
        let mut fetches = plan.fetches.iter().copied();
        if let Some(fetch) = fetches.find(|&fetch| env.stage.fetches[fetch].wanted == table) {
            assert!(from < self.homes.nodes, "{FOREIGN}");
            return self.fetches.answer(
                (env, self.homes),
                (shard, self.packer),
                fetch,
                (from, rows),
            );
        }
        let is_copy = env.stage.fetches.iter().any(|fetch| fetch.copy == table);
        assert!(is_copy || plan.route != Route::Here, "{FOREIGN}");
        shard.absorb(env, table, &formatted(plan, rows));
    }

    /// Routes an update as if a rule had derived it.
    pub(super) fn update(&mut self, shard: &mut Shard, table: usize, row: &[u32]) {
        let mut ids = formatted(&self.env.stage.tables[table], row);
        self.route(table, &mut ids);
        shard.absorb(self.env, table, &ids);
    }

    /// Ends a call of the shard.
    #[inline]
    pub(super) fn settle(&mut self, shard: &mut Shard) {
        if !self.env.stage.fetches.is_empty() {
            self.fetches.settle((self.env, self.homes), shard, self.packer);
        }
    }

    /// Ends the step.
    pub(super) fn flush(&mut self, shard: &Shard) {
        self.outbox.flush(self.env, self.homes, shard, self.packer);
    }

    /// Keeps the rows or entries whose first id has its home here, and puts others in `leaving`.
    fn divide_by_key(&mut self, plan: &TablePlan, domain: usize, ids: &mut Buffer) {
        let (homes, mut last, mut nodes) = (self.homes, None, Vec::new());
        partition(
            ids,
            plan.format().stride(),
            &mut self.leaving,
            #[inline(always)]
            |entry| {
                let key = entry[0];
                let found = match last {
                    Some((known, verdict)) if known == key => verdict,
                    _ => match homes.only_home(domain, key) {
                        Some(node) => verdict(homes, &[node]),
                        None => {
                            nodes.clear();
                            homes.of_value(domain, key, &mut nodes);
                            verdict(homes, &nodes)
                        }
                    },
                };
                last = Some((key, found));
                found
            },
        );
    }

    /// The same for any route.
    fn divide_by_row(&mut self, plan: &TablePlan, ids: &mut Buffer) {
        let (format, mut nodes) = (plan.format(), Vec::new());
        let rows = plain_rows(ids, format);
        ids.clear();
        for row in rows.chunks_exact(format.width) {
            self.homes.of_row(plan, row, &mut nodes);
            let (stays, leaves) = verdict(self.homes, &nodes);
            if leaves {
                push_row(row, format.packed, &mut self.leaving);
            }
            if stays {
                push_row(row, format.packed, ids);
            }
        }
    }
}

impl Exchange for Router<'_, '_> {
    fn route(&mut self, table: usize, ids: &mut Buffer) {
        let plan = &self.env.stage.tables[table];
        self.leaving.clear();
        match (plan.route, self.env.domains(plan).next()) {
            _ if self.homes.nodes == 1 => {}
            (Route::Here, _) => {}
            (Route::Place(_), Some(domain)) => self.divide_by_key(plan, domain, ids),
            _ => self.divide_by_row(plan, ids),
        }
        if !self.leaving.is_empty() {
            self.outbox.add(self.env, table, &self.leaving);
        }
    }

    fn observe(&mut self, table: usize, delta: &[u32]) {
        let at = (self.env, self.homes);
        self.views.observe(at, &self.env.stage.tables[table], delta, &mut self.report);
        self.fetches.observe(at, self.packer, table, delta);
    }
}

/// Whether a row that these nodes hold stays on this one, and whether it goes to another.
#[inline]
fn verdict(homes: &Homes, nodes: &[usize]) -> (bool, bool) {
    let stays = !homes.go_by_value() || nodes.contains(&homes.me);
    (stays, nodes.iter().any(|&node| node != homes.me))
}

/// Plain rows in the form that their table takes. Neighbours that share a word become one entry.
fn formatted(plan: &TablePlan, rows: &[u32]) -> Buffer {
    let (format, mut ids) = (plan.format(), Buffer::default());
    if !format.packed {
        ids.extend(rows);
        return ids;
    }
    let (width, mut len) = (format.width, 0);
    let entries = ids.spare(rows.len() / width * format.stride());
    with_width!(width in [2, 3] => for row in rows.chunks_exact(width) {
        let (key, word) = (&row[..width - 1], Word::of(row[width - 1]));
        let is_above = |entry: &[u32]| entry[width - 1] == word.index && entry[..width - 1] == *key;
        if len > 0 && is_above(&entries[len - width - 1..len]) {
            entries[len - 1] |= word.bits;
        } else {
            entries[len..len + width - 1].copy_from_slice(key);
            entries[len + width - 1..len + width + 1].copy_from_slice(&[word.index, word.bits]);
            len += width + 1;
        }
    });
    ids.advance(len);
    ids
}

#[inline]
fn push_row(row: &[u32], packed: bool, out: &mut Buffer) {
    match row {
        [key @ .., last] if packed => pack(key, &[Word::of(*last)], |word| word, out),
        _ => out.extend(row),
    }
}
