//! Seeded functions from values or facts to nodes.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};

use dlx_lang::semantics::Random;
use dlx_runtime::Locate;

/// A kind of placement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// `Placement::hashed`
    Hashed,
    /// `Placement::by_value_with`
    ByValue,
    /// `Placement::by_fact`
    ByFact,
    /// `Placement::anywhere`
    Anywhere,
}

/// Where things live.
#[derive(Clone, Copy, Debug)]
pub struct Homes {
    /// How many nodes there are.
    pub nodes: usize,
    /// The most homes that one thing has.
    copies: usize,
    salt: u64,
    /// The one node that has everything, if there is one.
    only: Option<usize>,
}

impl Homes {
    /// From 1 to 16 nodes, with up to three homes for each thing.
    pub fn random(random: &mut Random) -> Self {
        let most = *random.pick(&[3, 5, 16]);
        Self {
            nodes: random.between(1, most),
            copies: *random.pick(&[1, 1, 2, 3]),
            salt: random.bits(),
            only: None,
        }
    }

    /// Everything on one of `nodes` nodes.
    pub fn all_on(node: usize, nodes: usize) -> Self {
        Self { nodes, copies: 1, salt: 0, only: Some(node) }
    }

    /// The homes of a value or a fact. A node may be named twice.
    pub fn of(&self, thing: &impl Hash) -> Vec<usize> {
        let mut hasher = DefaultHasher::new();
        thing.hash(&mut hasher);
        self.of_hash(hasher.finish())
    }

    fn of_hash(&self, hash: u64) -> Vec<usize> {
        let mut random = Random::new(hash ^ self.salt);
        (0..random.between(1, self.copies))
            .map(|_| self.only.unwrap_or(random.below(self.nodes)))
            .collect()
    }
}

/// By the text of a value, because a float has no `Hash`.
impl<T: Debug> Locate<T> for Homes {
    fn locate(&self, value: &T) -> impl IntoIterator<Item = usize> {
        self.of(&format!("{value:?}"))
    }
}
