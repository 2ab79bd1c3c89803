//! Compares compiled programs with the reference semantics.
//!
//! `build.rs` writes the generator's programs as `dlx!` invocations, and `tests/programs` runs
//! them. This library hides each program's types behind a [`Subject`], so that the code that checks
//! them is compiled once.
//!
//! `DLX_SEEDS=7,100..140 cargo test -p dlx-conformance` builds and tests those programs alone. Add
//! `-- --nocapture` to see which seed is running. With `DLX_WIDE=1`, they are several hundred.

mod answer;
mod cluster;
mod harness;
mod homes;
mod lattices;
mod network;
mod peer;
mod rows;
mod subject;

pub use answer::Answer;
pub use cluster::run_on_loopback;
pub use harness::{Case, Suite, Trial, Verdict};
pub use homes::{Homes, Layout};
pub use network::{Network, Seen};
pub use peer::{Peer, Post};
pub use subject::Subject;

/// What the glue of a generated program names.
pub mod prelude {
    pub use dlx_generator::forms::{parameter, runners_up};
    pub use dlx_lang::semantics::Fact;
    pub use dlx_runtime::__private::Node;
    pub use dlx_runtime::lattice::{Flat, Intersection, Max, Min, Union};
    pub use dlx_runtime::{Placement, Step, dlx};

    pub use crate::answer::{dump, dump_three_valued};
    pub use crate::rows::{ALSO_SECOND, FIRST, GREEN, Id, RED, Row, SECOND, SOME_ONE, Tag, rows};
    pub use crate::subject::{Glue, Live};
    pub use crate::{Answer, Layout, Subject};
}
