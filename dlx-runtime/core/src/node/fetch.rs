//! Copying rows to the nodes that ask for them.
//!
//! A cyclic join such as `edge(a, b), edge(b, c), edge(a, c)` would have to send every path of two
//! edges. So it runs whole at the home of `a`, which asks the home of each of its `b`s for the edges
//! from there. A node asks for each key once, and only if one of its own rows leads to it.

use std::collections::BTreeMap;

use super::Homes;
use super::wire::{Layout, Packer};
use crate::engine::{Env, FetchPlan, Origin, Shard};
use crate::store::{Buffer, Filter, Format, Indexes, Table, TableKind, Word, plain_rows};

/// The fetches of a stage, at one node.
pub(super) struct Fetches {
    /// For each fetch whose origin may yet grow, the nodes that have asked for each key.
    askers: Vec<Table>,
    /// What the node has asked of itself: a fetch, and some keys.
    own_keys: Vec<(usize, Vec<u32>)>,
    /// What it has for itself: a fetch, and plain rows of its origin.
    own_rows: Vec<(usize, Buffer)>,
}

impl Fetches {
    pub(super) fn new(env: &Env) -> Self {
        let table = |_| Table::new(TableKind::Sets { graph: None }, 2, true, env);
        let askers = env.stage.fetches.iter().map(table).collect();
        Self { askers, own_keys: Vec::new(), own_rows: Vec::new() }
    }

    /// Asks for the keys in a delta, or passes its rows on to those who have asked.
    pub(super) fn observe(
        &mut self,
        (env, homes): (&Env, &Homes),
        packer: &mut Packer,
        table: usize,
        delta: &[u32],
    ) {
        for &number in env.stage.tables[table].fetches {
            if env.stage.fetches[number].wanted == table {
                self.ask((env, homes), packer, number, delta);
            } else {
                self.pass_on(
                    (env, homes),
                    packer,
                    number,
                    (delta, env.stage.tables[table].format()),
                );
            }
        }
    }

    /// Sends a node the rows of these keys, now and as more come.
    pub(super) fn answer(
        &mut self,
        (env, homes): (&Env, &Homes),
        (shard, packer): (&Shard, &mut Packer),
        number: usize,
        (node, keys): (usize, &[u32]),
    ) {
        let (fetch, askers) = (&env.stage.fetches[number], &mut self.askers[number]);
        let (mut rows, mut fresh) = (Buffer::default(), Buffer::default());
        match fetch.origin {
            Origin::Index(index) => {
                let index = env.index(index);
                index.ahead(keys, 1, 0).for_each(|key| index.read_from(key[0], &mut rows));
            }
            Origin::Table(table) => {
                let Word { index, bits } = Word::of(node as u32);
                keys.iter().for_each(|&key| fresh.extend(&[key, index, bits]));
                // The table's delta has the keys that this node had not asked for before.
                askers.absorb(&fresh);
                askers.take(usize::MAX, &mut fresh);
                let table = &shard.tables[table];
                fresh.chunks_exact(3).for_each(|entry| table.read_from(entry[0], &mut rows));
            }
        }
        if node == homes.me {
            return self.own_rows.push((number, rows));
        }
        packer.pack(env, node, &Layout::new(env, fetch.copy), &copied(fetch, &rows, false));
    }

    /// Gives the node what it has asked of itself.
    pub(super) fn settle(&mut self, at: (&Env, &Homes), shard: &mut Shard, packer: &mut Packer) {
        let (env, homes) = at;
        while let Some((number, keys)) = self.own_keys.pop() {
            self.answer(at, (shard, packer), number, (homes.me, &keys));
        }
        for (number, rows) in self.own_rows.drain(..) {
            let fetch = &env.stage.fetches[number];
            let packed = env.stage.tables[fetch.copy].format().packed;
            shard.absorb(env, fetch.copy, &copied(fetch, &rows, packed));
        }
    }

    fn ask(
        &mut self,
        (env, homes): (&Env, &Homes),
        packer: &mut Packer,
        number: usize,
        keys: &[u32],
    ) {
        let wanted = env.stage.fetches[number].wanted;
        let domain = env.domains(&env.stage.tables[wanted]).next().expect("a key is one column");
        let (layout, mut nodes, mut own) = (Layout::new(env, wanted), Vec::new(), Vec::new());
        let mut asked = Vec::new();
        for &key in keys {
            nodes.clear();
            homes.of_value(domain, key, &mut nodes);
            let is_home = nodes.contains(&homes.me);
            if is_home || !homes.go_by_value() {
                own.push(key);
            }
            if !is_home {
                asked.extend(nodes.iter().map(|&node| (node, key)));
            }
        }
        asked.sort_unstable();
        for same in asked.chunk_by(|a, b| a.0 == b.0) {
            packer.pack(env, same[0].0, &layout, &Vec::from_iter(same.iter().map(|it| it.1)));
        }
        self.own_keys.push((number, own));
    }

    fn pass_on(
        &mut self,
        (env, homes): (&Env, &Homes),
        packer: &mut Packer,
        number: usize,
        (delta, format): (&[u32], Format),
    ) {
        let fetch = &env.stage.fetches[number];
        let (layout, mut own) = (Layout::new(env, fetch.copy), Buffer::default());
        let rows = plain_rows(delta, format);
        let copies = copied(fetch, &rows, false);
        let mut asked = BTreeMap::<usize, Buffer>::new();
        for (row, copy) in rows.chunks_exact(format.width).zip(copies.chunks_exact(format.width)) {
            for node in self.askers[number].sets().get([row[0]]).iter().copied().flatten() {
                match node as usize {
                    node if node == homes.me => own.extend(row),
                    node => asked.entry(node).or_default().extend(copy),
                }
            }
        }
        asked.iter().for_each(|(&node, copies)| packer.pack(env, node, &layout, copies));
        self.own_rows.push((number, own));
    }
}

/// Plain rows of a fetch's origin, in the layout of its copy.
fn copied(fetch: &FetchPlan, rows: &[u32], packed: bool) -> Buffer {
    let (mut copies, from) = (Buffer::default(), Format::plain(fetch.places.len()));
    Filter::default().project((rows, from), (fetch.places, packed), &mut copies);
    copies
}
