//! All of dlx-runtime but the macro. Depend on that crate: this one promises no stable API.
//!
//! It is a crate of its own so that cargo can build it and the macro at the same time.

mod aggregate;
mod batch;
mod bridge;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod control;
mod engine;
mod equivalence;
pub mod explain;
#[cfg(feature = "files")]
mod files;
pub mod lattice;
mod node;
mod ordered;
mod placement;
mod prefetch;
pub mod simulator;
mod spread;
mod store;
mod values;

pub use bridge::{
    AnyColumns, AnyCoordinationFree, AnyParallel, AnyProgram, Iter, Model, Relation,
    SortableColumns, WellFounded,
};
#[cfg(feature = "cli")]
pub use cli::main;
#[cfg(feature = "cluster")]
pub use cluster::{Cluster, ClusterError, Share};
pub use control::{Control, OrderStats, RuleStats, Stopped};
#[cfg(feature = "files")]
pub use files::{FileError, FileReader, FileWriter};
pub use node::{Message, ShardError, Step};
pub use ordered::{Columns, CoordinationFree, Parallel, Placed, Program};
pub use placement::{AnyPlaced, Anywhere, ByFact, ByValue, Hashed, Locate, Placement};
pub use values::Float;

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
        fn codec() -> ::core::option::Option<$crate::__private::Codecs<Self::Domains, Self::Inputs>>
        {
            #[allow(unused_imports)]
            use $crate::__private::{WithDealer as _, WithSerde as _, Without as _};
            let probe = &$crate::__private::probe::<Self::Domains, Self::Inputs>();
            probe.codecs(probe.dealer())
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
    pub use crate::__codec_method as codec_method;
    pub use crate::__if_files as if_files;
    pub mod aggregate {
        pub use crate::aggregate::*;
    }
    pub use crate::batch::{run, run_freely, run_parallel, run_parallel_freely};
    pub use crate::bridge::typing::{
        Checked, Gives, Ignored, Needle, OfOtherType, OfSameType, agree, agree_in, column,
        constant, copy, domain, each_fact, find, from_text, intern, payload, same, text, value,
    };
    pub use crate::bridge::{
        BadParameter, HashedParameter, OpaqueParameter, ParameterType, ParsedParameter,
    };
    pub use crate::bridge::{
        ColumnInfo, Compiled, HasCode, Info, Itself, Parameter, ParameterInfo, RelationInfo,
        WithState,
    };
    pub use crate::bridge::{Domain, Input, InputTree, Noted, OutputTree, Text, Unplaced};
    #[cfg(feature = "cluster")]
    pub use crate::cluster::probe::{Codecs, WithDealer, WithSerde, Without, probe};
    pub use crate::engine::{
        AnyRising, Arrangement, AtomPlan, ClausePlan, Computed, ConditionPlan, Context, Coverage,
        FetchPlan, IndexPlan, IndexRead, Offers, Opening, Order, Origin, Out, Plan, RelationPlan,
        Repeat, Rising, Route, Routine, SecondaryPlan, StagePlan, Strategy, TablePlan, View,
    };
    pub use crate::explain::generated as explain;
    #[cfg(feature = "files")]
    pub use crate::files::{Load, Save, load, save};
    pub use crate::lattice::generated as lattice;
    pub use crate::node::{Node, into_nodes, merge, shards};
    pub use crate::placement::needs;
    pub use crate::store::{TableKind, Word};
    pub use crate::values::{Column, Decodable, Numbering, Opaque, Ordered, TypeTag, Unordered};
}
