//! The bridge to generated code: the traits that the macro implements, and the typed ends of a run.

mod columns;
mod domains;
mod noted;
mod parameters;
mod program;
mod relation;
mod row_set;
mod state;
mod trees;
pub mod typing;
mod well_founded;

pub use columns::*;
pub use domains::*;
pub use noted::*;
pub use parameters::*;
pub use program::*;
pub use relation::*;
#[cfg(feature = "cluster")]
pub(crate) use row_set::RowSet;
pub use state::*;
pub use trees::*;
pub use well_founded::*;
