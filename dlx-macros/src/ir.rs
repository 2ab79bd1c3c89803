//! The core language: what `lower` makes of a checked program, and all that `plan` knows of it.
//!
//! A core rule has one head and a flat body. Its terms are variables, constants and wildcards.

pub use dlx_lang::{Form, Reducer};
use proc_macro2::Span;
use quote::{ToTokens, format_ident};
use syn::{Attribute, Expr, Generics, Ident, Type, Visibility};

use crate::plan::Mode;

/// An index into [`Program::relations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RelId(pub usize);

/// An index into [`Rule::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// How the name of a variable starts in Rust code of our own.
pub const HIDDEN: &str = "lowered_";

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
    /// The head of the rules that test an `#[assume_monotone]`. They run though no output needs it.
    pub refuted: Option<RelId>,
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
            let types = port.columns.iter().map(|column| column.ty.clone());
            Relation::declared(port.field.to_string(), port.kind, types, port.is_lattice())
        };
        let relations = interface.ports.iter_mut().enumerate().map(relation).collect();
        let (rules, constants, alternations, sources, refuted) = Default::default();
        Self { interface, relations, rules, constants, alternations, sources, refuted }
    }

    pub fn lattices(&self) -> impl Iterator<Item = RelId> {
        (0..self.relations.len()).filter(|&id| self.relations[id].lattice.is_some()).map(RelId)
    }
}

/// What the user sees of a program. It exists for faulty programs too, so that they get a stub.
#[derive(Clone)]
pub struct Interface {
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub name: Ident,
    /// The suffix of each generated type that has a name of the user's, and that name.
    pub renamed: Vec<(Ident, Ident)>,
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

impl Interface {
    /// `<Name><suffix>`, unless the program gives that type another name.
    pub fn name_of(&self, suffix: &str) -> Ident {
        match self.renamed.iter().find(|it| it.0 == suffix) {
            Some((_, name)) => name.clone(),
            None => format_ident!("{}{suffix}", self.name, span = self.name.span()),
        }
    }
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
    /// For an output, a sentence on when its rows are final.
    pub timing: Option<String>,
    /// For an equivalence in a batch: a relation of few pairs, whose closure is the output.
    pub links: Option<RelId>,
}

impl Port {
    pub fn is_lattice(&self) -> bool {
        self.columns.last().is_some_and(|column| column.is_payload)
    }
}

/// A column as it was declared.
#[derive(Clone)]
pub struct PortColumn {
    pub name: Option<Ident>,
    pub ty: Type,
    /// The type as text, for messages.
    pub spelling: String,
    /// Whether it is the last of a lattice.
    pub is_payload: bool,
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
    /// For a lattice, the type of its values. Its last column then has none in `columns`.
    pub lattice: Option<Type>,
    pub known: Known,
}

impl Relation {
    pub fn declared(
        name: String,
        kind: Kind,
        types: impl Iterator<Item = Type>,
        is_lattice: bool,
    ) -> Self {
        let mut columns: Vec<_> = types.map(Some).collect();
        let lattice = columns.last_mut().filter(|_| is_lattice).and_then(Option::take);
        Self { name, kind, columns, lattice, known: Known::Shared }
    }
}

/// Where a growing relation is complete with no message, so that any read of it needs no barrier.
#[derive(Clone, PartialEq, Eq)]
pub enum Known {
    /// Nowhere: the nodes derive it together.
    Shared,
    /// On every node, since its rules read no relation.
    Everywhere,
    /// At the home of a value, for the rows that have it in one of these columns. Its rules read
    /// only fixed relations, and each of their atoms has the terms of these columns.
    AtHomes(Vec<usize>),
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
    /// The one plan that has it, if the other gets the same rows in another way.
    pub only: Option<Mode>,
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
    /// For a plain atom of a lattice, whether it waits for the final value.
    pub at_end: bool,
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

impl Aggregate {
    /// The variables that must be bound before it, with repeats.
    pub fn needs(&self) -> Vec<Var> {
        let Pattern { atom, locals } = &self.pattern;
        let keys = atom.variables().filter(|var| !locals.contains(var));
        keys.chain(self.function.fold().into_iter().flat_map(|fold| fold.reads.clone())).collect()
    }
}

/// What an aggregate computes.
#[derive(Clone)]
pub enum Function {
    Count,
    /// The count of a growing relation's rows so far, with no barrier. It is sound only where the
    /// rule compares it with a number that it cannot pass, and also has a plain atom of the same
    /// relation and key, which wakes the rule.
    CountSoFar,
    Fold(Box<Fold>),
}

impl Function {
    pub fn fold(&self) -> Option<&Fold> {
        match self {
            Self::Fold(fold) => Some(fold),
            Self::Count | Self::CountSoFar => None,
        }
    }

    /// Whether it never has two results.
    pub fn has_one_result(&self) -> bool {
        !self.fold().is_some_and(|fold| matches!(fold.reducer, Reducer::Custom(_)))
    }

    /// For `PLAN`.
    pub fn text<'a>(&self, name: impl Fn(Var) -> &'a String) -> String {
        let Some(fold) = self.fold() else { return "count()".into() };
        let function = match &fold.reducer {
            Reducer::Count if fold.is_test => "count_to_one".into(),
            Reducer::Count => "count".into(),
            Reducer::Sum => "sum".into(),
            Reducer::Min => "min".into(),
            Reducer::Max => "max".into(),
            Reducer::Mean => "mean".into(),
            Reducer::Custom(path) => path.to_token_stream().to_string(),
        };
        let code = if fold.code.is_empty() { "" } else { " after Rust code" };
        format!("{function}({}){code}", fold.argument.map_or("", |var| name(var)))
    }
}

/// An aggregate that goes through the rows of a finished relation.
#[derive(Clone)]
pub struct Fold {
    /// Runs for each row, and makes it into any number of matches.
    pub code: Vec<Rust>,
    /// Has the value of each match, unless they are only counted.
    pub argument: Option<Var>,
    pub reducer: Reducer,
    /// The variables from outside among the argument and those of the code.
    pub reads: Vec<Var>,
    /// The type of the result, if it must have a domain and no column gives it one.
    pub ty: Option<Type>,
    /// Whether it stops at the first match, as it may where a count is only compared with 0.
    pub is_test: bool,
}

/// `if`, `let`, `if let` or `for`.
#[derive(Clone)]
pub struct Rust {
    pub form: Form,
    pub expr: Expr,
    /// The user's own text for `expr`, which may have been rewritten since.
    pub written: Option<String>,
    /// The rule's variables that `expr` reads, each with the name that it has there.
    pub reads: Vec<Named>,
    /// The names that the pattern binds. One whose variable is already bound is compared.
    pub binds: Vec<Named>,
    /// The union-find forest that `expr` calls `__forest`. It is over the domain of the first name bound.
    pub forest: Option<usize>,
    pub access: Option<Access>,
}

/// What code of our own is given of a lattice. The variables that it reads have ids.
#[derive(Clone)]
pub enum Access {
    /// `__held` is the value that a key has now. Only the planner adds this.
    Value { lattice: RelId, key: Vec<Term> },
    /// `__tally` adds a row to a total. The variables are the row, and the first `key` its key.
    Tally { lattice: RelId, key: usize },
    /// `__superseded` gives the values that the key of its first variable, a final payload, has had.
    Superseded(RelId),
}

impl Rust {
    pub fn new(form: Form, expr: Expr, reads: Vec<Named>, binds: Vec<Named>) -> Self {
        Self { form, expr, written: None, reads, binds, forest: None, access: None }
    }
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
