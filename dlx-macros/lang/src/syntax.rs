//! A program as it was written. Each part prints as text that parses back to itself.

use std::fmt::{self, Display, Formatter};

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::{Attribute, Expr, Ident, Pat, Path, Type};

use crate::text::{self, join};
use crate::{Column, Extent, Form, Header, Kind, Marks, Model, Parameter};

/// All that could be read of a `dlx!`.
#[derive(Default)]
pub(crate) struct Source {
    pub model: Option<Model>,
    /// Where the model is declared.
    pub model_at: Option<Extent>,
    pub marks: Marks,
    pub header: Option<Header>,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
    /// Relations whose declarations could not be read. Using one is no further fault.
    pub unreadable: Vec<String>,
    /// Whether something was left out because of a fault.
    pub partial: bool,
}

#[derive(Clone)]
pub(crate) struct Declaration {
    pub attrs: Vec<Attribute>,
    pub marks: Marks,
    pub input: bool,
    pub output: bool,
    pub kind: Kind,
    pub lattice: bool,
    pub equivalence: bool,
    pub shared: bool,
    pub name: Ident,
    pub columns: Vec<Column>,
}

impl Declaration {
    /// The words before its name.
    pub fn words(&self) -> String {
        let kind = match (self.lattice, self.equivalence) {
            (true, _) => "lattice",
            (_, true) => "equivalence",
            _ => return declaration_words(self.input, self.output, self.kind),
        };
        let words = [self.input.then_some("input"), self.output.then_some("output"), Some(kind)];
        join(words.into_iter().flatten(), " ")
    }
}

pub(crate) struct Rule {
    pub init: bool,
    pub split: bool,
    pub written_order: bool,
    pub implied: bool,
    /// For a shared rule, the names that its `use` gave it. It sees no other parameter of the program.
    pub given: Option<Vec<String>>,
    pub marks: Marks,
    pub heads: Vec<Atom>,
    pub body: Vec<Literal>,
    pub extent: Extent,
}

#[derive(Clone)]
pub(crate) struct Atom {
    pub negated: bool,
    pub name: Ident,
    /// It has `_` for a pattern.
    pub terms: Vec<Expr>,
    /// Each `?pattern`, after its column.
    pub patterns: Vec<(usize, Pat)>,
    pub extent: Extent,
}

pub(crate) enum Literal {
    Atom(Atom),
    /// `forall y, z`, which reaches to the end of its body.
    Quantifier(Vec<Ident>),
    Forall {
        variables: Vec<Ident>,
        guard: Atom,
        body: Vec<Literal>,
    },
    Any(Vec<Vec<Literal>>),
    /// `!(a, b)`.
    Negation(Vec<Literal>, Extent),
    Aggregate(Box<Aggregate>),
    Rust(Box<Rust>),
}

pub(crate) struct Aggregate {
    pub result: Ident,
    pub ty: Option<Type>,
    pub function: Path,
    pub arguments: Vec<Expr>,
    pub brackets: Span,
    pub body: Vec<Literal>,
    pub extent: Extent,
}

pub(crate) struct Rust {
    pub form: Form,
    pub expr: Expr,
}

/// A name without its `r#`.
pub(crate) fn plain(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// Whether a name is spelt as a variable: `x`, `_x`, `X` or `Y1`, but not `ROOT` or `None`.
pub(crate) fn is_variable(name: &str) -> bool {
    let mut letters = name.chars();
    letters.next().is_some_and(|first| !first.is_uppercase() || letters.all(|c| c.is_ascii_digit()))
}

/// The name that an expression is, if it is nothing more.
pub(crate) fn bare_name(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The words before the name in a declaration.
pub(crate) fn declaration_words(input: bool, output: bool, kind: Kind) -> String {
    let kind = match kind {
        Kind::Fixed => None,
        Kind::Growing => (input || !output).then_some("growing"),
        Kind::Shrinking => Some("shrinking"),
        Kind::WellFounded => Some("well_founded"),
    };
    let words = [input.then_some("input"), output.then_some("output"), kind];
    join(words.into_iter().flatten(), " ")
}

/// `if e`, `let p = e`, `if let p = e` or `for p in e`.
pub(crate) fn rust_text(form: &Form, expr: &Expr) -> String {
    let expr = text::of(expr);
    match form {
        Form::If => format!("if {expr}"),
        Form::Let(pattern) => format!("let {} = {expr}", text::of(pattern)),
        Form::IfLet(pattern) => format!("if let {} = {expr}", text::of(pattern)),
        Form::For(pattern) => format!("for {} in {expr}", text::of(pattern)),
    }
}

/// `heads :- body;`, or `heads;` if the body is empty.
pub(crate) fn rule_text(heads: &str, body: &str) -> String {
    if body.is_empty() { format!("{heads};") } else { format!("{heads} :- {body};") }
}

fn body_text(body: &[Literal]) -> String {
    let mut text = String::new();
    let mut separator = "";
    for literal in body {
        text += separator;
        text += &literal.to_string();
        separator = if matches!(literal, Literal::Quantifier(_)) { " " } else { ", " };
    }
    text
}

fn bracketed(body: &[Literal]) -> String {
    match body {
        [only @ Literal::Any(_)] => only.to_string(),
        _ => format!("({})", body_text(body)),
    }
}

impl Display for Aggregate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let ty = self.ty.as_ref().map(|ty| format!(": {}", text::of(ty))).unwrap_or_default();
        let arguments = join(self.arguments.iter().map(text::of), ", ");
        let body = match &self.body[..] {
            [Literal::Atom(atom)] if !atom.negated => atom.to_string(),
            body => bracketed(body),
        };
        write!(f, "agg {}{ty} = {}({arguments}) in {body}", self.result, text::of(&self.function))
    }
}

impl Display for Column {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.name {
            write!(f, "{name}: ")?;
        }
        f.write_str(&text::of(&self.ty))
    }
}

impl Display for Declaration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}({});", self.words(), self.name, join(&self.columns, ", "))
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&rule_text(&join(&self.heads, ", "), &body_text(&self.body)))
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let sign = if self.negated { "!" } else { "" };
        let mut terms: Vec<_> = self.terms.iter().map(text::of).collect();
        for (column, pattern) in &self.patterns {
            terms[*column] = format!("?{}", text::of(pattern));
        }
        write!(f, "{sign}{}({})", self.name, terms.join(", "))
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(atom) => atom.fmt(f),
            Self::Quantifier(variables) => write!(f, "forall {}", join(variables, ", ")),
            Self::Forall { variables, guard, body } => {
                let variables = join(variables.iter().map(|name| format!(" {name}")), ",");
                write!(f, "forall{variables} ({guard} => {})", body_text(body))
            }
            Self::Any(sides) => {
                write!(f, "({})", join(sides.iter().map(|side| body_text(side)), " | "))
            }
            Self::Negation(body, _) => write!(f, "!{}", bracketed(body)),
            Self::Aggregate(aggregate) => aggregate.fmt(f),
            Self::Rust(rust) => f.write_str(&rust_text(&rust.form, &rust.expr)),
        }
    }
}
