//! A routine as a nest of loops and tests.
//!
//! Variable number `n` is `__v{n}` as an id, `__n{n}` as a computed value and `__s{n}` as a set.

mod storage;
mod values;

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

use super::{Emitter, types};
use crate::ir::{Literal, Term, Var};
use crate::plan::{Emit, Plan, Routine, SetForm, Slot, Source, Stage, Step};

impl Emitter<'_> {
    pub(super) fn routine(&self, plan: &Plan, stage: &Stage, number: usize) -> TokenStream {
        let routine = &plan.routines[number];
        let mut nest = Nest {
            emitter: self,
            stage,
            routine,
            number,
            before: BTreeMap::new(),
            after: Vec::new(),
            loops: false,
        };
        let innermost = nest.emit();
        let body = routine.steps.iter().rev().fold(innermost, |inner, step| nest.step(step, inner));
        let (before, after) = (nest.before.values(), nest.after);
        quote!(#(#before)* #body #(#after)*)
    }
}

/// Builds a routine from the inside out.
struct Nest<'a> {
    emitter: &'a Emitter<'a>,
    stage: &'a Stage,
    routine: &'a Routine,
    number: usize,
    /// The statements that name what the routine reads, by name.
    before: BTreeMap<String, TokenStream>,
    after: Vec<TokenStream>,
    /// Whether what has been built so far has a loop.
    loops: bool,
}

fn id(var: Var) -> Ident {
    format_ident!("__v{}", var.0)
}

fn value(var: Var) -> Ident {
    format_ident!("__n{}", var.0)
}

fn set(var: Var) -> Ident {
    format_ident!("__s{}", var.0)
}

