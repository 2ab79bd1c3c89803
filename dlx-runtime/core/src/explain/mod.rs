//! Why a row holds, why it does not, or why it is undecided.

/// What generated code needs.
#[doc(hidden)]
pub mod generated {
    pub use super::Why;
}

/// Explains the rows of the program `P` that are given as text.
#[doc(hidden)]
pub struct Why<P>(std::marker::PhantomData<P>);

impl<P> Why<P> {
    /// The only value.
    pub const NEW: Self = Self(std::marker::PhantomData);
}
