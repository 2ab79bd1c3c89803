//! Rewrites Rust code that reads a rising value, so that it compiles only if it is monotone.
//!
//! Each part that is rewritten has a lattice as its type, and rises in that lattice's order. So
//! `d.0` keeps the type of `d`, and `Min(d.0 + 1)` only confirms it. A part that reads no rising
//! value is *steady*, and stays as it was written.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Block, Expr, ExprCall, ExprField, ExprIf, ExprMatch, Member, Pat, Stmt, UnOp};

use super::misuse::{Fault, Misuse};
use super::shape::Shape;
use crate::resolve::mentions;
use crate::syntax::{bare_name, plain};
use crate::{Extent, Function, RelId, text};

/// A value that may still rise.
#[derive(Clone, Copy)]
pub(super) struct Rising {
    pub shape: Shape,
    /// The relation that it was read from.
    pub source: RelId,
    /// The aggregate that made it, if one did.
    pub by: Option<Function>,
}

/// Which way a part must move. Only a test can go down, under a `!`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Up,
    Down,
}

impl Way {
    pub fn reversed_if(self, reverse: bool) -> Self {
        if (self == Self::Up) == reverse { Self::Down } else { Self::Up }
    }
}

/// A rewritten part.
pub(super) struct Part {
    /// They bind as tightly as the user's tokens, or more so.
    pub tokens: TokenStream,
    pub shape: Shape,
    pub extent: Extent,
}

impl Part {
    pub fn new(written: &Expr, tokens: TokenStream, shape: Shape) -> Self {
        Self { tokens, shape, extent: Extent::of(written) }
    }

