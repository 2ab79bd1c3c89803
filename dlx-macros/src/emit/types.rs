//! The types of rows, columns and dictionaries.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, Index, Type};

use super::Emitter;
use crate::ir::{Port, is_float};
use crate::plan::{DomainId, Link};

/// Whether any of `names` stands in the tokens.
pub fn mentions(tokens: TokenStream, names: &[Ident]) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => names.contains(&ident),
        TokenTree::Group(group) => mentions(group.stream(), names),
        TokenTree::Punct(_) | TokenTree::Literal(_) => false,
    })
}

/// A row's type: a tuple, or the bare type of one column.
pub fn row(port: &Port) -> TokenStream {
    bare(port.columns.iter().map(|column| column.ty.to_token_stream()).collect())
}

/// A tuple, or its only item.
pub fn bare(items: Vec<TokenStream>) -> TokenStream {
    if let [item] = &items[..] { item.clone() } else { quote!((#(#items),*)) }
}

/// The runtime's `Column` that holds values of a type. `runtime` is a path that has `Float`.
pub fn column(runtime: &TokenStream, ty: &Type) -> TokenStream {
    if is_float(ty) {
        located(quote!(#runtime::Float<#ty>), ty.span())
    } else {
        ty.to_token_stream()
    }
}

/// The same, or that which holds them as the payloads of a lattice.
pub fn column_or_payload(runtime: &TokenStream, ty: &Type, is_payload: bool) -> TokenStream {
    if is_payload { quote!(#runtime::lattice::Joined<#ty>) } else { column(runtime, ty) }
}

/// Whether a type is one that lowering wrote, which only generated code can name.
pub fn is_private(ty: &Type) -> bool {
    mentions(ty.to_token_stream(), &[Ident::new("__rt", Span::call_site())])
}

/// The tuple of a relation's columns.
pub fn columns(runtime: &TokenStream, port: &Port) -> TokenStream {
    let types = port.columns.iter().map(|it| column_or_payload(runtime, &it.ty, it.is_payload));
    quote!((#(#types,)*))
}

/// A balanced tree of pairs, as a type, an expression or a pattern.
pub fn tree(leaves: &[TokenStream]) -> TokenStream {
    match leaves {
        [] => quote!(()),
        [leaf] => leaf.clone(),
        _ => {
            let (left, right) = leaves.split_at(leaves.len() / 2);
            let (left, right) = (tree(left), tree(right));
            quote!((#left, #right))
        }
    }
}

/// The same tokens, reported at `span`.
pub fn located(tokens: impl ToTokens, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        let at = token.span().located_at(span);
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), located(group.stream(), span)).into();
        }
        token.set_span(at);
        token
    };
    tokens.into_token_stream().into_iter().map(relocate).collect()
}

/// The proof that a link's two types are one, or else an error at its term.
pub fn proof(runtime: &TokenStream, link: &Link) -> TokenStream {
    let column = |ty| located(column_or_payload(runtime, ty, link.is_payload), link.span);
    let [from, to] = [&link.from, &link.to].map(column);
    quote_spanned!(link.span=> __rt::same::<#from, #to>())
}

/// The fields that lead to a leaf of a [`tree`].
pub fn path(mut leaf: usize, mut leaves: usize) -> TokenStream {
    let mut path = Vec::new();
    while leaves > 1 {
        let left = leaves / 2;
        path.push(Index::from(usize::from(leaf >= left)));
        (leaf, leaves) = if leaf < left { (leaf, left) } else { (leaf - left, leaves - left) };
    }
    quote!(#(.#path)*)
}

impl Emitter<'_> {
    /// Whether `__domains` is a `WithState`, and not just the dictionaries.
    pub(super) fn has_state(&self) -> bool {
        !self.interface.parameters.is_empty() || self.program.lattices().next().is_some()
    }

    /// A domain's dictionary, as a place within `__domains`.
    pub(super) fn dictionary(&self, domain: DomainId) -> TokenStream {
        let all = &self.planned.domains.all;
        let within = self.has_state().then(|| quote!(.dictionaries));
        let (path, inner) =
            (path(domain.0, all.len()), (!all[domain.0].is_placed()).then(|| quote!(.0)));
        quote!((*__domains) #within #path #inner)
    }

    /// The dictionary of each of a relation's columns, under the type that the column declares.
    pub(super) fn dictionaries(&self, port: &Port) -> Vec<TokenStream> {
        let domains = &self.planned.domains;
        let dictionary = |(column, &domain): (&crate::ir::PortColumn, &DomainId)| {
            let dictionary = self.dictionary(domain);
            let proofs = domains.all[domain.0]
                .path_to(&column.ty)
                .into_iter()
                .map(|link| proof(self.runtime, link));
            proofs.fold(
                quote!(<::std::sync::Arc<_> as ::core::clone::Clone>::clone(&#dictionary)),
                |value, proof| quote!(#proof.cast(#value)),
            )
        };
        port.columns.iter().zip(&domains.columns[port.relation.0]).map(dictionary).collect()
    }
}
