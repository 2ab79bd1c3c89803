//! Tells files which columns are tuples. No trait can, since a tuple may one day be `FromStr`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

use crate::ir::{Port, PortColumn};

/// The runtime reads and writes no longer tuple.
const MOST_ITEMS: usize = 12;

/// `None` if the type is not written as a tuple.
fn of_tuple(ty: &Type) -> Option<TokenStream> {
    match ty {
        Type::Paren(inner) => of_tuple(&inner.elem),
        Type::Tuple(tuple) if (1..=MOST_ITEMS).contains(&tuple.elems.len()) => {
            Some(of_each(tuple.elems.iter()))
        }
        _ => None,
    }
}

fn of_each<'a>(types: impl Iterator<Item = &'a Type>) -> TokenStream {
    let notations = types.map(|ty| of_tuple(ty).unwrap_or_else(|| quote!(__rt::Text)));
    quote!((#(#notations,)*))
}

/// `None` if no column is a tuple.
fn of_port(port: &Port) -> Option<TokenStream> {
    // A column's type is an alias by now, so only its spelling shows a tuple.
    let written = |column: &PortColumn| {
        let tuple = column.spelling.starts_with('(').then(|| syn::parse_str(&column.spelling).ok());
        tuple.flatten().unwrap_or(Type::Verbatim(TokenStream::new()))
    };
    let types: Vec<Type> = port.columns.iter().map(written).collect();
    types.iter().any(|ty| of_tuple(ty).is_some()).then(|| of_each(types.iter()))
}

/// The type of a port's leaf in the tree of inputs or of outputs.
pub fn leaf_type(port: &Port, bare: TokenStream) -> TokenStream {
    match of_port(port) {
        Some(notations) => quote!(__rt::Noted<#bare, #notations>),
        None => bare,
    }
}

/// The same leaf as an expression or a pattern.
pub fn leaf(port: &Port, bare: TokenStream) -> TokenStream {
    match of_port(port) {
        Some(_) => quote!(__rt::Noted(#bare, ::core::marker::PhantomData)),
        None => bare,
    }
}
