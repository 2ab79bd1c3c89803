//! Where a program waits, as a picture and as a sentence for each output.

use crate::Program;

/// Sets [`Program::graph`], and adds to the doc comment of each output.
pub(crate) fn draw(_: &mut Program) {}