impl Nest<'_> {
    fn step(&mut self, step: &Step, inner: TokenStream) -> TokenStream {
        match step {
            Step::Delta { slots, set, .. } => self.delta(slots, *set, inner),
            Step::Keys { index, var, unary, ranged } => {
                let range = if *ranged { quote!(__cx.keys()) } else { quote!(0..u32::MAX) };
                let index = self.index(*index);
                self.each(
                    *var,
                    &if *unary {
                        quote!(#index.members().ids(#range))
                    } else {
                        quote!(#index.keys(#range))
                    },
                    inner,
                )
            }
            Step::Fetch { source, key, var } => {
                let (source, key, set) = (self.source(*source), self.terms(key), set(*var));
                let fetch = match step {
                    Step::Fetch { source: Source::Index(_), .. } => quote!(#source.ids(#(#key)*)),
                    _ => quote!(#source.get([#(#key),*])),
                };
                // Writing an empty set costs less than a branch on whether it is.
                let is_last =
                    self.routine.steps.last().is_some_and(|last| std::ptr::eq(last, step));
                if is_last
                    && matches!(self.routine.emit, Emit::Set { var: emitted, .. } | Emit::Each { var: emitted, .. } if emitted == *var)
                {
                    quote!(let #set = #fetch; #inner)
                } else {
                    quote!(let #set = #fetch; if !#set.is_empty() { #inner })
                }
            }
            Step::Union { of, index, var } => {
                let union = self
                    .name("__union".into(), |union| quote!(let mut #union = __out.borrow_union();));
                self.after.push(quote!(__out.return_union(#union);));
                let (of, index, set) = (set(*of), self.index(*index), set(*var));
                self.loops = true;
                quote!(let #set = #union.of(#of, #index); if !#set.is_empty() { #inner })
            }
            Step::Each { var, form } => {
                let (set, id) = (set(*var), id(*var));
                let body = self.loop_body(inner);
                match form {
                    SetForm::Word => quote!(for #id in #set { #body }),
                    SetForm::Words => quote!(for &__word in #set { for #id in __word { #body } }),
                    SetForm::Group(_) => {
                        let met = self.index_met_by(*var).into_iter();
                        quote!(#(#met.prefetch_ends(#set);)* for &#id in #set.ids() { #body })
                    }
                }
            }
            Step::Intersection { var, index, key } => {
                let meet = self.name(
                    format!("__m{}", var.0),
                    |meet| quote!(let mut #meet = __out.borrow_intersection();),
                );
                self.after.insert(0, quote!(__out.return_intersection(#meet);));
                let (index, key, set, id, body) = (
                    self.index(*index),
                    self.term(*key),
                    set(*var),
                    id(*var),
                    self.loop_body(inner),
                );
                quote!(for &#id in #meet.common(#set.ids(), #index.ids(#key).ids()) { #body })
            }
            Step::Rows { source, key, slots } => self.rows(*source, key, slots, inner),
            Step::Test { probe, row, wanted } => {
                let is_there = self.probe(*probe, row);
                quote!(if #is_there == #wanted { #inner })
            }
            Step::Compare { left, right, wanted } => {
                let (left, right) = (id(*left), id(*right));
                quote!(if (#left == #right) == #wanted { #inner })
            }
            Step::Intern { var, domain, create, span } => {
                let (dictionary, id, value) =
                    (self.emitter.dictionary(*domain), id(*var), value(*var));
                let function = if *create { quote!(intern) } else { quote!(find) };
                let call = types::located(quote!(__rt::#function(&#dictionary, &#value)), *span);
                match create {
                    true => quote!(let #id = #call; #inner),
                    false => quote!(if let ::core::option::Option::Some(#id) = #call { #inner }),
                }
            }
            Step::Rust { literal, reads, binds } => match &self.routine.clause.body[*literal] {
                Literal::Rust(rust) => self.rust(rust, reads, binds, inner),
                _ => inner,
            },
            Step::Count { source, key, width, result, bound, span } => {
                let (rows, key) = (self.source(*source), self.terms(key));
                let count = match source {
                    Source::Index(_) => quote!(#rows.count(&[#(#key),*])),
                    _ => quote!(#rows.get::<#width>(&[#(#key),*]).len()),
                };
                self.bind(*result, *bound, &types::located(count, *span), inner)
            }
            Step::Fold { .. } => self.fold(step, inner),
            Step::IsHome { term, domain } => {
                let (term, domain) = (self.term(*term), domain.0);
                quote!(if __cx.is_home(#domain, #term) { #inner })
            }
            Step::Owns { input, row } => {
                let row = self.terms(row);
                quote!(if __cx.owns(#input, &[#(#row),*]) { #inner })
            }
        }
    }

    fn emit(&mut self) -> TokenStream {
        match &self.routine.emit {
            Emit::Row(_) => {
                let entry = self.entry(&self.routine.emit);
                quote!(__out.row(#entry);)
            }
            Emit::Each { var, emit } => {
                let (set, id, entry) = (set(*var), id(*var), self.entry(emit));
                self.loops = true;
                quote!(__out.each(#set, |#id| #entry);)
            }
            Emit::Set { key, var, form, except } => {
                let (key, set, except) =
                    (self.terms(key), set(*var), except.iter().map(|&var| id(var)));
                self.loops = *form != SetForm::Word;
                match form {
                    SetForm::Word => quote!(__out.word([#(#key),*], #set #(.without(#except))*);),
                    SetForm::Words => {
                        quote!(__out.words([#(#key),*], #set, |__word| __word #(.without(#except))*);)
                    }
                    SetForm::Group(_) => quote!(__out.ids(#set);),
                }
            }
        }
    }

    /// The ids of a single row, or of a word that is not empty, as the target takes them.
    fn entry(&mut self, emit: &Emit) -> TokenStream {
        let (key, word) = match emit {
            Emit::Row(row) => {
                let mut key = self.row(row);
                let last = key.pop_if(|_| self.stage.tables[self.routine.target].is_packed());
                (key, last.map(|last| quote!(__rt::Word::of(#last))))
            }
            Emit::Set { key, var, .. } => (self.terms(key), Some(set(*var).into_token_stream())),
            Emit::Each { emit, .. } => return self.entry(emit),
        };
        let word = word.into_iter();
        quote!([#(#key,)* #(#word.index, #word.bits)*])
    }

    fn delta(&mut self, slots: &[Slot], fetched: Option<Var>, inner: TokenStream) -> TokenStream {
        let stride = (slots.len() + 2 * usize::from(fetched.is_some())).max(1);
        let (at, set) = (slots.len(), fetched.map(set).into_iter());
        if self.routine.steps.iter().any(|step| matches!(step, Step::Union { .. })) {
            let body = self.bind_row(0, slots, inner);
            let body = self.loop_body(body);
            return quote! {
                for __run in __cx.delta_by_key::<#stride>() {
                    let __row = &__run[0];
                    #(let #set = __run;)*
                    #body
                }
            };
        }
        let inner =
            quote!(#(let #set = __rt::Word { index: __row[#at], bits: __row[#at + 1] };)* #inner);
        let mut delta = quote!(__cx.delta::<#stride>());
        if let Some((index, place)) = self.routine.lookup() {
            let index = self.index(index);
            delta = quote!(#index.ahead(#delta.as_flattened(), #stride, #place));
        }
        self.each_row(&delta, 0, slots, inner)
    }

    fn rows(
        &mut self,
        source: Source,
        key: &[Term],
        slots: &[Slot],
        inner: TokenStream,
    ) -> TokenStream {
        let (name, ids, width) = (self.source(source), self.terms(key), key.len() + slots.len());
        // An index's rows lack their first id.
        let (rows, first) = match (source, &ids[..], width - 1) {
            (Source::Index(_), [key], tail) => (quote!(#name.group::<#tail>(#key)), 0),
            (Source::Index(_), [key, prefix @ ..], tail) => {
                let known = prefix.len();
                (quote!(#name.matching::<#tail, #known>(#key, [#(#prefix),*])), known)
            }
            _ => (quote!(#name.get::<#width>(&[#(#ids),*])), ids.len()),
        };
        self.each_row(&rows, first, slots, inner)
    }

    /// A loop over `rows`, whose places from `first` on are `slots`.
    fn each_row(
        &mut self,
        rows: &TokenStream,
        first: usize,
        slots: &[Slot],
        inner: TokenStream,
    ) -> TokenStream {
        let body = self.bind_row(first, slots, inner);
        let body = self.loop_body(body);
        quote!(for __row in #rows { #body })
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

    fn each(&mut self, var: Var, ids: &TokenStream, inner: TokenStream) -> TokenStream {
        let (id, body) = (id(var), self.loop_body(inner));
        quote!(for #id in #ids { #body })
    }

    /// An innermost loop over stored rows ends soon by itself. The others let the engine stop them.
    fn loop_body(&mut self, inner: TokenStream) -> TokenStream {
        let tick = std::mem::replace(&mut self.loops, true).then(|| {
            quote!(if __out.tick(__cx) {
                return;
            })
        });
        quote!(#tick #inner)
    }
}
