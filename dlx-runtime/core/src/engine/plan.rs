//! A plan, as the macro writes it out. All numbers are places in the plan's own lists.

use std::ops::Range;

use crate::store::{Format, TableKind};

/// How to run a program.
pub struct Plan {
    /// The user's relations and the compiler's.
    pub relations: &'static [RelationPlan],
    /// The indexes that finished relations may get.
    pub indexes: &'static [IndexPlan],
    /// In the order in which they run.
    pub stages: &'static [StagePlan],
    /// The rules, once they are flat.
    pub clauses: &'static [ClausePlan],
    /// The ways in which clauses are set off.
    pub routines: &'static [Routine],
    /// The generated join loops.
    pub orders: &'static [Order],
    /// The relation that each input fills.
    pub inputs: &'static [usize],
    /// In a batch plan, the relation of each output. A node's tables report their own.
    pub outputs: &'static [usize],
    /// The places among those whose relation has the links of a union-find forest, and not the pairs.
    pub equivalences: &'static [usize],
    /// Each domain of payloads, and a lattice whose values those are.
    pub payloads: &'static [(usize, usize)],
    /// The table of the last stage that takes each input's updates.
    pub updates: &'static [Option<usize>],
    /// How `start` gets to that stage, in a batch plan.
    pub opening: Opening,
}

impl Plan {
    /// The domain at each place of a table's rows.
    #[inline]
    pub(crate) fn domains(&self, table: &TablePlan) -> impl Iterator<Item = usize> + use<> {
        let domains = self.relations[table.relation].domains;
        table.columns.iter().map(move |&column| domains[column])
    }

    /// A lattice whose values a domain has, if it is one of payloads.
    #[inline]
    pub(crate) fn lattice_of(&self, domain: usize) -> Option<usize> {
        self.payloads.iter().find(|it| it.0 == domain).map(|it| it.1)
    }

    /// Whether a stage is part of an alternating fixpoint.
    pub(crate) fn is_repeated(&self, stage: usize) -> bool {
        let mut repeats = self.stages[stage..].iter().filter_map(|it| it.repeat.as_ref());
        repeats.any(|repeat| repeat.back_to <= stage)
    }
}

/// How the stage of [`Strategy::Open`] takes over from those of `run`.
pub struct Opening {
    /// The stages whose work it does itself.
    pub skips: &'static [usize],
    /// The finished relations that it needs, and which are therefore not released.
    pub holds: &'static [usize],
    /// Each table that goes on from the rows of a finished relation, and that relation.
    pub resumes: &'static [(usize, usize)],
    /// Whether there is no such stage, and `start` runs the node plan, as a network of one.
    pub is_network: bool,
}

/// A relation.
pub struct RelationPlan {
    /// The domain of each column.
    pub domains: &'static [usize],
    /// Its indexes.
    pub indexes: &'static [usize],
    /// The columns of an input that nothing reads. Their values get no ids.
    pub unread: &'static [usize],
    /// Whether later rules look into the sets that it was derived into.
    pub looked_into: bool,
}

impl RelationPlan {
    /// The ids in a plain row.
    pub(crate) fn width(&self) -> usize {
        self.domains.len().max(1)
    }
}

/// An index of a finished relation.
pub struct IndexPlan {
    /// Whose rows it has.
    pub relation: usize,
    /// The columns that it has, the key first.
    pub columns: &'static [usize],
    /// Pairs of columns that must be equal in a row for it to count.
    pub equal: &'static [(usize, usize)],
    /// Whether its groups are sorted and free of repeats.
    pub sorted: bool,
    /// How its rows lie.
    pub arrangement: Arrangement,
}

/// How the rows of an index lie.
#[derive(Clone, Copy)]
pub enum Arrangement {
    /// Grouped by the first column.
    ByKey,
    /// The same, and those that agree before this place ascend by the value there.
    ByValue(usize),
    /// In any order, for a scan. The key of a group is just its number.
    AsTheyLie,
}

/// Relations that reach their fixpoint together.
pub struct StagePlan {
    /// Where they live until then.
    pub tables: &'static [TablePlan],
    /// The indexes that those tables may get.
    pub secondaries: &'static [SecondaryPlan],
    /// The tables that are filled on request.
    pub fetches: &'static [FetchPlan],
    /// The clauses that derive them.
    pub clauses: Range<usize>,
    /// The routines that read finished relations alone.
    pub seeds: &'static [usize],
    /// How to go about it.
    pub strategy: Strategy,
    /// What follows if an estimate has grown.
    pub repeat: Option<Repeat>,
    /// The finished relations that nothing needs after it.
    pub releases: &'static [usize],
}

/// How a stage runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Seed a little, follow that up, and so on.
    Worklist,
    /// Seed everything, then take keys by their level in a fixed graph.
    Levels,
    /// Solve one block of pass-through ids after another.
    Blocks,
    /// As `Worklist`, on several nodes, with rows going by their tables' routes.
    Network,
    /// As `Worklist`, for all that depends on an input that takes updates. Only `start` runs it.
    Open,
}

/// A copy of those rows of a relation, from any node, whose keys this node wants.
pub struct FetchPlan {
    /// The table of the keys.
    pub wanted: usize,
    /// The table of the rows.
    pub copy: usize,
    /// Where the home of a key has its rows, with the key first.
    pub origin: Origin,
    /// For each place of the copy, the place there.
    pub places: &'static [usize],
}

