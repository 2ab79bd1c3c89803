//! A placement, as one node sees it, in terms of ids.

use std::cell::RefCell;

use crate::AnyProgram;
use crate::bridge::{Compiled, DomainTree};
use crate::engine::{Plan, Route, Scope, TablePlan};
use crate::placement::{Basis, Locator, node_of_hash};
use crate::values::Consecutive;

/// A placement and one node's dictionaries, with their types hidden.
pub(crate) trait Atlas {
    fn nodes(&self) -> usize;
    fn basis(&self) -> Basis;
    /// For each domain, its ids that stand for consecutive integers.
    fn dense_domains(&self) -> Vec<Option<Consecutive>>;
    /// Appends the nodes of a value.
    fn value_homes(&self, domain: usize, id: u32, out: &mut Vec<usize>);
    /// Appends the nodes of a row of an input, if the placement goes by facts.
    fn fact_homes(&self, input: usize, ids: &[u32], out: &mut Vec<usize>);
}

/// The [`Atlas`] of the program `P`.
pub(crate) struct Typed<'a, P: AnyProgram>(pub &'a dyn Locator<P>, pub &'a P::Domains);

impl<P: AnyProgram> Atlas for Typed<'_, P> {
    fn nodes(&self) -> usize {
        self.0.nodes()
    }

    fn basis(&self) -> Basis {
        self.0.basis()
    }

    fn dense_domains(&self) -> Vec<Option<Consecutive>> {
        (0..P::Domains::LEAVES).map(|domain| self.1.integers(domain)?.consecutive()).collect()
    }

    fn value_homes(&self, domain: usize, id: u32, out: &mut Vec<usize>) {
        self.0.homes(self.1, domain, id, out);
    }

    fn fact_homes(&self, input: usize, ids: &[u32], out: &mut Vec<usize>) {
        let port = P::INFO.inputs[input].port.expect("an input's rows are facts");
        self.0.fact_homes(&P::Code::fact(self.1, port, ids), out);
    }
}

/// By domain and id: one more than a value's only home, [`ASK`], or 0 if nobody has asked. Lookups
/// are scattered, so an entry is kept as small as can be.
pub(crate) type KnownHomes = Vec<Vec<u8>>;

/// For a value that has several homes, or one whose number does not fit.
const ASK: u8 = u8::MAX;

/// Answers where values and facts live.
pub(crate) struct Homes<'a> {
    atlas: &'a dyn Atlas,
    plan: &'static Plan,
    pub(super) me: usize,
    pub(super) nodes: usize,
    pub(super) basis: Basis,
    pub(super) known: RefCell<KnownHomes>,
    /// Under the hash, the domains whose homes are quicker to work out than to look up.
    dense: Vec<Option<Consecutive>>,
    scratch: RefCell<Vec<usize>>,
}

impl<'a> Homes<'a> {
    pub(crate) fn new(atlas: &'a dyn Atlas, plan: &'static Plan, me: usize) -> Self {
        let (known, scratch) = Default::default();
        let (nodes, basis) = (atlas.nodes(), atlas.basis());
        let dense =
            if basis == Basis::Hash && nodes > 1 { atlas.dense_domains() } else { Vec::new() };
        Self { atlas, plan, me, nodes, basis, known, dense, scratch }
    }

    /// Whether facts live with their values. If not, a node also keeps each row that it sends: a
    /// node that has every fact must reach the answer alone, wherever the hash would put a join.
    pub(super) fn go_by_value(&self) -> bool {
        matches!(self.basis, Basis::Value | Basis::Hash)
    }

    /// The home of a value, if it has one and that is quick to tell.
    #[inline(always)]
    pub(super) fn only_home(&self, domain: usize, id: u32) -> Option<usize> {
        match self.dense.get(domain).and_then(|&ids| ids?.stable_hash(id)) {
            Some(hash) => Some(node_of_hash(hash, self.nodes)),
            None => self.known_home(domain, id),
        }
    }

