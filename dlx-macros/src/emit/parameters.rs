//! Gives the names of parameters their meaning in Rust code.
//!
//! A parameter reads as a constant of its type does. Where the code only looks at it, as in
//! `store.get(x)` or `d <= limit`, it is borrowed in place. Elsewhere it is cloned.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, FieldValue, Ident, Item, Macro, Pat, PatIdent, Token, UnOp};

use super::{Emitter, types};
use crate::ir::Parameter;

impl Emitter<'_> {
    /// The body of a function that has `__domains`, with each parameter taken from there.
    pub(super) fn read_parameters(&self, body: TokenStream) -> TokenStream {
        read_parameters(&self.interface.parameters, body)
    }
}

/// The same, for these parameters.
pub fn read_parameters(parameters: &[Parameter], body: TokenStream) -> TokenStream {
    if parameters.is_empty() {
        return body;
    }
    let Ok(stmts) = Block::parse_within.parse2(body.clone()) else { return body };
    let mut block = Block { brace_token: Default::default(), stmts };
    let mut reader = Reader { parameters, hidden: Vec::new() };
    reader.visit_block_mut(&mut block);
    // Format strings, and macros that take no list of expressions, see a reference.
    let (names, places) =
        (parameters.iter().map(|it| &it.field), (0..parameters.len()).map(|it| reader.place(it)));
    quote!(#(#[allow(unused_variables)] let #names = &#places;)* #block)
}

struct Reader<'a> {
    parameters: &'a [Parameter],
    /// The names that the code itself has bound, innermost last.
    hidden: Vec<Ident>,
}

impl Reader<'_> {
    fn place(&self, number: usize) -> TokenStream {
        let path = types::path(number, self.parameters.len());
        quote!((*__domains).parameters #path .0)
    }

    /// The place of the parameter that an expression names, and where it is named.
    fn named(&self, expr: &Expr) -> Option<(TokenStream, Span)> {
        let Expr::Path(path) = crate::comparison::bare(expr) else { return None };
        let name = path.path.get_ident().filter(|_| path.qself.is_none())?;
        let number = self.parameters.iter().position(|it| it.field.unraw() == name.unraw())?;
        (!self.hidden.contains(name)).then(|| (self.place(number), name.span()))
    }

    /// Replaces an expression that is not consumed, if it is a parameter.
    fn borrow(&self, expr: &mut Expr) {
        if let Some((place, span)) = self.named(expr) {
            *expr = Expr::Verbatim(types::located(quote!((#place)), span));
        }
    }

    fn hide(&mut self, pattern: &Pat) {
        struct Names<'a>(&'a mut Vec<Ident>);
        impl Visit<'_> for Names<'_> {
            fn visit_pat_ident(&mut self, pattern: &PatIdent) {
                self.0.push(pattern.ident.clone());
                syn::visit::visit_pat_ident(self, pattern);
            }
        }
        Names(&mut self.hidden).visit_pat(pattern);
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.hidden.len();
        visit(self);
        self.hidden.truncate(outer);
    }
}

impl VisitMut for Reader<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
        if let Some((place, span)) = self.named(expr) {
            *expr = Expr::Verbatim(types::located(quote!(__rt::copy(&#place)), span));
            return;
        }
        match expr {
            Expr::Binary(it) if matches!(it.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)) => {
                self.borrow(&mut it.left);
                self.borrow(&mut it.right);
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.borrow(&mut it.expr),
            Expr::Call(it) => self.borrow(&mut it.func),
            Expr::Field(it) => self.borrow(&mut it.base),
            Expr::Index(it) => self.borrow(&mut it.expr),
            Expr::Match(it) => self.borrow(&mut it.expr),
            Expr::MethodCall(it) => self.borrow(&mut it.receiver),
            Expr::Reference(it) => self.borrow(&mut it.expr),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        if self.named(&field.expr).is_some() {
            field.colon_token.get_or_insert_default();
        }
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let Ok(mut arguments) =
            call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
        else {
            return;
        };
        // Only the first argument of `matches!` is an expression, and `vec!` consumes its own.
        let is = |name: &str| call.path.segments.last().is_some_and(|last| last.ident == name);
        let count = if is("matches") { 1 } else { arguments.len() };
        for mut argument in arguments.iter_mut().take(count) {
            if let Expr::Assign(named) = argument {
                argument = &mut named.right;
            }
            if !is("vec") {
                self.borrow(argument);
            }
            self.visit_expr_mut(argument);
        }
        call.tokens = arguments.into_token_stream();
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.hide(&local.pat);
    }

    fn visit_expr_let_mut(&mut self, test: &mut syn::ExprLet) {
        self.visit_expr_mut(&mut test.expr);
        self.hide(&test.pat);
    }

    fn visit_expr_if_mut(&mut self, choice: &mut syn::ExprIf) {
        self.scoped(|this| {
            this.visit_expr_mut(&mut choice.cond);
            this.visit_block_mut(&mut choice.then_branch);
        });
        choice.else_branch.iter_mut().for_each(|(_, other)| self.visit_expr_mut(other));
    }

    fn visit_expr_while_mut(&mut self, repeat: &mut syn::ExprWhile) {
        self.scoped(|this| visit_mut::visit_expr_while_mut(this, repeat));
    }

    fn visit_expr_for_loop_mut(&mut self, each: &mut syn::ExprForLoop) {
        self.visit_expr_mut(&mut each.expr);
        self.scoped(|this| {
            this.hide(&each.pat);
            this.visit_block_mut(&mut each.body);
        });
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        self.scoped(|this| {
            closure.inputs.iter().for_each(|input| this.hide(input));
            this.visit_expr_mut(&mut closure.body);
        });
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|this| {
            this.hide(&arm.pat);
            visit_mut::visit_arm_mut(this, arm);
        });
    }
}
