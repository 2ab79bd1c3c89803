//! Checks what a node alone must take on trust: that the parameters and the inputs agree, and that a value has one
//! hash in all processes.
//!
//! Rows and values are compared by 64-bit hashes, and sets of them by the sums of those.

use std::num::Wrapping;

use serde::{Deserialize, Serialize};

use super::error::Halt;
use super::fault::{Failure, Fault};
use super::load::Loader;
use super::mesh::Mesh;
use super::post::BATCH;
use crate::__private::RelationInfo;
use crate::bridge::{Compiled, DomainTree};
use crate::values::stable_hash;
use crate::{AnyProgram, Control};

impl Loader<'_> {
    /// Fails if a peer has another value for a parameter. One whose type has no `Hash` is compared
    /// by its text, if both nodes have `texts` from a command line.
    pub fn compare_parameters<P: AnyProgram>(
        &self,
        parameters: &P::Parameters,
        texts: &[&str],
    ) -> Result<(), Halt> {
        let hashes = P::Code::hash_parameters(parameters).into_iter().enumerate();
        let own: Vec<_> =
            hashes.map(|(at, hash)| hash.or(texts.get(at).map(stable_hash))).collect();
        self.mesh.peers().for_each(|peer| self.mesh.tell(peer, &own));
        for peer in self.mesh.peers() {
            let theirs: Vec<Option<u64>> = self.mesh.hear(peer, self.control)?;
            let differs = |pair| matches!(pair, (&Some(own), Some(theirs)) if own != theirs);
            if let Some(index) = own.iter().zip(theirs).position(differs) {
                let name = P::INFO.parameters[index].name.to_owned();
                let fault = Fault::OtherParameter { name, than: self.mesh.node() };
                return Err(Failure::of(peer, fault).into());
            }
        }
        Ok(())
    }
}

/// The rows of one input that a node has seen, by where they live.
pub(super) struct Census<'a> {
    loader: &'a Loader<'a>,
    /// By node, this one too: a hash of each row that lives there.
    rows: Vec<Vec<u64>>,
    count: u64,
    /// By column: the sum of its values' hashes.
    columns: Vec<u64>,
    homes: Vec<usize>,
}

/// What a node first tells a peer of its [`Census`].
#[derive(Serialize, Deserialize)]
struct Summary {
    /// The sum of the rows that live with the sender.
    own: u64,
    /// The sum of those that live with the receiver.
    yours: u64,
    count: u64,
    columns: Vec<u64>,
    /// A digest of the text that the rows were read from.
    text: Option<u64>,
}

impl<'a> Census<'a> {
    pub fn new(loader: &'a Loader<'a>) -> Self {
        let rows = vec![Vec::new(); loader.mesh.nodes()];
        Self { loader, rows, count: 0, columns: Vec::new(), homes: Vec::new() }
    }

    /// Counts a row by the hashes that place it, and gives whether it lives here.
    pub fn add(&mut self, hashes: &[u64]) -> bool {
        self.loader.homes(hashes, &mut self.homes);
        let row = hashes.iter().fold(1, |row: u64, hash| stable_hash(&(row, hash)));
        self.homes.iter().for_each(|&home| self.rows[home].push(row));
        self.count += 1;
        self.columns.resize(hashes.len(), 0);
        self.columns.iter_mut().zip(hashes).for_each(|(sum, hash)| *sum = sum.wrapping_add(*hash));
        self.homes.contains(&self.loader.mesh.node())
    }

