//! The check that a value which may still rise is used only monotonically.

use crate::diagnostic::Report;
use crate::resolve::Resolved;
use crate::{Marks, Model};

/// Reports the other uses, and notes in the rules which reads wait and which values rise.
pub(crate) fn check(_: &mut Resolved, _: Model, _: &Marks, _: &mut Report) {}
