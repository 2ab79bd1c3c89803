//! The compiler behind `dlx_runtime::dlx!`.

mod ir;
mod lower;
