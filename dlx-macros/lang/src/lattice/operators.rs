//! The binary operators on rising values.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{BinOp, Expr, ExprBinary, ExprLit, Lit};

use super::expression::{Part, Rewriter, Rewritten, Way, bare, last_name};
use super::misuse::Fault;
use super::shape::Shape;
use crate::{Extent, text};

pub(super) const NUMBERS: &[Shape] = &[Shape::Min, Shape::Max];

impl Rewriter {
    pub fn binary(&mut self, expr: &Expr, binary: &ExprBinary, way: Way) -> Rewritten {
        let ExprBinary { left, op, right, .. } = binary;
        match op {
            BinOp::And(_) | BinOp::Or(_) => {
                let (left, right) = (self.test(left, way)?, self.test(right, way)?);
                Ok(Part::new(expr, quote!(#left #op #right), Shape::Bool))
            }
            BinOp::Lt(_) | BinOp::Le(_) => self.order(expr, [left, right], op, way),
            BinOp::Gt(_) | BinOp::Ge(_) => self.order(expr, [right, left], op, way),
            BinOp::Eq(_) | BinOp::Ne(_) => self.equality(expr, binary, way),
            _ if way == Way::Down => self.refuse(expr, Fault::Negated(text::of(expr))),
            BinOp::Add(_) => self.sum(expr, left, right),
            BinOp::Sub(_) => self.difference(expr, left, right),
            BinOp::Mul(_) => {
                let is_positive = is_positive(left) || is_positive(right);
                let gate = if is_positive { "scaled" } else { "unsigned" };
                self.on_its_face &= is_positive;
                self.commutative(expr, gate, [left, right], |a, b| quote!(#a #op #b))
            }
            BinOp::Div(_) if !self.rises(right) => {
                self.on_its_face &= is_positive(right);
                let gate = if is_positive(right) { "scaled" } else { "unsigned" };
                let left = self.gated(gate, NUMBERS, left)?;
                Ok(Part::new(expr, quote!(#left #op #right), left.shape))
            }
            BinOp::BitAnd(_) | BinOp::BitOr(_) => {
                let shapes = &[Shape::Bool, Shape::Union, Shape::Intersection];
                let mut side = |it: &Expr| {
                    if self.rises(it) { self.gated("bits", shapes, it) } else { self.unknown(it) }
                };
                let (left, right) = (side(left)?, side(right)?);
                let shape = if left.shape == Shape::Unknown { right.shape } else { left.shape };
                Ok(Part::new(expr, quote!(#left #op #right), shape))
            }
            _ => self.unknown(expr),
        }
    }

    /// A comparison which says that `small` is less than `large`, or at most that.
    fn order(
        &mut self,
        expr: &Expr,
        [small, large]: [&Expr; 2],
        op: &BinOp,
        way: Way,
    ) -> Rewritten {
        let at = Extent::of(op).first;
        let (less, greater) = match op {
            BinOp::Lt(_) | BinOp::Gt(_) => (quote_spanned!(at=> <), quote_spanned!(at=> >)),
            _ => (quote_spanned!(at=> <=), quote_spanned!(at=> >=)),
        };
        let is_up = way == Way::Up;
        let tokens =
            match (self.bound(expr, small, is_up, way)?, self.bound(expr, large, !is_up, way)?) {
                (Some(small), Some(large)) => quote_spanned!(at=> #small.0 #less #large.0),
                (Some(small), None) => quote!(#small #less (#large)),
                (None, Some(large)) => quote!(#large #greater (#small)),
                (None, None) => return self.unknown(expr),
            };
        Ok(Part::new(expr, tokens, Shape::Bool))
    }

    /// One side of a comparison, if it rises. Its value must only fall, or else only grow.
    fn bound(
        &mut self,
        test: &Expr,
        side: &Expr,
        falls: bool,
        way: Way,
    ) -> Rewritten<Option<Part>> {
        if !self.rises(side) {
            return Ok(None);
        }
        let (gate, shape) = if falls { ("low", Shape::Min) } else { ("high", Shape::Max) };
        let part = self.rewrite(side, Way::Up)?;
        if part.shape == shape.reversed() {
            let fault = Fault::WrongWay { test: text::of(test), shape: part.shape, way };
            self.refuse(side, fault).map_err(|mut misuse| {
                misuse.extent = Extent::of(test);
                misuse
            })?;
        }
        let part = self.gate(gate, &[shape], part);
        Ok(Some(if way == Way::Down { self.gate("total", &[], part) } else { part }))
    }

    /// A value stays equal to the top of its lattice, and stays unequal to what has nothing below it.
    fn equality(&mut self, expr: &Expr, binary: &ExprBinary, way: Way) -> Rewritten {
        let ExprBinary { left, op, right, .. } = binary;
        let (value, other) = if self.rises(left) { (left, right) } else { (right, left) };
        let name = match bare(other) {
            _ if self.rises(other) => None,
            Expr::Lit(ExprLit { lit: Lit::Bool(truth), .. }) => Some(truth.value.to_string()),
            Expr::Call(call) => last_name(&call.func).filter(|name| name == "One"),
            path => last_name(path),
        };
        let wants_top = way.reversed_if(matches!(op, BinOp::Ne(_))) == Way::Up;
        let value = match (name.as_deref(), wants_top) {
            (Some("true"), true) | (Some("false"), false) => self.test(value, Way::Up)?,
            (Some("Many"), true) | (Some("One"), false) => {
                self.gated("flat", &[Shape::Flat], value)?
            }
            (Some("None"), false) => self.gated("optional", &[], value)?,
            _ => return self.refuse(expr, Fault::Equated(text::of(other))),
        };
        Ok(Part::new(expr, quote!((#value) #op (#other)), Shape::Bool))
    }

    pub fn sum(&mut self, expr: &Expr, left: &Expr, right: &Expr) -> Rewritten {
        let at = Extent::of(expr).first;
        self.commutative(expr, "number", [left, right], |a, b| quote_spanned!(at=> #a + #b))
    }

    /// An operation that is monotone in each side. A rising side goes first.
    pub fn commutative(
        &mut self,
        expr: &Expr,
        gate: &str,
        [left, right]: [&Expr; 2],
        operation: impl Fn(&dyn ToTokens, &dyn ToTokens) -> TokenStream,
    ) -> Rewritten {
        let (first, second) = if self.rises(left) { (left, right) } else { (right, left) };
        let first = self.gated(gate, NUMBERS, first)?;
        if !self.rises(second) {
            let second = operand(second);
            return Ok(Part::new(expr, operation(&first, &second), first.shape));
        }
        let second = self.rewrite(second, Way::Up)?;
        self.on_its_face &= second.shape == first.shape;
        Ok(pair(expr, "alike", first, &second, &operation(&quote!(__left), &quote!(__right))))
    }

    pub fn difference(&mut self, expr: &Expr, left: &Expr, right: &Expr) -> Rewritten {
        if !self.rises(left) {
            let right = self.gated("negated", &[], right)?;
            return Ok(Part::new(expr, quote!(#right.taken_from(#left)), right.shape.reversed()));
        }
        let left = self.gated("number", NUMBERS, left)?;
        if !self.rises(right) {
            let (at, right) = (Extent::of(expr).first, operand(right));
            return Ok(Part::new(expr, quote_spanned!(at=> #left - #right), left.shape));
        }
        let right = self.rewrite(right, Way::Up)?;
        self.on_its_face &= right.shape == left.shape.reversed();
        Ok(pair(expr, "opposed", left, &right, &quote!(__left - __right)))
    }
}

/// A steady operand, in brackets of the macro's own so that no lint minds them.
fn operand(expr: &Expr) -> TokenStream {
    match expr {
        Expr::Path(_) | Expr::Lit(_) => quote!(#expr),
        _ => quote!((#expr)),
    }
}

/// An operation on two rising values, through a gate that looks at both types.
fn pair(expr: &Expr, gate: &str, left: Part, right: &Part, operation: &TokenStream) -> Part {
    let (at, right) = (right.extent.first, right.borrowed());
    let (gate, closure) =
        (format_ident!("{gate}", span = at), quote!(|__left, __right| #operation));
    let shape = left.shape;
    Part::new(expr, quote_spanned!(at=> __rt::lattice::#gate(#left, #right, #closure)), shape)
}

/// Whether it is a literal above zero.
fn is_positive(expr: &Expr) -> bool {
    let digits = match bare(expr) {
        Expr::Lit(ExprLit { lit: Lit::Int(number), .. }) => number.base10_digits(),
        Expr::Lit(ExprLit { lit: Lit::Float(number), .. }) => number.base10_digits(),
        _ => return false,
    };
    digits.parse::<f32>().is_ok_and(|number| number > 0.0)
}
