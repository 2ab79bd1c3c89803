//! An order as a nest of loops and tests.
//!
//! Variable number `n` is `__v{n}` as an id, `__n{n}` as a computed value and `__s{n}` as a set.

mod fold;
mod lattices;
mod loops;
mod memos;
mod storage;
mod values;

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

use super::{Emitter, types};
use crate::ir::{Literal, Term, Var};
use crate::plan::{Clause, Emit, Mask, Order, Routine, SetForm, Source, Stage, Step};

impl Emitter<'_> {
    /// The body of the function for the `number`th order of a plan.
    pub(super) fn order(
        &self,
        stage: &Stage,
        routine: &Routine,
        order: &Order,
        number: usize,
    ) -> TokenStream {
        let mut nest = Nest {
            emitter: self,
            stage,
            clause: &stage.clauses[routine.clause].clause,
            is_packed: stage.tables[routine.target].kind.is_packed(),
            order,
            number,
            before: BTreeMap::new(),
            after: Vec::new(),
            names: 0,
        };
        let innermost = nest.emit();
        let body = nest.steps(&order.steps, innermost);
        let (before, after) = (nest.before.values(), nest.after);
        quote!(#(#before)* #body #(#after)*)
    }
}

/// Builds an order from the inside out.
struct Nest<'a> {
    emitter: &'a Emitter<'a>,
    stage: &'a Stage,
    clause: &'a Clause,
    /// Whether its target takes packed entries.
    is_packed: bool,
    order: &'a Order,
    number: usize,
    /// The statements that name what it reads, by name.
    before: BTreeMap<String, TokenStream>,
    after: Vec<TokenStream>,
    /// How many labels and memos it has.
    names: usize,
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
    fn steps(&mut self, steps: &[Step], innermost: TokenStream) -> TokenStream {
        steps.iter().rev().fold(innermost, |inner, step| self.step(step, inner))
    }

    fn step(&mut self, step: &Step, inner: TokenStream) -> TokenStream {
        match step {
            Step::Delta { slots, set, by_key, .. } => self.delta(slots, *set, *by_key, inner),
            Step::Keys { index, var, unary, ranged } => {
                let range = if *ranged {
                    quote!(__cx.keys())
                } else {
                    quote!(0..::core::primitive::u32::MAX)
                };
                let index = self.index(*index);
                let keys = if *unary { quote!(members().ids) } else { quote!(keys) };
                loops::each(id(*var), quote!(#index.#keys(#range)), inner)
            }
            Step::Fetch { source, key, var } => self.fetch(*source, key, *var, inner),
            Step::Union { of, index, var } => {
                let union =
                    self.name("__union".into(), |it| quote!(let mut #it = __out.borrow_union();));
                self.after.push(quote!(__out.return_union(#union);));
                let (of, index, set) = (set(*of), self.index(*index), set(*var));
                quote!(let #set = #union.of(#of, #index); if !#set.is_empty() { #inner } __out.count(#union.merged());)
            }
            Step::Each { var, form } => self.each_of_set(*var, *form, inner),
            Step::Intersect { var, index, key } => {
                let name = format!("__j{}", var.0);
                let scratch =
                    self.name(name, |it| quote!(let mut #it = __out.borrow_intersection();));
                self.after.insert(0, quote!(__out.return_intersection(#scratch);));
                let (index, key, set, id) =
                    (self.index(*index), self.term(*key), set(*var), id(*var));
                let each =
                    loops::each(quote!(&#id), quote!(#scratch.common(#set.ids(), __other)), inner);
                quote!(let __other = #index.ids(#key).ids(); __out.count(__other.len().min(#set.ids().len())); #each)
            }
            Step::Rows { source, key, slots, bounds } => {
                self.rows(*source, key, slots, bounds, inner)
            }
            Step::Exists { steps, memo } => self.exists(steps, memo.as_ref(), inner),
            Step::Distinct(memo) => self.distinct(memo, inner),
            Step::Prefix { source, first, slots, var } => {
                self.prefix(*source, *first, slots, *var, inner)
            }
            Step::Mask { var, index } => {
                let (set, index) = (set(*var), self.index(*index));
                quote!(let #set = #set.within(#index.members()); if #set.bits != 0 { #inner })
            }
            Step::Test { probe, row, wanted } => {
                let is_there = self.probe(*probe, row);
                quote!(if #is_there == #wanted { #inner })
            }
            Step::SameId { left, right, wanted } => {
                let (left, right) = (id(*left), id(*right));
                quote!(if (#left == #right) == #wanted { #inner })
            }
            Step::Intern { var, domain, create, span } => {
                let (dictionary, id) = (self.emitter.dictionary(*domain), id(*var));
                let function = if *create { quote!(intern) } else { quote!(find) };
                let value = self.as_column(*var, *domain, *span);
                let call = quote!(__rt::#function(&#dictionary, #value));
                match create {
                    true => quote!(let #id = #call; #inner),
                    false => quote!(if let ::core::option::Option::Some(#id) = #call { #inner }),
                }
            }
            Step::Rust { literal, reads, binds } => match &self.clause.body[*literal] {
                Literal::Rust(rust) => self.rust(rust, reads, binds, inner),
                _ => inner,
            },
            Step::Count { source, key, result, bound, span } => {
                let (rows, key) = (self.source(*source, key), self.terms(key));
                let count = types::located(quote!(#rows.count(&[#(#key),*])), *span);
                self.bind(*result, *bound, &self.counted(*result, count), inner)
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

    fn fetch(&mut self, source: Source, key: &[Term], var: Var, inner: TokenStream) -> TokenStream {
        let (name, key, set) = (self.source(source, key), self.terms(key), set(var));
        let fetch = match source {
            Source::Index(_) => quote!(#name.ids(#(#key)*)),
            _ => quote!(#name.get([#(#key),*])),
        };
        // Writing an empty set costs less than a branch on whether it is.
        let is_last =
            matches!(self.order.steps.last(), Some(&Step::Fetch { var: last, .. }) if last == var);
        let is_written = matches!(self.order.emit, Emit::Set { var: it, .. } | Emit::Each { var: it, .. } if it == var);
        if is_last && is_written {
            quote!(let #set = #fetch; #inner)
        } else {
            quote!(let #set = #fetch; if !#set.is_empty() { #inner })
        }
    }

    fn emit(&mut self) -> TokenStream {
        match &self.order.emit {
            Emit::Row(_) => {
                let entry = self.entry(&self.order.emit);
                quote!(__out.row(#entry);)
            }
            &Emit::Computed { ref row, place, var, domain, span } => {
                let (dictionary, width) = (self.emitter.dictionary(domain), row.len());
                let is_packed = self.is_packed;
                let computed = self.name("__computed".into(), |it| {
                    quote!(let mut #it = __rt::Computed::<_, #width, #place, #is_packed>::new(&#dictionary);)
                });
                self.after.push(quote!(#computed.finish(__out);));
                let mut row = self.terms(row);
                row[place] = quote!(0);
                let value = self.as_column(var, domain, span);
                quote!(#computed.row([#(#row),*], #value, __out);)
            }
            &Emit::Offer { lattice, ref key, var, held } => self.offer(lattice, key, var, held),
            Emit::Each { var, emit } => {
                let (set, id, entry) = (set(*var), id(*var), self.entry(emit));
                quote!(__out.each(#set, |#id| #entry);)
            }
            Emit::Set { key, var, form, masks } => {
                let (key, set) = (self.terms(key), set(*var));
                let masks: TokenStream = masks.iter().map(|&mask| self.mask(mask)).collect();
                match form {
                    SetForm::Word => quote!(__out.word([#(#key),*], #set #masks);),
                    SetForm::Words => {
                        quote!(__out.words([#(#key),*], #set, |__word| __word #masks);)
                    }
                    SetForm::Run => quote!(__out.run([#(#key),*], #set, |__word| __word #masks);),
                    SetForm::Group(_) => quote!(__out.ids(#set);),
                }
            }
        }
    }

    /// A method call that applies a mask to a word.
    fn mask(&mut self, mask: Mask) -> TokenStream {
        match mask {
            Mask::Not(var) => {
                let id = id(var);
                quote!(.without(#id))
            }
            Mask::In(index) => {
                let index = self.index(index);
                quote!(.within(#index.members()))
            }
        }
    }

    /// The ids of a single row, or of a word that is not empty, as the target takes them.
    fn entry(&mut self, emit: &Emit) -> TokenStream {
        let (key, word) = match emit {
            Emit::Row(row) | Emit::Computed { row, .. } => {
                let mut key = self.row(row);
                let last = key.pop_if(|_| self.is_packed);
                (key, last.map(|last| quote!(__rt::Word::of(#last))))
            }
            Emit::Offer { key, .. } => (self.terms(key), None),
            Emit::Set { key, var, .. } => (self.terms(key), Some(set(*var).into_token_stream())),
            Emit::Each { emit, .. } => return self.entry(emit),
        };
        let word = word.into_iter();
        quote!([#(#key,)* #(#word.index, #word.bits)*])
    }
}
