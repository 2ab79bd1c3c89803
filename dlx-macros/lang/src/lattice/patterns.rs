//! What `if`, `let`, `if let` and `for` may do with a rising value.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::ParseStream;
use syn::{Expr, ExprLit, ExprRange, Lit, Macro, Pat, Path, Token};

use super::expression::{Part, Rewriter, Rewritten, Rising, Way, bare};
use super::misuse::Fault;
use super::shape::Shape;
use crate::syntax::{is_variable, plain};
use crate::{Extent, Form, text};

impl Rewriter {
    /// The code that runs in place of `expr`, and what the form's variables hold if they rise.
    pub fn form(&mut self, form: &Form, expr: &Expr) -> Rewritten<(TokenStream, Option<Rising>)> {
        let (part, binds_rising) = match form {
            Form::If => (self.test(expr, Way::Up)?, false),
            Form::For(_) => (self.items(expr)?, false),
            Form::Let(pattern) | Form::IfLet(pattern) => (self.matched(pattern, expr)?, true),
        };
        let first = self.first_rising(expr).filter(|_| binds_rising);
        Ok((part.tokens, first.map(|&(_, first)| Rising { shape: part.shape, ..first })))
    }

    /// The value of a pattern that goes on matching. The shape is that of the pattern's variables.
    fn matched(&mut self, pattern: &Pat, expr: &Expr) -> Rewritten {
        let part = self.rewrite(expr, Way::Up)?;
        match pattern {
            Pat::Ident(name) if is_variable(&plain(&name.ident)) && lasts(pattern) => Ok(part),
            // The variable stays in the wrapper, so the pattern is given another one to take off.
            Pat::TupleStruct(wrapper)
                if ends_in(&wrapper.path, &["Min", "Max"])
                    && wrapper.elems.iter().all(is_binding) =>
            {
                let (path, inner) = (&wrapper.path, self.wrap(&wrapper.path, part));
                Ok(Part { tokens: quote!(#path(#inner)), ..inner })
            }
            Pat::Path(top) if ends_in(&top.path, &["Many"]) => {
                Ok(self.gate("flat", &[Shape::Flat], part))
            }
            _ if lasts(pattern) => {
                self.on_its_face = false;
                Ok(Part { shape: Shape::Unknown, ..part })
            }
            _ => self.refuse(expr, Fault::Matched(text::of(pattern))).map_err(|mut misuse| {
                misuse.extent = Extent::of(pattern);
                misuse
            }),
        }
    }

    /// `matches!(value, pattern)`.
    pub fn matches(&mut self, expr: &Expr, call: &Macro) -> Rewritten {
        let arguments = |input: ParseStream<'_>| {
            let (value, _) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
            Ok((value, Pat::parse_single(input)?))
        };
        match call.parse_body_with(arguments) {
            Ok((value, pattern)) if ends_in(&call.path, &["matches"]) => {
                let (path, value) = (&call.path, self.matched(&pattern, &value)?);
                Ok(Part::new(expr, quote!(#path!(#value, #pattern)), Shape::Bool))
            }
            _ => self.unknown(expr),
        }
    }

    /// What a `for` ranges over. It may only gain items.
    fn items(&mut self, expr: &Expr) -> Rewritten {
        if let Expr::Range(ExprRange { start: Some(start), limits, end: Some(end), .. }) =
            bare(expr)
        {
            let (start, end) = (self.unknown(start)?, self.gated("high", &[], end)?);
            return Ok(Part::new(expr, quote!(#start #limits #end.0), Shape::Unknown));
        }
        let mut set = bare(expr);
        loop {
            set = match set {
                Expr::Reference(borrowed) => bare(&borrowed.expr),
                Expr::MethodCall(call) if is_adapter(call) => bare(&call.receiver),
                _ => break,
            };
        }
        let gated = self.gated("gaining", &[Shape::Union], set)?;
        // The user's own tokens keep the type that they give the items, borrowed or not.
        let tokens = match set {
            _ if std::ptr::eq(set, bare(expr)) => gated.tokens,
            Expr::Path(_) => quote!({ let _ = #gated; #expr }),
            _ => return self.unknown(expr),
        };
        Ok(Part::new(expr, tokens, Shape::Unknown))
    }
}

fn is_adapter(call: &syn::ExprMethodCall) -> bool {
    ["iter", "into_iter", "copied", "cloned"].iter().any(|name| call.method == name)
}

fn ends_in(path: &Path, names: &[&str]) -> bool {
    path.segments.last().is_some_and(|last| names.iter().any(|name| last.ident == name))
}

fn is_binding(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(name) => is_variable(&plain(&name.ident)) && name.subpat.is_none(),
        _ => matches!(pattern, Pat::Wild(_) | Pat::Rest(_)),
    }
}

/// Whether a pattern goes on matching as its value rises, and binds only parts that rise with it.
fn lasts(pattern: &Pat) -> bool {
    match pattern {
        Pat::Paren(inner) => lasts(&inner.pat),
        Pat::Type(typed) => lasts(&typed.pat),
        Pat::Tuple(tuple) => tuple.elems.iter().all(lasts),
        Pat::TupleStruct(some) => ends_in(&some.path, &["Some"]) && some.elems.iter().all(lasts),
        Pat::Lit(ExprLit { lit: Lit::Bool(truth), .. }) => truth.value,
        _ => is_binding(pattern),
    }
}
