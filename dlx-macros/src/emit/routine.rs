//! A routine as a nest of loops and tests.
//!
//! Variable number `n` is `__v{n}` as an id, `__n{n}` as a computed value and `__s{n}` as a set.

use std::collections::BTreeMap;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use super::{Emitter, types};
use crate::ir::{Form, Function, Literal, Rust, Term, Var};
use crate::plan::{
    Emit, Held, Plan, Probe, Routine, SetForm, Slot, Source, Stage, Step, TableKind,
};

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
            Step::News { slots, set, .. } => self.news(slots, *set, inner),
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
                    && matches!(self.routine.emit, Emit::Set { var: emitted, .. } if emitted == *var)
                {
                    quote!(let #set = #fetch; #inner)
                } else {
                    quote!(let #set = #fetch; if !#set.is_empty() { #inner })
                }
            }
            Step::Each { var, form } => {
                let (set, id) = (set(*var), id(*var));
                let body = self.loop_body(inner);
                match form {
                    SetForm::Word => quote!(for #id in #set { #body }),
                    SetForm::Words => quote!(for &__word in #set { for #id in __word { #body } }),
                    SetForm::Group(_) => quote!(for &#id in #set.ids() { #body }),
                }
            }
            Step::Meet { var, index, key } => {
                let meet = self.name(
                    format!("__m{}", var.0),
                    |meet| quote!(let mut #meet = __out.borrow_meet();),
                );
                self.after.insert(0, quote!(__out.return_meet(#meet);));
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
                let value = types::located(quote!(__rt::copy(&#value)), *span);
                match create {
                    true => quote!(let #id = __rt::intern(&#dictionary, #value); #inner),
                    false => {
                        quote!(if let ::core::option::Option::Some(#id) = __rt::find(&#dictionary, #value) { #inner })
                    }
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
                    Source::Table(_) => quote!(#rows.get::<#width>(&[#(#key),*]).len()),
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
            Emit::Row(row) => {
                match (self.stage.tables[self.routine.target].is_packed(), &self.row(row)[..]) {
                    (true, [key @ .., last]) => {
                        quote!(__out.word([#(#key),*], __rt::Word::of(#last));)
                    }
                    (_, row) => quote!(__out.row([#(#row),*]);),
                }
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

    fn news(&mut self, slots: &[Slot], fetched: Option<Var>, inner: TokenStream) -> TokenStream {
        let stride = (slots.len() + 2 * usize::from(fetched.is_some())).max(1);
        let (at, set) = (slots.len(), fetched.map(set).into_iter());
        let inner =
            quote!(#(let #set = __rt::Word { index: __row[#at], bits: __row[#at + 1] };)* #inner);
        self.each_row(&quote!(__cx.news::<#stride>()), 0, slots, inner)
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
        let body = slots.iter().enumerate().rev().fold(inner, |inner, (place, slot)| {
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
        });
        let body = self.loop_body(body);
        quote!(for __row in #rows { #body })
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

    /// Whether a row is there.
    fn probe(&mut self, probe: Probe, row: &[Term]) -> TokenStream {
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

    fn rust(
        &mut self,
        rust: &Rust,
        reads: &[Held],
        binds: &[Option<Held>],
        inner: TokenStream,
    ) -> TokenStream {
        let reads: Vec<TokenStream> = rust
            .reads
            .iter()
            .zip(reads)
            .map(|(named, &held)| {
                let (name, value) = (&named.ident, self.read(named.var, held, named.ident.span()));
                quote!(let #name = #value;)
            })
            .collect();
        let bound = rust.binds.iter().zip(binds).rev();
        let inner = bound.fold(inner, |inner, (named, &held)| {
            let name = &named.ident;
            self.bind(named.var, held, &quote!(#name), inner)
        });
        let expr = &rust.expr;
        // Parentheses let a struct literal stand before a block.
        let enclosed = quote_spanned!(expr.span()=> (#expr));
        let code = match &rust.form {
            Form::If => quote!(if #enclosed { #inner }),
            Form::Let(pattern) => quote!(let #pattern = #expr; #inner),
            Form::IfLet(pattern) => quote!(if let #pattern = #enclosed { #inner }),
            Form::For(pattern) => {
                self.loops = true;
                let body = self.loop_body(inner);
                quote!(for #pattern in #enclosed { #body })
            }
        };
        quote!(#(#reads)* #code)
    }

    fn fold(&mut self, step: &Step, inner: TokenStream) -> TokenStream {
        let Step::Fold { literal, index, key, place, domain, bound } = step else { return inner };
        let Literal::Aggregate(aggregate) = &self.routine.clause.body[*literal] else {
            return inner;
        };
        let function = match aggregate.function {
            Function::Min(_) => quote!(min),
            Function::Max(_) => quote!(max),
            _ => quote!(sum),
        };
        let dictionary = self.emitter.dictionary(*domain);
        let function = types::located(quote!(__rt::#function(&#dictionary, __ids)), aggregate.span);
        let (number, index, key, id) =
            (self.number, self.index(*index), self.terms(key), id(aggregate.result));
        let inner = if *bound {
            quote!(if __folded == #id { #inner })
        } else {
            quote!(let #id = __folded; #inner)
        };
        quote! {
            if let ::core::option::Option::Some(__folded) = __out.fold([#number, #literal], (#index, &[#(#key),*], #place), &|__ids| #function) { #inner }
        }
    }

    /// Binds a variable to `new`, or compares the two if it is `held` already.
    fn bind(
        &self,
        var: Var,
        held: Option<Held>,
        new: &TokenStream,
        inner: TokenStream,
    ) -> TokenStream {
        let (value, old) = (value(var), held.map(|held| self.read(var, held, Span::call_site())));
        match old {
            None => quote!(let #value = #new; #inner),
            Some(old) => quote!(if __rt::agree(&#old, #new) { #inner }),
        }
    }

    /// A variable's value, owned.
    fn read(&self, var: Var, held: Held, span: Span) -> TokenStream {
        let (id, value) = (id(var), value(var));
        match held {
            Held::Id(domain) => {
                let dictionary = self.emitter.dictionary(domain);
                quote!(__rt::value(&#dictionary, #id))
            }
            Held::Value => types::located(quote!(__rt::copy(&#value)), span),
        }
    }

    /// Names something at the top of the routine.
    fn name(&mut self, name: String, statement: impl FnOnce(&Ident) -> TokenStream) -> Ident {
        let ident = format_ident!("{name}");
        self.before.entry(name).or_insert_with(|| statement(&ident));
        ident
    }

    fn index(&mut self, index: usize) -> Ident {
        self.name(format!("__i{index}"), |name| quote!(let #name = __cx.index(#index);))
    }

    fn table(&mut self, table: usize) -> Ident {
        let kind = match self.stage.tables[table].kind {
            TableKind::Unary => quote!(unary),
            TableKind::Lists { .. } => quote!(lists),
            TableKind::Stock { .. } => quote!(stock),
            TableKind::Tally { .. } => quote!(tally),
            // No rule looks into a block or a pile.
            TableKind::Sets { .. } | TableKind::Block | TableKind::Pile => quote!(sets),
        };
        self.name(format!("__t{table}"), |name| quote!(let #name = __cx.#kind(#table);))
    }

    fn source(&mut self, source: Source) -> Ident {
        match source {
            Source::Index(index) => self.index(index),
            Source::Table(table) => self.table(table),
        }
    }

    fn term(&mut self, term: Term) -> TokenStream {
        let name = match term {
            Term::Var(var) => id(var),
            Term::Const(crate::ir::ConstId(number)) => self
                .name(format!("__c{number}"), |name| quote!(let #name = __cx.constant(#number);)),
            Term::Wildcard => return quote!(0),
        };
        quote!(#name)
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<TokenStream> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    /// The ids of a plain row: a row of no columns is the id 0.
    fn row(&mut self, terms: &[Term]) -> Vec<TokenStream> {
        self.terms(if terms.is_empty() { &[Term::Wildcard] } else { terms })
    }
}
