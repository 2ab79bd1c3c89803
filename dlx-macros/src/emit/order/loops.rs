//! The loops of an order.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Nest, id, set};
use crate::ir::{Term, Var};
use crate::plan::{Bound, SetForm, Slot, Source, Step};

/// A loop that counts its visits, and so lets the engine stop it.
pub(super) fn each(pattern: impl ToTokens, items: TokenStream, inner: TokenStream) -> TokenStream {
    quote!(for #pattern in #items { if __out.visit(__cx) { return; } #inner })
}

impl Nest<'_> {
    pub(super) fn delta(
        &mut self,
        slots: &[Slot],
        fetched: Option<Var>,
        by_key: bool,
        inner: TokenStream,
    ) -> TokenStream {
        let stride = (slots.len() + 2 * usize::from(fetched.is_some())).max(1);
        let (at, set) = (slots.len(), fetched.map(set).into_iter());
        if by_key {
            let body = self.bind_row(0, slots, inner);
            let body = quote!(let __row = &__run[0]; #(let #set = __run;)* #body);
            return each(quote!(__run), quote!(__cx.delta_by_key::<#stride>()), body);
        }
        let inner =
            quote!(#(let #set = __rt::Word { index: __row[#at], bits: __row[#at + 1] };)* #inner);
        let mut delta = quote!(__cx.delta::<#stride>());
        if let Some((index, place)) = self.order.first_lookup() {
            let index = self.index(index);
            delta = quote!(#index.ahead(#delta.as_flattened(), #stride, #place));
        }
        each(quote!(__row), delta, self.bind_row(0, slots, inner))
    }

    pub(super) fn each_of_set(
        &mut self,
        var: Var,
        form: SetForm,
        inner: TokenStream,
    ) -> TokenStream {
        let (set, id) = (set(var), id(var));
        match form {
            SetForm::Word => each(id, quote!(#set), inner),
            SetForm::Run | SetForm::Words => {
                let each = each(id, quote!(__word), inner);
                quote!(for &__word in #set { #each })
            }
            SetForm::Group(_) => {
                let next = self.index_keyed_by(var).into_iter();
                let each = each(quote!(&#id), quote!(#set.ids()), inner);
                let values = self.prefetch_values(var, quote!(#set.ids().as_chunks::<1>().0), 0);
                quote!(#(#next.prefetch_groups(#set);)* #values #each)
            }
        }
    }

    pub(super) fn rows(
        &mut self,
        source: Source,
        key: &[Term],
        slots: &[Slot],
        bounds: &[Bound],
        inner: TokenStream,
    ) -> TokenStream {
        let (name, ids) = (self.source(source, key), self.row(key));
        // An index's rows lack their first id, and a list's all of their key.
        let (rows, first) = match (source, &ids[..]) {
            (Source::Index(_), [key]) => {
                let tail = slots.len();
                (quote!(#name.group::<#tail>(#key)), 0)
            }
            (Source::Index(_), [key, prefix @ ..]) => {
                let (known, tail) = (prefix.len(), prefix.len() + slots.len());
                (quote!(#name.matching::<#tail, #known>(#key, [#(#prefix),*])), known)
            }
            _ => {
                let (known, tail, ids) = (key.len(), slots.len(), self.terms(key));
                (quote!(#name.get::<#known, #tail>([#(#ids),*])), 0)
            }
        };
        let body = self.bind_row(first, slots, inner);
        let (&[Slot::Bind(var), ..], [_, ..]) = (slots, bounds) else {
            let prefetch = |(place, slot): (usize, &Slot)| match *slot {
                Slot::Bind(var) => self.prefetch_values(var, quote!(__rows), first + place),
                Slot::Check(_) | Slot::Skip => None,
            };
            let values = slots.iter().enumerate().filter_map(prefetch);
            let each = each(quote!(__row), quote!(__rows), body);
            return quote!(let __rows = #rows; #(#values)* #each);
        };
        let narrowings = bounds.iter().map(|bound| self.narrowing(&name, bound, var, first));
        let each = each(quote!(__row), quote!(__rows), body);
        quote!(let mut __rows = #rows; if #name.ascends() { #(#narrowings)* } #each)
    }

    pub(super) fn prefix(
        &mut self,
        source: Source,
        first: Term,
        slots: &[Slot],
        var: Option<Var>,
        inner: TokenStream,
    ) -> TokenStream {
        let (sets, first, width, set) = (
            self.source(source, &[first]),
            self.term(first),
            slots.len() + 1,
            var.map_or(quote!(_), |var| set(var).into_token_stream()),
        );
        let body = self.bind_row(1, slots, inner);
        each(quote!((__row, #set)), quote!(#sets.starting_with::<#width>(#first)), body)
    }

    /// If Rust code reads a variable, brings in the values that it has at one place of some rows.
    fn prefetch_values(&self, var: Var, rows: TokenStream, place: usize) -> Option<TokenStream> {
        let is_decoded = |step: &Step| matches!(*step, Step::Rust { literal, .. } if self.clause.body[literal].lattice_key().is_none() && self.clause.body[literal].needs().contains(&var));
        let domain = self.clause.variables[var.0].domain?;
        let dictionary = self.emitter.dictionary(domain);
        self.order
            .steps
            .iter()
            .any(is_decoded)
            .then(|| quote!(#dictionary.prefetch(#rows, #place);))
    }

    /// Binds or checks the places of `__row` from `first` on.
    fn bind_row(&mut self, first: usize, slots: &[Slot], inner: TokenStream) -> TokenStream {
        slots.iter().enumerate().rev().fold(inner, |inner, (place, slot)| {
            match (*slot, first + place) {
                (Slot::Bind(var), place) => {
                    let id = id(var);
                    quote!(let #id = __row[#place]; #inner)
                }
                (Slot::Check(term), place) => {
                    let term = self.term(term);
                    quote!(if __row[#place] == #term { #inner })
                }
                (Slot::Skip, _) => inner,
            }
        })
    }
}