    #[inline]
    fn known_home(&self, domain: usize, id: u32) -> Option<usize> {
        let known = self.known.borrow().get(domain).and_then(|ids| ids.get(id as usize).copied());
        let home = known.filter(|&home| home != 0).unwrap_or_else(|| self.learn(domain, id));
        (home != ASK).then(|| usize::from(home) - 1)
    }

    #[inline(never)]
    fn learn(&self, domain: usize, id: u32) -> u8 {
        let mut nodes = self.scratch.take();
        nodes.clear();
        self.atlas.value_homes(domain, id, &mut nodes);
        let home = if let [node] = nodes[..] { u8::try_from(node + 1).unwrap_or(ASK) } else { ASK };
        self.scratch.replace(nodes);
        let known = &mut *self.known.borrow_mut();
        known.resize_with(known.len().max(domain + 1), Vec::new);
        let ids = &mut known[domain];
        ids.resize(ids.len().max(id as usize + 1), 0);
        ids[id as usize] = home;
        home
    }

    /// Appends the nodes of a value.
    #[inline]
    pub(super) fn of_value(&self, domain: usize, id: u32, out: &mut Vec<usize>) {
        match self.only_home(domain, id) {
            Some(node) => out.push(node),
            None => self.atlas.value_homes(domain, id, out),
        }
    }

    /// Appends the nodes of each value of a row but its payloads, or all nodes if it has no other.
    #[inline]
    fn of_values(&self, domains: impl Iterator<Item = usize>, ids: &[u32], out: &mut Vec<usize>) {
        let before = out.len();
        let placed = domains.zip(ids).filter(|&(domain, _)| self.plan.lattice_of(domain).is_none());
        placed.for_each(|(domain, &id)| self.of_value(domain, id, out));
        if out.len() == before {
            out.extend(0..self.nodes);
        }
    }

    /// Replaces `out` with the nodes that hold a plain row of a table, each once.
    pub(super) fn of_row(&self, table: &TablePlan, row: &[u32], out: &mut Vec<usize>) {
        let domains = self.plan.domains(table);
        out.clear();
        match table.route {
            Route::Here => out.push(self.me),
            Route::Place(_) => self.of_values(domains.take(1), row, out),
            Route::Everywhere => out.extend(0..self.nodes),
            Route::EveryValue => self.of_values(domains, row, out),
            Route::Fact { input, places } => {
                self.of_fact(input, &Vec::from_iter(places.iter().map(|&at| row[at])), 1, out);
            }
        }
        if out.len() > 1 {
            out.sort_unstable();
            out.dedup();
        }
    }

    /// Appends the nodes that may hold a row of an input.
    #[inline]
    pub(crate) fn holders(&self, input: usize, ids: &[u32], out: &mut Vec<usize>) {
        self.of_fact(input, ids, usize::MAX, out);
    }

    /// Whether this node is among those that `find` appends.
    pub(super) fn is_among(&self, find: impl FnOnce(&mut Vec<usize>)) -> bool {
        let mut nodes = self.scratch.take();
        nodes.clear();
        find(&mut nodes);
        let is_among = nodes.contains(&self.me);
        self.scratch.replace(nodes);
        is_among
    }

    /// The nodes of a fact's first value answer for it: they have it unless it is absent.
    #[inline]
    fn of_fact(&self, input: usize, ids: &[u32], columns: usize, out: &mut Vec<usize>) {
        match self.basis {
            Basis::Anywhere => out.extend(0..self.nodes),
            Basis::Fact => self.atlas.fact_homes(input, ids, out),
            Basis::Value | Basis::Hash => {
                let domains = self.plan.relations[self.plan.inputs[input]].domains;
                self.of_values(domains.iter().copied().take(columns), ids, out);
            }
        }
    }
}

impl Scope for Homes<'_> {
    fn is_home(&self, domain: usize, id: u32) -> bool {
        !self.go_by_value()
            || match self.only_home(domain, id) {
                Some(node) => node == self.me,
                None => self.is_among(|out| self.atlas.value_homes(domain, id, out)),
            }
    }

    fn owns(&self, input: usize, ids: &[u32]) -> bool {
        self.basis == Basis::Anywhere || self.is_among(|out| self.of_fact(input, ids, 1, out))
    }
}
