//! The methods that are known to be monotone.

use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall};

use super::expression::{Part, Rewriter, Rewritten, Way, bare};
use super::misuse::Fault;
use super::shape::Shape::{self, Bool, Flat, Intersection, Union};
use crate::text;

const SETS: &[Shape] = &[Union, Intersection];

/// The gate of a method that gives a `bool`, and the shapes that pass it, if it can move this way.
fn predicate(name: &str, way: Way) -> Option<(&'static str, &'static [Shape])> {
    let set = |way| match way {
        Way::Up => ("gaining", &[Union][..]),
        Way::Down => ("losing", &[Intersection][..]),
    };
    match (name, way) {
        ("contains" | "is_superset", _) => Some(set(way)),
        ("is_empty" | "is_subset" | "is_disjoint", _) => Some(set(way.reversed_if(true))),
        ("is_many" | "may", Way::Up) => Some(("flat", &[Flat])),
        ("is_some", Way::Up) | ("is_none", Way::Down) => Some(("optional", &[])),
        _ => None,
    }
}

impl Rewriter {
    pub fn method(&mut self, expr: &Expr, call: &ExprMethodCall, way: Way) -> Rewritten {
        let (receiver, method) = (&*call.receiver, &call.method);
        let (name, arguments) = (method.to_string(), call.args.iter().collect::<Vec<_>>());
        if let Some((gate, shapes)) = predicate(&name, way) {
            return Ok(Part {
                shape: Bool,
                ..self.with_steady_arguments(expr, call, gate, shapes)?
            });
        }
        match (name.as_str(), &arguments[..]) {
            _ if way == Way::Down => self.refuse(expr, Fault::Negated(text::of(expr))),
            ("clone", []) => {
                let inner = self.rewrite(receiver, Way::Up)?;
                Ok(Part::new(expr, quote!(#inner.#method()), inner.shape))
            }
            ("len", []) => {
                let set = self.gated("len", &[], receiver)?;
                let shape = match set.shape {
                    Union => Shape::Max,
                    Intersection => Shape::Min,
                    _ => Shape::Unknown,
                };
                Ok(Part::new(expr, set.tokens, shape))
            }
            ("with" | "without" | "filter", [_]) => {
                self.with_steady_arguments(expr, call, "set", SETS)
            }
            ("map", [_]) => {
                self.with_steady_arguments(expr, call, "mapped", &[Flat, Union, Intersection])
            }
            ("zip", [other]) => {
                let (left, right) =
                    (self.gated("flat", &[Flat], receiver)?, self.rewrite(other, Way::Up)?);
                Ok(Part::new(expr, quote!(#left.#method(#right)), Flat))
            }
            ("and_then", [function]) => {
                let (left, function) =
                    (self.gated("flat", &[Flat], receiver)?, self.closure(function)?);
                Ok(Part::new(expr, quote!(#left.#method(#function)), Flat))
            }
            ("min" | "max", [other]) => {
                self.commutative(expr, "extreme", [receiver, other], |a, b| quote!(#a.#method(#b)))
            }
            ("saturating_add", [other]) => self.sum(expr, receiver, other).map(enclose),
            ("saturating_sub", [other]) => self.difference(expr, receiver, other).map(enclose),
            _ => self.unknown(expr),
        }
    }

    fn with_steady_arguments(
        &mut self,
        expr: &Expr,
        call: &ExprMethodCall,
        gate: &str,
        shapes: &[Shape],
    ) -> Rewritten {
        let ExprMethodCall { receiver, method, turbofish, args, .. } = call;
        for argument in args {
            self.refuse(argument, Fault::Argument(method.to_string()))?;
        }
        let receiver = self.gated(gate, shapes, receiver)?;
        Ok(Part::new(expr, quote!(#receiver.#method #turbofish(#args)), receiver.shape))
    }

    /// A function whose result rises with the values that it captures.
    fn closure(&mut self, expr: &Expr) -> Rewritten {
        let Expr::Closure(closure) = bare(expr) else { return self.unknown(expr) };
        let body = self.shadowed(&closure.inputs, |this| this.rewrite(&closure.body, Way::Up))?;
        let body = Box::new(Expr::Verbatim(body.tokens));
        let tokens = syn::ExprClosure { body, ..closure.clone() }.into_token_stream();
        Ok(Part::new(expr, tokens, Shape::Unknown))
    }
}

/// An operator in the place of a method call has to bind as tightly.
fn enclose(part: Part) -> Part {
    Part { tokens: quote!((#part)), ..part }
}
