//! The values of a program's lattices, which a run keeps beside its dictionaries.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, types};
use crate::ir::RelId;

impl Emitter<'_> {
    /// A lattice's `Rising`, as a place within `__domains`.
    pub(super) fn lattice(&self, lattice: RelId) -> TokenStream {
        let earlier = self.program.lattices().take_while(|&other| other != lattice);
        let path = types::path(earlier.count(), self.program.lattices().count());
        quote!((*__domains).lattices #path)
    }

    /// The type of the tree of lattices, and an expression that makes it from `__dictionaries`.
    pub(super) fn lattice_tree(&self) -> (TokenStream, TokenStream) {
        let domains = &self.planned.domains;
        let leaf = |lattice: RelId| {
            let (payloads, key) = domains.columns[lattice.0].split_last()?;
            let (ty, width) = (domains.all[payloads.0].ty.as_ref()?, key.len());
            let path = types::path(payloads.0, domains.all.len());
            let (name, can) = (
                &self.program.relations[lattice.0].name,
                quote!(__rt::lattice::Abilities::<#ty>::NEW),
            );
            let new = quote! {
                __rt::Rising::new(
                    #width,
                    ::std::sync::Arc::clone(&__dictionaries #path .0),
                    __rt::lattice::Evidence::new(#name, #can.printer(), #can.equality()),
                )
            };
            Some((quote!(__rt::Rising<#ty>), new))
        };
        let (leaves, new): (Vec<_>, Vec<_>) = self.program.lattices().filter_map(leaf).unzip();
        (types::tree(&leaves), types::tree(&new))
    }

    /// `Compiled::lattice`, if there are any.
    pub(super) fn lattice_method(&self) -> TokenStream {
        let (numbers, places): (Vec<_>, Vec<_>) =
            self.program.lattices().map(|lattice| (lattice.0, self.lattice(lattice))).unzip();
        if numbers.is_empty() {
            return TokenStream::new();
        }
        quote! {
            fn lattice(__domains: &Self::Domains, __relation: ::core::primitive::usize) -> &dyn __rt::AnyRising {
                match __relation { #(#numbers => &#places,)* _ => ::core::unreachable!() }
            }
        }
    }
}
