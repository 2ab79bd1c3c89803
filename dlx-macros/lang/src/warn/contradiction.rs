//! A body of which two conditions cannot both hold.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use syn::{BinOp, Expr, Lit, UnOp};

use super::{Lint, Warning};
use crate::{Atom, Extent, Form, Kind, Literal, Pattern, Program, Rule, Term, Var, text};

pub(super) fn never_fires(program: &Program, rule: &Rule) -> Option<Warning> {
    let (mut atoms, mut negations, mut tests) = (Vec::new(), Vec::new(), Vec::new());
    for literal in &rule.body {
        match literal {
            Literal::Atom(atom) => atoms.push(atom),
            Literal::Absent(pattern) => negations.push(pattern),
            Literal::Rust(rust) if matches!(rust.form, Form::If) => {
                conjuncts(&rust.expr, &mut tests);
            }
            _ => {}
        }
    }
    let warning = |at: Extent, why: String| {
        let warning = Warning::new(Lint::NeverFires, at, format!("this rule never fires: {why}"));
        Some(warning.help("correct the condition, or remove the rule"))
    };
    for negation in negations {
        // Where a well-founded row is undefined, so is the head.
        let relation = program.relation(negation.atom.relation);
        if relation.kind != Kind::WellFounded && atoms.iter().any(|it| covers(rule, negation, it)) {
            let why = format!("it needs a row of `{}` that this rules out", relation.name);
            return warning(negation.atom.extent, why);
        }
    }
    for (index, test) in tests.iter().enumerate() {
        let (at, written) = (Extent::of(test.expr), text::of(test.expr));
        if test.fails_on_itself(|name| is_integer(program, &atoms, name)) {
            return warning(at, format!("`{written}` compares a value with itself"));
        }
        if let Some(other) = tests[..index].iter().find(|other| other.excludes(test)) {
            return warning(at, format!("`{written}` contradicts `{}`", text::of(other.expr)));
        }
    }
    None
}

/// Whether every row that matches the atom also matches the pattern.
fn covers(rule: &Rule, pattern: &Pattern, atom: &Atom) -> bool {
    let expression = |var: Var| {
        let variable = &rule.variables[var.0];
        variable.stands_for.as_ref().filter(|_| !variable.is_pattern())
    };
    let same = |one: &Term, other: &Term| match (one, other) {
        (Term::Var(one), Term::Var(other)) => {
            one.var == other.var
                || expression(one.var).is_some_and(|it| Some(it) == expression(other.var))
        }
        (Term::Const(one), Term::Const(other)) => one.text == other.text,
        _ => false,
    };
    let mut locals = HashMap::new();
    let mut columns = pattern.atom.terms.iter().zip(&atom.terms);
    pattern.atom.relation == atom.relation
        && columns.all(|(wanted, given)| match wanted {
            Term::Wildcard(_) => true,
            Term::Var(named) if pattern.locals.contains(&named.var) => {
                locals.insert(named.var, given).is_none_or(|earlier| same(earlier, given))
            }
            _ => same(wanted, given),
        })
}

/// Whether the name is that of a variable in a column of integers. It is then equal to itself.
fn is_integer(program: &Program, atoms: &[&Atom], name: &str) -> bool {
    let mut columns = atoms
        .iter()
        .flat_map(|atom| atom.terms.iter().zip(&program.relation(atom.relation).columns));
    columns.any(|(term, column)| {
        let ty = text::of(&column.ty);
        let bits = ty.strip_prefix(['u', 'i']).unwrap_or_default();
        matches!(term, Term::Var(named) if named.ident == name)
            && (bits == "size" || bits.parse::<u8>().is_ok())
    })
}

/// What `partial_cmp` may give. `None` is for a NaN.
const OUTCOMES: [Option<Ordering>; 4] = [Some(Less), Some(Equal), Some(Greater), None];

/// A condition, as a comparison. One that is no comparison is compared with `true`.
struct Test<'a> {
    expr: &'a Expr,
    left: Operand,
    /// The literal, if either side is one.
    right: Operand,
    /// The outcomes on which it holds.
    holds_on: Vec<Option<Ordering>>,
}

/// Two operands are the same value if they are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Operand {
    Code(String),
    Integer(i128),
    /// A string, a character or a boolean, by its value.
    Literal(String),
}

