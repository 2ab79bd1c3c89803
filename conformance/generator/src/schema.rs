//! Random declarations, and what each family of programs lets a rule read.

use std::fmt;

use dlx_lang::semantics::Random;

use crate::Type;

/// What a program may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// No negation.
    Monotone,
    /// Deletion, and one negated atom a rule.
    PolicyAware,
    /// Every friendly semi-monotone construct.
    ElementDetermined,
    /// Well-founded relations that need no coordination, and friendly rules that read them.
    Games,
    /// Stratified negation, aggregates and `init`.
    Stratified,
    /// Strata, of which some are any well-founded rules.
    Doubled,
    /// Small semi-monotone programs over atoms, constants and comparisons.
    Plain,
    /// The same with no regard for which way a relation moves. Most are faulty.
    Unruly,
}

impl Family {
    /// The families that [`Program::valid`](crate::Program::valid) draws from, with their weights.
    pub(crate) const VALID: [Self; 10] = [
        Self::Monotone,
        Self::Monotone,
        Self::PolicyAware,
        Self::ElementDetermined,
        Self::ElementDetermined,
        Self::ElementDetermined,
        Self::Games,
        Self::Stratified,
        Self::Stratified,
        Self::Doubled,
    ];

    pub(crate) fn model(self) -> Option<&'static str> {
        match self {
            Self::Monotone => Some("monotone"),
            Self::PolicyAware => Some("policy_aware"),
            Self::Stratified | Self::Doubled => Some("coordinated"),
            Self::ElementDetermined | Self::Games | Self::Plain | Self::Unruly => None,
        }
    }

    /// Whether the program declares `coordinated`.
    pub fn is_coordinated(self) -> bool {
        matches!(self, Self::Stratified | Self::Doubled)
    }

    pub(crate) fn is_small(self) -> bool {
        matches!(self, Self::Plain | Self::Unruly)
    }

    /// Whether `forall`, `agg` and `init` are allowed.
    pub(crate) fn quantifies(self) -> bool {
        !matches!(self, Self::Monotone | Self::PolicyAware)
    }
}

/// Which way a relation moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An input that no rule changes, or a relation that has only facts.
    Fixed,
    /// Rules insert.
    Growing,
    /// Rules delete.
    Shrinking,
    /// Three-valued.
    WellFounded,
}

/// A declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    /// Its name.
    pub name: String,
    /// Which way it moves.
    pub kind: Kind,
    /// The types of its columns.
    pub columns: Vec<Type>,
    pub(crate) equivalence: bool,
    pub(crate) input: bool,
    pub(crate) output: bool,
    /// Rules read nothing of a higher level, and only lower levels where the reading must wait.
    /// Fixed relations have level 0, and well-founded ones share theirs with no other kind.
    pub(crate) level: usize,
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let input = if self.input { "input " } else { "" };
        let output = if self.output { "output " } else { "" };
        let kind = match self.kind {
            Kind::Fixed if self.input || self.output => "",
            Kind::Growing if self.equivalence => "equivalence ",
            Kind::Growing if self.lattice().is_some() => "lattice ",
            Kind::Growing if self.output && !self.input => "",
            Kind::Fixed | Kind::Growing => "growing ",
            Kind::Shrinking => "shrinking ",
            Kind::WellFounded => "well_founded ",
        };
        let columns: Vec<_> = self.columns.iter().map(|column| column.name()).collect();
        write!(f, "{input}{output}{kind}{}({});", self.name, columns.join(", "))
    }
}

/// How a body uses a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    Plain,
    Negated,
    Aggregated,
    Guard,
}

#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pub family: Family,
    pub relations: Vec<Relation>,
    /// Whether rules may use what is in [`crate::forms`].
    pub has_forms: bool,
    /// The type of each parameter.
    pub parameters: Vec<Type>,
}

impl Schema {
    pub fn new(family: Family, relations: Vec<Relation>) -> Self {
        Self { family, relations, has_forms: false, parameters: Vec::new() }
    }

