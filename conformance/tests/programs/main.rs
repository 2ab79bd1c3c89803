//! Every generated program, run in every way, gives the reference's answer.

mod batch;
mod nodes;
mod updates;

use std::sync::LazyLock;

use dlx_conformance::Suite;

#[allow(clippy::all, unused_comparisons, reason = "random rules compare and cast to no purpose")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/seeds.rs"));
}

static SUITE: LazyLock<Suite> = LazyLock::new(|| Suite::new(generated::SUBJECTS));
