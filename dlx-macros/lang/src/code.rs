//! The stable names of errors.

macro_rules! codes {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// The kind of a fault.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $variant,)*
        }

        impl Code {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The stable name, which a message shows in square brackets.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    /// The tokens are not a program.
    Syntax = "syntax",
    /// A stated limit on size or nesting is passed.
    TooLarge = "too-large",
    /// An attribute is unknown or in the wrong place.
    InvalidAttribute = "invalid-attribute",
    /// The words of a declaration do not go together.
    InvalidDeclaration = "invalid-declaration",
    /// Two things have one name, here or in generated code.
    DuplicateName = "duplicate-name",
    /// A name cannot be used in generated code.
    ReservedName = "reserved-name",
    /// An atom names no declared relation.
    UnknownRelation = "unknown-relation",
    /// An atom has too many terms or too few.
    WrongArity = "wrong-arity",
    /// Nothing gives a variable its value.
    UnboundVariable = "unbound-variable",
    /// Variables each need the other's value first.
    CyclicBinding = "cyclic-binding",
    /// A `forall` variable stands where it may not, or nowhere.
    InvalidForall = "invalid-forall",
    /// An `agg` has an unknown function or the wrong argument.
    InvalidAggregate = "invalid-aggregate",
    /// A `use` does not fit the shared rules that it names.
    InvalidUse = "invalid-use",
    /// An `init` rule does not fill a shrinking relation.
    InvalidInit = "invalid-init",
    /// A rule of a well-founded relation has no three-valued meaning.
    InvalidWellFounded = "invalid-well-founded",
    /// A relation is used against the way it moves.
    NotSemiMonotone = "not-semi-monotone",
    /// No one node can decide all the negated atoms of a rule.
    Unfriendly = "unfriendly",
    /// An `init` rule is more than a projection.
    NotAProjection = "not-a-projection",
    /// The program needs more than its model allows.
    ModelExceeded = "model-exceeded",
    /// A relation depends on its own final contents.
    Unstratified = "unstratified",
    /// An output that must never wait depends on a rule that does.
    NeedsBarrier = "needs-barrier",
    /// A value that may still rise is used in a way that could be taken back.
    NotMonotone = "not-monotone",
}
