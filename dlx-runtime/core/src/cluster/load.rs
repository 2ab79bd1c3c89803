//! Gets a node its share of the input, from memory or from files.
//!
//! The nodes first compare the sizes of their files. One of the same size everywhere is worth
//! trying to [`deal`](super::deal). Any other is read whole by each node, which keeps its own rows
//! and has its peers check theirs against a [`Census`].

use std::hash::Hasher;
use std::marker::PhantomData;
use std::path::Path;
use std::vec;

use super::audit::Census;
use super::deal::{Dealable, Turns, deal, hash_values};
use super::error::Halt;
use super::lattices;
use super::mesh::Mesh;
use crate::__private::{Info, Noted, RelationInfo, Text};
use crate::bridge::{Input, InputTree};
use crate::files::{InputFile, Load, ParseRow, Supply};
use crate::node::shards;
use crate::{AnyPlaced, Control, FileReader, Hashed, Placement};

/// A smaller file is parsed sooner than the nodes could agree on it.
const LEAST_DEALT: u64 = 128 << 10;

/// The size that a node reports for an input that it cannot deal.
const NO_FILE: u64 = 0;

/// One node while it loads. Every node must load once: from memory, or from files after it has
/// compared its parameters.
pub struct Loader<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) control: &'a Control,
    pub(super) placement: &'a Placement,
}

impl Loader<'_> {
    pub fn memory<P: AnyPlaced<Hashed>>(&self, program: P) -> Result<P, Halt> {
        if self.mesh.nodes() == 1 {
            return Ok(program);
        }
        let (inputs, parameters) = program.into_parts();
        self.compare_parameters::<P>(&parameters, &[])?;
        self.compare(P::INFO.inputs.iter().map(|_| NO_FILE))?;
        let checks = lattices::checks::<P>();
        let compares_lattices = self.all_can(checks.is_some())?;
        let (checks, mut hashes) = (checks.filter(|_| compares_lattices), Vec::new());
        for (leaf, input) in P::INFO.inputs.iter().enumerate() {
            let (rows, mut census) = (inputs.codes(leaf), Census::new(self));
            for row in 0..rows.rows() {
                hashes.clear();
                rows.hashes(row, &mut hashes);
                census.add(&hashes);
            }
            census.check(input, None)?;
            checks.iter().try_for_each(|all| (all.compare)(&inputs, leaf, self, input))?;
        }
        let program = P::from_parts(inputs, parameters);
        Ok(shards(program, self.placement).swap_remove(self.mesh.node()))
    }

    /// With no `dealer`, all nodes read all files whole.
    pub fn files<I: Load>(
        &self,
        info: &'static Info,
        reader: &FileReader,
        dir: &Path,
        dealer: Option<Dealer<I>>,
    ) -> Result<I, Halt> {
        let files = InputFile::all(reader, info, dir)?;
        if self.mesh.nodes() == 1 {
            return Ok(I::load(&mut files.into_iter())?);
        }
        let size = |file: &InputFile<'_>| dealer.as_ref().and(file.size()).unwrap_or(NO_FILE);
        let alike = self.compare(files.iter().map(size))?;
        let waiting = |((file, input), is_alike)| Waiting { file, input, is_alike };
        let files = Vec::from_iter(files.into_iter().zip(info.inputs).zip(alike).map(waiting));
        let may_lend = dealer.as_ref().is_some_and(|dealer| dealer.may_lend);
        let compares_lattices = self.all_can(dealer.is_some())?;
        let mut queue =
            Queue { loader: self, files: files.into_iter(), may_lend, compares_lattices };
        match dealer {
            Some(dealer) => (dealer.load)(&mut queue),
            None => I::load(&mut queue),
        }
    }

    /// By input: whether to try dealing it. All nodes get the same answers.
    fn compare(&self, sizes: impl Iterator<Item = u64>) -> Result<Vec<bool>, Halt> {
        sizes.map(|size| Ok(self.all_have(size)? && size >= LEAST_DEALT)).collect()
    }

    /// Waits until every node has called this, and gives whether all gave the same number.
    pub(super) fn all_have(&self, number: u64) -> Result<bool, Halt> {
        Ok(self.mesh.votes(number, self.control)?.iter().all(|&theirs| theirs == number))
    }

    /// As [`Self::all_have`], and gives whether all said yes.
    pub(super) fn all_can(&self, can: bool) -> Result<bool, Halt> {
        Ok(self.all_have(can.into())? && can)
    }

    /// The nodes of a row whose values have these hashes. One with no values lives on all.
    #[inline]
    pub(super) fn homes(&self, hashes: &[u64], homes: &mut Vec<usize>) {
        homes.clear();
        if hashes.is_empty() {
            homes.extend(0..self.mesh.nodes());
        }
        for &hash in hashes {
            let home = self.placement.of_hash(hash);
            if !homes.contains(&home) {
                homes.push(home);
            }
        }
    }
}

