//! The kinds of table that hold a relation while it grows or shrinks. All that tells one kind from
//! another at run time is here.

use std::sync::Arc;

use super::{
    BitSet, Block, Buffer, Counters, Filter, Format, HashedEntries, Index, Lists, Part, Rows,
    Schedule, Sets, Survivors, Word,
};

/// What holds a table's rows. A number is that of an index in the plan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableKind {
    /// A bit for each id, for at most one column.
    Bitmap,
    /// A set of last ids for each key.
    Sets {
        /// The graph along which rows go from key to key.
        graph: Option<usize>,
    },
    /// A flat hash table, for wide rows that nothing reads until they are finished.
    Hashed,
    /// The rows of one block of last ids.
    Block,
    /// A list of rows for each key. It has no delta, and so serves only as a secondary index.
    Lists {
        /// The number of columns in a key.
        key: usize,
        /// Whether it can be given a row twice.
        repeats: bool,
    },
    /// Rows that the plan shows to be distinct, and whose delta no rule reads.
    List,
    /// Rows that are seldom given twice, and that are of no use once they have been taken.
    Queue {
        /// Whether they come as packed entries.
        packed: bool,
    },
    /// The delta of another table, in that table's format, as it reaches another thread.
    Replica {
        /// Whether that table is packed.
        packed: bool,
    },
    /// A bit for each row that a shrinking relation started with.
    Survivors {
        /// Those rows.
        start: usize,
    },
    /// For each key, the number of rows that a shrinking relation has left.
    Counters {
        /// The keys.
        keys: usize,
        /// The rows to count.
        rows: usize,
        /// Where one of those has its key.
        places: &'static [usize],
    },
}

/// What it means when a table is given a row twice.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Repeats {
    #[default]
    Nothing,
    Impossible,
    /// Each counts down.
    Counted,
}

impl TableKind {
    /// How rows of this many columns go in and out.
    pub(crate) fn format(self, columns: usize) -> Format {
        let packed = matches!(
            self,
            Self::Sets { .. }
                | Self::Hashed
                | Self::Block
                | Self::Queue { packed: true }
                | Self::Replica { packed: true }
        );
        Format { width: columns.max(1), packed }
    }

    #[inline]
    pub(crate) fn repeats(self) -> Repeats {
        match self {
            Self::Counters { .. } => Repeats::Counted,
            Self::List | Self::Replica { .. } => Repeats::Impossible,
            _ => Repeats::Nothing,
        }
    }

    /// Whether it answers the same lookups as a secondary index of the same columns.
    pub(crate) fn serves_as(self, index: Self) -> bool {
        matches!(
            (self, index),
            (Self::Bitmap, Self::Bitmap) | (Self::Sets { .. }, Self::Sets { .. })
        )
    }

    /// Whether its delta is of rows that have gone.
    pub(crate) fn shrinks(self) -> bool {
        matches!(self, Self::Survivors { .. } | Self::Counters { .. })
    }
}

/// Where a new table gets the indexes that its kind names.
pub(crate) trait Indexes {
    fn index(&self, number: usize) -> &Arc<Index>;
    /// How many threads a pass over this many rows may use.
    fn threads_for(&self, rows: usize) -> usize;
    /// Whether a table gets only a few of any range of first ids, as on one of many nodes.
    fn has_sparse_keys(&self) -> bool {
        false
    }
}

#[derive(Clone)]
enum Store {
    Bitmap(BitSet),
    Sets(Sets),
    Hashed(HashedEntries),
    Block(Block),
    Lists(Lists),
    List(Vec<u32>),
    Queue,
    /// The rows that have been taken.
    Replica(Vec<u32>),
    Survivors(Survivors),
    Counters(Counters),
}

/// A relation that is still changing, in one layout.
///
/// A row that a rule derives is *absorbed*: if it changes the table, it becomes *pending*. Later it
/// is *taken*, as part of a *delta*, and *shown*. The rules that read the table join it with at least
/// all the rows that have been shown by then. Of any two rows that join, the one taken second finds
/// the other, so nothing is missed, in whatever order tables and rows are taken. This is semi-naive
/// evaluation with no rounds.
///
/// Two rows of one delta would each find the other. So where a rule reads a relation twice, one of
/// its two routines is *early*: it runs before the delta is shown.
#[derive(Clone)]
pub struct Table {
    store: Store,
    format: Format,
    /// Whether anything reads its delta. If not, no row is ever pending.
    has_delta: bool,
    /// The pending rows, unless the store keeps them.
    pending: Buffer,
    /// How many ids have been pending here.
    changes: usize,
    /// How many deltas have been taken.
    deltas: usize,
}

