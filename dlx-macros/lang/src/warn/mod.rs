//! Warnings: what is allowed, but likely a mistake. Where a check is in doubt, it is silent.

mod aggregates;
mod barriers;
mod contradiction;
mod lint;
mod product;
mod relations;
mod variables;

use std::collections::HashSet;
use std::fmt;

use self::lint::Level;
pub use self::lint::Lint;
use crate::diagnostic::Report;
use crate::syntax::Source;
use crate::{Extent, Marks, Program, Relation, Rule};

/// One likely mistake.
#[derive(Clone)]
#[non_exhaustive]
pub struct Warning {
    /// Its kind.
    pub lint: Lint,
    /// The tokens to change.
    pub extent: Extent,
    /// What is wrong, in one line.
    pub message: String,
    /// What to write.
    pub helps: Vec<String>,
    /// Whether the program asks for it to be an error.
    pub denied: bool,
    /// What rustc must confirm before the warning is shown.
    pub condition: Option<Condition>,
}

/// Something about the code around the macro, which the macro cannot see.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The module has a value of this name.
    InModule(String),
    /// No value of this name is in scope.
    NotInScope(String),
}

impl Warning {
    fn new(lint: Lint, extent: impl Into<Extent>, message: impl Into<String>) -> Self {
        let (extent, message) = (extent.into(), message.into());
        Self { lint, extent, message, helps: Vec::new(), denied: false, condition: None }
    }

    fn help(mut self, help: impl Into<String>) -> Self {
        self.helps.push(help.into());
        self
    }

    fn only_if(self, condition: Condition) -> Self {
        Self { condition: Some(condition), ..self }
    }
}

/// Prints `[name] message`, and then a line for each help.
impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}] {}", self.lint.name(), self.message)?;
        self.helps.iter().try_for_each(|help| write!(f, "\n= help: {help}"))
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The warnings that a complete program does not allow. A faulty one gets none.
pub(crate) fn check(program: &Program, source: &Source, report: &mut Report) -> Vec<Warning> {
    let places = program.relations.iter().map(|relation| &relation.marks);
    let places = places.chain(program.rules.iter().map(|rule| &rule.marks));
    lint::check_names([&program.header.marks].into_iter().chain(places), report);
    if !report.faults.is_empty() {
        return Vec::new();
    }

    let mut sink = Sink { program, warnings: Vec::new(), asked: HashSet::new() };
    barriers::needless_model(program, source, &mut sink);
    relations::unused(program, &mut sink);
    relations::never_filled(program, &mut sink);
    let single_rows = product::single_rows(program);
    for (index, (rule, written)) in program.rules.iter().zip(&source.rules).enumerate() {
        if rule.implied {
            continue;
        }
        let mut found = variables::singletons(program, rule, written);
        found.extend(aggregates::of_one(rule));
        // The others depend on the arguments of a `use`, or on where the rule was written.
        if !rule.shared {
            found.extend(variables::shadowed_constants(rule));
            found.extend(variables::unknown_constants(program, rule));
            found.extend(contradiction::never_fires(program, rule));
            found.extend(product::cross_product(program, rule, &single_rows));
            found.extend(barriers::needless_mark(program, index));
        }
        found.into_iter().for_each(|warning| sink.on_rule(rule, warning));
    }
    sink.warnings
}

/// Collects the warnings, each as the nearest `allow` or `deny` has it.
struct Sink<'a> {
    program: &'a Program,
    warnings: Vec<Warning>,
    /// Each question to rustc costs build time, so one name is asked about once.
    asked: HashSet<(Condition, bool)>,
}

impl Sink<'_> {
    fn on_program(&mut self, warning: Warning) {
        self.add(&[], warning);
    }

    fn on_relation(&mut self, relation: &Relation, warning: Warning) {
        self.add(&[&relation.marks], warning);
    }

    fn on_rule(&mut self, rule: &Rule, warning: Warning) {
        let program = self.program;
        let mut places = vec![&rule.marks];
        places.extend(rule.heads.iter().map(|head| &program.relation(head.atom.relation).marks));
        self.add(&places, warning);
    }

    fn add(&mut self, nearest_first: &[&Marks], mut warning: Warning) {
        let mut places = nearest_first.iter().copied().chain([&self.program.header.marks]);
        let level = places.find_map(|marks| warning.lint.level(marks));
        if level == Some(Level::Allow) {
            return;
        }
        warning.denied = level == Some(Level::Deny);
        if warning.condition.clone().is_none_or(|it| self.asked.insert((it, warning.denied))) {
            self.warnings.push(warning);
        }
    }
}