/// The files that are still to be loaded.
pub struct Queue<'a> {
    loader: &'a Loader<'a>,
    files: vec::IntoIter<Waiting<'a>>,
    may_lend: bool,
    compares_lattices: bool,
}

struct Waiting<'a> {
    file: InputFile<'a>,
    input: &'static RelationInfo,
    /// Whether to try dealing it.
    is_alike: bool,
}

impl Queue<'_> {
    fn deal_next<C: Dealable<N>, N>(&mut self) -> Result<Input<C>, Halt> {
        let next = &self.files.as_slice()[0];
        if next.is_alike
            && let Some(rows) = deal::<C, N>(self.loader, &next.file, self.may_lend)?
        {
            self.files.next();
            return Ok(Input(rows));
        }
        if !C::HAS_PAYLOAD || !self.compares_lattices {
            return self.next_input::<C, N>().map(Input);
        }
        let (loader, input) = (self.loader, next.input);
        let mut rows = self.read_next::<C, N>(true)?;
        lattices::compare::<C>(&rows, loader, input)?;
        let (mut hashes, mut homes) = (Vec::new(), Vec::new());
        rows.retain(|row| {
            loader.homes(hash_values::<C>(row, &mut hashes), &mut homes);
            homes.contains(&loader.mesh.node())
        });
        Ok(Input(rows))
    }

    /// Reads the next file whole, and keeps this node's rows or all.
    fn read_next<C: ParseRow<N>, N>(&mut self, keeps_all: bool) -> Result<Vec<C::Values>, Halt> {
        let Waiting { file, input, .. } = self.files.next().expect("a file for each input");
        let (mut census, mut turns, mut hashes) =
            (Census::new(self.loader), Turns::new(0, 1), vec![]);
        let keep = |row: &C::Values| census.add(hash_values::<C>(row, &mut hashes)) || keeps_all;
        let (rows, doubts) = file.rows::<C, N>(&mut turns, keep)?;
        file.report(doubts)?;
        census.check(input, Some(turns.seen.finish()))?;
        Ok(rows)
    }
}

impl Supply for Queue<'_> {
    type Error = Halt;

    fn next_input<C: ParseRow<N>, N>(&mut self) -> Result<Vec<C::Values>, Halt> {
        self.read_next::<C, N>(false)
    }
}

/// Loads the inputs `I`, dealing the files that allow it.
pub struct Dealer<I> {
    load: fn(&mut Queue<'_>) -> Result<I, Halt>,
    may_lend: bool,
}

impl<I> Dealer<I> {
    pub(super) fn new() -> Self
    where
        I: Deal,
    {
        Self { load: I::load, may_lend: true }
    }

    /// Keeps no text until the process ends. A file whose columns ask for that is read whole.
    pub(super) fn lending_nothing(self) -> Self {
        Self { may_lend: false, ..self }
    }
}

/// A tree of inputs whose rows can be parsed and sent.
pub trait Deal: Sized {
    /// Loads the next files, one for each leaf.
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt>;
}

impl Deal for () {
    fn load(_: &mut Queue<'_>) -> Result<Self, Halt> {
        Ok(())
    }
}

impl<C: Dealable<Text>> Deal for Input<C> {
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt> {
        queue.deal_next::<C, Text>()
    }
}

impl<C: Dealable<N>, N> Deal for Noted<Input<C>, N> {
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt> {
        queue.deal_next::<C, N>().map(|input| Noted(input, PhantomData))
    }
}

impl<Left: Deal, Right: Deal> Deal for (Left, Right) {
    fn load(queue: &mut Queue<'_>) -> Result<Self, Halt> {
        Ok((Left::load(queue)?, Right::load(queue)?))
    }
}
