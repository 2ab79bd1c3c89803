//! How an order names and asks the indexes, tables and constants that it reads.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

use super::{Nest, id, set};
use crate::emit::data::option;
use crate::ir::{RelId, Term, Var};
use crate::plan::{IndexRead, Probe, Source, Step, TableKind};

impl Nest<'_> {
    /// Whether a row is there.
    pub(super) fn probe(&mut self, probe: Probe, terms: &[Term]) -> TokenStream {
        let row = self.row(terms);
        let position = |index: TokenStream| match &row[..] {
            [key, tail @ ..] if !tail.is_empty() => quote!(#index.position(#key, [#(#tail),*])),
            _ => quote!(::core::option::Option::Some(#(#row)*)),
        };
        match probe {
            Probe::In(source) => {
                let (key, last) = row.split_at(row.len() - 1);
                let name = self.source(source, &terms[..key.len()]);
                match (source, key) {
                    (Source::Index(_), []) => quote!(#name.members().contains(#(#last)*)),
                    (Source::Index(_), _) => {
                        let position = position(name);
                        quote!(#position.is_some())
                    }
                    (_, []) => quote!(#name.contains(#(#last)*)),
                    _ => quote!(#name.contains([#(#key),*], #(#last)*)),
                }
            }
            Probe::Word(var) => {
                let set = set(var);
                quote!(#set.contains(#(#row)*))
            }
            Probe::Left(table) => {
                let table = self.table(table);
                let position = position(quote!(#table.positions()));
                quote!((!#table.lacks(#position)))
            }
        }
    }

    /// Names something at the top of the function.
    pub(super) fn name(
        &mut self,
        name: String,
        statement: impl FnOnce(&Ident) -> TokenStream,
    ) -> Ident {
        let ident = format_ident!("{name}");
        self.before.entry(name).or_insert_with(|| statement(&ident));
        ident
    }

    pub(super) fn index(&mut self, IndexRead { index, atom }: IndexRead) -> Ident {
        let name = format!("__i{index}_{}", atom.map_or(0, |atom| atom + 1));
        let atom = option(atom);
        self.name(name, |name| {
            quote!(let ::core::option::Option::Some(#name) = __cx.index(#index, #atom, __out) else { return };)
        })
    }

    /// The first index in which a later step looks up the group of `var`, if there is one.
    pub(super) fn index_keyed_by(&mut self, var: Var) -> Option<Ident> {
        let is_keyed = |(_, key): &(IndexRead, Term)| *key == Term::Var(var);
        let (index, _) = self.order.steps.iter().filter_map(Step::lookup).find(is_keyed)?;
        Some(self.index(index))
    }

    fn table(&mut self, table: usize) -> Ident {
        let store = accessor(&self.stage.tables[table].kind);
        self.name(format!("__t{table}"), |name| quote!(let #name = __cx.table(#table).#store();))
    }

    /// A secondary index is asked for where a join first reaches it, which it may never do, and
    /// again for a key that it does not cover.
    fn secondary(&mut self, number: usize, first: Option<Term>) -> TokenStream {
        let store = accessor(&self.stage.secondaries[number].kind);
        let name = self
            .name(format!("__x{number}"), |it| quote!(let mut #it = ::core::option::Option::None;));
        let first = first.map(|term| self.term(term));
        let (covers, first) = (first.iter(), option(first.as_ref()));
        quote! {
            (match #name {
                ::core::option::Option::Some((__keys, __index)) #(if __rt::Coverage::has(__keys, #covers))* => __index,
                _ => {
                    let ::core::option::Option::Some((__keys, __index)) = __cx.secondary(#number, #first, __out) else { return };
                    #name.insert((__keys, __index.#store())).1
                }
            })
        }
    }

    /// What to ask for the rows that start with `key`.
    pub(super) fn source(&mut self, source: Source, key: &[Term]) -> TokenStream {
        match source {
            Source::Index(index) => self.index(index).into_token_stream(),
            Source::Table(table) => self.table(table).into_token_stream(),
            Source::Secondary(number) => self.secondary(number, key.first().copied()),
            Source::Finished(RelId(relation)) => {
                let statement = |name: &Ident| quote!(let #name = __cx.finished_sets(#relation););
                self.name(format!("__f{relation}"), statement).into_token_stream()
            }
        }
    }

    pub(super) fn term(&mut self, term: Term) -> TokenStream {
        let name = match term {
            Term::Var(var) => id(var),
            Term::Const(crate::ir::ConstId(number)) => self
                .name(format!("__c{number}"), |name| quote!(let #name = __cx.constant(#number);)),
            Term::Wildcard => return quote!(0),
        };
        quote!(#name)
    }

    pub(super) fn terms(&mut self, terms: &[Term]) -> Vec<TokenStream> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    /// The ids of a plain row: a row of no columns is the id 0.
    pub(super) fn row(&mut self, terms: &[Term]) -> Vec<TokenStream> {
        self.terms(if terms.is_empty() { &[Term::Wildcard] } else { terms })
    }
}

fn accessor(kind: &TableKind) -> Option<Ident> {
    kind.accessor().map(|method| format_ident!("{method}"))
}
