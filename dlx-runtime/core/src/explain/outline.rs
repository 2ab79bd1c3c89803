//! What the text and the picture of an explanation show: fewer claims than it has, each as a sentence.
//!
//! A row shares its entry with the match that gives it, and a negated atom with its row.

use std::fmt::Write;

use super::claim::{Binding, Claim, Condition, Explanation, Form, Match, Reason, Row, Subject};

/// A claim that is shown, as it stands below another.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub claim: usize,
    /// Whether it is the row of a negated atom.
    pub negated: bool,
    /// Whether it makes the match above it fail.
    pub fails: bool,
    /// Whether it is a match of a whole rule.
    pub of_rule: bool,
}

impl Entry {
    pub const ROOT: Self = Self { claim: 0, negated: false, fails: false, of_rule: false };
}

impl<F> Explanation<F> {
    /// The match that a row shares its entry with.
    fn own_match(&self, claim: &Claim<F>) -> Option<(&Claim<F>, &Match)> {
        let has_one =
            matches!(claim.row()?.reason, Reason::Derived | Reason::Deleted | Reason::Undefined);
        let first = &self.claims[*claim.premises.first().filter(|_| has_one)?];
        if let Subject::Match(matched) = &first.subject { Some((first, matched)) } else { None }
    }

    /// The entries below a claim's.
    pub(super) fn entries(&self, claim: usize) -> Vec<Entry> {
        let claim = &self.claims[claim];
        if let Subject::Match(matched) = &claim.subject {
            return self.conditions(claim, matched);
        }
        let own = self.own_match(claim);
        let mut entries = own.map_or_else(Vec::new, |(own, matched)| self.conditions(own, matched));
        for &premise in &claim.premises[usize::from(own.is_some())..] {
            let entry = Entry { claim: premise, of_rule: claim.row().is_some(), ..Entry::ROOT };
            match (&self.claims[premise].subject, entry.of_rule) {
                (Subject::Match(_), false) if self.claims[premise].premises.len() == 1 => {
                    entries.extend(self.entries(premise));
                }
                _ => entries.push(entry),
            }
        }
        entries
    }

    fn conditions(&self, claim: &Claim<F>, matched: &Match) -> Vec<Entry> {
        let any_false = self.premises(claim).any(|premise| premise.holds == Some(false));
        let entry = |&premise: &usize| {
            let Claim { subject, holds, premises } = &self.claims[premise];
            let fails = *holds == Some(false) || (holds.is_none() && matched.nearest && !any_false);
            let entry = Entry { claim: premise, fails, ..Entry::ROOT };
            match subject {
                Subject::Condition(Condition { form: Form::NegatedAtom, .. }) => {
                    Some(Entry { claim: premises[0], negated: true, ..entry })
                }
                // The value of a term is in its row.
                Subject::Condition(Condition { text: "", .. }) if !fails => None,
                _ => Some(entry),
            }
        };
        claim.premises.iter().filter_map(entry).collect()
    }

    /// What an entry says, and the rule that it ends with, if any.
    pub(super) fn sentence(&self, entry: Entry) -> (String, Option<&'static str>) {
        let claim = &self.claims[entry.claim];
        match &claim.subject {
            Subject::Row(row) => {
                let rule = self.own_match(claim).map(|(_, matched)| matched.text);
                let by = if rule.is_some() { " by" } else { "" };
                let aside = if row.superseded { ", later superseded," } else { "" };
                (format!("{row}{aside} {}{by}", predicate(row, claim)), rule)
            }
            Subject::Match(matched) => {
                let (values, rule) =
                    (list(&matched.bindings), entry.of_rule.then_some(matched.text));
                let blocked = if claim.holds == Some(true) { "" } else { "blocked " };
                let sentence = match (entry.of_rule, matched.nearest, values.is_empty()) {
                    (true, true, _) => "the nearest match of".to_owned(),
                    (true, false, true) => format!("a {blocked}match of"),
                    (true, false, false) => format!("for {values}, a {blocked}match of"),
                    (false, _, true) => "the match".to_owned(),
                    (false, _, false) => format!("for {values}"),
                };
                (sentence, rule)
            }
            Subject::Condition(condition) => (describe(condition, claim.holds), None),
        }
    }
}

fn predicate<F>(row: &Row<F>, claim: &Claim<F>) -> &'static str {
    let is_pattern = row.values.contains(&None);
    // Only a row that rules might have deleted has nearest matches although it holds.
    let survives = claim.premises.len() > usize::from(row.reason == Reason::Derived);
    match row.reason {
        Reason::Input if survives => "is an input that no rule deletes",
        Reason::Input => "is an input",
        Reason::Derived if survives => "is never deleted, and holds",
        Reason::Derived => "holds",
        Reason::Joined => "is a join",
        Reason::Deleted => "is deleted",
        Reason::Absent if is_pattern => "matches no row",
        Reason::Absent => "is absent",
        Reason::Refuted => "is false",
        Reason::Exhausted => "has no row left",
        Reason::Undefined => "is undefined",
    }
}

fn describe(condition: &Condition, holds: Option<bool>) -> String {
    let Condition { text, bindings, gives, .. } = condition;
    let mut sentence = match (holds, text.is_empty() && !gives.is_empty()) {
        (_, true) => String::new(),
        (Some(true), _) => format!("`{text}` holds"),
        (Some(false), _) if text.is_empty() => "a term does not match".to_owned(),
        (Some(false), _) => format!("`{text}` fails"),
        (None, _) => format!("`{text}` is undefined"),
    };
    let is_given = |binding: &Binding| gives.iter().any(|it| it.variable == binding.variable);
    for Binding { name, value, variable } in gives {
        let wanted = bindings.iter().find(|binding| binding.variable == *variable);
        let joint = if sentence.is_empty() { "" } else { ": " };
        let _ = write!(sentence, "{joint}{name} is {value}");
        sentence.extend(wanted.map(|wanted| format!(", not {}", wanted.value)));
    }
    let others = list(bindings.iter().filter(|binding| !is_given(binding)));
    if others.is_empty() { sentence } else { format!("{sentence}, with {others}") }
}

fn list<'b>(bindings: impl IntoIterator<Item = &'b Binding>) -> String {
    let named = bindings.into_iter().filter(|binding| !binding.name.is_empty());
    named.map(Binding::to_string).collect::<Vec<_>>().join(", ")
}