/// Where a fetch finds rows.
#[derive(Clone, Copy)]
pub enum Origin {
    /// In an index of a finished relation.
    Index(usize),
    /// In a growing table.
    Table(usize),
}

/// The end of an alternating fixpoint's iteration.
pub struct Repeat {
    /// The first stage of an iteration.
    pub back_to: usize,
    /// Each under-estimate's relations: the previous one, and the next.
    pub estimates: &'static [(usize, usize)],
}

/// A moving relation in one layout.
pub struct TablePlan {
    /// Whose rows it has.
    pub relation: usize,
    /// The relation's column at each place of a row.
    pub columns: &'static [usize],
    /// What holds them.
    pub kind: TableKind,
    /// The lattice that has their values, if they are only its keys.
    pub lattice: Option<usize>,
    /// Where a row goes.
    pub route: Route,
    /// Whether a node may derive one of its rows many times.
    pub repeats: bool,
    /// How it is filled from another table. `None` for the primary, into which rules derive.
    pub view: Option<View>,
    /// The tables that are filled from it.
    pub feeds: &'static [usize],
    /// Its secondary indexes.
    pub secondaries: &'static [usize],
    /// The routines that its delta sets off, in order.
    pub triggers: &'static [usize],
    /// More of those, which run before the delta is shown.
    pub early_triggers: &'static [usize],
    /// The fetches whose keys it has, or whose origin it is.
    pub fetches: &'static [usize],
    /// Whether its rows become the finished relation.
    pub result: bool,
    /// On a node, the output that shows its rows.
    pub output: Option<usize>,
}

impl TablePlan {
    pub(crate) fn format(&self) -> Format {
        self.kind.format(self.columns.len())
    }

    /// Whether anything reads its delta.
    pub(crate) fn has_delta(&self) -> bool {
        let triggers = self.triggers.len() + self.early_triggers.len();
        let readers = self.feeds.len() + self.secondaries.len() + triggers;
        readers + self.fetches.len() > 0 || self.output.is_some()
    }

    pub(crate) fn is_replica(&self) -> bool {
        matches!(self.kind, TableKind::Replica { .. })
    }
}

/// An index of a growing table.
pub struct SecondaryPlan {
    /// What it has of that table.
    pub view: View,
    /// What holds that.
    pub kind: TableKind,
}

/// Some places of some rows of a table.
pub struct View {
    /// The table.
    pub table: usize,
    /// The places, in their new order.
    pub places: &'static [usize],
    /// What a row must have at some of its places.
    pub conditions: &'static [(usize, ConditionPlan)],
}

/// What the id at one place of a row must be.
#[derive(Clone, Copy)]
pub enum ConditionPlan {
    /// That of this constant.
    Is(usize),
    /// The same as at this earlier place.
    SameAs(usize),
    /// One that a finished relation has. The rules test this again, so it may be skipped.
    In {
        /// The relation.
        relation: usize,
        /// Its column.
        column: usize,
    },
}

/// Which threads or nodes hold a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// The one that derived it.
    Here,
    /// Those of the id at this place, which is 0 in all tables but replicas.
    Place(usize),
    /// All.
    Everywhere,
    /// Those of each of its ids.
    EveryValue,
    /// Those that are responsible for a fact.
    Fact {
        /// The fact's relation, as an input.
        input: usize,
        /// Where a row has the fact's ids.
        places: &'static [usize],
    },
}

/// A flat rule.
pub struct ClausePlan {
    /// The user's rule that it comes from, unless it only copies rows.
    pub rule: Option<usize>,
    /// Its plain atoms over finished relations, if they may be reduced.
    pub atoms: &'static [AtomPlan],
    /// Whether it has a literal over a moving relation.
    pub reads_tables: bool,
}

/// A plain atom over a finished relation.
pub struct AtomPlan {
    /// The relation.
    pub relation: usize,
    /// Each column that has a constant, and that constant. The joins read no such column.
    pub constants: &'static [(usize, usize)],
    /// Pairs of columns that have one variable.
    pub equal: &'static [(usize, usize)],
    /// Each column that has a variable of another such atom, and that variable.
    pub variables: &'static [(usize, usize)],
    /// On a node, a column in which only the values that live there can match. The joins test this again.
    pub home: Option<usize>,
}

/// A clause as a seed, or as the delta of one of its literals sets it off.
pub struct Routine {
    /// The clause.
    pub clause: usize,
    /// The table that it writes to.
    pub target: usize,
    /// The ways to run it, which all derive the same rows. The compiler's best guess is first.
    pub orders: Range<usize>,
}

/// One nest of loops.
pub struct Order {
    /// The literals in the order in which it takes them, for statistics.
    pub text: &'static str,
    /// The index whose keys its outer loop goes through, if the engine can divide them.
    pub scans: Option<IndexRead>,
}

/// An index, as one literal reads it.
#[derive(Clone, Copy)]
pub struct IndexRead {
    /// The index.
    pub index: usize,
    /// The literal's place among [`ClausePlan::atoms`], if it is one of those.
    pub atom: Option<usize>,
}
