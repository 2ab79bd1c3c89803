//! Why a row holds, why it does not, or why it is undecided.
//!
//! A program with `#![explain]` has `run_explained()`, which gives an [`Explained`].
//! `docs/explanations.md` shows how to debug rules with it.
//!
//! ```
//! dlx_runtime::dlx! {
//!     #![explain]
//!     struct Reach;
//!     input edge(u32, u32);
//!     output reach(u32);
//!
//!     reach(0);
//!     reach(y) :- reach(x), edge(x, y);
//! }
//!
//! let explained = Reach { edge: vec![(0, 1), (1, 2), (2, 3), (0, 2)] }.run_explained();
//! let why = explained.why(&ReachFact::Reach(3));
//! assert_eq!(why.holds(), Some(true));
//! assert_eq!(why.inputs(), [ReachFact::Edge((2, 3)), ReachFact::Edge((0, 2))]);
//! assert_eq!(explained.why(&ReachFact::Reach(4)).holds(), Some(false));
//! ```

// The run records nothing. An explanation is a search backwards from the asked row, by the user's own
// rules (`schema`) over the relations that the run has finished (`relations`, `table`). `join` and
// `matcher` find the matches of a rule, `graph` and `heights` the lowest proof, and `nearest` the match
// that fails last. `assemble` and `bodies` turn those into claims, which `text` and `dot` print. Lattices
// add `elements`, `offers` and `past`.

mod assemble;
mod bodies;
mod bridge;
mod claim;
mod command;
mod dot;
mod elements;
mod graph;
mod heights;
mod join;
mod matcher;
mod nearest;
mod offers;
mod outline;
mod past;
mod question;
mod relations;
mod schema;
mod table;
mod text;

use std::sync::{Mutex, PoisonError};

pub use bridge::Explain;
pub use claim::{Binding, Claim, Condition, Explanation, Form, Match, Reason, Row, Subject};
#[cfg(feature = "cli")]
pub(crate) use command::Style;
pub use command::Why;
pub use question::QuestionError;

use assemble::Assembler;
use bridge::{Bridge, Facts};
use relations::{Cache, Relations};

/// A finished run that can explain its result.
pub struct Explained<P: Explain> {
    output: P::Answer,
    kept: P::Kept,
    /// Tells its rows from those of other runs, which number their values otherwise.
    run: u64,
    caches: Mutex<Vec<Cache>>,
}

impl<P: Explain> Explained<P> {
    /// What `run` would have given.
    pub fn output(&self) -> &P::Answer {
        &self.output
    }

    /// The same, with all that was kept for explanations freed.
    pub fn into_output(self) -> P::Answer {
        self.output
    }

    /// Why a row holds, why it does not, or why it is undefined.
    pub fn why(&self, fact: &P::Row) -> Explanation<P::Row> {
        self.explain(|_, facts| Ok((facts.encode)(fact))).expect("a fact needs no reading")
    }

    /// The same for a row that is written as text, such as `edge(1, "a b")`. It may be of any relation
    /// that the run computes, and have `_` for any value.
    ///
    /// A value is read by its type's `FromStr`, and needs quotes only if it has a comma or a bracket.
    ///
    /// # Errors
    ///
    /// If the text names no such row.
    pub fn ask(&self, fact: &str) -> Result<Explanation<P::Row>, QuestionError> {
        self.explain(|bridge, _| {
            let read = |relation: usize, column: usize, text: &str| {
                bridge.classes[P::SCHEMA.relations[relation].classes[column]].read(text)
            };
            let (relation, ids) = question::parse(P::SCHEMA, fact, read)?;
            Ok((relation, ids.into_iter().map(|id| id.unwrap_or(schema::FREE)).collect()))
        })
    }

    /// The same for a row of another explanation, such as one that is [`cut`](Row::cut).
    ///
    /// # Panics
    ///
    /// If that explanation is of another run.
    pub fn expand(&self, row: &Row<P::Row>) -> Explanation<P::Row> {
        assert!(row.key.run == self.run, "dlx: `{row}` is from an explanation of another run");
        let asked = (row.key.relation, row.key.ids.clone());
        self.explain(|_, _| Ok(asked.clone())).expect("a row needs no reading")
    }

    fn explain(
        &self,
        asked: impl Fn(Bridge<'_>, &Facts<'_, P::Row>) -> Result<(usize, Vec<u32>), QuestionError>,
    ) -> Result<Explanation<P::Row>, QuestionError> {
        // A panic in a rule's code leaves the caches whole: none runs while one changes.
        let mut caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        caches.resize_with(P::SCHEMA.tables.len(), Cache::default);
        let mut answer = None;
        P::bridge(&self.kept, &mut |bridge, facts| {
            answer = Some(asked(bridge, &facts).map(|(relation, pattern)| {
                let (schema, past) = (P::SCHEMA, past::Past::default());
                let relations = Relations { schema, bridge, caches: &mut caches, past };
                let graph = graph::Graph::new(matcher::Matcher::new(relations));
                Assembler::new(graph, facts, self.run).explain(relation, pattern)
            }));
        });
        answer.expect("generated code calls back")
    }
}

/// What generated code needs.
#[doc(hidden)]
pub mod generated {
    pub use super::bridge::{
        Bridge, Call, Class, Facts, Hashable, Opaque, Parsed, Shown, Tag, Values, dictionaries,
        read, table,
    };
    pub use super::elements::{Elements, Store, extreme, total};
    pub use super::schema::{
        Atom, Body, Code, Condition, HeadId, Kind, Relation, Rule, Schema, Stored, Term, Test,
        Variable,
    };
    pub use super::{Explain, Why};
    pub use crate::batch::run_keeping;
    pub use crate::lattice::{Max, Min};

    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    use super::Explained;
    use crate::{Control, Stopped};

    /// `run_explained_with`.
    pub fn run<P: Explain>(program: P, control: Option<&Control>) -> Result<Explained<P>, Stopped> {
        static RUNS: AtomicU64 = AtomicU64::new(0);
        let (output, kept) = program.keep(control)?;
        Ok(Explained { output, kept, run: RUNS.fetch_add(1, Relaxed), caches: Default::default() })
    }

    /// `run_explained`.
    pub fn run_freely<P: Explain>(program: P) -> Explained<P> {
        run(program, None).expect("only a control stops a run")
    }
}
