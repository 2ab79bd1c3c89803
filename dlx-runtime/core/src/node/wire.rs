//! Packing rows into messages, and unpacking them.
//!
//! An integer travels as itself. Any other value is spelt out in the first message that takes it to
//! a peer, and is a number from then on. Messages may overtake each other, so one that has such
//! numbers waits at the receiver for those that were packed before it. A cell is the difference from
//! the row above, which serde's compact formats write in few bytes.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};

use hashbrown::HashMap;

use super::message::{FOREIGN, Letter, Numbering, Parcel, Run, Value};
use crate::engine::{Env, TablePlan};
use crate::store::Buffer;
use crate::values::Integers;

/// A message is closed once it has this many cells.
const MOST_CELLS: usize = 1 << 14;

/// How the rows of one table cross the wire.
pub(super) struct Layout<'a> {
    table: u32,
    places: Vec<Place<'a>>,
}

struct Place<'a> {
    domain: u32,
    integers: Option<&'a dyn Integers>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(env: &Env<'a>, table: usize) -> Self {
        let plan: &TablePlan = env.stage.tables.get(table).expect(FOREIGN);
        let place = |domain| Place { domain: domain as u32, integers: env.host.integers(domain) };
        Self { table: table as u32, places: env.domains(plan).map(place).collect() }
    }
}

/// The sending end of a node.
pub(super) struct Packer {
    from: u32,
    life: u64,
    pub(super) round: u32,
    /// By node.
    peers: Vec<Peer>,
    /// The number under which each peer knows each value.
    numbers: HashMap<(u32, Value), u32>,
    drafts: Vec<Draft>,
    cells: usize,
}

#[derive(Clone, Copy, Default)]
struct Peer {
    /// How many values it has been told.
    told: u32,
    /// One more than the place of its last draft, or 0.
    draft: u32,
}

struct Draft {
    to: usize,
    letter: Letter,
    /// The id and the cell that the last row has at each place.
    above: Vec<(Option<u32>, u64)>,
}

impl Packer {
    pub(super) fn new(from: usize, nodes: usize) -> Self {
        Self {
            from: from as u32,
            life: RandomState::new().hash_one(from),
            round: 0,
            peers: vec![Peer::default(); nodes],
            numbers: HashMap::new(),
            drafts: Vec::new(),
            cells: 0,
        }
    }

    /// How many cells the messages so far have.
    pub(super) fn cells(&self) -> usize {
        self.cells
    }

    /// Adds plain rows to the messages for a peer.
    pub(super) fn pack(&mut self, env: &Env, to: usize, layout: &Layout, mut rows: &[u32]) {
        let (most, width) = (env.watch.threshold(MOST_CELLS), layout.places.len().max(1));
        self.cells += rows.len();
        while !rows.is_empty() {
            let draft = self.draft(to, most);
            let room = most - self.drafts[draft].letter.parcel.cells.len();
            let len = if rows.len() <= room { rows.len() } else { room.next_multiple_of(width) };
            let some;
            (some, rows) = rows.split_at(len);
            self.append(draft, layout, some);
        }
    }

    #[inline]
    fn append(&mut self, draft: usize, layout: &Layout, mut rows: &[u32]) {
        let Draft { to, letter: Letter { parcel, values }, above } = &mut self.drafts[draft];
        let (peer, width) = (&mut self.peers[*to], layout.places.len().max(1));
        if parcel.runs.last().is_none_or(|run| run.table != layout.table) {
            parcel.runs.push(Run { table: layout.table, rows: 0 });
            above.clear();
            above.resize(layout.places.len(), (None, 0));
        }
        let mut count = 0;
        while let Some(row) = rows.split_off(..width) {
            count += 1;
            for ((place, &id), above) in layout.places.iter().zip(row).zip(&mut *above) {
                let cell = match place.integers {
                    _ if above.0 == Some(id) => above.1,
                    Some(integers) => integers.code(id),
                    None => {
                        let numbering = Numbering { life: self.life, first: peer.told };
                        parcel.numbering.get_or_insert(numbering);
                        let value = Value { domain: place.domain, id };
                        u64::from(*self.numbers.entry((*to as u32, value)).or_insert_with(|| {
                            values.push(value);
                            peer.told += 1;
                            peer.told - 1
                        }))
                    }
                };
                let difference = cell.wrapping_sub(above.1) as i64;
                parcel.cells.push((difference << 1 ^ difference >> 63) as u64);
                *above = (Some(id), cell);
            }
        }
        parcel.runs.last_mut().expect("it has a run for the table").rows += count;
    }

