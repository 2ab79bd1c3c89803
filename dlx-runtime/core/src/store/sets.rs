//! A growing relation of two or more columns, as a set of last ids for each key.

use super::schedule::Schedule;
use super::word::{pack, unpack_words};
use super::word_maps::{Arena, WordMap};
use super::{Buffer, Word, with_width};
use crate::prefetch::prefetch;

/// How many neighbouring roots are allocated together.
const PAGE: usize = 32;

/// A young leaf that comes with more entries than this gets a table of the right size at once.
const LONG_RUN: usize = 8;

/// The most entries that such a table is sized for, since they may be nearly all repeats.
const LONGEST_RUN: usize = 4096;

/// In place of a first link: the leaf has not had a turn yet, so all its words are pending.
const ALL: u32 = u32::MAX;

/// A node of the trie. An inner one maps ids to nodes; a leaf maps word indexes to bits.
#[derive(Clone, Copy, Default)]
struct Node {
    map: WordMap,
    /// A leaf's first [`Link`] of pending words, or 0 for none, or [`ALL`].
    pending: u32,
}

impl Node {
    /// Whether a leaf has few words, and none that has gone on.
    #[inline(always)]
    fn is_young(&self) -> bool {
        self.map.is_empty() || self.pending == ALL && self.map.len() <= LONG_RUN
    }
}

#[derive(Clone, Copy, Default)]
struct Link {
    word: Word,
    next: u32,
}

/// A trie on the key's columns with a sparse bitmap at each leaf. It takes and gives packed entries.
///
/// Pending words wait with their key, so that all that a key gains before its turn goes on together.
#[derive(Clone)]
pub struct Sets {
    key: usize,
    len: usize,
    /// The first node of each page of roots, or 0.
    pages: Vec<u32>,
    /// Node 0 stays empty, and stands for every key that has no rows.
    nodes: Vec<Node>,
    arena: Arena,
    /// The keys with pending words; `None` if no rule waits for delta.
    schedule: Option<Schedule>,
    links: Vec<Link>,
    free_link: u32,
}

impl Sets {
    pub(crate) fn new(key: usize, schedule: Option<Schedule>) -> Self {
        let (pages, arena, links) = Default::default();
        Self {
            key,
            len: 0,
            pages,
            nodes: vec![Node::default()],
            arena,
            schedule,
            links,
            free_link: 0,
        }
    }

    /// The last ids of the rows with this key. Some words may be empty, but not all.
    #[inline(always)]
    pub fn get<const KEY: usize>(&self, key: [u32; KEY]) -> &[Word] {
        self.arena.slots(&self.nodes[self.find(&key)].map)
    }

