//! Gets a node its share of the input, from memory or from files.
//!
//! The nodes first compare the sizes of their files. One of the same size everywhere is worth
//! trying to [`deal`](super::deal). Any other is read whole by each node, which keeps its own rows.

use std::path::Path;
use std::vec;

use super::codec::Decoding;
use super::deal::deal;
use super::error::Halt;
use super::mesh::Mesh;
use crate::bridge::Input;
use crate::files::{InputFile, Keep, Load, ParseRow};
use crate::node::shards;
use crate::{AnyColumns, AnyPlaced, AnyProgram, Control, FileReader, Hashed, Placement};

/// A smaller file is parsed sooner than the nodes could agree on it.
const LEAST_DEALT: u64 = 128 << 10;

/// The size that a node reports for an input that it cannot deal.
const NO_FILE: u64 = 0;

/// One node while it loads. Every node must call one of the two ways to load, once.
pub(crate) struct Loader<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) control: &'a Control,
    pub(super) placement: &'a Placement,
}

impl Loader<'_> {
    pub fn memory<P: AnyPlaced<Hashed>>(&self, program: P) -> Result<P, Halt> {
        self.compare(P::INFO.inputs.iter().map(|_| NO_FILE))?;
        Ok(shards(program, self.placement).swap_remove(self.mesh.node()))
    }

    /// With no `dealer`, all nodes read all files whole.
    pub fn files<P: AnyProgram<Inputs: Load, Parameters: Default>>(
        &self,
        reader: &FileReader,
        dir: &Path,
        dealer: Option<Dealer<P::Inputs>>,
    ) -> Result<P, Halt> {
        let Some(Dealer(load)) = dealer else {
            self.compare(P::INFO.inputs.iter().map(|_| NO_FILE))?;
            return Ok(reader.load_where(dir, self)?);
        };
        let files = reader.inputs(P::INFO, dir)?;
        let alike = self.compare(files.iter().map(|file| file.size().unwrap_or(NO_FILE)))?;
        let files = Vec::from_iter(files.into_iter().zip(alike)).into_iter();
        load(&mut Queue { loader: self, files })
            .map(|inputs| P::from_parts(inputs, Default::default()))
    }

    /// By input: whether to try dealing it. All nodes get the same answers.
    fn compare(&self, sizes: impl Iterator<Item = u64>) -> Result<Vec<bool>, Halt> {
        let compare = |size| {
            let alike = self.all_have(size)?;
            Ok(alike && size >= LEAST_DEALT && self.mesh.nodes() > 1)
        };
        sizes.map(compare).collect()
    }

    /// Waits until every node has called this, and gives whether all gave the same number.
    pub(super) fn all_have(&self, number: u64) -> Result<bool, Halt> {
        Ok(self.mesh.votes(number, self.control)?.iter().all(|&theirs| theirs == number))
    }
}

impl Keep for Loader<'_> {
    fn keeps<C: AnyColumns>(&self, row: &C::Values) -> bool {
        self.placement.holds::<C>(self.mesh.node(), row)
    }
}

/// The files that are still to be loaded, each with whether to try dealing it.
pub struct Queue<'a> {
    loader: &'a Loader<'a>,
    files: vec::IntoIter<(InputFile<'a>, bool)>,
}

/// Loads the inputs `I`, dealing the files that allow it.
pub struct Dealer<I>(fn(&mut Queue<'_>) -> Result<I, Halt>);

impl<I> Dealer<I> {
    pub(super) fn new<D>() -> Self
    where
        I: Deal<D>,
    {
        Self(I::load)
    }
}

/// A tree of inputs whose rows can be parsed, and sent to a node that decodes them as `D` does.
#[diagnostic::on_unimplemented(
    message = "the inputs cannot be loaded on a cluster: each column needs `FromStr` and serde"
)]
pub trait Deal<D>: Sized {
    /// Loads the next files, one for each leaf.
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt>;
}

impl<D> Deal<D> for () {
    fn load(_: &mut Queue<'_>) -> Result<Self, Halt> {
        Ok(())
    }
}

impl<C: ParseRow, D: Decoding<C::Values>> Deal<D> for Input<C> {
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt> {
        let (file, alike) = queue.files.next().expect("a file for each input");
        if alike && let Some(rows) = deal::<C>(queue.loader, &file, &D::codec())? {
            return Ok(Self(rows));
        }
        Ok(Self(file.rows::<C>(queue.loader)?))
    }
}

impl<Left: Deal<D>, Right: Deal<D>, D> Deal<D> for (Left, Right) {
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt> {
        Ok((Left::load(queue)?, Right::load(queue)?))
    }
}