    /// Tells every peer that an estimate has grown here.
    pub(super) fn vote(&mut self) {
        let me = self.from as usize;
        for to in (0..self.peers.len()).filter(|&to| to != me) {
            let draft = self.draft(to, MOST_CELLS);
            self.drafts[draft].letter.parcel.has_grown = true;
        }
    }

    /// The messages so far, each with the node that it is for.
    pub(super) fn finish(&mut self) -> Vec<(usize, Letter)> {
        self.cells = 0;
        self.drafts.iter().for_each(|draft| self.peers[draft.to].draft = 0);
        self.drafts.drain(..).map(|draft| (draft.to, draft.letter)).collect()
    }

    /// The place of a draft for a peer that has fewer than `most` cells.
    #[inline]
    fn draft(&mut self, to: usize, most: usize) -> usize {
        let last = (self.peers[to].draft as usize).checked_sub(1);
        last.filter(|&last| self.drafts[last].letter.parcel.cells.len() < most).unwrap_or_else(
            || {
                let parcel = Parcel { from: self.from, round: self.round, ..Parcel::default() };
                let letter = Letter { parcel, values: Vec::new() };
                self.drafts.push(Draft { to, letter, above: Vec::new() });
                self.peers[to].draft = self.drafts.len() as u32;
                self.drafts.len() - 1
            },
        )
    }
}

/// The receiving end of a node.
#[derive(Default)]
pub(super) struct Unpacker {
    /// By node and life.
    senders: HashMap<(u32, u64), Sender>,
}

#[derive(Default)]
struct Sender {
    /// By number.
    values: Vec<Value>,
    /// The messages that came early, by how many values they need to be known.
    waiting: BTreeMap<u32, Vec<Letter>>,
}

impl Unpacker {
    /// Notes the values of a message, and appends the parcels that can be unpacked now.
    pub(super) fn accept(&mut self, letter: Letter, ready: &mut Vec<Parcel>) {
        let Some(Numbering { life, first }) = letter.parcel.numbering else {
            return ready.push(letter.parcel);
        };
        let Sender { values, waiting } =
            self.senders.entry((letter.parcel.from, life)).or_default();
        waiting.entry(first).or_default().push(letter);
        while let Some(next) = waiting.first_entry().filter(|it| *it.key() as usize <= values.len())
        {
            let (first, letters) = next.remove_entry();
            for letter in letters {
                values.extend(letter.values.iter().skip(values.len() - first as usize));
                ready.push(letter.parcel);
            }
        }
    }

    /// Gives `take` each run of a parcel that is ready: its table, and its plain rows.
    pub(super) fn unpack(&self, env: &Env, parcel: &Parcel, take: &mut dyn FnMut(usize, &[u32])) {
        let sender = parcel.numbering.map(|it| &self.senders[&(parcel.from, it.life)]);
        let values = sender.map_or(&[][..], |sender| &sender.values);
        let (mut rest, mut rows) = (&parcel.cells[..], Buffer::default());
        let (mut column, mut column_ids) = (Vec::new(), Vec::new());
        for run in &parcel.runs {
            let layout = Layout::new(env, run.table as usize);
            let cells;
            let (width, count) = (layout.places.len(), run.rows as usize);
            (cells, rest) = rest.split_at_checked(count * width).expect(FOREIGN);
            rows.clear();
            // A row of no columns is the id 0, and all such rows are alike.
            let ids = rows.spare(cells.len().max(1));
            ids[0] = 0;
            for (at, place) in layout.places.iter().enumerate() {
                let mut cell = 0u64;
                column.clear();
                column.extend(cells.iter().skip(at).step_by(width).map(|&difference| {
                    cell = cell.wrapping_add(difference >> 1 ^ (difference & 1).wrapping_neg());
                    cell
                }));
                column_ids.resize(count, 0);
                place.ids(&column, values, &mut column_ids).expect(FOREIGN);
                let targets = ids.iter_mut().skip(at).step_by(width);
                targets.zip(&column_ids).for_each(|(target, &id)| *target = id);
            }
            rows.advance(if width == 0 { 1 } else { cells.len() });
            take(run.table as usize, &rows);
        }
    }
}

impl Place<'_> {
    /// Writes the id for each cell. `None` if one is no value of this place.
    fn ids(&self, cells: &[u64], values: &[Value], ids: &mut [u32]) -> Option<()> {
        if let Some(integers) = self.integers {
            integers.ids(cells, ids);
            return Some(());
        }
        for (&cell, id) in cells.iter().zip(ids) {
            let value = values.get(usize::try_from(cell).ok()?)?;
            *id = (value.domain == self.domain).then_some(value.id)?;
        }
        Some(())
    }
}
