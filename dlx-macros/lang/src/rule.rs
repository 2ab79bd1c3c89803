//! A resolved rule. Variables are indexes, and every expression has a literal of its own.

use proc_macro2::Span;
use syn::{BinOp, Expr, Ident, Pat};

use crate::{Extent, Kind, Marks, RelId, Relation, Subquery};

/// An index into [`Rule::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// `heads :- body;`, or a fact.
#[derive(Clone)]
#[non_exhaustive]
pub struct Rule {
    /// One or more. They have no wildcard, and the body binds their variables.
    pub heads: Vec<Head>,
    /// In evaluation order: whatever a literal needs is bound to its left. A literal that holds
    /// Rust code or an `agg` may run only where all to its left holds. Nested bodies are the same.
    pub body: Vec<Literal>,
    /// Two variables may have one name, if they are local to different parts of the rule.
    pub variables: Vec<Variable>,
    /// Whether it is marked `#[split]`.
    pub split: bool,
    /// Whether it is marked `#[written_order]`.
    pub written_order: bool,
    /// Whether it is not written, but follows from the declaration of an equivalence.
    pub implied: bool,
    /// Whether it came from a `use` of shared rules.
    pub shared: bool,
    /// What its other attributes say.
    pub marks: Marks,
    /// The rule as written, on one line, with its `;`.
    pub text: String,
    /// Where it was written.
    pub extent: Extent,
}

impl Rule {
    /// Whether it stands in `init`.
    pub fn is_init(&self) -> bool {
        self.heads.iter().any(|head| head.action == Action::Init)
    }

    /// The first plain fixed atom, outside any brackets, that holds all the variables of the rule
    /// but those quantified in a negated atom. A rule with a subquery has none.
    pub fn support(&self, relations: &[Relation]) -> Option<&Atom> {
        let (mut wanted, mut is_flat) = (Vec::new(), true);
        Literal::walk(&self.body, &mut |literal| match literal {
            Literal::Atom(atom) => wanted.extend(atom.variables()),
            Literal::Rust(rust) => wanted.extend(rust.binds.iter().map(|named| named.var)),
            Literal::Aggregate(aggregate) => wanted.push(aggregate.result.var),
            Literal::Forall(forall) => wanted.extend(&forall.guard.locals),
            Literal::Subquery(_) => is_flat = false,
            Literal::Absent(_) | Literal::Any(_) => {}
        });
        let holds_all = |atom: &Atom| wanted.iter().all(|&var| atom.variables().any(|v| v == var));
        self.body.iter().find_map(|literal| match literal {
            Literal::Atom(atom) if relations[atom.relation.0].kind == Kind::Fixed => {
                (is_flat && holds_all(atom)).then_some(atom)
            }
            _ => None,
        })
    }
}

/// A variable of a rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name, without `r#`.
    pub name: String,
    /// If the variable stands for an expression that was written as a term, that expression.
    /// `hops(y, n + 1)` is resolved to `hops(y, v)` with `let v = n + 1` in the body.
    ///
    /// For a pattern it starts with `?`, and `holds(x, ?Some(v))` is `holds(x, t), if let Some(v) = t`.
    pub stands_for: Option<String>,
}

impl Variable {
    /// Whether it stands for a pattern that was written as a term.
    pub fn is_pattern(&self) -> bool {
        self.stands_for.as_ref().is_some_and(|text| text.starts_with('?'))
    }
}

/// A variable at one place where it is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Named {
    /// Which variable it is.
    pub var: Var,
    /// Its name there, with the span that makes Rust code there see it.
    pub ident: Ident,
}

/// One head of a rule.
#[derive(Clone)]
#[non_exhaustive]
pub struct Head {
    /// What is done with the row.
    pub action: Action,
    /// The row.
    pub atom: Atom,
}

/// What a rule does with the row of a head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// A plain head.
    Insert,
    /// A head with `!`.
    Delete,
    /// A head in `init`: the row is in a shrinking relation before any deletion.
    Init,
}

/// `relation(terms)`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Atom {
    /// Which relation.
    pub relation: RelId,
    /// One for each column.
    pub terms: Vec<Term>,
    /// From the `!`, if there is one, to the closing bracket.
    pub extent: Extent,
    /// For a plain atom of a lattice: whether it waits for the final value.
    pub at_end: bool,
}

