//! What the attributes of a program, a declaration or a rule say.

use syn::Ident;

use crate::Extent;
use crate::text::join;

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
    /// Each `Node = Peer` of `#![rename(..)]`.
    pub renamed: Vec<(Ident, Ident)>,
}

impl Marks {
    /// The attributes as text. Each starts with `sign`, which is `#` or `#!`, and ends with a space.
    pub(crate) fn text(&self, sign: &str) -> String {
        let flags = [
            ("barrier", self.barrier),
            ("coordination_free", self.coordination_free),
            ("assume_monotone", self.assume_monotone),
            ("explain", self.explain),
        ];
        let mut text = String::new();
        for (name, _) in flags.iter().filter(|(_, flag)| flag.is_some()) {
            text += &format!("{sign}[{name}] ");
        }
        for (name, list) in [("allow", &self.allowed), ("deny", &self.denied)] {
            if !list.is_empty() {
                text += &format!("{sign}[{name}({})] ", join(list, ", "));
            }
        }
        for (suffix, name) in &self.renamed {
            text += &format!("{sign}[rename({suffix} = {name})] ");
        }
        text
    }
}
