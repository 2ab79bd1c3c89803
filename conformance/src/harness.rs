//! Runs a check on every program and input, and reports a failure with the least input it finds.

use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use dlx_generator::{Input, Kind, Program, Size};
use dlx_lang::semantics::{Fact, Facts, Failure, Random};

use crate::{Answer, Layout, Subject};

/// Nothing, or what went wrong.
pub type Verdict = Result<(), String>;

/// The inputs of each program, the smallest first.
const SIZES: [Size; 7] = [
    Size { values: 2, rows: 2 },
    Size { values: 3, rows: 5 },
    Size { values: 4, rows: 9 },
    Size { values: 7, rows: 14 },
    Size { values: 12, rows: 30 },
    Size { values: 45, rows: 90 },
    Size { values: 200, rows: 300 },
];

/// An input that takes the reference more steps than this is made smaller.
const REFERENCE_STEPS: u64 = 150_000;

/// The failures that a report spells out.
const SHOWN: usize = 3;

/// An input, and the reference's answer.
#[derive(Clone)]
pub struct Trial {
    /// The input.
    pub input: Input,
    /// The rows of the output relations.
    pub expected: Answer,
    /// The rules in which a sum overflows. A run either fails and names one, or never needs such a sum.
    pub overflows: Vec<String>,
    seed: u64,
}

/// One program.
pub struct Case {
    /// Its source.
    pub program: Program,
    /// Its compiled form.
    pub subject: Subject,
    trials: OnceLock<Vec<Trial>>,
}

impl Case {
    /// The kind of the input or output that a fact belongs to.
    pub fn kind(&self, fact: &Fact) -> Kind {
        let mut ports = self.program.inputs().chain(self.program.outputs());
        ports.find(|relation| relation.name == fact.relation).expect("the fact has a relation").kind
    }

    /// Whether `answer` has this fact or, in a lattice, a higher value for its key.
    pub fn is_implied(&self, fact: &Fact, answer: &Facts) -> bool {
        let mut outputs = self.program.outputs();
        let is_lattice = outputs.any(|it| it.name == fact.relation && it.lattice().is_some());
        let Some((value, key)) = fact.row.split_last().filter(|_| is_lattice) else {
            return answer.contains(fact);
        };
        let first = Fact::new(&fact.relation, key.to_vec());
        let has_key = |it: &&Fact| it.relation == fact.relation && it.row.starts_with(key);
        let mut held = answer.range(first..).take_while(has_key).map(|it| &it.row[key.len()]);
        held.any(|held| held.join(value).as_ref() == Some(held))
    }

    /// The views of nodes, without the superseded values that their placement allows. Where a value
    /// has no home, a node keeps what it has derived for a key, and another may have more.
    pub fn best_of(&self, mut views: Answer, layout: Layout) -> Answer {
        if matches!(layout, Layout::ByFact | Layout::Anywhere) {
            for fact in views.facts.clone() {
                views.facts.remove(&fact);
                if !self.is_implied(&fact, &views.facts) {
                    views.facts.insert(fact);
                }
            }
        }
        views
    }

    /// Its inputs. One on which a sum overflows is followed by a smaller one.
    pub fn trials(&self) -> &[Trial] {
        self.trials.get_or_init(|| {
            let checked = self.program.checked();
            let mut trials = Vec::new();
            for (seed, size) in (self.subject.seed * 100..).zip(SIZES) {
                let halves = std::iter::successors(Some(size.rows), |rows| Some(rows / 2));
                let mut solved = halves.take_while(|&rows| rows > 0).filter_map(|rows| {
                    self.trial(&checked, self.program.input(Size { rows, ..size }, seed), seed)
                });
                let Some(first) = solved.next() else { continue };
                let fits = |trial: &Trial| trial.overflows.is_empty();
                let second = if fits(&first) { None } else { solved.find(fits) };
                trials.extend([first].into_iter().chain(second));
            }
            trials
        })
    }

