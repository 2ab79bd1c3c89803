//! Packing rows into messages, and unpacking them.
//!
//! An integer travels as itself. Any other value is spelt out in the first message that takes it to
//! a peer, and is a number from then on. Messages may overtake each other, so one that has such
//! numbers waits at the receiver for those that were packed before it. A cell is the difference from
//! the row above, in as few bytes as that needs.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};

use hashbrown::HashMap;

use super::cells;
use super::message::{FOREIGN, Letter, Numbering, Parcel, Run, Value};
use crate::engine::{Env, TablePlan};
use crate::store::{Buffer, with_width};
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
    /// Scratch space for the cells of some rows, as numbers and as bytes.
    differences: Vec<u64>,
    bytes: Vec<u8>,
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
    cells: usize,
    /// The number that the last row has at each place.
    above: Vec<u64>,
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
            differences: Vec::new(),
            bytes: Vec::new(),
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
            let room = most - self.drafts[draft].cells;
            let len = if rows.len() <= room { rows.len() } else { room.next_multiple_of(width) };
            let some;
            (some, rows) = rows.split_at(len);
            self.append(draft, layout, some);
        }
    }

    fn append(&mut self, draft: usize, layout: &Layout, rows: &[u32]) {
        let Draft { to, letter: Letter { parcel, values }, cells, above } = &mut self.drafts[draft];
        let (peer, width) = (&mut self.peers[*to], layout.places.len());
        if parcel.runs.last().is_none_or(|run| run.table != layout.table) {
            parcel.runs.push(Run { table: layout.table, rows: 0 });
            above.clear();
            above.resize(width, 0);
        }
        let count = rows.len() / width.max(1);
        parcel.runs.last_mut().expect("it has a run for the table").rows += count as u32;
        *cells += count * width;
        let numbers = &mut self.differences;
        numbers.resize(count * width, 0);
        for (at, place) in layout.places.iter().enumerate() {
            if let Some(integers) = place.integers {
                integers.codes(&rows[at..], width, &mut numbers[at..]);
                continue;
            }
            parcel.numbering.get_or_insert(Numbering { life: self.life, first: peer.told });
            for at in (at..rows.len()).step_by(width) {
                let value = Value { domain: place.domain, id: rows[at] };
                numbers[at] = match at.checked_sub(width) {
                    Some(earlier) if rows[earlier] == value.id => numbers[earlier],
                    _ => u64::from(*self.numbers.entry((*to as u32, value)).or_insert_with(|| {
                        values.push(value);
                        peer.told += 1;
                        peer.told - 1
                    })),
                };
            }
        }
        with_width!(width in [1, 2, 3] => for row in numbers.chunks_exact_mut(width.max(1)) {
            for (number, above) in row.iter_mut().zip(&mut above[..width]) {
                *number = number.wrapping_sub(std::mem::replace(above, *number));
            }
        });
        parcel.cells.extend_from_slice(cells::write(numbers, &mut self.bytes));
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
        last.filter(|&last| self.drafts[last].cells < most).unwrap_or_else(|| {
            let parcel = Parcel { from: self.from, round: self.round, ..Parcel::default() };
            let letter = Letter { parcel, values: Vec::new() };
            self.drafts.push(Draft { to, letter, cells: 0, above: Vec::new() });
            self.peers[to].draft = self.drafts.len() as u32;
            self.drafts.len() - 1
        })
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
        let (mut cells, mut column, mut column_ids) = (Vec::new(), Vec::new(), Vec::new());
        for run in &parcel.runs {
            let layout = Layout::new(env, run.table as usize);
            let (width, count) = (layout.places.len(), run.rows as usize);
            rest = cells::read(rest, count * width, &mut cells).expect(FOREIGN);
            rows.clear();
            // A row of no columns is the id 0, and all such rows are alike.
            let ids = rows.spare(cells.len().max(1));
            ids[0] = 0;
            for (at, place) in layout.places.iter().enumerate() {
                let mut cell = 0u64;
                column.clear();
                column.extend(cells.chunks_exact(width).map(|row| {
                    cell = cell.wrapping_add(row[at]);
                    cell
                }));
                column_ids.resize(count, 0);
                place.ids(&column, values, &mut column_ids).expect(FOREIGN);
                ids.chunks_exact_mut(width).zip(&column_ids).for_each(|(row, &id)| row[at] = id);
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
