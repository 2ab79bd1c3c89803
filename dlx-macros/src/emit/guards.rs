//! Making an unfit column type one error, and not one for each place that generated code uses it.
//!
//! Each of the user's own types is replaced by an alias of itself, which goes through a constant
//! that checks its bounds. If that check fails, rustc takes the alias for an error that has been
//! reported, and is silent about all that follows from it.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Ident, Type, parse_quote};

use super::types::{column_or_payload, is_private, located, mentions};
use crate::ir::{Program, Relation, is_float};

/// Types that need no check.
pub(super) const PLAIN: [&str; 15] = [
    "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize", "bool",
    "char", "String",
];

/// Replaces the column types of `program`, and returns the aliases' definitions.
pub fn guard_columns(runtime: &TokenStream, program: &mut Program) -> TokenStream {
    let Program { interface, relations, .. } = program;
    // A constant cannot name a generic parameter.
    let name_of = |parameter: &GenericParam| match parameter {
        GenericParam::Lifetime(parameter) => parameter.lifetime.ident.clone(),
        GenericParam::Type(parameter) => parameter.ident.clone(),
        GenericParam::Const(parameter) => parameter.ident.clone(),
    };
    let parameters: Vec<Ident> = interface.generics.params.iter().map(name_of).collect();
    let stored = relations.iter_mut().flat_map(|Relation { columns, lattice, .. }| {
        columns
            .iter_mut()
            .flatten()
            .map(|ty| (ty, false))
            .chain(lattice.iter_mut().map(|ty| (ty, true)))
    });
    let declared = interface.ports.iter_mut().flat_map(|port| &mut port.columns);

    let (mut spellings, mut definitions) = (Vec::new(), TokenStream::new());
    for (ty, is_payload) in stored.chain(declared.map(|it| (&mut it.ty, it.is_payload))) {
        let column =
            if is_payload { column_or_payload(runtime, ty, true) } else { ty.to_token_stream() };
        let spelling = column.to_string();
        if PLAIN.contains(&&*spelling)
            || (is_float(ty) && !is_payload)
            || is_private(ty)
            || spelling.contains('&')
            || mentions(ty.to_token_stream(), &parameters)
        {
            continue;
        }
        let known = spellings.iter().position(|known| *known == spelling);
        let alias = format_ident!(
            "__{}Column{}",
            interface.name,
            known.unwrap_or(spellings.len()),
            span = Span::call_site()
        );
        if known.is_none() {
            spellings.push(spelling);
            definitions.extend(definition(runtime, &alias, ty, is_payload));
        }
        *ty = parse_quote!(#alias);
    }
    definitions
}

/// Documentation shows the type itself.
fn definition(runtime: &TokenStream, alias: &Ident, ty: &Type, is_payload: bool) -> TokenStream {
    let check = if is_payload { quote!(payload) } else { quote!(column) };
    let check = located(quote!(#runtime::__private::#check), syn::spanned::Spanned::span(ty));
    quote! {
        #[cfg(not(doc))]
        #[allow(dead_code, non_camel_case_types, clippy::all, clippy::pedantic)]
        type #alias = <#runtime::__private::Checked<{ #check::<#ty>() }> as #runtime::__private::Gives<#ty>>::Type;
        #[cfg(doc)]
        type #alias = #ty;
    }
}
