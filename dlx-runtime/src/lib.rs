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

#[cfg(feature = "cli")]
#[doc(inline)]
pub use dlx_core::main;
#[doc(inline)]
pub use dlx_core::{
    AnyColumns, AnyCoordinationFree, AnyParallel, AnyPlaced, AnyProgram, Anywhere, ByFact, ByValue,
    Columns, Control, CoordinationFree, Float, Hashed, Iter, Locate, Message, Model, OrderStats,
    Parallel, Placed, Placement, Program, Relation, RuleStats, ShardError, SortableColumns, Step,
    Stopped, WellFounded, explain, lattice, simulator,
};
#[cfg(feature = "cluster")]
#[doc(inline)]
pub use dlx_core::{Cluster, ClusterError, Share};
#[cfg(feature = "files")]
#[doc(inline)]
pub use dlx_core::{FileError, FileReader, FileWriter};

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
/// | `MODEL`, `BARRIERS`, `PLAN`, `GRAPH` | what the compiler found |
#[macro_export]
macro_rules! dlx {
    // Passing `$crate` on lets users rename the dependency.
    ($($program:tt)*) => {
        $crate::__private::compile! { $crate $($program)* }
    };
}

/// Names sets of rules, which any program may copy in with `use`.
///
/// ```
/// dlx_runtime::rules! {
///     /// Makes `path` the transitive closure of `edge`.
///     pub closure(edge, path) {
///         path(x, y) :- edge(x, y);
///         path(x, z) :- path(x, y), edge(y, z);
///     }
/// }
///
/// dlx_runtime::dlx! {
///     struct Calls;
///     input calls(u32, u32);
///     output reaches(u32, u32);
///     use closure(calls, reaches);
/// }
///
/// assert!(Calls { calls: vec![(1, 2), (2, 3)] }.run().reaches.contains(&(1, 3)));
/// ```
///
/// A set is imported and exported as any item is. Its parameters stand for relations, types,
/// constants or functions. Its variables, and the relations that it declares, belong to each use
/// alone. A path that starts with `crate::` is of the crate that defines the rules; any other Rust
/// name is looked up where they are used.
#[macro_export]
macro_rules! rules {
    ($($rules:tt)*) => {
        $crate::__private::share! { $crate $($rules)* }
    };
}

/// What generated code needs. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use dlx_core::__private::*;
    pub use dlx_macros::{compile, share};
}
