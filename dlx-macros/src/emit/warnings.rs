//! Warnings, as tokens that make rustc show them.
//!
//! On stable Rust a macro can warn only by using a deprecated item. Under `#[warn(warnings)]` that
//! stays a warning in a crate that denies them, so a new warning stops no build.

use dlx_lang::{Condition, Warning};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

/// Anonymous items that draw the warnings, and an error for each that is denied.
pub fn warnings(warnings: &[Warning]) -> TokenStream {
    warnings.iter().map(warning).collect()
}

fn warning(warning: &Warning) -> TokenStream {
    let items = match &warning.condition {
        None if warning.denied => return warning.extent.compile_error(&warning.to_string()),
        None => always(warning),
        Some(Condition::InModule(name)) => if_in_module(warning, name),
        Some(Condition::NotInScope(name)) => unless_in_scope(warning, name),
    };
    quote! {
        #[allow(unused, deprecated, nonstandard_style, clippy::all, clippy::pedantic, clippy::nursery)]
        const _: () = { #items };
    }
}

fn level(warning: &Warning) -> TokenStream {
    if warning.denied { quote!(#[deny(deprecated)]) } else { quote!(#[warn(warnings, deprecated)]) }
}

/// A constant with the deprecated field `warning`.
fn deprecated_field(warning: &Warning, constant: &str) -> TokenStream {
    let (note, constant) = (warning.to_string(), Ident::new(constant, Span::call_site()));
    quote! {
        struct dlx { #[deprecated(note = #note)] warning: () }
        const #constant: dlx = dlx { warning: () };
    }
}

/// A read of that field. It has two ends, so rustc underlines the whole extent.
fn read_field(warning: &Warning, constant: &str) -> TokenStream {
    let constant = Ident::new(constant, warning.extent.first);
    let (level, field) = (level(warning), Ident::new("warning", warning.extent.last));
    quote!(#level let _ = #constant.#field;)
}

fn always(warning: &Warning) -> TokenStream {
    [deprecated_field(warning, "DLX"), read_field(warning, "DLX")].into_iter().collect()
}

/// `hidden` exports a harmless value of the name, unless the module has one, whose private import
/// then hides it. So the user's item is never used, and may be of any type.
///
/// An import fails if it finds nothing at all, so `module` has a type of the name.
fn if_in_module(warning: &Warning, name: &str) -> TokenStream {
    let (loud, read) = (deprecated_field(warning, name), read_field(warning, name));
    let name = Ident::new(name, Span::call_site());
    quote! {
        #loud
        mod hidden {
            mod module {
                pub use super::super::*;
                pub struct #name {}
            }
            mod harmless {
                pub struct Harmless { pub warning: () }
                pub const #name: Harmless = Harmless { warning: () };
            }
            pub use self::harmless::*;
            use self::module::#name;
        }
        {
            use hidden::*;
            #read
        }
    }
}

/// The inner `dlx` is the user's value if there is one, and otherwise the deprecated constant.
fn unless_in_scope(warning: &Warning, name: &str) -> TokenStream {
    let (note, level) = (warning.to_string(), level(warning));
    let (name, used) =
        (Ident::new(name, Span::call_site()), Ident::new("dlx", warning.extent.first));
    quote! {
        #[deprecated(note = #note)]
        const dlx: () = ();
        {
            struct #name {}
            use #name as dlx;
            { #level use #used as _; }
        }
    }
}
