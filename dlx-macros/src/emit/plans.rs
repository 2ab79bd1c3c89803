//! The plans as constants, and the functions that run their orders.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Emitter, data};
use crate::plan::{Plan, Strategy};

/// One function an order, so that builds stay linear. Orders of one rule that come to the same code
/// share a function, in whichever plans they are.
#[derive(Default)]
struct Functions {
    /// By the user's rule and the text of the body.
    numbers: BTreeMap<(Option<usize>, String), usize>,
    items: TokenStream,
}

impl Emitter<'_> {
    /// The items of `Compiled` that belong to the plans, and the functions that they call.
    pub(super) fn plans(&self) -> (TokenStream, TokenStream) {
        let (planned, mut functions) = (self.planned, Functions::default());
        let mut items = TokenStream::new();
        let plans = [("batch", &planned.batch), ("node", &planned.node)].into_iter();
        for (label, plan) in plans.chain(planned.scattered.iter().map(|plan| ("scattered", plan))) {
            let numbers = self.functions(plan, &mut functions);
            let closed =
                plan.orders().filter(|(stage, ..)| stage.strategy != Strategy::Open).count();
            let (name, data) =
                (format_ident!("{}", label.to_uppercase()), data::plan(self.program, plan));
            items.extend(quote!(const #name: &'static __rt::Plan = #data;));
            items.extend(dispatch(label, &numbers[..closed], 0, &quote!(::core::unreachable!())));
            if closed < numbers.len() {
                let earlier = quote!(Self::fire_batch(__domains, __order, __cx, __out));
                items.extend(dispatch("start", &numbers[closed..], closed, &earlier));
            }
        }
        (items, functions.items)
    }

    /// The number of the function for each order of a plan.
    fn functions(&self, plan: &Plan, functions: &mut Functions) -> Vec<usize> {
        let mut numbers = Vec::new();
        for (stage, routine, order) in plan.orders() {
            // A body that has a memo names its own number, and so equals no other.
            let next = functions.numbers.len();
            let body = self.read_parameters(self.order(stage, routine, order, next));
            let key = (stage.clauses[routine.clause].clause.source, body.to_string());
            numbers.push(*functions.numbers.entry(key).or_insert_with(|| {
                let (name, parameters) = (format_ident!("__order{next}"), parameters());
                functions.items.extend(quote! {
                    #[inline(never)]
                    fn #name(__domains: &<Self as __rt::Compiled>::Domains, #parameters) { #body }
                });
                next
            }));
        }
        numbers
    }
}

fn parameters() -> TokenStream {
    quote!(__cx: &__rt::Context<'_>, __out: &mut __rt::Out)
}

/// `fire_<label>`, which calls these functions for the orders from `first` on.
fn dispatch(
    label: &str,
    functions: &[usize],
    first: usize,
    otherwise: &TokenStream,
) -> TokenStream {
    let (fire, parameters) = (format_ident!("fire_{label}"), parameters());
    let names = functions.iter().map(|number| format_ident!("__order{number}"));
    let orders = first..first + functions.len();
    quote! {
        fn #fire(__domains: &Self::Domains, __order: ::core::primitive::usize, #parameters) {
            match __order { #(#orders => Self::#names(__domains, __cx, __out),)* _ => #otherwise }
        }
    }
}
