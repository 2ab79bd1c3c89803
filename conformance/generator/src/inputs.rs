//! Random rows for a program's inputs.

use std::fmt;

use dlx_lang::semantics::{Fact, Random};

use crate::{Program, Relation, Type};

/// How much input to make.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// The distinct values of each type.
    pub values: usize,
    /// The most rows in a relation, before some are repeated.
    pub rows: usize,
}

/// The facts of a run, in the order given to it. Some are repeated.
#[derive(Clone, Debug, Default)]
pub struct Input(pub Vec<Fact>);

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|fact| write!(f, "{fact}; "))
    }
}

/// Where the ids lie.
#[derive(Clone, Copy)]
enum Spread {
    Dense,
    /// Dense, from some way off zero.
    Shifted(i128),
    /// Evenly spaced, so that a few ids span several words of a bitmap.
    Strided(i128),
    Scattered(u64),
    /// At both ends of the type's range.
    Extreme,
}

impl Spread {
    fn random(random: &mut Random) -> Self {
        match random.below(10) {
            0..4 => Self::Dense,
            4 => Self::Shifted(*random.pick(&[-3, 29, 61, 1000, 4_000_000_000])),
            5 | 6 => Self::Strided(*random.pick(&[2, 13, 32, 64])),
            7 | 8 => Self::Scattered(random.bits()),
            _ => Self::Extreme,
        }
    }

    /// The id with this index. But for `Shifted`, the first are those that programs name.
    fn id(self, index: usize, ty: Type) -> i128 {
        let (least, most) = ty.limits();
        let number = index as i128;
        let id = match self {
            Self::Shifted(start) => start + number,
            Self::Dense => number,
            _ if index < 2 => number,
            Self::Strided(stride) => number * stride,
            Self::Scattered(salt) => Random::new(salt ^ index as u64).bits().into(),
            Self::Extreme if index.is_multiple_of(2) => most - (number - 2) / 2,
            Self::Extreme if least < 0 => least + (number - 3) / 2,
            Self::Extreme => most / 2 + (number - 1) / 2,
        };
        (id - least).rem_euclid(most - least + 1) + least
    }
}

/// How the columns of a row relate.
#[derive(Clone, Copy)]
enum Texture {
    Uniform,
    /// Each column is a little after the one before: long paths and few cycles.
    Chains,
    /// Columns are near each other: many short cycles.
    Clusters,
    /// A few ids are in most rows.
    Hubs,
}

impl Texture {
    fn next(self, previous: Option<usize>, values: usize, random: &mut Random) -> usize {
        match (self, previous) {
            (Self::Chains, Some(previous)) => (previous + *random.pick(&[1, 1, 1, 2, 3])) % values,
            (Self::Clusters, Some(previous)) => (previous / 6 * 6 + random.below(7)) % values,
            (Self::Hubs, _) if random.chance(35) => random.below(values.min(3)),
            _ => random.below(values),
        }
    }
}

impl Program {
    /// The input of this size that `seed` names.
    pub fn input(&self, size: Size, seed: u64) -> Input {
        let random = &mut Random::new(seed);
        let spread = Spread::random(random);
        let mut facts = Vec::new();
        for relation in self.inputs() {
            facts.extend(rows(relation, size, spread, random));
        }
        for _ in 0..facts.len().div_ceil(8) {
            facts.push(random.pick(&facts).clone());
        }
        random.shuffle(&mut facts);
        if random.chance(20) {
            facts.sort();
        }
        Input(facts)
    }
}

fn rows(relation: &Relation, size: Size, spread: Spread, random: &mut Random) -> Vec<Fact> {
    use Texture::{Chains, Clusters, Hubs, Uniform};
    let texture = *random.pick(&[Uniform, Uniform, Chains, Clusters, Hubs]);
    let most = match relation.columns.len() {
        0 => 2,
        1 => size.rows.min(size.values),
        _ => size.rows,
    };
    let count = match random.below(20) {
        0 => 0,
        1..4 => random.below(most.min(4) + 1),
        _ => random.between(most / 2, most),
    };
    let row = |_| {
        let mut previous = None;
        let values = relation.columns.iter().map(|&ty| {
            let index = texture.next(previous, size.values, random);
            previous = Some(index);
            ty.value(spread.id(index, ty))
        });
        Fact { relation: relation.name.clone(), row: values.collect() }
    };
    (0..count).map(row).collect()
}
