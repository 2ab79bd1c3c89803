//! From a checked program to the core language.
//!
//! [`import`] copies each rule into a tree of goals, and [`flatten`] turns such a tree into flat
//! rules. In between, [`derived`] or [`doubled`] replaces the well-founded relations.

mod assumptions;
mod builder;
mod conditions;
mod conjunction;
mod copies;
mod derived;
mod doubled;
mod equivalence;
mod facts;
mod flatten;
mod forall;
mod goal;
mod import;
mod lattices;
mod patterns;
mod possible;
mod refute;
mod results;
mod rising;
mod subquery;
#[cfg(test)]
mod tests;
mod variables;

use dlx_lang::{self as lang, Code, Diagnostic};
use quote::ToTokens;

use self::builder::Builder;
use self::flatten::{Reason, Refusal};
use crate::ir;

/// What the user sees of a program, which may be faulty.
pub fn interface(program: &lang::Program) -> ir::Interface {
    let header = &program.header;
    let relations = program.relations.iter().enumerate();
    let timings = program.timings();
    ir::Interface {
        attrs: header.attrs.clone(),
        vis: header.vis.clone(),
        name: header.name.clone(),
        renamed: header.marks.renamed.clone(),
        generics: header.generics.clone(),
        model: match program.model {
            lang::Model::Monotone => ir::Model::Monotone,
            lang::Model::PolicyAware => ir::Model::PolicyAware,
            lang::Model::ElementDetermined => ir::Model::ElementDetermined,
            lang::Model::Coordinated => ir::Model::Coordinated,
        },
        declared_coordinated: header.declared == lang::Model::Coordinated,
        parameters: program.parameters.iter().map(parameter).collect(),
        ports: relations
            .filter(|(_, relation)| relation.input || relation.output)
            .map(|(index, relation)| port(ir::RelId(index), relation, timings[index].clone()))
            .collect(),
        explains: header.marks.explain.is_some(),
        graph: program.graph.clone(),
    }
}

fn parameter(parameter: &lang::Parameter) -> ir::Parameter {
    let lang::Parameter { attrs, field, ty, .. } = parameter.clone();
    ir::Parameter { attrs, field, spelling: spelled(&ty), ty }
}

fn port(id: ir::RelId, relation: &lang::Relation, timing: Option<String>) -> ir::Port {
    let column = |(index, column): (usize, &lang::Column)| ir::PortColumn {
        name: column.name.clone(),
        ty: column.ty.clone(),
        spelling: spelled(&column.ty),
        is_payload: relation.lattice && index + 1 == relation.columns.len(),
    };
    ir::Port {
        attrs: relation.attrs.clone(),
        field: relation.field.clone(),
        columns: relation.columns.iter().enumerate().map(column).collect(),
        kind: import::kind(relation),
        input: relation.input,
        output: relation.output,
        relation: id,
        undefined: (relation.kind == lang::Kind::WellFounded).then(Vec::new),
        timing,
        links: None,
    }
}

/// A type, without the spaces that printing tokens adds.
fn spelled(ty: &syn::Type) -> String {
    let tighten = |text: String, mark: &&str| text.replace(*mark, mark.trim());
    [" <", "< ", " >", " ::", ":: ", "& ", " ,", " ;"]
        .iter()
        .fold(ty.to_token_stream().to_string(), tighten)
}

/// The core of a program that has passed the checks. Declared relations keep their indexes.
///
/// It fails only for a rule that needs a helper relation which cannot be made.
pub fn program(program: &lang::Program) -> Result<ir::Program, Box<Diagnostic>> {
    let mut builder = Builder::new(program);
    let tabled = facts::tabulate(&mut builder, program);
    let drafts = import::rules(&mut builder, program, &tabled);
    match program.well_founded {
        None => drafts.iter().try_for_each(|draft| flatten::rule(&mut builder, draft)),
        Some(lang::WellFounded::Derived) => derived::lower(&mut builder, program, &drafts),
        Some(lang::WellFounded::Doubled) => doubled::lower(&mut builder, program, &drafts),
    }
    .and_then(|()| assumptions::lower(&mut builder, program))
    .and_then(|()| results::give_types(&mut builder))
    .map_err(|Refusal { source, reason }| match reason {
        Reason::TooLarge => too_large(&program.rules[source]),
        Reason::Untyped(span) => untyped(span),
        Reason::Recursive(extent) => recursive(extent),
    })?;
    equivalence::lower(&mut builder, program);
    Ok(builder.finish())
}

fn untyped(function: proc_macro2::Span) -> Box<Diagnostic> {
    let message = "the result of this `agg` must be stored, and no column gives it a type";
    let mut fault = Diagnostic::new(Code::InvalidAggregate, function, message);
    fault.helps.push("write its type, as in `agg total: u64 = ..`".into());
    Box::new(fault)
}

fn recursive(subquery: lang::Extent) -> Box<Diagnostic> {
    let message =
        "these atoms must be joined before the rule runs, but the join needs the rule's own rows";
    let mut fault = Diagnostic::new(Code::Unstratified, subquery, message);
    fault.notes.push(
        "the rule is recursive, and the join computes a key, or reads a variable that none of its \
         plain atoms has"
            .into(),
    );
    fault.helps.push("give the join a relation of its own, and read that here".into());
    Box::new(fault)
}

fn too_large(rule: &lang::Rule) -> Box<Diagnostic> {
    let message = "the disjunctions of this rule multiply out to too many cases";
    let mut fault = Diagnostic::new(Code::TooLarge, rule.extent, message);
    fault.notes.push(
        "they bind variables that stand in no atom, and with no column to give those a type, \
         each combination of sides needs a rule of its own"
            .into(),
    );
    fault
        .helps
        .push("put such values in a relation, or choose among them with `for x in [a, b]`".into());
    Box::new(fault)
}