impl Atom {
    /// Its variables from left to right, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().filter_map(|term| match term {
            Term::Var(named) => Some(named.var),
            Term::Const(_) | Term::Wildcard(_) => None,
        })
    }

    pub(crate) fn constants(&self) -> impl Iterator<Item = &Constant> {
        self.terms.iter().filter_map(|term| match term {
            Term::Const(constant) => Some(&**constant),
            Term::Var(_) | Term::Wildcard(_) => None,
        })
    }
}

/// An argument of an atom.
#[derive(Clone)]
pub enum Term {
    /// A variable, or an expression: see [`Variable::stands_for`].
    Var(Named),
    /// A literal, a negative literal or a path.
    Const(Box<Constant>),
    /// `_`.
    Wildcard(Span),
}

impl Term {
    /// Where it was written.
    pub fn span(&self) -> Span {
        match self {
            Self::Var(named) => named.ident.span(),
            Self::Const(constant) => Extent::of(&constant.expr).span(),
            Self::Wildcard(span) => *span,
        }
    }
}

/// A literal, a negative literal or a path.
#[derive(Clone)]
#[non_exhaustive]
pub struct Constant {
    /// The user's tokens.
    pub expr: Expr,
    /// The same as text. For friendliness, constants are the same if their texts are.
    pub text: String,
}

/// One condition of a body.
#[derive(Clone)]
pub enum Literal {
    /// A plain atom. It binds its variables.
    Atom(Atom),
    /// `!atom`: no row matches. `forall y !a(x, y), !b(x, y)` is two of these, each with its own `y`.
    Absent(Pattern),
    /// `forall y (guard => body)`.
    Forall(Forall),
    /// `(a | b, c)`.
    Any(Any),
    /// `agg n = count() in atom`, or the `sum`, `min` or `max` of one of its columns.
    Aggregate(Aggregate),
    /// `!(a, b)`, or any other `agg`.
    Subquery(Box<Subquery>),
    /// `if`, `let`, `if let` or `for`.
    Rust(Box<Rust>),
}

impl Literal {
    /// Visits every literal of a body, and those nested in them, from left to right.
    pub fn walk<'a>(body: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for literal in body {
            visit(literal);
            match literal {
                Self::Forall(forall) => Self::walk(&forall.body, visit),
                Self::Any(any) => any.sides.iter().for_each(|side| Self::walk(side, visit)),
                Self::Subquery(subquery) => Self::walk(&subquery.body, visit),
                Self::Atom(_) | Self::Absent(_) | Self::Aggregate(_) | Self::Rust(_) => {}
            }
        }
    }

    /// The atom that it reads itself, leaving aside nested bodies.
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Self::Atom(atom) => Some(atom),
            Self::Absent(pattern)
            | Self::Forall(Forall { guard: pattern, .. })
            | Self::Aggregate(Aggregate { pattern, .. }) => Some(&pattern.atom),
            Self::Any(_) | Self::Subquery(_) | Self::Rust(_) => None,
        }
    }

    /// The variables that stand in it at any depth, with repeats.
    pub(crate) fn variables(&self) -> Vec<Var> {
        let mut all = Vec::new();
        Self::walk(std::slice::from_ref(self), &mut |literal| {
            all.extend(literal.atom().into_iter().flat_map(Atom::variables));
            match literal {
                Self::Rust(rust) => {
                    all.extend(rust.reads.iter().chain(&rust.binds).map(|it| it.var))
                }
                Self::Aggregate(aggregate) => all.push(aggregate.result.var),
                Self::Subquery(subquery) => {
                    all.extend(
                        subquery
                            .summary
                            .iter()
                            .flat_map(|it| [it.result.var].into_iter().chain(it.argument)),
                    );
                }
                Self::Atom(_) | Self::Absent(_) | Self::Forall(_) | Self::Any(_) => {}
            }
        });
        all
    }

    /// Whether it computes something that might panic, at any depth.
    pub(crate) fn may_fail(&self) -> bool {
        let mut found = false;
        Self::walk(std::slice::from_ref(self), &mut |literal| match literal {
            Self::Rust(rust) => found |= !rust.only_tests(),
            Self::Aggregate(_) => found = true,
            Self::Subquery(subquery) => found |= subquery.summary.is_some(),
            Self::Atom(_) | Self::Absent(_) | Self::Forall(_) | Self::Any(_) => {}
        });
        found
    }
}

