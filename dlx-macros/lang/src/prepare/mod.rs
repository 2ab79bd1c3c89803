//! What only rustc can tell a macro: whether a `cfg` holds, and what shared rules a path names.
//!
//! For each such question the macro expands to another call of itself, which rustc makes with the answer.

mod cfg;
mod export;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;

pub use self::export::shared;
use crate::parse::cursor::Cursor;
use crate::parse::groups;
use crate::parse::shared::{Definition, used_path};

/// Gives `expand` the tokens of a `dlx!`, once nothing is left to ask.
pub fn program(
    runtime: &TokenStream,
    tokens: TokenStream,
    expand: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let callback = Callback { runtime, name: quote!(compile) };
    callback.ask(&tokens, |tokens| tokens).unwrap_or_else(|| expand(tokens))
}

/// One of the runtime's two macros.
struct Callback<'a> {
    runtime: &'a TokenStream,
    name: TokenStream,
}

impl Callback<'_> {
    /// The first question about some items, if there is one. `whole` makes them into the macro's input.
    fn ask(
        &self,
        items: &TokenStream,
        whole: impl Fn(TokenStream) -> TokenStream,
    ) -> Option<TokenStream> {
        let Self { runtime, name } = self;
        let pieces = groups::pieces(items.clone());
        if let Some(predicate) = cfg::first(&pieces) {
            let call = |holds| {
                let input = whole(cfg::settle(&pieces, &predicate, holds)?);
                let predicate = if holds { predicate.clone() } else { quote!(not(#predicate)) };
                Some(quote!(#[cfg(#predicate)] #runtime::__private::#name! { #runtime #input }))
            };
            return Some([true, false].into_iter().filter_map(call).collect());
        }
        let (path, input) = (first_undefined(&pieces)?, whole(items.clone()));
        Some(quote!(#(#path)* ! { [#runtime::__private::#name] [#runtime @ #(#path)*] [; #input] }))
    }
}

/// The first path that a `use` names, and whose definition is not among the items yet.
fn first_undefined(pieces: &[Vec<TokenTree>]) -> Option<&[TokenTree]> {
    let mut definitions = Vec::new();
    pieces.iter().find_map(|piece| {
        let mut cursor = cfg::after_attributes(piece);
        if cursor.eat("@").is_some() {
            definitions.extend(Definition::read(&mut cursor).ok());
        }
        used_path(&cursor).filter(|path| !definitions.iter().any(|it| it.is_named(path)))
    })
}

fn cursor(tokens: &[TokenTree]) -> Cursor<'_> {
    Cursor::new(tokens, tokens.last().map_or_else(Span::call_site, TokenTree::span))
}