macro_rules! accessors {
    ($($method:ident -> $kind:ident: $store:ty;)*) => {$(
        /// The store of a table that the plan says is of this kind.
        #[inline(always)]
        pub fn $method(&self) -> &$store {
            match &self.store {
                Store::$kind(store) => store,
                _ => unreachable!("the plan and the code disagree on a table"),
            }
        }
    )*};
}

impl Table {
    pub(crate) fn new(
        kind: TableKind,
        columns: usize,
        has_delta: bool,
        indexes: &dyn Indexes,
    ) -> Self {
        let index = |number| Arc::clone(indexes.index(number));
        let mut store = match kind {
            TableKind::Bitmap => Store::Bitmap(BitSet::default()),
            TableKind::Sets { graph } => {
                let schedule = has_delta.then(|| Schedule::new(graph.map(index).as_deref()));
                Store::Sets(Sets::new(columns - 1, schedule))
            }
            TableKind::Hashed => Store::Hashed(HashedEntries::new(columns)),
            TableKind::Block => Store::Block(Block::new(columns - 1)),
            TableKind::Lists { key, repeats } => Store::Lists(Lists::new(key, columns, repeats)),
            TableKind::List => Store::List(Vec::new()),
            TableKind::Queue { .. } => Store::Queue,
            TableKind::Replica { .. } => Store::Replica(Vec::new()),
            TableKind::Survivors { start } => Store::Survivors(Survivors::new(index(start))),
            TableKind::Counters { keys, rows, places } => {
                let rows = indexes.index(rows);
                let threads = indexes.threads_for(rows.len());
                Store::Counters(Counters::new(index(keys), rows, places, threads))
            }
        };
        match &mut store {
            Store::Sets(sets) if indexes.has_sparse_keys() => sets.make_sparse(),
            Store::Lists(lists) if indexes.has_sparse_keys() => lists.make_sparse(),
            _ => {}
        }
        let format = kind.format(columns);
        Self { store, format, has_delta, pending: Buffer::default(), changes: 0, deltas: 0 }
    }

    /// Gives an empty growing table these rows, all of them taken. `columns` is its layout.
    pub(crate) fn resume(&mut self, rows: Rows, columns: &[usize]) {
        let has_delta = std::mem::replace(&mut self.has_delta, false);
        if let Store::Sets(sets) = &mut self.store {
            sets.resume(None);
        }
        match rows.into_parts_in(columns) {
            Ok(parts) => parts.into_iter().for_each(|part| self.absorb_part(part)),
            Err(rows) => self.absorb_rows(rows, columns),
        }
        if let Store::Sets(sets) = &mut self.store {
            sets.resume(has_delta.then(Schedule::default));
        }
        self.has_delta = has_delta;
    }

    /// Absorbs a part that has the table's layout, with no copy where that can be.
    fn absorb_part(&mut self, part: Part) {
        let width = self.format.width;
        match (&mut self.store, part) {
            (Store::Sets(own), Part::Sets(sets)) if own.len() == 0 => {
                *own = Arc::unwrap_or_clone(sets);
            }
            (Store::Sets(own), Part::Packed(entries)) => own.absorb(&entries),
            (_, part) => {
                self.absorb_rows(Rows::new(width, &[], vec![part]), &Vec::from_iter(0..width));
            }
        }
    }

    fn absorb_rows(&mut self, rows: Rows, columns: &[usize]) {
        let places: Vec<usize> = columns.iter().map(|&column| rows.place(column)).collect();
        let (mut ids, packed, width) = (Buffer::default(), self.format.packed, rows.width());
        let mut absorb = |chunk: &[u32], places: &[usize]| {
            ids.clear();
            let from = (chunk, Format::plain(width));
            Filter::default().project(from, (places, packed), &mut ids);
            self.absorb(&ids);
        };
        // Grouping rows by key costs less than the cache misses of storing them in any order.
        if packed && rows.is_scattered(columns[0]) {
            let index = Index::of_whole(&rows, columns, false);
            drop(rows);
            let (places, mut chunk) = (Vec::from_iter(0..columns.len()), Buffer::default());
            for key in index.keys(0..u32::MAX) {
                index.read_from(key, &mut chunk);
                if chunk.len() >= 1024 {
                    absorb(&chunk, &places);
                    chunk.clear();
                }
            }
            return absorb(&chunk, &places);
        }
        let mut chunks = rows.chunks();
        while let Some(chunk) = chunks.next() {
            absorb(chunk, &places);
        }
    }

