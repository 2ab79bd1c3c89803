//! An explanation as data.

use std::fmt;

/// Why a row holds, why it does not, or why it is undefined.
///
/// It is a graph of [`Claim`]s, each of which rests on others, and has a claim that several share
/// once. Printed with `{}`, it is a tree that is cut to a readable size.
#[derive(Clone, Debug)]
pub struct Explanation<F> {
    pub(super) claims: Vec<Claim<F>>,
}

impl<F> Explanation<F> {
    /// Whether the row that was asked about holds, or `None` if it is undefined.
    pub fn holds(&self) -> Option<bool> {
        self.claims[0].holds
    }

    /// The row that was asked about. Of a pattern that some rows match, the one with the lowest proof.
    pub fn row(&self) -> &Row<F> {
        self.claims[0].row().expect("the first claim is of a row")
    }

    /// Every claim. The first is of [`row`](Self::row).
    pub fn claims(&self) -> &[Claim<F>] {
        &self.claims
    }

    /// The claims that one of this explanation's claims rests on.
    pub fn premises<'e>(&'e self, claim: &'e Claim<F>) -> impl Iterator<Item = &'e Claim<F>> {
        claim.premises.iter().map(|&premise| &self.claims[premise])
    }

    /// The input rows that it rests on, once each, the nearest first.
    pub fn inputs(&self) -> Vec<F>
    where
        F: Clone,
    {
        let rows = self.claims.iter().filter_map(Claim::row);
        let mut seen = hashbrown::HashSet::new();
        let inputs = rows.filter(|row| row.reason == Reason::Input);
        let distinct = inputs.filter(|row| seen.insert((row.key.relation, &row.key.ids)));
        distinct.filter_map(|row| row.fact.clone()).collect()
    }

    /// The same, with facts of another type.
    #[doc(hidden)]
    pub fn map<G>(self, convert: fn(&F) -> G) -> Explanation<G> {
        let claim = |Claim { subject, holds, premises }| {
            let subject = match subject {
                Subject::Row(Row {
                    relation,
                    values,
                    fact,
                    reason,
                    superseded,
                    height,
                    cut,
                    key,
                }) => {
                    let fact = fact.as_ref().map(convert);
                    Subject::Row(Row {
                        relation,
                        values,
                        fact,
                        reason,
                        superseded,
                        height,
                        cut,
                        key,
                    })
                }
                Subject::Match(matched) => Subject::Match(matched),
                Subject::Condition(condition) => Subject::Condition(condition),
            };
            Claim { subject, holds, premises }
        };
        Explanation { claims: self.claims.into_iter().map(claim).collect() }
    }
}

/// One thing that an explanation says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim<F> {
    /// What it is about.
    pub subject: Subject<F>,
    /// Whether that holds, or `None` if it is undefined.
    pub holds: Option<bool>,
    /// What it rests on, as indexes into [`Explanation::claims`].
    pub premises: Vec<usize>,
}

impl<F> Claim<F> {
    /// Its subject, if that is a row.
    pub fn row(&self) -> Option<&Row<F>> {
        if let Subject::Row(row) = &self.subject { Some(row) } else { None }
    }
}

/// What a claim is about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Subject<F> {
    /// A row. Its [`Reason`] says what the premises are.
    Row(Row<F>),
    /// A body with values for its variables. The premises are its conditions, in the order in which
    /// they can be evaluated: a row for a plain atom, and a [`Condition`] for any other. Of
    /// alternatives that hold, they are those of one side.
    Match(Match),
    /// A condition. Its [`Form`] says what the premises are.
    Condition(Condition),
}

/// A row, or a pattern that no row matches. It prints as `edge(1, _)`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row<F> {
    /// The name of its relation.
    pub relation: &'static str,
    /// Each value as `Debug` prints it, or `None` for any value.
    pub values: Vec<Option<String>>,
    /// The row itself, if it has all its values and is of an input or an output.
    pub fact: Option<F>,
    /// How it came to hold or not.
    pub reason: Reason,
    /// Whether it is a row of a lattice that held once, and whose value has risen since.
    pub superseded: bool,
    /// If its proof is given: the most rules on a path from here down to an input. No proof has fewer.
    pub height: Option<usize>,
    /// Whether its premises are left out. [`Explained::expand`](super::Explained::expand) gives them.
    pub cut: bool,
    pub(super) key: Key,
}

/// A row as one run numbers it.
#[derive(Clone, Debug)]
pub(super) struct Key {
    pub run: u64,
    pub relation: usize,
    pub ids: Vec<u32>,
}

/// How a row came to hold or not.
///
/// Besides the premises named here, a row that is asked about has the nearest match of each rule that
/// might have changed the answer: for a row that a shrinking relation still has, those that delete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It is in the input.
    Input,
    /// A rule gave it. The premise is the match.
    Derived,
    /// It is of a lattice, and its value is the join of several. The premises are the matches that gave
    /// them, and perhaps the input's row.
    Joined,
    /// A rule deleted it. The premise is the match.
    Deleted,
    /// Neither the input nor a rule ever gave it, or it is of a lattice whose key has another value.
    /// If it is asked about, that row is the first premise.
    Absent,
    /// It is of a well-founded relation, and each match that might have given it has a false
    /// condition. The premises are those matches. Rows that only support one another form a cycle.
    Refuted,
    /// Each row that might have matched the pattern is deleted or refuted. The premises are those rows.
    Exhausted,
    /// The premise is a match with an undefined condition and no false one. Following such conditions
    /// leads round a cycle through a negation.
    Undefined,
}

/// A body, with values for its variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Match {
    /// The place of its rule among those of the program, from 0.
    pub rule: usize,
    /// That rule as it was written. Below a [`Condition`], the body is a part of it.
    pub text: &'static str,
    /// The body's own variables, where they have values.
    pub bindings: Vec<Binding>,
    /// Whether the body has no match, and this comes nearest. Just one of its premises then fails, and
    /// the conditions that cannot be tried without that one are left out.
    pub nearest: bool,
    /// For each premise, the place of its condition in the rule.
    #[doc(hidden)]
    pub conditions: Vec<usize>,
}

/// The value of a variable. It prints as `x = 1`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// Its name, or an expression that was written as a term.
    pub name: &'static str,
    /// As `Debug` prints it.
    pub value: String,
    /// Its place among the variables of the rule.
    #[doc(hidden)]
    pub variable: usize,
}

/// A condition that no row stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// Which kind it is.
    pub form: Form,
    /// As it was written. Empty for an expression that was written as a term.
    pub text: &'static str,
    /// The variables that it reads or binds, where they have values.
    pub bindings: Vec<Binding>,
    /// If it fails because it gives a variable another value than the match has, that value.
    pub gives: Vec<Binding>,
}

/// The kind of a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A plain atom such as `edge(x, x)` that fails for every `x`. It has no premises.
    Atom,
    /// A negated atom. The premise is its row.
    NegatedAtom,
    /// A negated body. The premises are the matches that it might have had, or one that it has.
    NegatedBody,
    /// A guarded `forall`. The premises are a match for each row of the guard, or a counterexample.
    Forall,
    /// Alternatives that all fail. The premises are the nearest match of each.
    Alternatives,
    /// An `agg`. The premises are the matches that it ranges over.
    Aggregate,
    /// Rust code. It has no premises.
    Code,
}

impl<F> fmt::Display for Row<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<&str> = self.values.iter().map(|it| it.as_deref().unwrap_or("_")).collect();
        write!(f, "{}({})", self.relation, values.join(", "))
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, self.value)
    }
}