/// An atom whose wildcards and `locals` range over all values. Its other variables are bound.
#[derive(Clone)]
#[non_exhaustive]
pub struct Pattern {
    /// The atom.
    pub atom: Atom,
    /// Variables of the atom that stand nowhere else, but in the body that it guards.
    pub locals: Vec<Var>,
}

impl Pattern {
    /// The variables that are bound before it, with repeats.
    pub(crate) fn keys(&self) -> impl Iterator<Item = Var> + '_ {
        self.atom.variables().filter(|var| !self.locals.contains(var))
    }

    /// Whether it has a wildcard or a local.
    pub(crate) fn is_quantified(&self) -> bool {
        self.keys().count() + self.atom.constants().count() < self.atom.terms.len()
    }

    /// Whether it has wildcards or locals, and nothing else.
    pub(crate) fn is_keyless(&self) -> bool {
        self.is_quantified() && self.keys().count() + self.atom.constants().count() == 0
    }
}

/// For every match of `guard`, `body` has a solution. It binds nothing.
#[derive(Clone)]
#[non_exhaustive]
pub struct Forall {
    /// Fixed, except in `coordinated`, where it may be a relation of an earlier stratum.
    pub guard: Pattern,
    /// It may bind variables of its own, which stand nowhere else.
    pub body: Vec<Literal>,
    /// The variables from outside that the guard or the body uses, sorted. All are bound before.
    pub reads: Vec<Var>,
}

/// At least one side holds.
#[derive(Clone)]
#[non_exhaustive]
pub struct Any {
    /// One or more. A variable in neither `reads` nor `binds` stands in one side alone.
    pub sides: Vec<Vec<Literal>>,
    /// The variables bound before it that some side uses, sorted.
    pub reads: Vec<Var>,
    /// The variables not bound before it that every side binds, sorted.
    pub binds: Vec<Var>,
}

/// `agg result = function in pattern`, over distinct rows. A bound `result` is compared.
#[derive(Clone)]
#[non_exhaustive]
pub struct Aggregate {
    /// It is not one of the pattern's locals.
    pub result: Named,
    /// What is computed.
    pub function: Function,
    /// Its locals are the variables that nothing around the `agg` binds.
    pub pattern: Pattern,
    /// The name of the function.
    pub span: Span,
    /// Whether it does not wait, and gives a value that rises as its relation grows.
    pub rising: bool,
}

/// What an aggregate computes. The variable is one of the pattern's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// The number of rows, as a `usize`.
    Count,
    /// The sum, which is 0 with no row.
    Sum(Var),
    /// The least value. It fails with no row.
    Min(Var),
    /// The greatest value. It fails with no row.
    Max(Var),
}

impl Function {
    /// As it is written, given the name of its variable.
    pub fn text<N: std::fmt::Display>(self, name: impl FnOnce(Var) -> N) -> String {
        match self {
            Self::Count => "count()".to_owned(),
            Self::Sum(var) => format!("sum({})", name(var)),
            Self::Min(var) => format!("min({})", name(var)),
            Self::Max(var) => format!("max({})", name(var)),
        }
    }
}

/// `if`, `let`, `if let` or `for`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Rust {
    /// What is done with the value. `let x: T = e` has a [`Pat::Type`].
    pub form: Form,
    /// The user's tokens.
    pub expr: Expr,
    /// What runs in place of `expr`, if that reads a rising value: the same, through traits that
    /// only monotone operations implement.
    pub checked: Option<Expr>,
    /// The rule's variables that `expr` reads, once each.
    pub reads: Vec<Named>,
    /// The names that the pattern binds, once each. One that is already bound is compared.
    pub binds: Vec<Named>,
}

impl Rust {
    /// Whether it only compares variables and constants, or matches one against a pattern.
    fn only_tests(&self) -> bool {
        use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let is_plain = |expr: &Expr| matches!(expr, Expr::Path(_) | Expr::Lit(_));
        match (&self.form, &self.expr) {
            (Form::If, Expr::Binary(both)) => {
                matches!(both.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
                    && is_plain(&both.left)
                    && is_plain(&both.right)
            }
            (Form::Let(_) | Form::IfLet(_), expr) => is_plain(expr),
            (Form::If | Form::For(_), _) => false,
        }
    }
}

/// What is done with the value of an expression.
#[derive(Clone)]
pub enum Form {
    /// It must be true.
    If,
    /// It is bound to an irrefutable pattern.
    Let(Pat),
    /// It must match.
    IfLet(Pat),
    /// Each of its items is bound in turn.
    For(Pat),
}
