//! Warnings, as tokens that make rustc show them.

use dlx_lang::Warning;
use proc_macro2::TokenStream;

/// An anonymous item that draws the warnings.
pub fn warnings(_: &[Warning]) -> TokenStream {
    TokenStream::new()
}
