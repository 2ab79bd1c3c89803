//! The core language: what `lower` makes of a checked program, and all that `plan` knows of it.
//!
//! A core rule has one head and a flat body. Its terms are variables, constants and wildcards.

pub use dlx_lang::Form;
use proc_macro2::Span;
use syn::{Attribute, Expr, Generics, Ident, Type, Visibility};

/// An index into [`Program::relations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RelId(pub usize);

/// An index into [`Rule::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// An index into [`Program::constants`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConstId(pub usize);

/// A whole program.
#[derive(Clone)]
pub struct Program {
    pub interface: Interface,
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    /// Literals and paths. Two uses are the same constant only if they share an id, and all uses
    /// of an id have one type.
    pub constants: Vec<Expr>,
    pub alternations: Vec<Alternation>,
    /// The user's rules. [`Rule::source`] indexes it.
    pub sources: Vec<WrittenRule>,
}

/// What is left of a rule as the user wrote it.
#[derive(Clone)]
pub struct WrittenRule {
    /// For statistics.
    pub text: String,
    /// Whether it is marked `#[written_order]`.
    pub is_pinned: bool,
}

impl Program {
    /// A program with this interface and no rules, which any placement can run.
    pub fn stub(mut interface: Interface) -> Self {
        interface.model = Model::Monotone;
        let relation = |(index, port): (usize, &mut Port)| {
            port.relation = RelId(index);
            let columns = port.columns.iter().map(|column| Some(column.ty.clone())).collect();
            Relation { name: port.field.to_string(), kind: port.kind, columns }
        };
        let relations = interface.ports.iter_mut().enumerate().map(relation).collect();
        let (rules, constants, alternations, sources) = Default::default();
        Self { interface, relations, rules, constants, alternations, sources }
    }
}

/// What the user sees of a program. It exists for faulty programs too, so that they get a stub.
#[derive(Clone)]
pub struct Interface {
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub name: Ident,
    pub generics: Generics,
    /// The first model that suffices.
    pub model: Model,
    /// Whether the program says `#![model(coordinated)]`, and so has no nodes and no updates.
    pub declared_coordinated: bool,
    /// In the order of their declarations.
    pub parameters: Vec<Parameter>,
    /// The inputs and outputs, in the order of their declarations.
    pub ports: Vec<Port>,
    /// Whether it is marked `#![explain]`.
    pub explains: bool,
    /// `GRAPH`.
    pub graph: String,
}

/// `param field: ty;`. In a rule it is a constant, or a name in Rust code.
#[derive(Clone)]
pub struct Parameter {
    pub attrs: Vec<Attribute>,
    pub field: Ident,
    pub ty: Type,
    /// The type as text, for messages.
    pub spelling: String,
}

/// Whether a type is written as `f32` or `f64`. Such a column tells values apart by their bits.
pub fn is_float(ty: &Type) -> bool {
    match ty {
        Type::Group(inner) => is_float(&inner.elem),
        Type::Paren(inner) => is_float(&inner.elem),
        Type::Path(path) if path.qself.is_none() => {
            let names = Vec::from_iter(path.path.segments.iter().map(|it| it.ident.to_string()));
            let names = Vec::from_iter(names.iter().map(String::as_str));
            matches!(names[..], ["f32" | "f64"] | ["std" | "core", "primitive", "f32" | "f64"])
        }
        _ => false,
    }
}

/// The paper's models, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Model {
    Monotone,
    PolicyAware,
    ElementDetermined,
    Coordinated,
}

/// A relation that is declared `input`, `output` or both.
#[derive(Clone)]
pub struct Port {
    pub attrs: Vec<Attribute>,
    /// The name of the field: raw, if the relation is named like a keyword.
    pub field: Ident,
    pub columns: Vec<PortColumn>,
    /// `Growing` for a well-founded relation, whose `relation` holds the true rows.
    pub kind: Kind,
    pub input: bool,
    pub output: bool,
    pub relation: RelId,
    /// For a well-founded output: relations whose rows at the end, together, are the undefined.
    pub undefined: Option<Vec<RelId>>,
}

