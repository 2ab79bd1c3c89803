//! Reads attributes into [`Marks`].

use syn::punctuated::Punctuated;
use syn::{Attribute, Ident, Meta, Token};

use crate::{Extent, Marks};

/// What an attribute stands on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Program,
    Declaration,
    Rule,
}

impl Marks {
    /// Reads the attributes that have a meaning at `place`, and leaves the others in `attrs`.
    pub(super) fn take(attrs: &mut Vec<Attribute>, place: Place) -> Self {
        let mut marks = Self::default();
        attrs.retain(|attr| !marks.read(attr, place));
        marks
    }

    /// Reads one attribute, and tells whether it has a meaning at `place`.
    pub(super) fn read(&mut self, attr: &Attribute, place: Place) -> bool {
        let name = attr.path().get_ident().map(Ident::to_string).unwrap_or_default();
        if let Meta::Path(_) = attr.meta {
            let flag = match (name.as_str(), place) {
                ("barrier", Place::Rule) => &mut self.barrier,
                ("coordination_free", Place::Declaration) => &mut self.coordination_free,
                ("assume_monotone", Place::Rule | Place::Program) => &mut self.assume_monotone,
                ("explain", Place::Program) => &mut self.explain,
                _ => return false,
            };
            *flag = Some(Extent::of(attr));
            return true;
        }
        let list = match name.as_str() {
            "allow" => &mut self.allowed,
            "deny" => &mut self.denied,
            _ => return false,
        };
        let names = attr.parse_args_with(Punctuated::<Ident, Token![,]>::parse_terminated);
        names.map(|names| list.extend(names)).is_ok()
    }
}
