//! The syntax, checks and reference semantics of dlx.
//!
//! [`analyse`] turns the tokens of a `dlx!` into a resolved [`Program`] and a list of
//! [`Diagnostic`]s. This crate serves the macro and its tests; users depend on `dlx-runtime`.

mod check;
mod code;
mod diagnostic;
mod lattice;
mod marks;
mod parse;
mod picture;
pub mod prepare;
mod program;
mod resolve;
mod rewrite;
mod rule;
pub mod semantics;
mod subquery;
mod syntax;
mod text;
mod warn;

pub use code::Code;
pub use diagnostic::{Culprit, Diagnostic, Extent};
pub use marks::Marks;
pub use program::{
    Column, Component, Header, Kind, Model, Parameter, Program, RelId, Relation, WellFounded,
};
pub use rewrite::Rewrite;
pub use rule::{
    Action, Aggregate, Any, Atom, Constant, Forall, Form, Function, Head, Literal, Named, Pattern,
    Rule, Rust, Term, Var, Variable,
};

pub use subquery::{Decision, Reducer, Subquery, Summary};
pub use text::of as text_of;
pub use warn::*;

use proc_macro2::TokenStream;

/// What could be made of a program, and all that is wrong with it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Analysis {
    /// There whenever the `struct` line could be read, so that a faulty program gets a stub. It may
    /// be compiled only if there is no diagnostic.
    pub program: Option<Program>,
    /// Whether `program` has every declaration and rule. It still does when the only faults are
    /// of semi-monotonicity, friendliness, projections, strata or the model.
    pub complete: bool,
    /// One for each fault.
    pub diagnostics: Vec<Diagnostic>,
    /// What is allowed, but likely a mistake.
    pub warnings: Vec<Warning>,
}

/// Parses, resolves and checks the contents of a `dlx!`. It never panics.
pub fn analyse(tokens: TokenStream) -> Analysis {
    let mut report = diagnostic::Report::default();
    let source = parse::source(tokens, &mut report);
    let mut resolved = resolve::resolve(&source, &mut report);
    let declared = source.model.unwrap_or(Model::ElementDetermined);
    lattice::check(&mut resolved, declared, &source.marks, &mut report);
    let check::Findings { model, well_founded, components, dependencies } =
        check::check(&resolved, declared, &mut report);

    let resolve::Resolved { parameters, relations, rules, .. } = resolved;
    let kept = (relations.len(), rules.len()) == (source.declarations.len(), source.rules.len());
    let mut program = source.header.clone().map(|header| {
        let header = Header { declared, marks: source.marks.clone(), ..header };
        let graph = String::new();
        Program {
            header,
            parameters,
            relations,
            rules,
            model,
            well_founded,
            components,
            graph,
            dependencies,
        }
    });
    let complete = kept && !source.partial && program.is_some();
    let mut warnings = Vec::new();
    if let Some(program) = program.as_mut().filter(|_| complete) {
        semantics::attach(program, &mut report.faults);
        if report.faults.is_empty() {
            picture::draw(program);
        }
        warnings = warn::check(program, &source, &mut report);
    }
    Analysis { program, complete, diagnostics: report.faults, warnings }
}
