//! The compiler behind `dlx_runtime::dlx!`.

mod ir;
mod lower;

/// Expands `$crate` followed by a program. Users call it through `dlx_runtime::dlx!`.
#[proc_macro]
pub fn compile(_input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    proc_macro::TokenStream::new()
}
