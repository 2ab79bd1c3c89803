//! A placement, as one node sees it, in terms of ids.

use std::cell::RefCell;

use crate::AnyProgram;
use crate::bridge::Compiled;
use crate::engine::Scope;
use crate::placement::{Basis, Locator};

/// Answers where values and facts live.
pub(crate) struct Homes<'a, P: AnyProgram> {
    locator: &'a dyn Locator<P>,
    pub(super) domains: &'a P::Domains,
    pub(super) me: usize,
    pub(super) basis: Basis,
    scratch: RefCell<Vec<usize>>,
}

impl<'a, P: AnyProgram> Homes<'a, P> {
    pub(crate) fn new(locator: &'a dyn Locator<P>, domains: &'a P::Domains, me: usize) -> Self {
        Self { locator, domains, me, basis: locator.basis(), scratch: RefCell::default() }
    }

    pub(super) fn nodes(&self) -> usize {
        self.locator.nodes()
    }

    /// Whether facts live with their values. If not, a node also keeps each row that it sends: a
    /// node that has every fact must reach the answer alone, wherever the hash would put a join.
    pub(super) fn go_by_value(&self) -> bool {
        matches!(self.basis, Basis::Value | Basis::Hash)
    }

    /// Appends the nodes of a value.
    pub(super) fn of_value(&self, domain: usize, id: u32, out: &mut Vec<usize>) {
        self.locator.homes(self.domains, domain, id, out);
    }

    /// Appends the nodes of each value of a row, or all nodes if it has no columns.
    pub(super) fn of_values(
        &self,
        domains: impl Iterator<Item = usize>,
        ids: &[u32],
        out: &mut Vec<usize>,
    ) {
        let before = out.len();
        domains.zip(ids).for_each(|(domain, &id)| self.of_value(domain, id, out));
        if out.len() == before {
            out.extend(0..self.nodes());
        }
    }

    /// Appends the nodes that may hold a row of an input.
    pub(crate) fn holders(&self, input: usize, ids: &[u32], out: &mut Vec<usize>) {
        self.of_fact(input, ids, usize::MAX, out);
    }

    /// Appends the nodes that answer for a row of an input: they have it unless it is absent.
    pub(super) fn owners(&self, input: usize, ids: &[u32], out: &mut Vec<usize>) {
        self.of_fact(input, ids, 1, out);
    }

    /// Whether this node is among those that `find` appends.
    pub(super) fn is_among(&self, find: impl FnOnce(&mut Vec<usize>)) -> bool {
        let mut nodes = self.scratch.borrow_mut();
        nodes.clear();
        find(&mut nodes);
        nodes.contains(&self.me)
    }

    fn of_fact(&self, input: usize, ids: &[u32], columns: usize, out: &mut Vec<usize>) {
        let plan = P::Code::NODE;
        match self.basis {
            Basis::Anywhere => out.extend(0..self.nodes()),
            Basis::Fact => {
                let port = P::INFO.inputs[input].port.expect("an input's rows are facts");
                self.locator.fact_homes(&P::Code::fact(self.domains, port, ids), out);
            }
            Basis::Value | Basis::Hash => {
                let domains = plan.relations[plan.inputs[input]].domains;
                self.of_values(domains.iter().copied().take(columns), ids, out);
            }
        }
    }
}

impl<P: AnyProgram> Scope for Homes<'_, P> {
    fn is_home(&self, domain: usize, id: u32) -> bool {
        !self.go_by_value() || self.is_among(|out| self.of_value(domain, id, out))
    }

    fn owns(&self, input: usize, ids: &[u32]) -> bool {
        self.basis == Basis::Anywhere || self.is_among(|out| self.owners(input, ids, out))
    }
}
