//! What `#![explain]` adds to a program.

use dlx_lang::Program;
use proc_macro2::TokenStream;

/// The items that stand beside the program's own.
pub fn emit(
    _runtime: &TokenStream,
    _: &Program,
    _is_sound: bool,
    _source: &TokenStream,
) -> TokenStream {
    TokenStream::new()
}
