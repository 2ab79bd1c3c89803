//! A rule's Rust code, as one closure that runs whichever condition a `Call` names.
//!
//! A variable that stands in a column comes from its dictionary. The macro knows no type for any other,
//! and it may borrow from one bound before it. So the code that binds it is nested around all that
//! follows, and runs again on the way there.

use dlx_lang::{Form, Named, Reducer};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::layout::Layout;
use super::schema::option;
use super::tree::{Code, Condition, Rule, Summary, Test};

pub fn closure(layout: &Layout, rule: &Rule<'_>) -> TokenStream {
    let nest = Nest { layout, rule }.conditions(&rule.body.conditions, &[], &TokenStream::new());
    quote!(&|__call: __why::Call<'_>| { #nest })
}

/// The name of the dictionary of a class.
pub fn dictionary(class: usize) -> Ident {
    format_ident!("__dictionary{class}")
}

/// The id of a value of a class, given a reference to it.
pub fn encode(layout: &Layout, class: usize, value: &TokenStream) -> TokenStream {
    let dictionary = dictionary(class);
    match layout.lattices.contains_key(&class) {
        true => quote!(#dictionary.intern(#value)),
        false => quote!(__rt::intern(#dictionary, #value)),
    }
}

/// The value of a class that has an id.
pub fn decode(layout: &Layout, class: usize, id: &TokenStream) -> TokenStream {
    let dictionary = dictionary(class);
    match layout.lattices.contains_key(&class) {
        true => quote!(#dictionary.value(#id)),
        false => quote!(__rt::value(#dictionary, #id)),
    }
}

/// The name of the value of a variable that has no class.
fn held(variable: usize) -> Ident {
    format_ident!("__value{variable}")
}

#[derive(Clone, Copy)]
struct Nest<'a> {
    layout: &'a Layout,
    rule: &'a Rule<'a>,
}

impl Nest<'_> {
    /// The code of some conditions, with `last` innermost. `scope` has the variables that are held.
    fn conditions(self, conditions: &[usize], scope: &[usize], last: &TokenStream) -> TokenStream {
        let Some(at) = conditions.iter().position(|&it| self.rule.conditions[it].computes) else {
            return last.clone();
        };
        let (number, after) = (conditions[at], &conditions[at + 1..]);
        let Condition { test, end, .. } = &self.rule.conditions[number];
        let rest = |scope: &[usize]| self.conditions(after, scope, last);
        let apart = |body: &[usize]| {
            let (is_inside, nest) = (self.is_inside(body), self.conditions(body, scope, &quote!()));
            quote!(if #is_inside { #nest return; })
        };
        let (code, binds) = match test {
            Test::Code { written, code } => (code, &written.binds[..]),
            Test::Aggregate { summary, code, .. } => (code, std::slice::from_ref(summary.result)),
            Test::Any { sides, slot, binds }
                if binds.iter().any(|&it| self.is_needed(it, *end)) =>
            {
                let sides = sides.iter().zip(0u32..).map(|(side, taken)| {
                    let (is_inside, nest) = (
                        self.is_inside(side),
                        self.conditions(&[side, after].concat(), scope, last),
                    );
                    quote!(if #is_inside || __call.slot(#slot) == #taken { #nest })
                });
                return quote!(#(#sides)else*);
            }
            Test::Any { sides, .. } => {
                return sides.iter().map(|side| apart(side)).chain([rest(scope)]).collect();
            }
            Test::Not(body) | Test::Forall(body) => {
                return [apart(&body.conditions), rest(scope)].into_iter().collect();
            }
            Test::Atom(_) | Test::Absent(_) => return rest(scope),
        };

        let is_new =
            |variable: &usize| !self.rule.has_class(*variable) && !scope.contains(variable);
        let new: Vec<usize> = code.binds.iter().copied().filter(is_new).collect();
        let ids = binds.iter().filter_map(|Named { var, ident, .. }| {
            Some(encode(self.layout, self.layout.class_of(self.rule, var.0)?, &quote!(&#ident)))
        });
        let found = quote!(__call.found(__item, &[#(#ids),*]););
        if new.is_empty() {
            let (run, rest) =
                (self.run(number, code, scope, self.bind(binds, scope, found)), rest(scope));
            return quote!(if __call.is_among(#number..#end) { #run return; } #rest);
        }
        let rest = rest(&[scope, &new].concat());
        let inner =
            self.bind(binds, scope, quote!(if __call.is(#number) { #found } else { #rest }));
        self.run(number, code, scope, inner)
    }

    /// The test that the target is one of some conditions that stand together.
    fn is_inside(self, conditions: &[usize]) -> TokenStream {
        let first = conditions.first().copied().unwrap_or(0);
        let end = conditions.last().map_or(0, |&last| self.rule.conditions[last].end);
        quote!(__call.is_among(#first..#end))
    }

    /// Whether a variable has no class, and code needs it from the condition `from` on.
    fn is_needed(self, variable: usize, from: usize) -> bool {
        let needs = |(number, condition): (usize, &Condition<'_>)| {
            let is_later = number >= from;
            match &condition.test {
                Test::Aggregate { summary, .. } if summary.argument == Some(variable) => true,
                Test::Aggregate { code, .. } | Test::Code { code, .. }
                    if code.binds.contains(&variable) =>
                {
                    is_later
                }
                _ => is_later && condition.reads.contains(&variable),
            }
        };
        !self.rule.has_class(variable) && self.rule.conditions.iter().enumerate().any(needs)
    }

    /// Runs a condition's own code, and `inner` for each of its results, which is number `__item`.
    fn run(self, number: usize, code: &Code, scope: &[usize], inner: TokenStream) -> TokenStream {
        let item = option(code.item);
        match &self.rule.conditions[number].test {
            Test::Code { written, .. } => {
                let reads = written.reads.iter().map(|Named { var, ident, .. }| {
                    let value = self.value(var.0);
                    quote!(let #ident = #value;)
                });
                let expr = written.checked.as_ref().unwrap_or(&written.expr);
                // Parentheses let a struct literal stand before a block.
                let enclosed = quote_spanned!(expr.span()=> (#expr));
                let code = match &written.form {
                    Form::If => quote!(if #enclosed { #inner }),
                    Form::Let(pattern) => quote!(let #pattern = #expr; #inner),
                    Form::IfLet(pattern) => quote!(if let #pattern = #enclosed { #inner }),
                    Form::For(pattern) => {
                        let items = if code.counted {
                            quote!(__rt::aggregate::distinct(#expr))
                        } else {
                            quote!(#expr)
                        };
                        quote!(for (__item, __next) in __call.items(#item, #items) { if let #pattern = __next { #inner } })
                    }
                };
                quote!(let __item = 0; #(#reads)* #code)
            }
            Test::Aggregate { summary, body, slot, .. } => {
                let values = format_ident!("__values{number}");
                let value = summary.argument.map_or(quote!(()), |variable| self.value(variable));
                let nest = self.conditions(&body.conditions, scope, &quote!(#values.push(#value);));
                let (results, ty) =
                    (self.reduce(summary, &values), summary.ty.map_or(quote!(_), |ty| quote!(#ty)));
                let (result, inside) = (&summary.result.ident, number + 1);
                let end = self.rule.conditions[number].end;
                quote! {
                    let mut #values = ::std::vec::Vec::new();
                    for __call in __call.passes(#inside..#end, #slot) { #nest }
                    if __call.is_among(#inside..#end) { return; }
                    let __results: ::std::vec::Vec<#ty> = ::core::iter::FromIterator::from_iter(#results);
                    for (__item, #result) in __call.items(#item, __results) { #inner }
                }
            }
            _ => inner,
        }
    }

    fn reduce(self, summary: &Summary<'_>, values: &Ident) -> TokenStream {
        let (order, rule) =
            (quote!(__rt::aggregate::kind_of(&#values).order()), &self.rule.written.text);
        match &summary.reducer {
            Reducer::Count if summary.rising => quote!([__why::Max(#values.len())]),
            Reducer::Sum if summary.rising => quote!([__why::total(#values)]),
            Reducer::Min if summary.rising => quote!(__why::extreme(#values, __why::Min)),
            Reducer::Max if summary.rising => quote!(__why::extreme(#values, __why::Max)),
            Reducer::Count => quote!([#values.len()]),
            Reducer::Sum => quote!([__rt::aggregate::Adds::sum(#order, &mut #values, #rule)]),
            Reducer::Min => quote!(__rt::aggregate::min(#order, &mut #values)),
            Reducer::Max => quote!(__rt::aggregate::max(#order, &mut #values)),
            Reducer::Mean => quote!(__rt::aggregate::mean(&mut #values)),
            Reducer::Custom(path) => {
                quote!(#path(__rt::aggregate::ascending(#order, &mut #values)))
            }
        }
    }

    /// Holds each new variable that has no class, and compares each that is held already.
    fn bind(self, binds: &[Named], scope: &[usize], inner: TokenStream) -> TokenStream {
        let binds = binds.iter().filter(|named| !self.rule.has_class(named.var.0));
        binds.rev().fold(inner, |inner, Named { var, ident, .. }| {
            let (variable, held) = (var.0, held(var.0));
            if scope.contains(&variable) {
                return quote!(if __rt::agree(&#held, #ident) { #inner });
            }
            quote! {
                let #held = #ident;
                __call.show(#variable, &#held, (&__why::Tag::of(&#held)).shower());
                #inner
            }
        })
    }

    /// A variable's value, owned.
    fn value(self, variable: usize) -> TokenStream {
        let held = held(variable);
        match self.layout.class_of(self.rule, variable) {
            Some(class) => decode(self.layout, class, &quote!(__call.slot(#variable))),
            None => quote!(__rt::copy(&#held)),
        }
    }
}
