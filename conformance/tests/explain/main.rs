//! The explanations of generated programs, judged by a checker that shares no code with the explainer.
//!
//! `DLX_EXPLAINED=7,100..140 cargo test -p dlx-conformance --test explain` takes those seeds alone.

/// Fails a check unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $($complaint:tt)+) => {
        if !$condition {
            return Err(format!($($complaint)+));
        }
    };
}

mod heights;
mod matches;
mod rows;
mod text;
mod world;

#[allow(clippy::all, unused_comparisons, reason = "random rules compare and cast to no purpose")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/explained.rs"));
}

use std::cell::RefCell;
use std::collections::BTreeMap;

use dlx_conformance::prelude::Glue;
use dlx_conformance::{Answer, Case, Subject, Suite, Trial, Verdict};
use dlx_lang::semantics::{Fact, Random, Value};
use dlx_lang::{RelId, text_of};
use dlx_runtime::explain::{Claim, Explain, Explained, Explanation};

use heights::Heights;
use rows::Checker;
use world::World;

/// How many rows of each output are asked about, of each sort.
const QUESTIONS: usize = 6;

/// How many rows of each kind have been explained.
type Census = RefCell<BTreeMap<String, usize>>;

/// A generated program with `#![explain]`.
struct Explaining {
    subject: fn() -> Subject,
    /// From an input and some questions.
    ask: fn(&[Fact], &[Fact]) -> Answers,
}

struct Answers {
    output: Answer,
    /// One for each question, and then some for rows that those have cut.
    explanations: Vec<Explanation<Fact>>,
}

fn ask<P: Glue + Explain>(explained: &Explained<P>, questions: &[P::Row]) -> Answers {
    let (mut asked, mut expanded) = (Vec::new(), Vec::new());
    for question in questions {
        let why = explained.why(question);
        let mut rows = why.claims().iter().filter_map(Claim::row);
        expanded.extend(rows.rfind(|row| row.cut).map(|row| explained.expand(row)));
        asked.push(why);
    }
    let explanations = asked.into_iter().chain(expanded).map(|why| why.map(P::fact)).collect();
    Answers { output: P::answer(explained.output()), explanations }
}

/// Rows of each output that are true or undefined, rows that were possible and are false, and rows of
/// values from anywhere in the solution.
fn questions(world: &World<'_>, heights: &Heights<'_>, random: &mut Random) -> Vec<Fact> {
    let relations = &world.program.relations;
    let values_of = |ty: String| {
        let mut values: Vec<&Value> = Vec::new();
        for (relation, rows) in relations.iter().zip(&world.not_false) {
            let columns = relation.columns.iter().enumerate();
            for (at, _) in columns.filter(|(_, column)| text_of(&column.ty) == ty) {
                values.extend(rows.iter().map(|row| &row[at]));
            }
        }
        values
    };
    let mut questions = Vec::new();
    for (id, relation) in relations.iter().enumerate().filter(|(_, it)| it.output) {
        let mut rows = Vec::from_iter(world.not_false[id].iter().cloned());
        random.shuffle(&mut rows);
        rows.truncate(QUESTIONS);
        rows.extend(heights.possible[id].difference(&world.not_false[id]).take(QUESTIONS).cloned());
        let values = Vec::from_iter(relation.columns.iter().map(|it| values_of(text_of(&it.ty))));
        for _ in 0..QUESTIONS {
            let row = values.iter().map(|values| random.choose(values).copied().cloned());
            rows.extend(row.collect::<Option<Vec<Value>>>());
        }
        rows.sort();
        rows.dedup();
        questions.extend(rows.into_iter().map(|row| world.fact(RelId(id), &row)));
    }
    questions
}

fn check(case: &Case, trial: &Trial, random: &mut Random, seen: &Census) -> Verdict {
    if !trial.overflows.is_empty() {
        return Ok(());
    }
    let program = case.program.checked();
    let world = World::new(&program, &trial.input.0);
    let heights = Heights::new(&world);
    let questions = questions(&world, &heights, random);
    let (_, compiled) =
        generated::PROGRAMS.iter().find(|it| it.0 == case.subject.seed).expect("it was built");
    let Answers { output, explanations } = (compiled.ask)(&trial.input.0, &questions);
    output.must_be(&trial.expected, "run_explained")?;
    for (question, why) in questions.iter().zip(&explanations) {
        ensure!(why.row().fact.as_ref() == Some(question), "asked about {question}:\n{why}");
    }
    for row in explanations.iter().flat_map(Explanation::claims).filter_map(Claim::row) {
        let label =
            if row.superseded { "superseded".to_owned() } else { format!("{:?}", row.reason) };
        *seen.borrow_mut().entry(label).or_default() += usize::from(!row.cut);
    }
    explanations.iter().try_for_each(|why| {
        let verdict = Checker::new(&world, &heights, why).check();
        verdict.map_err(|complaint| format!("{complaint}\n{}", why.text(usize::MAX)))
    })
}

#[test]
fn the_checker_accepts_every_explanation() {
    let subjects = Vec::from_iter(generated::PROGRAMS.iter().map(|(_, it)| it.subject));
    let seen = Census::default();
    Suite::new(&subjects).check(45, |case, trial, random| check(case, trial, random, &seen));
    let seen = seen.into_inner();
    eprintln!("{seen:?}");
    // Every `Reason`, and superseded rows.
    let kinds = seen.values().filter(|&&count| count > 0).count();
    assert!(kinds == 9 || option_env!("DLX_WIDE").is_none(), "only {seen:?}");
}