    pub fn random(family: Family, random: &mut Random) -> Self {
        let main = if family.is_small() { Type::U32 } else { Type::random(random) };
        let other =
            if family.is_small() || random.chance(55) { main } else { Type::random(random) };
        Self::of_types(family, main, other, random)
    }

    /// Most columns have the type `main`.
    pub fn of_types(family: Family, main: Type, other: Type, random: &mut Random) -> Self {
        let arities: &[usize] = if family.is_small() {
            &[0, 1, 1, 1, 2]
        } else {
            &[0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 5]
        };
        let mut schema = Self::new(family, Vec::new());
        for (kind, level) in kinds(family, random) {
            let mut columns: Vec<_> = (0..*random.pick(arities))
                .map(|_| if random.chance(75) { main } else { other })
                .collect();
            // The first relation can bind a variable of either type, so every head can be filled.
            if schema.relations.is_empty() {
                columns = if main == other { vec![main; 2] } else { vec![main, main, other] };
            } else if family == Family::Games && kind == Kind::WellFounded && columns.is_empty() {
                columns.push(main);
            }
            schema.declare(kind, level, columns, random);
        }
        let last = schema.relations.len() - 1;
        schema.relations[last].output = true;
        schema
    }

    fn declare(&mut self, kind: Kind, level: usize, columns: Vec<Type>, random: &mut Random) {
        let (letter, input, output) = match kind {
            Kind::Fixed => ('e', true, random.chance(4)),
            Kind::Growing => ('g', random.chance(25), random.chance(80)),
            Kind::Shrinking => {
                ('s', !self.family.quantifies() || random.chance(40), random.chance(75))
            }
            Kind::WellFounded => ('w', false, random.chance(85)),
        };
        let name = format!("{letter}{}", self.relations.len());
        self.relations.push(Relation {
            name,
            kind,
            columns,
            equivalence: false,
            input,
            output,
            level,
        });
    }

    /// The relations that a rule for `head` may put to this use.
    pub fn readable(&self, head: &Relation, init: bool, how: Use) -> Vec<&Relation> {
        let allowed = |read: &&Relation| match read.kind {
            Kind::Fixed => true,
            _ if how == Use::Guard || read.level > head.level => false,
            _ if self.family == Family::Unruly => true,
            Kind::WellFounded if how == Use::Aggregated => false,
            _ if self.family.is_coordinated() && read.level < head.level => true,
            _ if init => false,
            Kind::Growing => how == Use::Plain,
            Kind::Shrinking => how == Use::Negated,
            // Names keep a game's plain atoms from forming a cycle.
            Kind::WellFounded if self.is_game(head) && how == Use::Plain => read.name < head.name,
            Kind::WellFounded => true,
        };
        self.relations.iter().filter(allowed).collect()
    }

    /// Whether the rules for `head` must be those from which a semi-monotone program is derived.
    pub fn is_game(&self, head: &Relation) -> bool {
        self.family == Family::Games && head.kind == Kind::WellFounded
    }
}

/// The kind and level of each relation, fixed ones first.
fn kinds(family: Family, random: &mut Random) -> Vec<(Kind, usize)> {
    let mut kinds =
        vec![(Kind::Fixed, 0); random.between(1, if family.is_small() { 2 } else { 3 })];
    let moving = |random: &mut Random| {
        let shrinks = family != Family::Monotone && random.chance(35);
        if shrinks { Kind::Shrinking } else { Kind::Growing }
    };
    let levels: &[(bool, usize, usize)] = match family {
        Family::Games => &[(true, 1, 3), (false, 0, 2)],
        Family::Stratified => &[(false, 1, 2), (false, 1, 2), (false, 0, 1)],
        Family::Doubled => &[(false, 0, 1), (true, 1, 2), (true, 0, 1), (false, 0, 1)],
        Family::Plain | Family::Unruly => &[(false, 2, 3)],
        _ => &[(false, 2, 4)],
    };
    for (below, &(well_founded, least, most)) in levels.iter().enumerate() {
        for _ in 0..random.between(least, most) {
            kinds.push((if well_founded { Kind::WellFounded } else { moving(random) }, below + 1));
        }
    }
    kinds
}