    /// `&(part)`, which rustc underlines as it would the user's tokens.
    pub fn borrowed(&self) -> TokenStream {
        let (tokens, Extent { first, last }) = (&self.tokens, self.extent);
        let enclosed = quote_spanned!(last=> (#tokens));
        quote_spanned!(first=> &#enclosed)
    }
}

impl ToTokens for Part {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.tokens.to_tokens(tokens);
    }
}

pub(super) type Rewritten<T = Part> = Result<T, Box<Misuse>>;

pub(super) struct Rewriter {
    /// The rising variables that are in scope.
    variables: Vec<(String, Rising)>,
    /// Whether the types, as they are spelt, have passed all the gates so far.
    pub on_its_face: bool,
}

impl Rewriter {
    pub fn new(variables: Vec<(String, Rising)>) -> Self {
        Self { variables, on_its_face: true }
    }

    /// The first rising variable that an expression reads.
    pub fn first_rising(&self, expr: &Expr) -> Option<&(String, Rising)> {
        let names = mentions::of(expr).names;
        names.iter().find_map(|it| self.variables.iter().find(|(name, _)| *name == it.name))
    }

    pub fn rises(&self, expr: &Expr) -> bool {
        self.first_rising(expr).is_some()
    }

    /// Refuses an expression, unless it is steady.
    pub fn refuse(&self, expr: &Expr, fault: Fault) -> Rewritten {
        match self.first_rising(expr).cloned() {
            Some((name, value)) => {
                Err(Misuse { extent: Extent::of(expr), name, value, fault }.into())
            }
            None => Ok(Part::new(expr, expr.to_token_stream(), Shape::Unknown)),
        }
    }

    pub fn unknown(&self, expr: &Expr) -> Rewritten {
        self.refuse(expr, Fault::Unknown(text::of(expr)))
    }

    /// Passes a part through one of the runtime's gates, which is known to be open to `shapes`.
    pub fn gate(&mut self, gate: &str, shapes: &[Shape], part: Part) -> Part {
        self.on_its_face &= shapes.contains(&part.shape);
        let (gate, argument) = (format_ident!("{gate}", span = part.extent.first), part.borrowed());
        let arguments = quote_spanned!(part.extent.last=> (#argument));
        Part { tokens: quote_spanned!(part.extent.first=> __rt::lattice::#gate #arguments), ..part }
    }

    /// Checks that `expr` rises, and passes it through a gate.
    pub fn gated(&mut self, gate: &str, shapes: &[Shape], expr: &Expr) -> Rewritten {
        let part = self.rewrite(expr, Way::Up)?;
        Ok(self.gate(gate, shapes, part))
    }

    /// A `bool` that moves this way.
    pub fn test(&mut self, expr: &Expr, way: Way) -> Rewritten {
        let part = self.rewrite(expr, way)?;
        let is_known = part.shape == Shape::Bool || !self.rises(expr);
        Ok(if is_known { part } else { self.gate("holds", &[], part) })
    }

    /// Runs `inside` where the names of some patterns hide the rule's variables.
    pub fn shadowed<'p, T>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p Pat>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.variables.clone();
        for hidden in patterns.into_iter().flat_map(mentions::in_pattern) {
            self.variables.retain(|(name, _)| *name != plain(hidden));
        }
        let result = inside(self);
        self.variables = outer;
        result
    }

    pub fn rewrite(&mut self, expr: &Expr, way: Way) -> Rewritten {
        let Some(&(_, first)) = self.first_rising(expr) else { return self.unknown(expr) };
        let part = |tokens, shape| Ok(Part::new(expr, tokens, shape));
        match expr {
            Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Group(syn::ExprGroup { expr: inner, .. }) => {
                let inner = self.rewrite(inner, way)?;
                part(quote!((#inner)), inner.shape)
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
                let (not, inner) = (&unary.op, self.test(&unary.expr, way.reversed_if(true))?);
                part(quote!(#not #inner), Shape::Bool)
            }
            Expr::Binary(binary) => self.binary(expr, binary, way),
            Expr::MethodCall(call) => self.method(expr, call, way),
            _ if way == Way::Down => self.refuse(expr, Fault::Negated(text::of(expr))),
            Expr::Path(_) if bare_name(expr).is_some() => part(expr.to_token_stream(), first.shape),
            Expr::Tuple(tuple) => {
                let fields = tuple.elems.iter().map(|field| self.rewrite(field, Way::Up));
                let fields = fields.collect::<Rewritten<Vec<_>>>()?;
                part(quote_spanned!(Extent::of(expr).first=> (#(#fields,)*)), Shape::Unknown)
            }
            Expr::Field(field) => self.field(expr, field),
            Expr::Call(call) => self.call(expr, call),
            Expr::Block(block) if block.label.is_none() => self.block(expr, &block.block),
            Expr::If(choice) => self.choice(expr, choice),
            Expr::Match(cases) => self.cases(expr, cases),
            Expr::Macro(call) => self.matches(expr, &call.mac),
            _ => self.unknown(expr),
        }
    }

    fn field(&mut self, expr: &Expr, field: &ExprField) -> Rewritten {
        let Member::Unnamed(index) = &field.member else { return self.unknown(expr) };
        let base = self.rewrite(&field.base, Way::Up)?;
        // Whoever writes `d.0` in a rule that may wait expects the bare value.
        self.on_its_face = false;
        let argument = base.borrowed();
        let tokens = quote_spanned!(index.span=> __rt::lattice::field::<#index, _>(#argument));
        let shape =
            if base.shape.reversed() == Shape::Unknown { Shape::Unknown } else { base.shape };
        Ok(Part::new(expr, tokens, shape))
    }

    fn call(&mut self, expr: &Expr, call: &ExprCall) -> Rewritten {
        let (function, name) = (&call.func, last_name(&call.func));
        let argument = call.args.first().filter(|_| call.args.len() == 1 && !self.rises(function));
        match (name.as_deref(), argument) {
            (Some("Some"), Some(argument)) => {
                let inner = self.rewrite(argument, Way::Up)?;
                Ok(Part::new(expr, quote!(#function(#inner)), Shape::Unknown))
            }
            (Some("Min" | "Max"), Some(argument)) => {
                let inner = self.rewrite(argument, Way::Up)?;
                Ok(Part { extent: Extent::of(expr), ..self.wrap(function, inner) })
            }
            _ => self.unknown(expr),
        }
    }

    /// Confirms that a part is of the type that `wrapper`, which is `Min` or `Max`, makes.
    pub fn wrap(&mut self, wrapper: &impl ToTokens, part: Part) -> Part {
        self.on_its_face = false;
        let argument = part.borrowed();
        let tokens = quote_spanned!(part.extent.first=> __rt::lattice::wrap(#wrapper, #argument));
        Part { tokens, ..part }
    }

    fn block(&mut self, expr: &Expr, block: &Block) -> Rewritten {
        match &block.stmts[..] {
            [Stmt::Expr(only, None)] => {
                let inner = self.rewrite(only, Way::Up)?;
                Ok(Part::new(expr, quote!({ #inner }), inner.shape))
            }
            _ if self.rises(&Expr::Block(syn::parse_quote!(#block))) => self.unknown(expr),
            _ => Ok(Part::new(expr, block.to_token_stream(), Shape::Unknown)),
        }
    }

    /// A steady condition picks the same branch however far the values rise.
    fn choice(&mut self, expr: &Expr, choice: &ExprIf) -> Rewritten {
        let Some((_, otherwise)) = &choice.else_branch else { return self.unknown(expr) };
        let condition = self.refuse(&choice.cond, Fault::Branches)?;
        let mut patterns = Vec::new();
        lets(&choice.cond, &mut patterns);
        let then = self.shadowed(patterns, |this| this.block(expr, &choice.then_branch))?;
        let otherwise = self.rewrite(otherwise, Way::Up)?;
        Ok(Part::new(expr, quote!(if #condition #then else #otherwise), Shape::Unknown))
    }

    fn cases(&mut self, expr: &Expr, cases: &ExprMatch) -> Rewritten {
        let (value, mut arms) = (self.refuse(&cases.expr, Fault::Branches)?, Vec::new());
        for syn::Arm { pat, body, .. } in &cases.arms {
            let body = self.shadowed([pat], |this| {
                if let Pat::Guard(guarded) = pat {
                    this.refuse(&guarded.guard, Fault::Branches)?;
                }
                this.rewrite(body, Way::Up)
            })?;
            arms.push(quote!(#pat => #body));
        }
        Ok(Part::new(expr, quote!(match #value { #(#arms,)* }), Shape::Unknown))
    }
}

/// The patterns of a condition such as `let a = b && let c = d`.
fn lets<'a>(condition: &'a Expr, patterns: &mut Vec<&'a Pat>) {
    match condition {
        Expr::Let(test) => patterns.push(&test.pat),
        Expr::Binary(both) => {
            [&both.left, &both.right].into_iter().for_each(|it| lets(it, patterns))
        }
        _ => {}
    }
}

/// An expression without the brackets around it.
pub(super) fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

/// The last name of an expression that is a path.
pub(super) fn last_name(expr: &Expr) -> Option<String> {
    match bare(expr) {
        Expr::Path(path) => path.path.segments.last().map(|last| last.ident.to_string()),
        _ => None,
    }
}
