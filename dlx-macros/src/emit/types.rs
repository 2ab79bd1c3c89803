//! The types of rows, columns and dictionaries.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Generics, Ident, Index, parse_quote};

use super::Emitter;
use crate::ir::{Port, Program};
use crate::plan::{DomainId, Link};

/// The user's generics, with a column's bounds on each column type that has a type parameter.
pub fn bounded(program: &Program) -> Generics {
    let mut generics = program.interface.generics.clone();
    let parameters: Vec<Ident> =
        generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    let mut seen = Vec::new();
    for ty in program.relations.iter().flat_map(|relation| relation.columns.iter().flatten()) {
        let tokens = ty.to_token_stream();
        if mentions(tokens.clone(), &parameters) && !seen.contains(&tokens.to_string()) {
            seen.push(tokens.to_string());
            let bound =
                parse_quote!(#ty: ::core::clone::Clone + ::core::cmp::Ord + ::core::hash::Hash);
            generics.make_where_clause().predicates.push(bound);
        }
    }
    generics
}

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

/// The tuple of a relation's column types.
pub fn columns(port: &Port) -> TokenStream {
    let types = port.columns.iter().map(|column| &column.ty);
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
pub fn proof(link: &Link) -> TokenStream {
    let (from, to) = (located(&link.from, link.span), located(&link.to, link.span));
    quote_spanned!(link.span=> __rt::same::<#from, #to>())
}

impl Emitter<'_> {
    /// A domain's dictionary, as a place within `__domains`.
    pub(super) fn dictionary(&self, domain: DomainId) -> TokenStream {
        let (mut leaf, mut leaves, mut path) =
            (domain.0, self.planned.domains.all.len(), Vec::new());
        while leaves > 1 {
            let left = leaves / 2;
            path.push(Index::from(usize::from(leaf >= left)));
            (leaf, leaves) = if leaf < left { (leaf, left) } else { (leaf - left, leaves - left) };
        }
        path.extend(self.planned.domains.all[domain.0].ty.is_none().then(|| Index::from(0)));
        quote!((*__domains) #(.#path)*)
    }

    /// The dictionary of each of a relation's columns, under the type that the column declares.
    pub(super) fn dictionaries(&self, port: &Port) -> Vec<TokenStream> {
        let domains = &self.planned.domains;
        let dictionary = |(column, &domain): (&crate::ir::PortColumn, &DomainId)| {
            let dictionary = self.dictionary(domain);
            let proofs = domains.all[domain.0].path_to(&column.ty).into_iter().map(proof);
            proofs.fold(
                quote!(<::std::sync::Arc<_> as ::core::clone::Clone>::clone(&#dictionary)),
                |value, proof| quote!(#proof.cast(#value)),
            )
        };
        port.columns.iter().zip(&domains.columns[port.relation.0]).map(dictionary).collect()
    }
}