    /// Whether the row of `key` and then `last` is there.
    #[inline]
    pub fn contains<const KEY: usize>(&self, key: [u32; KEY], last: u32) -> bool {
        let word = Word::of(last);
        self.arena.get(&self.nodes[self.find(&key)].map, word.index) & word.bits != 0
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The number of keys with pending words.
    pub(super) fn waiting(&self) -> usize {
        self.schedule.as_ref().map_or(0, Schedule::len)
    }

    pub(super) fn absorb(&mut self, entries: &[u32]) {
        match self.key {
            1 => self.absorb_as::<1>(entries),
            2 => self.absorb_as::<2>(entries),
            _ => self.absorb_as::<0>(entries),
        }
    }

    /// Each common length of key has a function to itself, which keeps its loop in registers.
    #[inline(never)]
    fn absorb_as<const KEY: usize>(&mut self, mut entries: &[u32]) {
        let key = if KEY == 0 { self.key } else { KEY };
        let stride = key + 2;
        while let Some(ids) = entries.get(..key) {
            let leaf = self.find_or_add(ids);
            let has_key = |entries: &[u32], at: usize| {
                entries.get(at * stride..at * stride + key) == Some(ids)
            };
            if has_key(entries, LONG_RUN) && self.nodes[leaf].is_young() {
                let run = (0..LONGEST_RUN).take_while(|&at| has_key(entries, at)).count();
                let first;
                (first, entries) = entries.split_at(run * stride);
                self.fill(leaf, ids, first);
            }
            while entries.len() >= stride && entries[..key] == *ids {
                let word = Word { index: entries[key], bits: entries[key + 1] };
                entries = &entries[stride..];
                self.add(leaf, ids, word);
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, leaf: usize, key: &[u32], word: Word) {
        let node = &mut self.nodes[leaf];
        let is_first = node.map.is_empty();
        let bits = self.arena.add(&mut node.map, word);
        if bits != 0 {
            self.len += bits.count_ones() as usize;
            if is_first {
                self.note_all(key, leaf);
            } else if node.pending != ALL {
                self.note(key, leaf, Word { bits, ..word });
            }
        }
    }

    /// Gives a young leaf the entries of its key.
    #[inline(never)]
    fn fill(&mut self, leaf: usize, key: &[u32], entries: &[u32]) {
        let word = |entry: &[u32]| Word { index: entry[key.len()], bits: entry[key.len() + 1] };
        let words = entries.chunks_exact(key.len() + 2).map(word);
        if self.nodes[leaf].map.is_empty() {
            self.note_all(key, leaf);
        }
        self.len += self.arena.fill(&mut self.nodes[leaf].map, words);
    }

    /// Moves the pending words of the next keys to `delta`, until it has about `most` ids.
    pub(super) fn take(&mut self, most: usize, delta: &mut Buffer) {
        let Some(mut schedule) = self.schedule.take() else { return };
        let (key, level) = (self.key, schedule.level());
        // Where in `delta` a word with each hash of its index was last put.
        let mut recent = [0usize; 32];
        with_width!(key in [1, 2] => while delta.len() < most {
            let Some(ids) = schedule.pop(level) else { break };
            let (ids, first) = (&ids[..key], delta.len());
            let leaf = self.find(ids);
            let mut at = std::mem::take(&mut self.nodes[leaf].pending);
            if at == ALL {
                pack(ids, self.arena.slots(&self.nodes[leaf].map), |word| word, delta);
                continue;
            }
            while at != 0 {
                let link = &mut self.links[at as usize];
                let (word, next) = (link.word, std::mem::replace(&mut link.next, self.free_link));
                (self.free_link, at) = (at, next);
                let seen = &mut recent[word.index as usize % 32];
                if *seen > first && delta[*seen] == word.index {
                    delta[*seen + 1] |= word.bits;
                } else {
                    *seen = delta.len() + key;
                    pack(ids, &[word], |word| word, delta);
                }
            }
        });
        self.schedule = Some(schedule);
    }

    /// Keeps the rows, pending or not, whose first id `keep` accepts.
    pub(super) fn retain(&mut self, keep: impl Fn(u32) -> bool) {
        let mut rows = Buffer::default();
        for root in (0..self.span() as u32).filter(|&root| !keep(root)) {
            rows.clear();
            self.read(root, &mut rows);
            self.len -= rows.len() / (self.key + 1);
            let node = self.root(root);
            self.nodes[node] = Node::default();
        }
    }

    /// A number above every first id.
    pub(super) fn span(&self) -> usize {
        self.pages.len() * PAGE
    }

    /// The first ids that have rows.
    pub(super) fn first_ids(&self) -> impl Iterator<Item = u32> {
        (0..self.span() as u32).filter(|&id| !self.nodes[self.root(id)].map.is_empty())
    }

    /// Appends the plain rows with this first id.
    pub(super) fn read(&self, root: u32, out: &mut Buffer) {
        let node = self.root(root);
        match self.key {
            1 => {
                self.arena.prefetch_all(&self.nodes[self.root(root + 1)].map);
                self.read_leaf(node, &[root], out);
            }
            2 => self.read_leaves(node, root, out),
            _ => self.descend(node, &mut vec![root], out),
        }
    }

    /// Each leaf is somewhere else, so many are asked for before one is read.
    fn read_leaves(&self, node: usize, root: u32, out: &mut Buffer) {
        let mut children = [Word::default(); 64];
        for slots in self.arena.slots(&self.nodes[node].map).chunks(children.len()) {
            let mut len = 0;
            for &slot in slots {
                prefetch(&self.nodes, slot.bits as usize);
                children[len] = slot;
                len += usize::from(slot.bits != 0);
            }
            let leaves = children[..len].iter().map(|slot| (slot.index, slot.bits as usize));
            leaves.clone().for_each(|(_, leaf)| self.arena.prefetch(&self.nodes[leaf].map));
            leaves.for_each(|(id, leaf)| self.read_leaf(leaf, &[root, id], out));
        }
    }

    fn descend(&self, node: usize, path: &mut Vec<u32>, out: &mut Buffer) {
        if path.len() == self.key {
            return self.read_leaf(node, path, out);
        }
        for child in self.arena.slots(&self.nodes[node].map).iter().filter(|slot| slot.bits != 0) {
            path.push(child.index);
            self.descend(child.bits as usize, path, out);
            path.pop();
        }
    }

    #[inline(always)]
    fn read_leaf(&self, leaf: usize, key: &[u32], out: &mut Buffer) {
        unpack_words(key, self.arena.slots(&self.nodes[leaf].map), out);
    }

    #[inline(always)]
    fn note_all(&mut self, key: &[u32], leaf: usize) {
        self.nodes[leaf].pending = ALL;
        self.schedule.iter_mut().for_each(|schedule| schedule.push(key));
    }

    #[inline(always)]
    fn note(&mut self, key: &[u32], leaf: usize, word: Word) {
        let Some(schedule) = &mut self.schedule else { return };
        let next = self.nodes[leaf].pending;
        if next == 0 {
            schedule.push(key);
        }
        let at = match self.free_link {
            0 => {
                self.links.resize(self.links.len().max(1) + 1, Link::default());
                self.links.len() - 1
            }
            free => free as usize,
        };
        self.free_link = std::mem::replace(&mut self.links[at], Link { word, next }).next;
        self.nodes[leaf].pending = at as u32;
    }

    #[inline(always)]
    fn root(&self, id: u32) -> usize {
        match self.pages.get(id as usize / PAGE) {
            None | Some(0) => 0,
            Some(&page) => page as usize + id as usize % PAGE,
        }
    }

    #[inline(always)]
    fn find(&self, key: &[u32]) -> usize {
        let child = |node: usize, &id| self.arena.get(&self.nodes[node].map, id) as usize;
        key[1..].iter().fold(self.root(key[0]), child)
    }

    #[inline(always)]
    fn find_or_add(&mut self, key: &[u32]) -> usize {
        let mut node = self.root(key[0]);
        if node == 0 {
            node = self.add_page(key[0]);
        }
        for &index in &key[1..] {
            let mut bits = self.arena.get(&self.nodes[node].map, index);
            if bits == 0 {
                bits = self.add_nodes(1);
                self.arena.add(&mut self.nodes[node].map, Word { index, bits });
            }
            node = bits as usize;
        }
        node
    }

    #[cold]
    fn add_page(&mut self, id: u32) -> usize {
        let page = id as usize / PAGE;
        self.pages.resize(self.pages.len().max(page + 1), 0);
        self.pages[page] = self.add_nodes(PAGE);
        self.root(id)
    }

    #[inline]
    fn add_nodes(&mut self, count: usize) -> u32 {
        let first = self.nodes.len();
        self.nodes.resize(first + count, Node::default());
        assert!(u32::try_from(self.nodes.len()).is_ok(), "dlx: a relation has over 2^32 keys");
        first as u32
    }
}
