//! Dividing an input among nodes, and putting their outputs together.

use std::fmt;

use super::{Homes, Node, Setup, Typed};
use crate::bridge::{Codes, Compiled, Info, InputTree, OutputTree};
use crate::engine::{Instance, Watch, load};
use crate::placement::{Basis, node_of_hash};
use crate::spread::steps;
use crate::store::Rows;
use crate::{AnyPlaced, AnyProgram, Placement};

/// So few rows that they are still in the cache when they are copied.
const DEALT_AT_ONCE: usize = 1 << 13;

/// Why a node refuses a shard.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShardError {
    /// The placement has no node with this number.
    #[non_exhaustive]
    NoSuchNode {
        /// The number asked for.
        node: usize,
        /// How many nodes there are.
        nodes: usize,
    },
    /// The shard has a row that the placement puts on other nodes. They may not have it, and would
    /// then conclude that it is absent.
    #[non_exhaustive]
    Misplaced {
        /// The node that was given the row.
        node: usize,
        /// The input that has it.
        relation: &'static str,
        /// Its index in that input's `Vec`.
        row: usize,
    },
}

impl fmt::Display for ShardError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NoSuchNode { node, nodes } => {
                write!(f, "there is no node {node}: the placement's nodes are 0 to {}", nodes - 1)
            }
            Self::Misplaced { node, relation, row } => {
                write!(
                    f,
                    "row {row} of `{relation}` does not live on node {node} under this placement"
                )
            }
        }
    }
}

impl std::error::Error for ShardError {}

/// Checks that a node may hold these inputs.
pub(super) fn check(
    homes: &Homes,
    info: &Info,
    inputs: &[Rows],
    setup: Setup,
) -> Result<(), ShardError> {
    let (node, nodes) = (homes.me, homes.nodes);
    if node >= nodes {
        return Err(ShardError::NoSuchNode { node, nodes });
    }
    if homes.basis == Basis::Anywhere
        || (homes.basis == Basis::Hash && (nodes == 1 || setup.is_cut_here))
    {
        return Ok(());
    }
    for (input, rows) in inputs.iter().enumerate() {
        let (mut row, mut misplaced) = (0, None);
        rows.for_each(|ids| {
            if !homes.is_among(|out| homes.holders(input, ids, out)) {
                misplaced.get_or_insert(row);
            }
            row += 1;
        });
        if let Some(row) = misplaced {
            return Err(ShardError::Misplaced { node, relation: info.inputs[input].name, row });
        }
    }
    Ok(())
}

/// Each node's share of the input.
pub fn shards<P: AnyPlaced<K>, K>(program: P, placement: &Placement<K>) -> Vec<P> {
    let mut shards: Vec<_> = (0..placement.nodes()).map(|_| P::Inputs::default()).collect();
    let locator = P::locator(placement);
    let parameters = if locator.basis() == Basis::Hash {
        // The hash needs no dictionary.
        let (mut inputs, parameters) = program.into_parts();
        for input in 0..P::Inputs::LEAVES {
            let copy =
                &mut |node: usize, rows: &[usize]| shards[node].copy_rows(input, &inputs, rows);
            deal_by_hash(inputs.codes(input), placement.nodes(), copy);
            inputs.truncate(input, 0);
        }
        parameters
    } else {
        let ((plan, fire), (program, parameters)) = (P::node_code(), program.with_parameters());
        let mut host = Instance::new(program, fire);
        let inputs = load(&mut host, plan, 1, &Watch::new(None, &[]));
        let dictionaries = P::Code::input_dictionaries(host.dictionaries());
        let push =
            &mut |node: usize, input, ids: &[u32]| shards[node].push(input, &dictionaries, ids);
        deal(&Homes::new(&Typed(&*locator, host.dictionaries()), plan, 0), inputs, push);
        parameters
    };
    shards.into_iter().map(|inputs| P::from_parts(inputs, parameters.clone())).collect()
}

/// Gives `copy` each node with the places of its rows, in order and some at a time.
fn deal_by_hash(input: &dyn Codes, nodes: usize, copy: &mut dyn FnMut(usize, &[usize])) {
    let (mut places, mut hashes) = (vec![Vec::new(); nodes], Vec::new());
    for rows in steps(0..input.rows(), DEALT_AT_ONCE) {
        for row in rows {
            hashes.clear();
            input.hashes(row, &mut hashes);
            if hashes.is_empty() {
                places.iter_mut().for_each(|places| places.push(row));
            }
            for &hash in &hashes {
                let places = &mut places[node_of_hash(hash, nodes)];
                if places.last() != Some(&row) {
                    places.push(row);
                }
            }
        }
        for (node, places) in places.iter_mut().enumerate() {
            copy(node, places);
            places.clear();
        }
    }
}

/// Gives `push` each node that gets a row, with the row's input and its ids.
fn deal(homes: &Homes, inputs: Vec<Rows>, push: &mut dyn FnMut(usize, usize, &[u32])) {
    let (mut turns, mut nodes) = ((0..homes.nodes).cycle(), Vec::new());
    for (input, rows) in inputs.into_iter().enumerate() {
        rows.for_each(|ids| {
            match homes.basis {
                Basis::Anywhere => nodes.extend(turns.next()),
                _ => homes.holders(input, ids, &mut nodes),
            }
            if nodes.len() > 2 {
                nodes.sort_unstable();
            }
            nodes.dedup();
            nodes.drain(..).for_each(|node| push(node, input, ids));
        });
    }
}

/// All the nodes of a network.
pub fn into_nodes<P: AnyPlaced<K>, K>(
    program: P,
    placement: &Placement<K>,
) -> impl Iterator<Item = Node<P>> {
    let node = |(index, shard)| {
        Node::with_setup(shard, placement, index, Setup { is_cut_here: true, ..Setup::default() })
            .expect("dlx: the placement is not pure")
    };
    shards(program, placement).into_iter().enumerate().map(node)
}

/// The union of the nodes' outputs.
pub fn merge<P: AnyProgram>(outputs: impl IntoIterator<Item = P::Answer>) -> P::Answer {
    let mut merged = P::Outputs::default();
    outputs.into_iter().for_each(|output| merged.merge(P::Code::into_outputs(output)));
    P::Code::from_outputs(merged)
}
