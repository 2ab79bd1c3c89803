//! How a routine names and asks the indexes, tables and constants that it reads.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;

use super::{Nest, id, set};
use crate::ir::{RelId, Term, Var};
use crate::plan::{Probe, Source, Step, TableKind};

impl Nest<'_> {
    /// Whether a row is there.
    pub(super) fn probe(&mut self, probe: Probe, row: &[Term]) -> TokenStream {
        let row = self.row(row);
        let position = |index: &Ident| match &row[..] {
            [key, tail @ ..] if !tail.is_empty() => quote!(#index.position(#key, [#(#tail),*])),
            _ => quote!(::core::option::Option::Some(#(#row)*)),
        };
        match (probe, &row[..]) {
            (Probe::Index(index), [id]) => {
                let index = self.index(index);
                quote!(#index.members().contains(#id))
            }
            (Probe::Index(index), _) => {
                let position = position(&self.index(index));
                quote!(#position.is_some())
            }
            (Probe::Table(table), [key @ .., last]) if !key.is_empty() => {
                let table = self.table(table);
                quote!(#table.contains([#(#key),*], #last))
            }
            (Probe::Finished(relation), _) => {
                let (sets, (key, last)) = (self.kept(relation), row.split_at(row.len() - 1));
                quote!(#sets.contains([#(#key),*], #(#last)*))
            }
            (Probe::Table(table), _) => {
                let table = self.table(table);
                quote!(#table.contains(#(#row)*))
            }
            (Probe::Word(var), _) => {
                let set = set(var);
                quote!(#set.contains(#(#row)*))
            }
            (Probe::Left { table, index }, _) => {
                let (table, position) = (self.table(table), position(&self.index(index)));
                quote!((!#table.lacks(#position)))
            }
        }
    }

    /// Names something at the top of the routine.
    pub(super) fn name(
        &mut self,
        name: String,
        statement: impl FnOnce(&Ident) -> TokenStream,
    ) -> Ident {
        let ident = format_ident!("{name}");
        self.before.entry(name).or_insert_with(|| statement(&ident));
        ident
    }

    pub(super) fn index(&mut self, index: usize) -> Ident {
        self.name(format!("__i{index}"), |name| quote!(let #name = __cx.finished(#index);))
    }

    /// The index whose group under `var` is intersected with another, if there is one.
    pub(super) fn index_met_by(&mut self, var: Var) -> Option<Ident> {
        let index = self.routine.steps.iter().find_map(|step| match *step {
            Step::Intersection { index, key, .. } if key == Term::Var(var) => Some(index),
            _ => None,
        });
        index.map(|index| self.index(index))
    }

    fn table(&mut self, table: usize) -> Ident {
        let kind = match self.stage.tables[table].kind {
            TableKind::Unary => quote!(unary),
            TableKind::Lists { .. } => quote!(lists),
            TableKind::Survivors { .. } => quote!(survivors),
            TableKind::Counters { .. } => quote!(counters),
            // No rule looks into a block or a list.
            TableKind::Sets { .. } | TableKind::Block | TableKind::List => quote!(sets),
        };
        self.name(format!("__t{table}"), |name| quote!(let #name = __cx.#kind(#table);))
    }

    fn kept(&mut self, RelId(relation): RelId) -> Ident {
        self.name(format!("__k{relation}"), |name| quote!(let #name = __cx.kept(#relation);))
    }

    pub(super) fn source(&mut self, source: Source) -> Ident {
        match source {
            Source::Index(index) => self.index(index),
            Source::Table(table) => self.table(table),
            Source::Finished(relation) => self.kept(relation),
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