    /// Fails if a peer has a row that lives here and that this node lacks. Every node must call it.
    ///
    /// A peer lists its rows only if their sum does not already show that this node has them, as it
    /// does when both have the whole input or both have just their shares.
    pub fn check(mut self, input: &RelationInfo, text: Option<u64>) -> Result<(), Halt> {
        let Loader { mesh, control, .. } = *self.loader;
        let sum = |rows: &Vec<u64>| rows.iter().copied().fold(0, u64::wrapping_add);
        let sums: Vec<u64> = self.rows.iter().map(sum).collect();
        for peer in mesh.peers() {
            let (own, yours, columns) = (sums[mesh.node()], sums[peer], self.columns.clone());
            mesh.tell(peer, &Summary { own, yours, count: self.count, columns, text });
        }
        let mut summaries = Vec::new();
        for peer in mesh.peers() {
            let theirs: Summary = mesh.hear(peer, control)?;
            if text.is_some()
                && text == theirs.text
                && let Some(column) = self.differing_columns(&theirs).next()
            {
                return Err(Failure::of(peer, Fault::OtherHash(describe(input, column))).into());
            }
            if ![theirs.own, theirs.yours].contains(&sums[peer]) {
                for rows in self.rows[peer].chunks(BATCH / 8) {
                    mesh.send_parcel(peer, rows.iter().flat_map(|row| row.to_le_bytes()).collect());
                }
            }
            mesh.end_parcels(peer);
            summaries.push((peer, theirs));
        }
        for (peer, theirs) in summaries {
            let mut listed = Vec::new();
            while let Some(parcel) = mesh.parcel_from(peer, control)? {
                listed.extend(parcel.as_chunks().0.iter().map(|&row| u64::from_le_bytes(row)));
            }
            let rows = missing(listed, &mut self.rows[mesh.node()]);
            if rows > 0 {
                let (relation, suspect) = (input.name.to_owned(), self.suspect(input, &theirs));
                let fault = Fault::Lacks { rows, relation, holder: peer, suspect };
                return Err(Failure::of(mesh.node(), fault).into());
            }
        }
        Ok(())
    }

    fn differing_columns(&self, theirs: &Summary) -> impl Iterator<Item = usize> {
        let columns = 0..self.columns.len().min(theirs.columns.len());
        columns.filter(|&column| self.columns[column] != theirs.columns[column])
    }

    /// A column whose `Hash` would explain why two inputs of one size seem to differ.
    fn suspect(&self, input: &RelationInfo, theirs: &Summary) -> Option<String> {
        let is_own_type = |column: &usize| {
            let ty = input.columns[*column].ty;
            ty != "String" && ty.contains(char::is_uppercase) || ty.contains('*')
        };
        let column = self.differing_columns(theirs).find(is_own_type);
        column.filter(|_| self.count == theirs.count).map(|column| describe(input, column))
    }
}

/// How many distinct rows of `listed` are not in `own`.
fn missing(mut listed: Vec<u64>, own: &mut [u64]) -> usize {
    if !listed.is_empty() {
        own.sort_unstable();
    }
    listed.sort_unstable();
    listed.dedup();
    listed.iter().filter(|row| own.binary_search(row).is_err()).count()
}

fn describe(relation: &RelationInfo, index: usize) -> String {
    let column = &relation.columns[index];
    let name = column.name.map(|name| format!("{name}: ")).unwrap_or_default();
    format!("column {} of `{}` (`{name}{}`)", index + 1, relation.name, column.ty)
}

/// By domain: the hashes of the values that a node has sent, less those that it has received.
///
/// When no message is on its way, those of all nodes add up to zero, unless a value has another
/// hash at the receiver.
pub(super) struct Balances(Vec<Wrapping<u64>>);

impl Balances {
    pub fn new<P: AnyProgram>() -> Self {
        Self(vec![Wrapping(0); P::Domains::LEAVES])
    }

    pub fn sent(&mut self, (domain, hash): (usize, u64)) {
        self.0[domain] += hash;
    }

    pub fn received(&mut self, (domain, hash): (usize, u64)) {
        self.0[domain] -= hash;
    }

    /// Every node must call it, at the end of the run.
    pub fn check<P: AnyProgram>(self, mesh: &Mesh) -> Result<(), Halt> {
        let mut totals = self.0.clone();
        mesh.peers().for_each(|peer| mesh.tell(peer, &self.0));
        for peer in mesh.peers() {
            let theirs: Vec<Wrapping<u64>> = mesh.hear(peer, &Control::new())?;
            totals.iter_mut().zip(theirs).for_each(|(total, balance)| *total += balance);
        }
        let Some(domain) = totals.iter().position(|total| total.0 != 0) else { return Ok(()) };
        Err(Failure::of(mesh.node(), Fault::ChangedValue(describe_domain::<P>(domain))).into())
    }
}

/// An input's or an output's column in the domain, or else just its type.
pub(super) fn describe_domain<P: AnyProgram>(domain: usize) -> String {
    let plan = P::Code::BATCH;
    let ports =
        P::INFO.inputs.iter().zip(plan.inputs).chain(P::INFO.outputs.iter().zip(plan.outputs));
    for (port, &relation) in ports {
        let mut domains = plan.relations[relation].domains.iter().take(port.columns.len());
        if let Some(column) = domains.position(|&other| other == domain) {
            return describe(port, column);
        }
    }
    format!("a column of the type `{}`", P::Domains::type_name(domain))
}
