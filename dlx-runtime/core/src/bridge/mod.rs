//! The bridge to generated code: the traits that the macro implements, and the typed ends of a run.

mod columns;
mod program;
mod relation;
mod trees;
pub mod typing;

pub use columns::*;
pub use program::*;
pub use relation::*;
pub use trees::*;
