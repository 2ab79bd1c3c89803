//! How an order reads the values of lattices, and offers new ones.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Nest, id, value};
use crate::ir::{Access, Literal, RelId, Rust, Term, Var};
use crate::plan::{Held, Step};

impl Nest<'_> {
    /// The statement that gives some code what it has access to.
    pub(super) fn access(&mut self, rust: &Rust) -> Option<TokenStream> {
        let mut ids = rust.reads.iter().map(|named| id(named.var));
        Some(match rust.access.as_ref()? {
            Access::Value { lattice, key } => {
                let (rising, key) = (self.emitter.lattice(*lattice), self.terms(key));
                let values = self.name(guard(*lattice), |it| quote!(let #it = #rising.read();));
                quote!(let __held = #values.get(&[#(#key),*]).cloned();)
            }
            Access::Tally { lattice: RelId(number), key } => {
                quote!(let __tally = __cx.tally(#number, [#(#ids),*], #key);)
            }
            Access::Superseded(lattice) => {
                let (rising, payload) = (self.emitter.lattice(*lattice), ids.next());
                quote!(let __superseded = ::core::iter::IntoIterator::into_iter(#rising.superseded(#payload));)
            }
        })
    }

    pub(super) fn offer(
        &mut self,
        lattice: RelId,
        key: &[Term],
        var: Var,
        held: Held,
    ) -> TokenStream {
        let (rising, key) = (self.emitter.lattice(lattice), self.terms(key));
        self.name("__offers".into(), |it| quote!(let mut #it = __rt::Offers::to(&#rising);));
        let is_read = |literal: &Literal| matches!(literal, Literal::Rust(Rust { access: Some(Access::Value { lattice: it, .. }), .. }) if *it == lattice);
        let values =
            self.clause.body.iter().any(is_read).then(|| format_ident!("{}", guard(lattice)));
        let values = values.iter();
        self.after
            .push(quote!(#(::core::mem::drop(#values);)* #rising.join(__offers, __cx, __out);));
        let offered = match self.is_bound_last(var) {
            true => quote::ToTokens::into_token_stream(value(var)),
            false => self.read(var, held, self.clause.span_of(Term::Var(var))),
        };
        quote!(__offers.push([#(#key),*], #offered, __cx);)
    }

    /// Whether no loop follows the code that gives a variable its value, which can then be moved.
    fn is_bound_last(&self, var: Var) -> bool {
        let mut steps = self.order.steps.iter().rev();
        let Some(Step::Rust { literal, binds, .. }) =
            steps.find(|it| !matches!(it, Step::Intern { .. }))
        else {
            return false;
        };
        matches!(binds[..], [None]) && self.clause.body[*literal].binds() == [var]
    }
}

/// The name of the lock on a lattice's values.
fn guard(lattice: RelId) -> String {
    format!("__l{}", lattice.0)
}
