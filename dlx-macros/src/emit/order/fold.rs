//! An aggregate that goes through rows: it gathers a value for each match, and reduces those.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Nest, id, loops};
use crate::emit::types;
use crate::ir::{Aggregate, Fold, Literal, Reducer, Term, Var};
use crate::plan::{Held, Step};

impl Nest<'_> {
    pub(super) fn fold(&mut self, step: &Step, inner: TokenStream) -> TokenStream {
        let Step::Fold { literal, index, key, columns, reads, bound } = step else { return inner };
        let Literal::Aggregate(aggregate) = &self.clause.body[*literal] else { return inner };
        let Some(fold) = aggregate.function.fold() else { return inner };
        let ty = fold.ty.as_ref().map_or(quote!(_), |ty| quote!(#ty));
        let values = self
            .name(format!("__values{literal}"), |it| quote!(let mut #it = ::std::vec::Vec::new();));
        let results = self.name(
            format!("__results{literal}"),
            |it| quote!(let mut #it = ::std::vec::Vec::<#ty>::new();),
        );

        let mut held: Vec<(Var, Held)> =
            fold.reads.iter().copied().zip(reads.iter().copied()).collect();
        let mut locals = TokenStream::new();
        for (place, &column) in columns.iter().enumerate().skip(key.len()) {
            let Term::Var(var) = aggregate.pattern.atom.terms[column] else { continue };
            let (id, tail) = (id(var), place.saturating_sub(1));
            locals.extend(if place == 0 {
                quote!(let #id = __first;)
            } else {
                quote!(let #id = __row[#tail];)
            });
            held.extend(self.clause.variables[var.0].domain.map(|domain| (var, Held::Id(domain))));
        }
        let each_match = self.each_match(aggregate, fold, 0, held, &values);
        let (index, key) = (self.index(*index), self.terms(key));
        let (rows, each_row) = each_row(&index, &key, columns.len(), quote!(#locals #each_match));
        let each_row = if fold.is_test { quote!('__matches: { #each_row }) } else { each_row };
        let reduce = self.reduce(aggregate, fold, &values);
        let reduce = types::located(
            quote!(__rt::aggregate::gather(&mut #results, #reduce);),
            aggregate.span,
        );
        let mut compute = quote!(#values.clear(); #each_row #reduce);

        // Only ids can say which group it is.
        if reads.iter().all(|held| matches!(held, Held::Id(_))) {
            let (number, outer) = (self.number, fold.reads.iter().copied().map(id));
            let keep = match (&fold.reducer, self.clause.variables[aggregate.result.0].domain) {
                (Reducer::Count, _) | (_, None) => quote!(__rt::aggregate::ByValue),
                (_, Some(domain)) => {
                    let dictionary = self.emitter.dictionary(domain);
                    quote!(__rt::aggregate::ById(&#dictionary))
                }
            };
            let is_large = if key.is_empty() {
                quote!(true)
            } else {
                quote!(__rt::aggregate::is_large(__rows))
            };
            let arguments = types::located(
                quote!((&[#number, #literal], &[#(#key,)* #(#outer,)*], #keep, &mut #results)),
                aggregate.span,
            );
            compute = quote! {
                let __is_large = #is_large;
                if !(__is_large && __out.folds().recall #arguments) {
                    #compute
                    if __is_large { __out.folds().remember #arguments; }
                }
            };
        }
        let folded = format_ident!("__folded");
        let result = match fold.reducer {
            Reducer::Count => self.counted(aggregate.result, quote!(#folded)),
            _ => types::located(&folded, aggregate.span),
        };
        let inner = self.bind(aggregate.result, *bound, &result, inner);
        quote!({ #rows #compute } for #folded in #results.drain(..) { #inner })
    }

    /// A count as the value of its variable. If that is in a column of another type, this is the one error.
    pub(super) fn counted(&self, result: Var, count: TokenStream) -> TokenStream {
        let domain = self.clause.variables[result.0].domain;
        let Some(domain) = domain.filter(|it| self.emitter.planned.domains.all[it.0].ty.is_some())
        else {
            return count;
        };
        let dictionary = self.emitter.dictionary(domain);
        types::located(
            quote!(__rt::aggregate::counted(&#dictionary, #count)),
            self.clause.span_of(Term::Var(result)),
        )
    }

    /// The fold's code from `at` on, and then the value of the match.
    fn each_match(
        &mut self,
        aggregate: &Aggregate,
        fold: &Fold,
        at: usize,
        mut held: Vec<(Var, Held)>,
        values: &syn::Ident,
    ) -> TokenStream {
        let find = |var: Var| held.iter().find(|it| it.0 == var).map(|it| it.1);
        let Some(rust) = fold.code.get(at) else {
            let value =
                fold.argument.and_then(|var| Some(self.read(var, find(var)?, aggregate.span)));
            let value = value.unwrap_or(quote!(()));
            let stop = fold.is_test.then(|| {
                quote!(if true {
                    break '__matches;
                })
            });
            return quote!(#values.push(#value); #stop);
        };
        let reads: Vec<Held> = rust.reads.iter().filter_map(|named| find(named.var)).collect();
        let binds: Vec<Option<Held>> = rust.binds.iter().map(|named| find(named.var)).collect();
        held.extend(rust.binds.iter().map(|named| (named.var, Held::Value)));
        let inner = self.each_match(aggregate, fold, at + 1, held, values);
        let code = self.rust(rust, &reads, &binds, inner);
        quote!({ #code })
    }

    /// An expression for the results.
    fn reduce(&self, aggregate: &Aggregate, fold: &Fold, values: &syn::Ident) -> TokenStream {
        let order = quote!(__rt::aggregate::kind_of(&#values).order());
        let call = match &fold.reducer {
            Reducer::Count => quote!([#values.len()]),
            Reducer::Sum => {
                let rule =
                    self.clause.source.map_or("", |it| &self.emitter.program.sources[it].text);
                quote!([__rt::aggregate::Adds::sum(#order, &mut #values, #rule)])
            }
            Reducer::Min => quote!(__rt::aggregate::min(#order, &mut #values)),
            Reducer::Max => quote!(__rt::aggregate::max(#order, &mut #values)),
            Reducer::Mean => quote!(__rt::aggregate::mean(&mut #values)),
            Reducer::Custom(path) => {
                quote!(#path(__rt::aggregate::ascending(#order, &mut #values)))
            }
        };
        types::located(call, aggregate.span)
    }
}

/// A statement that sets `__rows` to the number of rows under a key, and a loop over them. It
/// names the first id of each `__first`, and the others `__row`.
fn each_row(
    index: &syn::Ident,
    key: &[TokenStream],
    width: usize,
    body: TokenStream,
) -> (TokenStream, TokenStream) {
    let tail = width.saturating_sub(1);
    let count = quote!(let __rows = #index.count(&[#(#key),*]););
    let group = match key {
        _ if key.len() == width => return (count, loops::each(quote!(_), quote!(0..__rows), body)),
        [] if width == 1 => {
            return (
                count,
                loops::each(
                    quote!(__first),
                    quote!(#index.members().ids(0..::core::primitive::u32::MAX)),
                    body,
                ),
            );
        }
        [] => {
            let rows = loops::each(quote!(__row), quote!(#index.group::<#tail>(__first)), body);
            return (
                count,
                quote!(for __first in #index.keys(0..::core::primitive::u32::MAX) { #rows }),
            );
        }
        [key] => quote!(#index.group::<#tail>(#key)),
        [key, prefix @ ..] => {
            let known = prefix.len();
            quote!(#index.matching::<#tail, #known>(#key, [#(#prefix),*]))
        }
    };
    (
        quote!(let __group = #group; let __rows = __group.len();),
        loops::each(quote!(__row), quote!(__group), body),
    )
}