/// A column as it was declared.
#[derive(Clone)]
pub struct PortColumn {
    pub name: Option<Ident>,
    pub ty: Type,
    /// The type as text, for messages.
    pub spelling: String,
}

/// Which way a relation moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Fixed,
    Growing,
    Shrinking,
}

/// A declared relation, or one that the compiler made.
#[derive(Clone)]
pub struct Relation {
    /// For `PLAN` alone.
    pub name: String,
    pub kind: Kind,
    /// A column with no type takes it from the typed columns that rules connect it to.
    pub columns: Vec<Option<Type>>,
}

/// `head :- body`.
#[derive(Clone)]
pub struct Rule {
    pub action: Action,
    /// Has no wildcard.
    pub head: Atom,
    /// In an order that can run from left to right. A `Rust` or `Aggregate` literal may run only
    /// once all before it hold; the planner is free to move the others.
    pub body: Vec<Literal>,
    /// The names of the variables, for `PLAN`.
    pub variables: Vec<String>,
    pub source: usize,
}

/// What a rule does to its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Insert,
    Delete,
    /// Puts the row in a shrinking relation before any deletion. Outside `Coordinated`, the body
    /// is one fixed atom, and a column of the head that some rule negates holds a variable of it.
    Init,
}

/// `relation(terms)`.
#[derive(Clone)]
pub struct Atom {
    pub relation: RelId,
    pub terms: Vec<Term>,
    /// Where each term was written, so that a type error lands on it.
    pub spans: Vec<Span>,
}

/// An argument of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Var(Var),
    Const(ConstId),
    Wildcard,
}

/// One condition of a body.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a body has few literals")]
pub enum Literal {
    /// The row is there. Over a shrinking relation, this reads what is left at the end.
    Atom(Atom),
    /// No row matches. Over a growing relation, this reads what there is at the end.
    Absent(Pattern),
    Aggregate(Aggregate),
    Rust(Rust),
}

/// An atom whose wildcards and `locals` range over all values. Its other variables are bound.
#[derive(Clone)]
pub struct Pattern {
    pub atom: Atom,
    /// Variables that stand nowhere else in the rule.
    pub locals: Vec<Var>,
}

/// `agg result = function in pattern`, over distinct rows. A bound `result` is compared.
#[derive(Clone)]
pub struct Aggregate {
    pub result: Var,
    pub function: Function,
    pub pattern: Pattern,
    pub span: Span,
}

/// What an aggregate computes. The variable is one of the pattern's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Count,
    /// The count of a growing relation's rows so far, with no barrier. It is sound only where the
    /// rule compares it with a number that it cannot pass, and also has a plain atom of the same
    /// relation and key, which wakes the rule.
    CountSoFar,
    Sum(Var),
    Min(Var),
    Max(Var),
}

/// `if`, `let`, `if let` or `for`.
#[derive(Clone)]
pub struct Rust {
    pub form: Form,
    pub expr: Expr,
    /// The rule's variables that `expr` reads, each with the name that it has there.
    pub reads: Vec<Named>,
    /// The names that the pattern binds. One whose variable is already bound is compared.
    pub binds: Vec<Named>,
}

/// A variable under its name in Rust code.
#[derive(Clone)]
pub struct Named {
    pub var: Var,
    pub ident: Ident,
}

/// The doubled program's loop. The rules between `previous` and `next` relations run again, with
/// each `previous` replaced by its `next`, until none grows. A `previous` relation is growing, has
/// no rules and starts empty. Rules outside the loop see the last iteration's rows.
#[derive(Clone)]
pub struct Alternation {
    pub estimates: Vec<Estimate>,
    /// Every relation that is computed afresh in each iteration, the `next` ones among them.
    pub members: Vec<RelId>,
}

/// The under-estimate of one well-founded relation, before and after an iteration.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub previous: RelId,
    pub next: RelId,
}
