//! The steps that deal in the user's values and not in ids: Rust code and aggregates.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Nest, id, value};
use crate::emit::types;
use crate::ir::{Form, Function, Literal, Rust, Var};
use crate::plan::{Held, Step};

impl Nest<'_> {
    pub(super) fn rust(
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

    pub(super) fn fold(&mut self, step: &Step, inner: TokenStream) -> TokenStream {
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
    pub(super) fn bind(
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
}