    /// Exchanges the table's sets with others, so that a node can lend them to its view.
    pub(crate) fn swap_sets(&mut self, other: &mut Sets) {
        if let Store::Sets(sets) = &mut self.store {
            std::mem::swap(sets, other);
        }
    }

    /// Appends the plain rows of a growing table that start with `id`.
    pub(crate) fn read_from(&self, id: u32, out: &mut Buffer) {
        match &self.store {
            Store::Sets(sets) => sets.read_from(id, out),
            Store::Bitmap(members) => out.extend(members.contains(id).then_some(id).as_slice()),
            _ => unreachable!("no other kind is fetched from"),
        }
    }

    accessors! {
        bitmap -> Bitmap: BitSet;
        sets -> Sets: Sets;
        lists -> Lists: Lists;
        survivors -> Survivors: Survivors;
        counters -> Counters: Counters;
    }

    #[inline(always)]
    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// How many rows have been inserted or deleted. A replica counts its entries, and a queue
    /// those that wait.
    pub(crate) fn len(&self) -> usize {
        match &self.store {
            Store::Sets(sets) => sets.len(),
            Store::Hashed(entries) => entries.len(),
            Store::Block(block) => block.len(),
            Store::Lists(lists) => lists.len(),
            Store::List(ids) => ids.len() / self.format.width,
            Store::Queue => self.pending.len() / self.format.stride(),
            Store::Bitmap(_) | Store::Replica(_) | Store::Survivors(_) | Store::Counters(_) => {
                self.changes / self.format.stride()
            }
        }
    }

    /// A measure of what is pending, which is 0 only if nothing is.
    #[inline]
    pub(crate) fn waiting(&self) -> usize {
        match &self.store {
            Store::Sets(sets) => sets.waiting(),
            Store::Block(block) => block.waiting(),
            _ => self.pending.len(),
        }
    }

    /// The level of the next key that is pending, or the last if there is no such key or no levels.
    pub(crate) fn level(&self) -> u32 {
        if let Store::Sets(sets) = &self.store { sets.level() } else { u32::MAX }
    }

    #[inline]
    pub(crate) fn absorb(&mut self, rows: &[u32]) {
        debug_assert!(rows.len().is_multiple_of(self.format.stride()));
        let before = self.pending.len();
        let pending = &mut self.pending;
        match &mut self.store {
            Store::Bitmap(members) => sift(rows, pending, |id| members.insert(id)),
            Store::Sets(sets) => sets.absorb(rows),
            Store::Hashed(entries) => entries.absorb(rows),
            Store::Block(block) => block.absorb(rows),
            Store::Lists(lists) => lists.absorb(rows),
            Store::List(ids) => ids.extend_from_slice(rows),
            Store::Queue | Store::Replica(_) => pending.extend(rows),
            Store::Survivors(survivors) => survivors.absorb(rows, pending),
            Store::Counters(counters) => counters.absorb(rows, pending),
        }
        self.changes += pending.len() - before;
        if !self.has_delta {
            pending.clear();
        }
    }

    /// Replaces `delta` with pending rows, about `most` ids of them.
    #[inline]
    pub(crate) fn take(&mut self, most: usize, delta: &mut Buffer) {
        self.take_hiding(most, false, delta);
    }

    /// The same. With `hides`, joins need not see them until they are [shown](Self::show), which
    /// must come before the next delta.
    #[inline]
    pub(crate) fn take_hiding(&mut self, most: usize, hides: bool, delta: &mut Buffer) {
        delta.clear();
        self.deltas += 1;
        match &mut self.store {
            Store::Sets(sets) => return sets.take(most, hides, delta),
            Store::Block(block) => return block.take(most, delta),
            _ if self.pending.len() <= most => std::mem::swap(&mut self.pending, delta),
            _ => {
                let taken = most.next_multiple_of(self.format.stride());
                let rest = self.pending.len().saturating_sub(taken);
                delta.extend(&self.pending[rest..]);
                self.pending.truncate(rest);
            }
        }
        if let Store::Replica(taken) = &mut self.store {
            taken.extend_from_slice(delta);
        }
    }