    fn trial(&self, checked: &dlx_lang::Program, input: Input, seed: u64) -> Option<Trial> {
        let solution =
            match dlx_generator::interpreter(checked).step_limit(REFERENCE_STEPS).solve(&input.0) {
                Ok(solution) => solution,
                Err(Failure::StepLimit(_)) => return None,
                Err(failure) => panic!("the reference fails: {failure}\n{}\n{input}", self.program),
            };
        let is_output =
            |fact: &Fact| self.program.outputs().any(|relation| relation.name == fact.relation);
        let outputs = |facts: Facts| facts.into_iter().filter(is_output).collect();
        let expected =
            Answer { facts: outputs(solution.facts), undefined: outputs(solution.undefined) };
        Some(Trial { input, expected, overflows: solution.overflows, seed })
    }

    /// Drops ever smaller runs of facts while the check still fails.
    fn shrink(&self, mut trial: Trial, mut complaint: String, check: Check<'_>) -> String {
        let checked = self.program.checked();
        let mut width = trial.input.0.len();
        for _ in 0..8 {
            width = width.div_ceil(2).max(1);
            for start in (0..trial.input.0.len()).step_by(width).rev().take(40) {
                let mut facts = trial.input.0.clone();
                facts.drain(start..facts.len().min(start + width));
                if let Some(smaller) = self.trial(&checked, Input(facts), trial.seed)
                    && let Err(still) = self.attempt(&smaller, check)
                {
                    (trial, complaint) = (smaller, still);
                }
            }
        }
        format!(
            "DLX_SEEDS={}\n{}input: {}\n{complaint}",
            self.subject.seed, self.program, trial.input
        )
    }

    fn attempt(&self, trial: &Trial, check: Check<'_>) -> Verdict {
        let attempt = AssertUnwindSafe(|| check(self, trial, &mut Random::new(trial.seed)));
        panic::catch_unwind(attempt).unwrap_or_else(|payload| {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("");
            let is_named = |rule: &String| text.contains(rule);
            if text.contains("a sum does not fit") && trial.overflows.iter().any(is_named) {
                return Ok(());
            }
            Err(format!("panicked: {text}"))
        })
    }
}

type Check<'a> = &'a dyn Fn(&Case, &Trial, &mut Random) -> Verdict;

/// All the programs that were built.
pub struct Suite {
    /// In the order of their seeds.
    pub cases: Vec<Case>,
}

impl Suite {
    /// From the list that `build.rs` writes.
    pub fn new(subjects: &[fn() -> Subject]) -> Self {
        let case = |subject: Subject| Case {
            program: Program::valid(subject.seed),
            subject,
            trials: OnceLock::new(),
        };
        Self { cases: subjects.iter().map(|subject| case(subject())).collect() }
    }

    /// As `check`, on every input as it is and backwards.
    pub fn check_in_two_orders(&self, check: impl Fn(&Case, &Trial, &mut Random) -> Verdict) {
        self.check(usize::MAX, &check);
        self.check(usize::MAX, |case, trial, random| {
            let mut backwards = trial.clone();
            backwards.input.0.reverse();
            check(case, &backwards, random).map_err(|complaint| format!("backwards: {complaint}"))
        });
    }

    /// Runs `check` on each input of up to `most` facts, and panics if it ever fails, or panics
    /// for any reason but a sum that overflows.
    pub fn check(&self, most: usize, check: impl Fn(&Case, &Trial, &mut Random) -> Verdict) {
        let (mut seeds, mut reports) = (Vec::new(), Vec::new());
        for case in &self.cases {
            eprint!("{} ", case.subject.seed);
            let mut trials = case.trials().iter().filter(|trial| trial.input.0.len() <= most);
            if let Some((trial, complaint)) =
                trials.find_map(|trial| Some((trial, case.attempt(trial, &check).err()?)))
            {
                seeds.push(case.subject.seed.to_string());
                if reports.len() < SHOWN {
                    reports.push(case.shrink(trial.clone(), complaint, &check));
                }
            }
        }
        assert!(
            seeds.is_empty(),
            "\n{}\n\nall that fail: DLX_SEEDS={}",
            reports.join("\n\n"),
            seeds.join(",")
        );
    }
}
