//! The stable names of warnings, and the `allow` and `deny` that use them.

use syn::Ident;

use crate::diagnostic::Report;
use crate::syntax::plain;
use crate::{Code, Diagnostic, Marks, text};

/// The kind of a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lint {
    /// A variable stands once in its rule.
    SingletonVariable,
    /// A variable has the name of a constant in scope.
    ShadowedConstant,
    /// A name stands where a variable would, but is spelt as a constant, and there is none.
    UnknownConstant,
    /// No output depends on a relation.
    UnusedRelation,
    /// A relation is empty on every input.
    NeverFilled,
    /// A body contradicts itself.
    NeverFires,
    /// A head gets every combination of some parts of its body.
    CrossProduct,
    /// An `agg` ranges over one value.
    AggregateOfOne,
    /// A rule or a program has leave to wait, and does not.
    NeedlessBarrier,
}

/// What `allow` and `deny` call all the warnings together.
const EVERY_LINT: &str = "warnings";

impl Lint {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::SingletonVariable,
        Self::ShadowedConstant,
        Self::UnknownConstant,
        Self::UnusedRelation,
        Self::NeverFilled,
        Self::NeverFires,
        Self::CrossProduct,
        Self::AggregateOfOne,
        Self::NeedlessBarrier,
    ];

    /// The stable name, which a message shows in square brackets.
    pub fn name(self) -> &'static str {
        match self {
            Self::SingletonVariable => "singleton-variable",
            Self::ShadowedConstant => "shadowed-constant",
            Self::UnknownConstant => "unknown-constant",
            Self::UnusedRelation => "unused-relation",
            Self::NeverFilled => "never-filled",
            Self::NeverFires => "never-fires",
            Self::CrossProduct => "cross-product",
            Self::AggregateOfOne => "aggregate-of-one",
            Self::NeedlessBarrier => "needless-barrier",
        }
    }

    /// The name as `allow` and `deny` take it.
    pub fn word(self) -> String {
        self.name().replace('-', "_")
    }

    /// What the attributes of one place say of it. Its own name counts for more than `warnings`.
    pub(super) fn level(self, marks: &Marks) -> Option<Level> {
        for word in [self.word().as_str(), EVERY_LINT] {
            for (level, names) in [(Level::Deny, &marks.denied), (Level::Allow, &marks.allowed)] {
                if names.iter().any(|name| name == word) {
                    return Some(level);
                }
            }
        }
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Allow,
    Deny,
}

/// Every name in an `allow` or a `deny` is that of a warning.
pub(super) fn check_names<'a>(places: impl Iterator<Item = &'a Marks>, report: &mut Report) {
    let mut known: Vec<String> = Lint::ALL.iter().map(|lint| lint.word()).collect();
    known.push(EVERY_LINT.into());
    let mut reported: Vec<&Ident> = Vec::new();
    for name in places.flat_map(|marks| marks.allowed.iter().chain(&marks.denied)) {
        if known.contains(&plain(name)) || reported.contains(&name) || report.is_full() {
            continue;
        }
        reported.push(name);
        let help = match text::nearest(&plain(name), known.iter().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the names are {}", text::list(&known)),
        };
        let message = format!("dlx has no warning `{name}`");
        report.add(Diagnostic::new(Code::InvalidAttribute, name.span(), message).help(help));
    }
}