    /// Lets joins see the last delta. Kinds that hide nothing show a row once it is absorbed.
    #[inline]
    pub(crate) fn show(&mut self) {
        if let Store::Sets(sets) = &mut self.store {
            sets.show();
        }
    }

    #[inline]
    pub(crate) fn deltas(&self) -> usize {
        self.deltas
    }

    /// Gives `visit` all the rows of a growing table that have been taken, some at a time.
    pub(crate) fn for_each_taken(&self, visit: &mut dyn FnMut(&[u32])) {
        match &self.store {
            Store::Sets(sets) => sets.for_each_taken(visit),
            Store::Replica(taken) => taken.chunks(1024 * self.format.stride()).for_each(visit),
            Store::Bitmap(members) => {
                let mut taken = members.clone();
                self.pending.iter().for_each(|&id| _ = taken.remove(id));
                visit(&taken.ids(0..u32::MAX).collect::<Vec<_>>());
            }
            _ => unreachable!("no other kind has a secondary index or a replica"),
        }
    }

    /// Appends about `count` rows or entries from all over a table that has a secondary index.
    pub(crate) fn sample(&self, count: usize, out: &mut Buffer) {
        match &self.store {
            Store::Sets(sets) => sets.sample(count, out),
            Store::Replica(taken) => {
                let rows = taken.chunks_exact(self.format.stride());
                rows.clone().step_by(rows.len() / count + 1).for_each(|row| out.extend(row));
            }
            _ => self.for_each_taken(&mut |rows| out.extend(rows)),
        }
    }

    /// Gives a replica rows that have been taken already.
    pub(crate) fn restore(&mut self, rows: &[u32]) {
        if let Store::Replica(taken) = &mut self.store {
            taken.extend_from_slice(rows);
            self.changes += rows.len();
        }
    }

    /// Takes back all the rows of a list, and tells how many there were. Other kinds can keep
    /// theirs, since being given a row again does them no harm.
    pub(crate) fn forget_list(&mut self) -> usize {
        let Store::List(ids) = &mut self.store else { return 0 };
        std::mem::take(ids).len() / self.format.width
    }

    /// Ends a block, if the table is one, and returns how many entries it had.
    pub(crate) fn finish_block(&mut self) -> usize {
        if let Store::Block(block) = &mut self.store { block.finish_block() } else { 0 }
    }

    /// One thread's part of the table: the rows that it `owns`, by their keys.
    ///
    /// A bitmap or an array of counters is copied whole, as that costs less than cutting it. What
    /// it says of the rows of others is out of date at worst, and their owners hear of each change.
    pub(crate) fn share(&self, owns: &dyn Fn(&[u32]) -> bool) -> Self {
        let owned = |rows: &[u32]| -> Vec<u32> {
            let (mut own, rows) = (Vec::new(), rows.chunks_exact(self.format.stride()));
            rows.filter(|row| owns(row)).for_each(|row| own.extend_from_slice(row));
            own
        };
        let store = match &self.store {
            Store::Sets(sets) => Store::Sets(sets.share(owns)),
            Store::Hashed(entries) => Store::Hashed(entries.share(owns)),
            Store::List(ids) => Store::List(owned(ids)),
            store => store.clone(),
        };
        let mut pending = Buffer::default();
        pending.extend(&owned(&self.pending));
        Self { store, pending, ..*self }
    }

    /// The rows at the end. Where copies of the table overlap, `share` tells which ids of a word
    /// are this copy's, as first ids.
    pub(crate) fn into_parts(self, share: impl Fn(Word) -> u32) -> Vec<Part> {
        vec![match self.store {
            Store::Bitmap(members) => Part::Packed(members.pack(share)),
            Store::Survivors(survivors) => survivors.into_part(share),
            Store::Sets(sets) => Part::Sets(sets.into()),
            Store::Hashed(entries) => return entries.into_parts(),
            Store::Block(block) => return block.into_parts(),
            Store::List(ids) => Part::Plain(ids),
            Store::Lists(_) | Store::Queue | Store::Replica(_) | Store::Counters(_) => {
                unreachable!("these hold no relation's result")
            }
        }]
    }
}

/// Appends the ids that `is_new` accepts, with no branch on its answer.
#[inline(always)]
pub(super) fn sift(ids: &[u32], pending: &mut Buffer, mut is_new: impl FnMut(u32) -> bool) {
    let (spare, mut len) = (pending.spare(ids.len()), 0);
    for &id in ids {
        spare[len] = id;
        len += usize::from(is_new(id));
    }
    pending.advance(len);
}
