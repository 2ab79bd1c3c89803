//! The steps that deal in the user's values and not in ids: Rust code and aggregates.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Nest, id, loops, value};
use crate::comparison::{Comparison, Operand, Passing, may_read};
use crate::emit::types;
use crate::ir::{Form, Literal, Named, Rust, Var, is_float};
use crate::plan::{Bound, DomainId, Held};

impl Nest<'_> {
    pub(super) fn rust(
        &mut self,
        rust: &Rust,
        reads: &[Held],
        binds: &[Option<Held>],
        inner: TokenStream,
    ) -> TokenStream {
        if let Some(test) = self.pure_test(rust, reads) {
            return quote!(if #test { #inner });
        }
        let reads = self.name_reads(rust, reads);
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
            Form::For(pattern) => loops::each(pattern, enclosed, inner),
        };
        let domain = rust.binds.first().and_then(|named| self.clause.variables[named.var.0].domain);
        let forest = rust.forest.zip(domain).map(|(forest, domain)| {
            let dictionary = self.emitter.dictionary(domain);
            quote!(let __forest = __cx.forests().get(#forest, &#dictionary);)
        });
        let access = self.access(rust);
        quote!(#reads #forest #access #code)
    }

    /// Statements that narrow `__rows` to those whose id at `place`, that of `var`, passes a bound.
    pub(super) fn narrowing(
        &self,
        index: &TokenStream,
        bound: &Bound,
        var: Var,
        place: usize,
    ) -> TokenStream {
        let literal = &self.clause.body[bound.literal];
        let (Literal::Rust(rust), Some(comparison)) = (literal, literal.comparison()) else {
            return TokenStream::new();
        };
        let (Some((passing, other)), Some(domain)) =
            (comparison.bound_on(var, &rust.reads), self.clause.variables[var.0].domain)
        else {
            return TokenStream::new();
        };
        let id = id(var);
        let narrow = |method: TokenStream, test: TokenStream| quote!(__rows = #index.#method(__rows, |__row| { let #id = __row[#place]; #test }););
        let (reads, expr) = (self.name_reads(rust, &bound.reads), &rust.expr);
        let test = self.pure_test(rust, &bound.reads).unwrap_or(quote!(#reads (#expr)));
        let needle = match (passing, other) {
            (Passing::Above, _) => return narrow(quote!(lower_bounded), test),
            (Passing::Below, _) => return narrow(quote!(upper_bounded), test),
            (Passing::Equal, Operand::Var(named)) => named.ident.to_token_stream(),
            (Passing::Equal, Operand::Constant(expr) | Operand::Computed(expr)) => quote!((#expr)),
        };
        let (dictionary, own) = (self.emitter.dictionary(domain), self.peek(var, domain));
        let from = narrow(quote!(lower_bounded), quote!(__compare(&*#own, __needle).is_ge()));
        let up_to = narrow(quote!(upper_bounded), quote!(__compare(&*#own, __needle).is_le()));
        quote! {
            if let ::core::option::Option::Some(__row) = __rows.first() {
                let #id = __row[#place];
                #reads
                if let ::core::option::Option::Some((__needle, __compare)) = (&__rt::Needle(&#dictionary, &#needle)).search() {
                    #from #up_to
                }
            }
        }
    }

    /// Gives the variables that some code reads their names in it.
    fn name_reads(&self, rust: &Rust, reads: &[Held]) -> TokenStream {
        let name = |(named, &held): (&Named, &Held)| {
            let (name, value) = (&named.ident, self.read(named.var, held, named.ident.span()));
            quote!(#[allow(unused_variables)] let #name = #value;)
        };
        let is_named = |(named, _): &(&Named, &Held)| {
            rust.access.is_none() || may_read(rust.expr.to_token_stream(), named)
        };
        rust.reads.iter().zip(reads).filter(is_named).map(name).collect()
    }

    /// A comparison that computes nothing, on borrowed values.
    fn pure_test(&self, rust: &Rust, reads: &[Held]) -> Option<TokenStream> {
        let comparison = Comparison::of(&rust.expr, &rust.reads);
        let comparison = comparison.filter(|it| matches!(rust.form, Form::If) && it.is_pure())?;
        let side = |operand: Operand| match operand {
            Operand::Var(named) => {
                let place = match reads[rust.reads.iter().position(|it| it.var == named.var)?] {
                    Held::Id(domain) => {
                        let value = self.peek(named.var, domain);
                        quote!((*#value))
                    }
                    Held::Value => value(named.var).into_token_stream(),
                };
                Some(types::located(place, named.ident.span()))
            }
            Operand::Constant(expr) | Operand::Computed(expr) => Some(expr.to_token_stream()),
        };
        let (left, op, right) = (side(comparison.left)?, comparison.op, side(comparison.right)?);
        Some(quote!(#left #op #right))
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
        let domain = self.clause.variables[var.0].domain;
        let has_floats =
            |it: &DomainId| self.emitter.planned.domains.all[it.0].ty.iter().any(is_float);
        match (old, domain.filter(has_floats).map(|domain| self.emitter.dictionary(domain))) {
            (None, _) => quote!(let #value = #new; #inner),
            (Some(old), None) => quote!(if __rt::agree(&#old, #new) { #inner }),
            (Some(old), Some(floats)) => {
                quote!(if __rt::agree_in(&#floats, &#old, #new) { #inner })
            }
        }
    }

    /// A reference to a computed value, as one of a domain.
    pub(super) fn as_column(&self, var: Var, domain: DomainId, span: Span) -> TokenStream {
        // With the type written here, a mismatch is the term's and names no function.
        let (ty, value) = (self.emitter.planned.domains.all[domain.0].ty.iter(), value(var));
        let term = types::located(quote!(let __term #(: &#ty)* = &#value;), span);
        quote!({ #term __term })
    }

    /// A variable's value, owned.
    pub(super) fn read(&self, var: Var, held: Held, span: Span) -> TokenStream {
        let value = value(var);
        match held {
            Held::Id(domain) => {
                let value = self.peek(var, domain);
                quote!(#value.into_owned())
            }
            Held::Value => types::located(quote!(__rt::copy(&#value)), span),
        }
    }

    /// The value of a variable that has an id, as a `Cow`.
    fn peek(&self, var: Var, domain: DomainId) -> TokenStream {
        let (dictionary, id) = (self.emitter.dictionary(domain), id(var));
        quote!((&__rt::TypeTag::of(&#dictionary)).peek(&#dictionary, #id))
    }
}
