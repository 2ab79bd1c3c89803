//! The user's rules as data, which the macro writes for a program with `#![explain]`.
//!
//! A match of a rule is an *environment*: one `u32` for each of the rule's slots. The first slots are
//! its variables. One that stands in a column holds an id, and one that does not holds nothing: its
//! value is found again by running the code that bound it. The other slots hold the choices that
//! such a replay needs.

/// What a slot holds until it is bound. In a pattern, it stands for any value.
pub(super) const FREE: u32 = u32::MAX;

/// A program.
pub struct Schema {
    /// In the order of their declarations.
    pub relations: &'static [Relation],
    /// The rules that run.
    pub rules: &'static [Rule],
    /// The sets of rows that a run keeps.
    pub tables: &'static [Stored],
}

/// Which way a relation moves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It does not.
    Fixed,
    /// Rules insert rows.
    Growing,
    /// Rules delete rows.
    Shrinking,
    /// Each row is true, false or undefined.
    WellFounded,
}

/// A declared relation. Each list of tables stands for their union.
pub struct Relation {
    /// With no `r#`.
    pub name: &'static str,
    /// Which way it moves.
    pub kind: Kind,
    /// Relations that depend on one another have the same number.
    pub component: usize,
    /// Whether its last column is a value that rises.
    pub lattice: bool,
    /// Whether its recursion passes through a lattice or an aggregate.
    pub rises: bool,
    /// Whether a run computes it.
    pub computed: bool,
    /// The class of each column. Columns that a variable connects have one class.
    pub classes: &'static [usize],
    /// The type of each column.
    pub types: &'static [&'static str],
    /// The rows of the input.
    pub given: &'static [usize],
    /// The rows that hold at the end.
    pub rows: &'static [usize],
    /// Those, and the undefined.
    pub not_false: &'static [usize],
    /// The rows that a shrinking relation starts with, or that a well-founded one would have if
    /// every negation within its recursion held. For the other kinds, `rows`.
    pub possible: &'static [usize],
    /// The heads that put rows in it.
    pub sources: &'static [HeadId],
    /// The heads that delete its rows.
    pub deleters: &'static [HeadId],
}

/// One head of one rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct HeadId {
    /// An index into [`Schema::rules`].
    pub rule: usize,
    /// An index into [`Rule::heads`].
    pub head: usize,
}

/// A table.
pub struct Stored {
    /// Whose columns it has.
    pub relation: usize,
    /// For each column, which of its class's dictionaries numbers it.
    pub members: &'static [usize],
}

/// A rule.
pub struct Rule {
    /// Its place among all the program's rules.
    pub number: usize,
    /// As it was written.
    pub text: &'static str,
    /// The rows that it inserts or deletes.
    pub heads: &'static [Atom],
    /// Its body.
    pub body: Body,
    /// Each condition, followed by those nested in it.
    pub conditions: &'static [Condition],
    /// One for each slot.
    pub variables: &'static [Variable],
    /// No proof that ends with this rule is lower.
    pub least_height: u32,
}

/// A variable.
pub struct Variable {
    /// Its name, or the expression that it stands for. Empty if the user wrote neither.
    pub name: &'static str,
    /// That of the columns that it stands in, if it stands in any.
    pub class: Option<usize>,
}

/// A conjunction.
pub struct Body {
    /// Indexes into [`Rule::conditions`]. Whatever one needs is bound by those before it.
    pub conditions: &'static [usize],
    /// The variables that are its own.
    pub variables: &'static [usize],
    /// Whether its plain atoms see only true rows, although it is negated.
    pub two_valued: bool,
}

/// One condition of a body.
pub struct Condition {
    /// What it asks.
    pub test: Test,
    /// As it was written. Empty for an expression that was written as a term, and for a plain
    /// atom that repeats no variable.
    pub text: &'static str,
    /// The variables that must be bound first.
    pub reads: &'static [usize],
    /// Whether it has Rust code or an aggregate in it, and so may run only where all before it holds.
    pub computes: bool,
    /// Whether it reads a relation that is not fixed.
    pub derived: bool,
}

/// What a condition asks.
pub enum Test {
    /// That a row matches.
    Atom(Atom),
    /// That none does. All its variables are bound.
    Absent(Atom),
    /// That a body has no match.
    Not(Body),
    /// That the rest of a body holds for each match of its first atom.
    Forall(Body),
    /// That one side holds.
    Any {
        /// The conditions of each.
        sides: &'static [&'static [usize]],
        /// Holds the number of the side.
        slot: usize,
        /// The variables that every side binds.
        binds: &'static [usize],
    },
    /// That the matches of a body give a result.
    Aggregate {
        /// It has no wildcard.
        body: Body,
        /// Holds the number of the set of matches.
        slot: usize,
        /// Computes the result.
        code: Code,
    },
    /// That Rust code gives `true`, or a value that fits.
    Code(Code),
}

/// What generated code binds.
pub struct Code {
    /// The variables, in the order in which it reports the ids of those that have a class.
    pub binds: &'static [usize],
    /// Holds the number of an item, if there can be several and a replay or a count needs it.
    pub item: Option<usize>,
}

/// A relation and its terms.
pub struct Atom {
    /// An index into [`Schema::relations`].
    pub relation: usize,
    /// One for each column.
    pub terms: &'static [Term],
}

/// An argument of an atom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// A slot.
    Variable(usize),
    /// An index into the bridge's constants.
    Constant(usize),
    /// Any value.
    Wildcard,
}

impl Relation {
    /// A row or a pattern, with [`FREE`] for the value if this is a lattice.
    pub(super) fn any_value(&self, row: &[u32]) -> Vec<u32> {
        let mut key = row.to_vec();
        key.last_mut().filter(|_| self.lattice).into_iter().for_each(|value| *value = FREE);
        key
    }
}

impl Atom {
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|term| match *term {
            Term::Variable(slot) => Some(slot),
            Term::Constant(_) | Term::Wildcard => None,
        })
    }
}

impl Test {
    pub(super) fn code(&self) -> Option<&Code> {
        match self {
            Self::Code(code) | Self::Aggregate { code, .. } => Some(code),
            _ => None,
        }
    }
}

impl Rule {
    /// The conditions of a match, with the side that it took in place of each set of alternatives.
    pub(super) fn taken(&self, conditions: &[usize], env: &[u32]) -> Vec<usize> {
        let mut taken = Vec::with_capacity(conditions.len());
        for &condition in conditions {
            match self.conditions[condition].test {
                Test::Any { sides, slot, .. } if env[slot] != FREE => {
                    taken.extend(self.taken(sides[env[slot] as usize], env));
                }
                _ => taken.push(condition),
            }
        }
        taken
    }
}
