//! What `#![explain]` adds to a program.

use dlx_lang::{Diagnostic, Program};
use proc_macro2::TokenStream;

/// Changes a checked program before it is lowered.
pub fn prepare(_: &mut Program, _: &mut Vec<Diagnostic>) {}

/// The items that stand beside the program's own.
pub fn emit(_runtime: &TokenStream, _: &Program, _: &crate::ir::Program) -> TokenStream {
    TokenStream::new()
}
