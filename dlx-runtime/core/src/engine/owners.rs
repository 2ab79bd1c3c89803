//! Which thread holds which rows.

use super::{Env, Route, TablePlan};
use crate::store::{Buffer, Table, TableKind, Word, hash, pack, partition, with_width};

/// Who owns which ids. Ownership goes by ranges, because neighbouring ids are often related.
pub(super) struct Owners {
    pub(super) workers: usize,
    /// For each table, how many low bits of an id do not matter.
    shifts: Vec<u32>,
    of_range: [u8; 256],
}

impl Owners {
    pub(super) fn new(env: &Env) -> Self {
        let workers = env.database.threads;
        let shifts = env.stage.tables.iter().map(|table| {
            let place = if let Route::Place(place) = table.route { place } else { 0 };
            let span = table.columns.get(place).map_or(0, |&it| env.span(table.relation, it));
            (span / (32 * workers).min(256)).checked_ilog2().unwrap_or(0)
        });
        let of_range = std::array::from_fn(|range| (range % workers) as u8);
        Self { workers, shifts: shifts.collect(), of_range }
    }

    /// The ids of `word` that a worker owns.
    #[inline]
    pub(super) fn owned(&self, table: usize, word: Word, worker: usize) -> u32 {
        let shift = self.shifts[table];
        let is_owned = |id: u32| self.owner(shift, id) == worker;
        match shift {
            5.. => word.bits * u32::from(is_owned(word.index * 32)),
            _ => word.filter(|&id| is_owned(id)).fold(0, |bits, id| bits | Word::of(id).bits),
        }
    }

    /// Leaves in `rows` those of a table that `me` holds, and appends each to the buffer of each
    /// other worker that does. Its own buffer is scratch space, and stays empty.
    pub(super) fn divide(
        &self,
        (table, me): (usize, usize),
        plan: &TablePlan,
        rows: &mut Buffer,
        to: &mut [Buffer],
    ) {
        let Route::Place(place) = plan.route else {
            let others = to.iter_mut().enumerate().filter(|&(worker, _)| worker != me);
            return others.for_each(|(_, buffer)| buffer.extend(rows));
        };
        let (format, shift) = (plan.format(), self.shifts[table]);
        let stride = format.stride();
        let is_word = format.packed && place == format.width - 1;
        if is_word && shift < 5 {
            for entry in rows.chunks_exact(stride) {
                let word = Word { index: entry[place], bits: entry[place + 1] };
                for (worker, buffer) in to.iter_mut().enumerate() {
                    let owned = |word| Word { bits: self.owned(table, word, worker), ..word };
                    pack(&entry[..place], &[word], owned, buffer);
                }
            }
            std::mem::swap(rows, &mut to[me]);
            return to[me].clear();
        }
        // The index of a word is its ids less five bits.
        let shift = if is_word { shift - 5 } else { shift };
        match plan.kind {
            TableKind::Hashed => {
                self.deal((stride, me), rows, to, |it| self.owner_of_key(&it[..stride - 1]))
            }
            _ => self.deal((stride, me), rows, to, |row| self.owner(shift, row[place])),
        }
    }

    #[inline(always)]
    fn deal(
        &self,
        (stride, me): (usize, usize),
        rows: &mut Buffer,
        to: &mut [Buffer],
        owner: impl Fn(&[u32]) -> usize,
    ) {
        // What leaves goes first to the buffer of the only other worker, or else to this one's.
        let first = if self.workers == 2 { 1 - me } else { me };
        partition(rows, stride, &mut to[first], |row| {
            let stays = owner(row) == me;
            (stays, !stays)
        });
        let mut leaving = std::mem::take(&mut to[me]);
        with_width!(stride in [1, 3, 4] => for row in leaving.chunks_exact(stride) {
            to[owner(row)].extend(row);
        });
        leaving.clear();
        to[me] = leaving;
    }

    /// One worker's share of the tables of a stage that has run on one thread so far.
    pub(super) fn share(&self, env: &Env, tables: &[Table], me: usize) -> Vec<Table> {
        let share = |(number, plan): (usize, &TablePlan)| match (&plan.view, plan.route) {
            (Some(view), _) if plan.is_replica() => {
                // Until now the table that it copies has stood in for it.
                let (mut replica, filter) = (tables[number].clone(), env.filter(view));
                let (mut passed, mut dealt) =
                    (Buffer::default(), vec![Buffer::default(); self.workers]);
                tables[view.table].for_each_taken(&mut |rows| {
                    passed.clear();
                    filter.project(
                        (rows, plan.format()),
                        (view.places, plan.format().packed),
                        &mut passed,
                    );
                    dealt.iter_mut().for_each(Buffer::clear);
                    self.divide((number, me), plan, &mut passed, &mut dealt);
                    replica.restore(&passed);
                });
                replica
            }
            _ if plan.kind == TableKind::Hashed => {
                tables[number].share(&|key| self.owner_of_key(key) == me)
            }
            (_, Route::Place(_)) => {
                tables[number].share(&|row| self.owner(self.shifts[number], row[0]) == me)
            }
            (None, Route::Here) => tables[number].share(&|_| me == 0),
            _ => tables[number].clone(),
        };
        env.stage.tables.iter().enumerate().map(share).collect()
    }

    /// No join looks into a hash table, so its entries go by all their ids, however few its first
    /// column has. The table itself goes by the high bits of the same hash.
    #[inline(always)]
    fn owner_of_key(&self, key: &[u32]) -> usize {
        self.owner(0, (hash(key).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 56) as u32)
    }

    #[inline(always)]
    fn owner(&self, shift: u32, id: u32) -> usize {
        usize::from(self.of_range[usize::from((id >> shift) as u8)])
    }
}
