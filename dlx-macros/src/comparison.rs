//! Reading an `if` as a comparison.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{BinOp, Expr, UnOp};

use crate::ir::{Form, Literal, Named, Rust, Var};

/// `if left op right`.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub left: Operand<'a>,
    pub op: &'a BinOp,
    pub right: Operand<'a>,
}

/// One side of a comparison.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Var(&'a Named),
    /// A literal or a path.
    Constant(&'a Expr),
    Computed(&'a Expr),
}

/// Which values of one side pass a comparison, when the other is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// Those from some value up.
    Above,
    /// Those up to some value.
    Below,
    Equal,
}

impl Literal {
    pub fn comparison(&self) -> Option<Comparison<'_>> {
        match self {
            Self::Rust(Rust { form: Form::If, expr, reads, .. }) => Comparison::of(expr, reads),
            _ => None,
        }
    }

    /// The comparison that it is, if that computes nothing. It cannot fail, so it may run before
    /// what is written ahead of it.
    pub fn pure_comparison(&self) -> Option<Comparison<'_>> {
        self.comparison().filter(|comparison| comparison.is_pure())
    }
}

impl<'a> Comparison<'a> {
    pub fn of(expr: &'a Expr, reads: &'a [Named]) -> Option<Self> {
        let Expr::Binary(binary) = bare(expr) else { return None };
        let compares = matches!(
            binary.op,
            BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_)
        );
        let (left, right) = (Operand::of(&binary.left, reads), Operand::of(&binary.right, reads));
        compares.then_some(Self { left, op: &binary.op, right })
    }

    pub fn is_pure(self) -> bool {
        [self.left, self.right].iter().all(|side| !matches!(side, Operand::Computed(_)))
    }

    /// Its sides, if both are variables.
    pub fn variables(self) -> Option<(Var, Var)> {
        Some((self.left.var()?, self.right.var()?))
    }

    /// If one side is just `var` and the other does not read it: which of its values pass, and
    /// that other side.
    pub fn bound_on(self, var: Var, reads: &[Named]) -> Option<(Passing, Operand<'a>)> {
        let is_left = self.left.var() == Some(var);
        let (own, other) = if is_left { (self.left, self.right) } else { (self.right, self.left) };
        if own.var() != Some(var) || other.reads(reads).any(|read| read == var) {
            return None;
        }
        let passing = match (self.op, is_left) {
            (BinOp::Eq(_), _) => Passing::Equal,
            (BinOp::Lt(_) | BinOp::Le(_), true) | (BinOp::Gt(_) | BinOp::Ge(_), false) => {
                Passing::Below
            }
            (BinOp::Ne(_), _) => return None,
            _ => Passing::Above,
        };
        Some((passing, other))
    }
}

impl<'a> Operand<'a> {
    pub fn of(expr: &'a Expr, reads: &'a [Named]) -> Self {
        match bare(expr) {
            Expr::Path(path) => {
                let is_it =
                    |named: &&Named| path.qself.is_none() && path.path.is_ident(&named.ident);
                reads.iter().find(is_it).map_or(Self::Constant(expr), Self::Var)
            }
            Expr::Lit(_) => Self::Constant(expr),
            Expr::Unary(unary)
                if matches!((unary.op, bare(&unary.expr)), (UnOp::Neg(_), Expr::Lit(_))) =>
            {
                Self::Constant(expr)
            }
            _ => Self::Computed(expr),
        }
    }

    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(named) => Some(named.var),
            Self::Constant(_) | Self::Computed(_) => None,
        }
    }

    /// Those of a literal's `reads` that this side may read.
    pub fn reads(self, reads: &[Named]) -> impl Iterator<Item = Var> {
        let is_read = move |named: &&Named| match self {
            Self::Var(own) => own.var == named.var,
            Self::Constant(_) => false,
            Self::Computed(expr) => may_read(expr.to_token_stream(), named),
        };
        reads.iter().filter(is_read).map(|named| named.var)
    }
}

/// An expression without the brackets around it.
pub fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

/// Whether a variable's name is among the tokens, or within a string, which may be a format string.
pub fn may_read(tokens: TokenStream, named: &Named) -> bool {
    let name = named.ident.to_string();
    let name = name.trim_start_matches("r#");
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident.to_string().trim_start_matches("r#") == name,
        TokenTree::Group(group) => may_read(group.stream(), named),
        TokenTree::Literal(literal) => literal.to_string().contains(name),
        TokenTree::Punct(_) => false,
    })
}
