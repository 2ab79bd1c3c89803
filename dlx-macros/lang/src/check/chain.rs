//! Cuts an unfriendly rule into a chain of rules with one negation each.
//!
//! Every negation but the last gets a growing relation, of the values for which it holds. That
//! relation's rule repeats all that runs before the negation, so Rust code keeps its guards, and
//! its columns are those of the negated atom, so their types are known.

use std::collections::HashMap;

use super::Context;
use super::print::Printer;
use crate::parse::limits;
use crate::syntax::rule_text;
use crate::text::join;
use crate::{Literal, Var};

/// The declarations and rules that replace a rule. There are none if a column's type is not
/// written anywhere, if two variables of one name would meet, or if it has a subquery or an
/// aggregate that rises.
pub(super) fn cut(context: &Context<'_>, index: usize) -> Option<String> {
    let rule = &context.rules[index];
    let (mut remaining, mut rises) = (0, false);
    Literal::walk(&rule.body, &mut |literal| {
        rises |= matches!(literal, Literal::Aggregate(it) if it.rising);
        remaining += usize::from(literal.atom().is_some() && !matches!(literal, Literal::Atom(_)));
    });
    if rises {
        return None;
    }
    let mut namer = context.namer();
    let stem = context.name(rule.heads.first()?.atom.relation);
    let mut chain = Chain {
        print: context.printer(index),
        name: &mut |step| namer(format!("{stem}_{}_{step}", context.origins[index] + 1)),
        remaining,
        declarations: Vec::new(),
        rules: Vec::new(),
    };
    let body = chain.body(&rule.body, Prefix::default())?;
    let last = rule_text(&chain.print.heads(), &body);
    Some(join(chain.declarations.iter().chain(&chain.rules).chain([&last]), "\n"))
}

/// What has run before some place in the rule.
#[derive(Clone, Default)]
struct Prefix {
    literals: Vec<String>,
    /// The variable that each name in it means.
    names: HashMap<String, Var>,
    /// Whether a name in it means two variables.
    clashes: bool,
}

struct Chain<'a> {
    print: Printer<'a>,
    name: &'a mut dyn FnMut(usize) -> String,
    /// How many negations are still to come.
    remaining: usize,
    declarations: Vec<String>,
    rules: Vec<String>,
}

impl Chain<'_> {
    /// The text of a body, with its negations replaced.
    fn body(&mut self, body: &[Literal], mut prefix: Prefix) -> Option<String> {
        let outer = prefix.literals.len();
        for literal in body {
            let text = match literal {
                Literal::Atom(atom) => {
                    self.note(&mut prefix, atom.variables());
                    self.print.atom(atom)
                }
                Literal::Rust(rust) => {
                    self.note(&mut prefix, rust.binds.iter().map(|named| named.var));
                    let Some(text) = self.print.rust(rust) else { continue };
                    text
                }
                Literal::Any(any) => {
                    let sides: Option<Vec<_>> =
                        any.sides.iter().map(|side| self.body(side, prefix.clone())).collect();
                    Literal::walk(std::slice::from_ref(literal), &mut |inner| match inner {
                        Literal::Atom(atom) => self.note(&mut prefix, atom.variables()),
                        Literal::Rust(rust) => {
                            self.note(&mut prefix, rust.binds.iter().map(|named| named.var))
                        }
                        _ => {}
                    });
                    format!("({})", join(sides?, " | "))
                }
                Literal::Absent(pattern) => {
                    self.step(&prefix, pattern.keys().collect(), self.print.absent(pattern))?
                }
                Literal::Aggregate(aggregate) => {
                    self.note(&mut prefix, [aggregate.result.var]);
                    let columns = aggregate.pattern.keys().chain([aggregate.result.var]).collect();
                    self.step(&prefix, columns, self.print.aggregate(aggregate))?
                }
                Literal::Subquery(_) => return None,
                Literal::Forall(forall) => {
                    let guard = self.print.atom(&forall.guard.atom);
                    let mut inside = prefix.clone();
                    self.note(&mut inside, forall.guard.atom.variables());
                    inside.literals.push(guard.clone());
                    let variables = self.print.variables(&forall.guard.locals);
                    let text = format!(
                        "forall {variables} ({guard} => {})",
                        self.body(&forall.body, inside)?
                    );
                    self.step(&prefix, forall.reads.clone(), text)?
                }
            };
            prefix.literals.push(text);
        }
        Some(join(&prefix.literals[outer..], ", "))
    }

    fn note(&self, prefix: &mut Prefix, variables: impl IntoIterator<Item = Var>) {
        for var in variables {
            prefix.clashes |=
                prefix.names.insert(self.print.variable(var), var).is_some_and(|old| old != var);
        }
    }

    /// What stands in a negation's place: itself if it is the last, and otherwise a new atom.
    fn step(&mut self, prefix: &Prefix, mut columns: Vec<Var>, negation: String) -> Option<String> {
        self.remaining -= 1;
        if self.remaining == 0 {
            return Some(negation);
        }
        columns.sort_unstable();
        columns.dedup();
        if prefix.clashes || columns.len() > limits::COLUMNS {
            return None;
        }
        let name = (self.name)(self.rules.len() + 1);
        self.declarations.push(format!("growing {name}({});", self.print.types_of(&columns)?));
        let atom = format!("{name}({})", self.print.variables(&columns));
        self.rules.push(rule_text(&atom, &join(prefix.literals.iter().chain([&negation]), ", ")));
        Some(atom)
    }
}
