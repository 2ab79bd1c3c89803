//! Outputs as sets of facts.

use dlx_lang::semantics::Facts;
use dlx_runtime::{AnyColumns, Relation, WellFounded};

use crate::Verdict;
use crate::rows::Row;

/// The rows of some output relations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    /// Those that are there.
    pub facts: Facts,
    /// The undefined rows of well-founded relations.
    pub undefined: Facts,
}

impl Answer {
    /// All the rows of all the parts.
    pub fn union(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for mut part in parts {
            all.facts.append(&mut part.facts);
            all.undefined.append(&mut part.undefined);
        }
        all
    }

    /// Says how this differs from what `expected` holds, if it does.
    pub fn must_be(&self, expected: &Self, context: &str) -> Verdict {
        if self == expected {
            return Ok(());
        }
        let mut report = context.to_owned();
        for (label, have, lack) in [
            ("missing", &expected.facts, &self.facts),
            ("extra", &self.facts, &expected.facts),
            ("missing undefined", &expected.undefined, &self.undefined),
            ("extra undefined", &self.undefined, &expected.undefined),
        ] {
            let facts: Vec<_> = have.difference(lack).map(ToString::to_string).collect();
            if !facts.is_empty() {
                report += &format!(
                    "\n  {} {label}: {}",
                    facts.len(),
                    facts[..facts.len().min(12)].join(" ")
                );
            }
        }
        Err(report)
    }
}

/// The rows of a relation. It panics if the relation's methods disagree about them.
pub fn dump<C: AnyColumns<Values: Row>>(name: &str, relation: &Relation<C>) -> Answer {
    let mut facts = Facts::new();
    for row in relation.iter() {
        let fact = row.fact(name);
        assert!(relation.contains(&row), "`iter` yields {fact}, which `contains` denies");
        assert!(facts.insert(fact), "`iter` yields a row of `{name}` twice");
    }
    assert_eq!(relation.len(), facts.len(), "the `len` of `{name}`");
    Answer { facts, undefined: Facts::new() }
}

/// The true and the undefined rows of a relation.
pub fn dump_three_valued<C: AnyColumns<Values: Row>>(
    name: &str,
    relation: &WellFounded<C>,
) -> Answer {
    Answer { undefined: dump(name, relation.undefined()).facts, ..dump(name, relation) }
}
