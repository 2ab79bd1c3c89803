//! What the attributes of a program, a declaration or a rule say.

use syn::Ident;

use crate::Extent;

/// The attributes of one place. Each flag has the tokens that set it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Marks {
    /// `#[barrier]`, on a rule.
    pub barrier: Option<Extent>,
    /// `#[coordination_free]`, on a declaration.
    pub coordination_free: Option<Extent>,
    /// `#[assume_monotone]`, on a rule or the program.
    pub assume_monotone: Option<Extent>,
    /// `#![explain]`, on the program.
    pub explain: Option<Extent>,
    /// The names in `allow(..)`.
    pub allowed: Vec<Ident>,
    /// The names in `deny(..)`.
    pub denied: Vec<Ident>,
}
