//! A plan, as the macro writes it out. All numbers are places in the plan's own lists.

/// How to run a program.
pub struct Plan {
    /// The user's relations and the compiler's.
    pub relations: &'static [RelationPlan],
    /// The indexes of finished relations.
    pub indexes: &'static [IndexPlan],
    /// In the order in which they run.
    pub stages: &'static [StagePlan],
    /// The generated join loops.
    pub routines: &'static [Routine],
    /// The relation that each input fills.
    pub inputs: &'static [usize],
    /// In a batch plan, the relation of each output. A node's tables report their own.
    pub outputs: &'static [usize],
    /// In a node plan, the table of the last stage that takes each input's updates.
    pub updates: &'static [Option<usize>],
}

/// A relation.
pub struct RelationPlan {
    /// The domain of each column.
    pub domains: &'static [usize],
    /// What to build once it is finished.
    pub indexes: &'static [usize],
    /// Whether later rules look into the sets that it was derived into.
    pub looked_into: bool,
    /// Whether its rows are needed after that.
    pub kept: bool,
}

impl RelationPlan {
    /// The ids in a plain row.
    pub(crate) fn width(&self) -> usize {
        self.domains.len().max(1)
    }
}

/// An index.
pub struct IndexPlan {
    /// The columns that it has, the key first.
    pub columns: &'static [usize],
    /// Pairs of columns that must be equal in a row for it to count.
    pub equal: &'static [(usize, usize)],
    /// Whether its groups are sorted and free of repeats.
    pub sorted: bool,
}

/// Relations that reach their fixpoint together.
pub struct StagePlan {
    /// Where they live until then.
    pub tables: &'static [TablePlan],
    /// The routines that read finished relations alone.
    pub seeds: &'static [usize],
    /// How to go about it.
    pub strategy: Strategy,
    /// What follows if an estimate has grown.
    pub repeat: Option<Repeat>,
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
    /// Where a row goes.
    pub route: Route,
    /// The routines that its delta sets off, in order.
    pub triggers: &'static [usize],
    /// Whether rules derive into this table, and the relation's others are copies of it.
    pub primary: bool,
    /// Whether its rows become the finished relation.
    pub result: bool,
    /// In a node plan, the output that shows its rows.
    pub output: Option<usize>,
}

/// What holds a table's rows.
#[derive(Clone, Copy)]
pub enum TableKind {
    /// A bitmap.
    Unary,
    /// A set of last ids for each key.
    Sets {
        /// The index of the graph along which rows flow from key to key.
        graph: Option<usize>,
    },
    /// The rows of one block.
    Block,
    /// A list of rows for each key.
    Lists {
        /// The number of columns in a key.
        key: usize,
    },
    /// A list of rows.
    List,
    /// A bit for each row that the relation started with.
    Survivors {
        /// The index of those rows.
        start: usize,
    },
    /// A counter for each key.
    Counters {
        /// The index of the keys.
        keys: usize,
        /// The index of the rows to count.
        rows: usize,
        /// Where a row of that index has its key.
        places: &'static [usize],
    },
}

/// Which threads or nodes hold a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// The one that derived it.
    Here,
    /// Those of its first id.
    First,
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

/// A join loop.
pub struct Routine {
    /// The user's rule that it comes from, unless it only copies rows.
    pub rule: Option<usize>,
    /// The table that it writes to.
    pub target: usize,
    /// The index whose keys its outer loop goes through, if the engine can divide them.
    pub scans: Option<usize>,
}
