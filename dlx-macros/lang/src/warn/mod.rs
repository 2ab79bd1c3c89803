//! Warnings: what is allowed, but likely a mistake.

use crate::diagnostic::Report;
use crate::{Extent, Program};

/// One likely mistake.
#[derive(Clone)]
#[non_exhaustive]
pub struct Warning {
    /// The tokens to change.
    pub extent: Extent,
}

/// The warnings that the program neither allows nor denies. Those that it denies are faults.
pub(crate) fn check(_: &Program, _: &crate::syntax::Source, _: &mut Report) -> Vec<Warning> {
    Vec::new()
}
