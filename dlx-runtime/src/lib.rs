//! Fast, coordination-free Datalog, written inline in Rust.
//!
//! [`dlx!`] checks a program at compile time and turns it into a struct of inputs. What compiles
//! gives one answer on one thread, many threads or many machines.
//!
//! ```
//! use dlx_runtime::dlx;
//!
//! dlx! {
//!     pub struct Closure;
//!     input edge(u32, u32);
//!     output path(u32, u32);
//!
//!     path(x, y) :- edge(x, y);
//!     path(x, z) :- path(x, y), edge(y, z);
//! }
//!
//! let closed = Closure { edge: vec![(1, 2), (2, 3)] }.run();
//! assert_eq!(closed.path.to_sorted_vec(), [(1, 2), (1, 3), (2, 3)]);
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `serde` | `Serialize` and `Deserialize` for messages |
//! | `files` | `load` and `save`, for fact files and spreadsheets |
//! | `cli` | `main`, which makes a program a command |
//! | `cluster` | running on several machines |

mod batch;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod columns;
mod control;
mod engine;
#[cfg(feature = "files")]
mod files;
mod node;
mod placement;
mod prefetch;
mod program;
mod relation;
pub mod simulator;
mod spread;
mod store;
mod trees;
mod typing;
mod values;

#[cfg(feature = "cli")]
pub use cli::main;
#[cfg(feature = "cluster")]
pub use cluster::{Cluster, ClusterError, Share};
pub use columns::Columns;
pub use control::{Control, RuleStats, Stopped};
#[cfg(feature = "files")]
pub use files::{FileError, FileReader, FileWriter};
pub use node::{Message, ShardError, Step};
pub use placement::{Anywhere, ByFact, ByValue, Hashed, Locate, Placed, Placement};
pub use program::{CoordinationFree, Model, Parallel, Program};
pub use relation::{Iter, Relation, WellFounded};

/// Compiles a Datalog program. `docs/language.md` describes the language.
///
/// For `struct Name;` it generates:
///
/// | Item | What it is |
/// |---|---|
/// | `Name` | one public `Vec` of rows for each input |
/// | `NameOutput` | one public [`Relation`] for each output |
/// | `NameFact` | an enum: a row of any input or output |
/// | `NameNode`, `NameMessage` | a transducer and what it sends, unless the program declares `coordinated` |
///
/// | On `Name` | Gives |
/// |---|---|
/// | `run()`, `run_parallel(threads)` | the output; 0 threads means one for each core |
/// | `run_with(&control)`, `run_parallel_with(threads, &control)` | the same under a [`Control`] |
/// | `start()` | one node at its fixpoint, which takes updates |
/// | `into_nodes(&placement)` | the nodes of a [`Placement`] |
/// | `into_shards(&placement)`, `into_node(&placement, index)` | each node's input; one node from its input |
/// | `load(dir)`, and `save(dir)` on the output | files, with the feature `files` |
/// | `MODEL`, `BARRIERS`, `PLAN` | what the compiler found |
#[macro_export]
macro_rules! dlx {
    // Passing `$crate` on lets users rename the dependency.
    ($($program:tt)*) => {
        $crate::__private::compile! { $crate $($program)* }
    };
}

/// Expands to its input if the feature `files` is on.
#[doc(hidden)]
#[macro_export]
#[cfg(feature = "files")]
macro_rules! __if_files {
    ($($item:tt)*) => { $($item)* };
}

/// Expands to its input if the feature `files` is on.
#[doc(hidden)]
#[macro_export]
#[cfg(not(feature = "files"))]
macro_rules! __if_files {
    ($($item:tt)*) => {};
}

/// Expands to `Compiled::codec` if the feature `cluster` is on.
#[doc(hidden)]
#[macro_export]
#[cfg(feature = "cluster")]
macro_rules! __codec_method {
    () => {
        #[inline]
        fn codec() -> ::core::option::Option<$crate::__private::CodecOf<Self::Domains>> {
            #[allow(unused_imports)]
            use $crate::__private::{WithSerde as _, WithoutSerde as _};
            (&$crate::__private::probe::<Self::Domains>()).codec()
        }
    };
}

/// Expands to `Compiled::codec` if the feature `cluster` is on.
#[doc(hidden)]
#[macro_export]
#[cfg(not(feature = "cluster"))]
macro_rules! __codec_method {
    () => {};
}

/// What generated code needs. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use dlx_macros::compile;

    pub use crate::__codec_method as codec_method;
    pub use crate::__if_files as if_files;
    pub use crate::batch::{run, run_freely, run_parallel, run_parallel_freely};
    #[cfg(feature = "cluster")]
    pub use crate::cluster::codec::{CodecOf, WithSerde, WithoutSerde, probe};
    pub use crate::engine::{
        Context, Driver, IndexPlan, Out, Plan, RelationPlan, Repeat, Route, Routine, StagePlan,
        Strategy, TableKind, TablePlan,
    };
    #[cfg(feature = "files")]
    pub use crate::files::{Load, Save, load, save};
    pub use crate::node::{Node, into_nodes, merge, shards};
    pub use crate::placement::needs;
    pub use crate::program::{ColumnInfo, Compiled, HasCode, Info, Itself, RelationInfo};
    pub use crate::store::Word;
    pub use crate::trees::{Counts, Domain, Input, InputTree, OutputTree};
    pub use crate::typing::{
        Checked, Gives, agree, column, constant, copy, domain, find, intern, max, min, same, sum,
        text, value,
    };
    pub use crate::values::{AnyType, IntegerType, Numbering, Probe};
}
