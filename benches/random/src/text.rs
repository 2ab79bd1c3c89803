//! A program as text: in dlx, in ascent, and for a reader.

use rustc_hash::FxHashMap;

use crate::facts::Facts;
use crate::program::{Atom, Comparison, DERIVED, Operator, Program, Recursion, Row, Term};
use crate::work::Work;

/// How an engine writes a rule.
struct Notation {
    arrow: &'static str,
    /// What stands before a variable in Rust code.
    deref: &'static str,
}

const DLX: Notation = Notation { arrow: ":-", deref: "" };
const ASCENT: Notation = Notation { arrow: "<--", deref: "*" };

fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    items.into_iter().collect::<Vec<_>>().join(separator)
}

fn variable_name(variable: usize) -> String {
    char::from(b'a' + variable as u8).into()
}

/// The input that holds a relation's facts.
pub fn input_name(relation: usize) -> String {
    if relation == DERIVED { "base".into() } else { format!("r{relation}") }
}

impl Program {
    pub fn inputs(&self) -> std::ops::Range<usize> {
        usize::from(!self.is_recursive())..self.relations.len()
    }

    /// A variable that is used once is written `_`.
    fn atom(&self, atom: &Atom) -> String {
        let uses = |term: Term| {
            let compared = self.comparisons.iter().flat_map(|c| [Term::Variable(c.left), c.right]);
            let terms = self.body.iter().chain([&self.head]).flat_map(|atom| atom.terms.clone());
            terms.chain(compared).filter(|&other| other == term).count()
        };
        let terms = atom.terms.iter().map(|&term| match term {
            Term::Constant(value) => value.to_string(),
            Term::Variable(_) if uses(term) == 1 => "_".into(),
            Term::Variable(variable) => variable_name(variable),
        });
        let name = if atom.relation == DERIVED { "out".into() } else { input_name(atom.relation) };
        format!("{name}({})", list(terms, ", "))
    }

    fn rules(&self, Notation { arrow, deref }: Notation) -> String {
        let comparison = |comparison: &Comparison| {
            let operator = match comparison.operator {
                Operator::Less => "<",
                Operator::AtMost => "<=",
                Operator::Unequal => "!=",
                Operator::Equal => "==",
            };
            let right = match comparison.right {
                Term::Constant(value) => value.to_string(),
                Term::Variable(variable) => format!("{deref}{}", variable_name(variable)),
            };
            format!("if {deref}{} {operator} {right}", variable_name(comparison.left))
        };
        let mut body = Vec::new();
        for (atom, place) in self.body.iter().zip(1..) {
            body.push(self.atom(atom));
            body.extend(self.comparisons.iter().filter(|c| c.after == place).map(comparison));
        }
        let mut rules = String::new();
        if self.is_recursive() {
            let all = list((0..self.head.terms.len()).map(variable_name), ", ");
            rules += &format!("out({all}) {arrow} base({all});\n");
        }
        rules + &format!("{} {arrow} {};\n", self.atom(&self.head), body.join(", "))
    }

    fn declarations(&self, input: &str, output: &str) -> String {
        let types =
            |relation: usize| vec!["u32"; self.relations[relation].columns.len()].join(", ");
        let inputs = self.inputs().map(|r| format!("{input} {}({});\n", input_name(r), types(r)));
        format!("struct Program;\n{}{output} out({});\n", list(inputs, ""), types(DERIVED))
    }

    fn workload(&self) -> String {
        format!(
            "workload!(solve: Program, [{}] -> [out]);\n",
            list(self.inputs().map(input_name), " ")
        )
    }

    /// The items of a module whose `solve` measures the program in dlx.
    pub fn dlx(&self) -> String {
        let (declarations, rules) = (self.declarations("input", "output"), self.rules(DLX));
        // A random rule may well be a cross product, or contradict itself.
        let program = format!("#![allow(warnings)]\n{declarations}{rules}");
        format!("dlx_runtime::dlx! {{\n{program}}}\nharness::dlx_{}", self.workload())
    }

    /// The same for ascent.
    pub fn ascent(&self) -> String {
        let (declarations, rules) = (self.declarations("relation", "relation"), self.rules(ASCENT));
        format!("ascent::ascent! {{\n{declarations}{rules}}}\nharness::ascent_{}", self.workload())
    }

    /// A line for the shape, then the rules, and then what each relation holds.
    pub fn about(&self, facts: &Facts, work: Work) -> String {
        let cyclic = if self.shape.cyclic { "cyclic" } else { "acyclic" };
        let recursion = match self.shape.recursion {
            Recursion::None => "not recursive",
            Recursion::Linear => "linear",
            Recursion::NonLinear => "non-linear",
        };
        let mut text =
            format!("{} atoms, {cyclic}, {recursion}\n{}", self.body.len(), self.rules(DLX));
        for relation in self.inputs() {
            let rows = &facts[relation];
            let columns = self.relations[relation].columns.iter().enumerate();
            let columns = columns
                .map(|(at, column)| profile(rows, at, self.domains[column.domain].scattered));
            text += &format!(
                "{}: {} rows; {}\n",
                input_name(relation),
                rows.len(),
                list(columns, " | ")
            );
        }
        let rounds =
            if self.is_recursive() { format!(" in {} rounds", work.rounds) } else { String::new() };
        text + &format!("out: {} derived rows{rounds}\n", work.rows)
    }
}

/// How many values a column has, and how many rows have the most frequent one.
fn profile(rows: &[Row], column: usize, scattered: bool) -> String {
    let mut counts = FxHashMap::<u32, usize>::default();
    rows.iter().for_each(|row| *counts.entry(row[column]).or_default() += 1);
    let (ids, most) =
        (if scattered { "scattered" } else { "dense" }, counts.values().max().unwrap_or(&0));
    format!("{} {ids} values, at most {most} each", counts.len())
}
