//! Every input row that can be made of the active domain, under one number each.

use super::{DOMAIN_LIMIT, SimulationError};
use crate::bridge::Compiled;
use crate::bridge::{DomainTree, InputTree};
use crate::engine::{Instance, Watch, load};
use crate::node::{Homes, Typed};
use crate::placement::{Basis, Locatable};
use crate::{AnyProgram, Placement};

/// That a candidate is in the input, or that it is not.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub candidate: u32,
    pub present: bool,
}

/// The active domain, and a numbering of the rows that it makes: input by input, and within an
/// input as an odometer counts.
pub(super) struct Candidates<P: AnyProgram> {
    host: Instance<P>,
    parameters: P::Parameters,
    /// By domain, which is a set of columns that the rules connect: the ids in the input, sorted.
    active: Vec<Vec<u32>>,
    pub count: usize,
}

/// The domain of each column of an input.
fn domains<P: AnyProgram>(input: usize) -> &'static [usize] {
    let plan = P::Code::NODE;
    plan.relations[plan.inputs[input]].domains
}

impl<P: AnyProgram<Parameters: Clone>> Candidates<P> {
    /// Gives the candidates, and by node the truth about those that it is responsible for.
    pub fn deal<K>(
        program: P,
        placement: &Placement<K>,
    ) -> Result<(Self, Vec<Vec<Claim>>), SimulationError>
    where
        P: Locatable<K>,
    {
        let (program, parameters) = program.with_parameters();
        let mut host = Instance::new(program, P::Code::fire_node);
        let mut active = vec![Vec::new(); P::Domains::LEAVES];
        let mut facts = Vec::new();
        for (input, rows) in
            load(&mut host, P::Code::NODE, 1, &Watch::new(None, &[])).iter().enumerate()
        {
            let domains = domains::<P>(input);
            rows.for_each(|ids| {
                domains.iter().zip(ids).for_each(|(&domain, &id)| active[domain].push(id));
                facts.push((input, ids[..domains.len()].to_vec()));
            });
        }
        for ids in &mut active {
            ids.sort_unstable();
            ids.dedup();
        }
        facts.sort_unstable();
        let mut candidates = Self { host, parameters, active, count: 0 };
        candidates.count = candidates.count_within_limit(placement.nodes())?;
        let shards = candidates.claims(&facts, placement);
        Ok((candidates, shards))
    }

    fn size(&self, input: usize) -> u64 {
        let sizes = domains::<P>(input).iter().map(|&domain| self.active[domain].len() as u64);
        sizes.fold(1, u64::saturating_mul)
    }

    fn count_within_limit(&self, nodes: usize) -> Result<usize, SimulationError> {
        let sizes = (0..P::Inputs::LEAVES).map(|input| self.size(input));
        let candidates = sizes.fold(0, u64::saturating_add);
        if candidates.saturating_mul(nodes as u64) > DOMAIN_LIMIT {
            return Err(SimulationError::DomainTooLarge { candidates, nodes });
        }
        Ok(candidates as usize)
    }

    /// Each candidate in order: its input and its ids.
    fn rows(&self) -> impl Iterator<Item = (usize, Vec<u32>)> {
        (0..P::Inputs::LEAVES).flat_map(move |input| {
            (0..self.size(input) as usize).map(move |mut number| {
                let digits = domains::<P>(input).iter().map(|&domain| {
                    let ids = &self.active[domain];
                    let id = ids[number % ids.len()];
                    number /= ids.len();
                    id
                });
                (input, digits.collect())
            })
        })
    }

    fn claims<K>(&self, facts: &[(usize, Vec<u32>)], placement: &Placement<K>) -> Vec<Vec<Claim>>
    where
        P: Locatable<K>,
    {
        let locator = P::locator(placement);
        let atlas = Typed(&*locator, self.host.dictionaries());
        let homes = Homes::new(&atlas, P::Code::NODE, 0);
        let mut shards = vec![Vec::new(); placement.nodes()];
        let mut nodes = Vec::new();
        for (number, row) in self.rows().enumerate() {
            match locator.basis() {
                Basis::Anywhere => nodes.push(number % shards.len()),
                _ => homes.holders(row.0, &row.1, &mut nodes),
            }
            nodes.sort_unstable();
            nodes.dedup();
            let claim =
                Claim { candidate: number as u32, present: facts.binary_search(&row).is_ok() };
            nodes.drain(..).for_each(|node| shards[node].push(claim));
        }
        shards
    }

    /// The program whose input is the candidates that are known to be present.
    pub fn program(&self, known: &[Option<bool>]) -> P {
        let dictionaries = P::Code::input_dictionaries(self.host.dictionaries());
        let mut inputs = P::Inputs::default();
        for ((input, ids), _) in self.rows().zip(known).filter(|(_, known)| **known == Some(true)) {
            inputs.push(input, &dictionaries, &ids);
        }
        P::from_parts(inputs, self.parameters.clone())
    }
}
