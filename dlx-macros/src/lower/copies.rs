//! Lets an expression use a variable twice, as in `pair((w, w))`, where Rust would move it.

use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, FieldValue, Ident, PatIdent, parse_quote};

use crate::emit::types::located;
use crate::ir::Named;

/// Clones each variable that stands more than once, wherever it is an argument, a field or an item.
pub fn insert(expr: &mut Expr, reads: &[Named]) {
    for Named { ident, .. } in reads {
        let mut uses = Uses { ident, count: 0, is_shadowed: false };
        uses.visit_expr(expr);
        if uses.count > 1 && !uses.is_shadowed {
            Copier(ident).visit_expr_mut(expr);
        }
    }
}

fn is_variable(expr: &Expr, ident: &Ident) -> bool {
    matches!(expr, Expr::Path(it) if it.qself.is_none() && it.path.is_ident(ident))
}

struct Uses<'a> {
    ident: &'a Ident,
    count: usize,
    /// Whether the expression has a variable of its own by that name, which need not be `Clone`.
    is_shadowed: bool,
}

impl Visit<'_> for Uses<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.count += usize::from(is_variable(expr, self.ident));
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, pattern: &PatIdent) {
        self.is_shadowed |= pattern.ident == *self.ident;
        visit::visit_pat_ident(self, pattern);
    }
}

struct Copier<'a>(&'a Ident);

impl Copier<'_> {
    fn copy(&self, expr: &mut Expr) {
        if is_variable(expr, self.0) {
            let function = located(quote::quote!(__rt::copy), self.0.span());
            *expr = parse_quote!(#function(&#expr));
        }
    }
}

impl VisitMut for Copier<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        let operands = match expr {
            Expr::Array(array) => &mut array.elems,
            Expr::Call(call) => &mut call.args,
            Expr::MethodCall(call) => &mut call.args,
            Expr::Tuple(tuple) => &mut tuple.elems,
            _ => return,
        };
        operands.iter_mut().for_each(|operand| self.copy(operand));
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        visit_mut::visit_field_value_mut(self, field);
        self.copy(&mut field.expr);
        field.colon_token.get_or_insert_default();
    }
}