impl Operand {
    fn of(expr: &Expr) -> Self {
        match expr {
            Expr::Paren(inner) => return Self::of(&inner.expr),
            Expr::Unary(signed) if matches!(signed.op, UnOp::Neg(_)) => {
                if let Self::Integer(value) = Self::of(&signed.expr) {
                    return Self::Integer(-value);
                }
            }
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(number) if !number.suffix().starts_with('f') => {
                    if let Ok(value) = number.base10_parse() {
                        return Self::Integer(value);
                    }
                }
                Lit::Str(string) => return Self::Literal(string.value()),
                Lit::Char(letter) => return Self::Literal(letter.value().into()),
                Lit::Bool(truth) => return Self::Literal(truth.value.to_string()),
                _ => {}
            },
            _ => {}
        }
        Self::Code(text::of(expr))
    }
}

/// Adds a test for each operand of `&&`.
fn conjuncts<'a>(expr: &'a Expr, tests: &mut Vec<Test<'a>>) {
    match expr {
        Expr::Paren(inner) => conjuncts(&inner.expr, tests),
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            conjuncts(&both.left, tests);
            conjuncts(&both.right, tests);
        }
        _ => tests.push(Test::of(expr)),
    }
}

fn orderings(op: BinOp) -> Option<&'static [Option<Ordering>]> {
    Some(match op {
        BinOp::Lt(_) => &[Some(Less)],
        BinOp::Le(_) => &[Some(Less), Some(Equal)],
        BinOp::Eq(_) => &[Some(Equal)],
        BinOp::Ge(_) => &[Some(Equal), Some(Greater)],
        BinOp::Gt(_) => &[Some(Greater)],
        BinOp::Ne(_) => &[Some(Less), Some(Greater), None],
        _ => return None,
    })
}

impl<'a> Test<'a> {
    fn of(expr: &'a Expr) -> Self {
        match expr {
            Expr::Paren(inner) => return Self::of(&inner.expr),
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => {
                let opposite = Self::of(&not.expr);
                let others = OUTCOMES.into_iter().filter(|it| !opposite.holds_on.contains(it));
                return Self { expr, holds_on: others.collect(), ..opposite };
            }
            Expr::Binary(both) => {
                if let Some(outcomes) = orderings(both.op) {
                    let (left, right) = (Operand::of(&both.left), Operand::of(&both.right));
                    if left <= right {
                        return Self { expr, left, right, holds_on: outcomes.to_vec() };
                    }
                    let holds_on = outcomes.iter().map(|it| it.map(Ordering::reverse)).collect();
                    return Self { expr, left: right, right: left, holds_on };
                }
            }
            _ => {}
        }
        let (left, right) = (Operand::Code(text::of(expr)), Operand::Literal("true".into()));
        Self { expr, left, right, holds_on: vec![Some(Equal)] }
    }

    /// `x < x` never holds, but `x != x` is how one asks for a NaN.
    fn fails_on_itself(&self, is_integer: impl Fn(&str) -> bool) -> bool {
        let Operand::Code(code) = &self.left else { return false };
        self.left == self.right
            && !self.holds_on.contains(&Some(Equal))
            && (!self.holds_on.contains(&None) || is_integer(code))
    }

    fn excludes(&self, other: &Self) -> bool {
        if self.left != other.left {
            return false;
        }
        match (&self.right, &other.right) {
            // If both hold of some integer, they do of one that is at most 1 from a bound.
            (&Operand::Integer(one), &Operand::Integer(another)) => {
                let near = |bound: i128| [bound.saturating_sub(1), bound, bound.saturating_add(1)];
                !near(one).into_iter().chain(near(another)).any(|value| {
                    self.holds_on.contains(&Some(value.cmp(&one)))
                        && other.holds_on.contains(&Some(value.cmp(&another)))
                })
            }
            (one, another) if one == another => {
                !self.holds_on.iter().any(|outcome| other.holds_on.contains(outcome))
            }
            (Operand::Literal(_), Operand::Literal(_)) => {
                self.holds_on == [Some(Equal)] && other.holds_on == [Some(Equal)]
            }
            _ => false,
        }
    }
}
