//! Suggested changes to a program, in a form that can be applied.

/// A change that removes one fault.
#[derive(Clone, Debug)]
pub struct Rewrite {}
