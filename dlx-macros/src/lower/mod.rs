//! From a checked program to the core language.
//!
//! [`import`] copies each rule into a tree of goals, and [`flatten`] turns such a tree into flat
//! rules. In between, [`derived`] or [`doubled`] replaces the well-founded relations.

mod builder;
mod conditions;
mod conjunction;
mod derived;
mod doubled;
mod flatten;
mod forall;
mod goal;
mod import;
mod possible;
mod refute;
#[cfg(test)]
mod tests;
mod variables;

use dlx_lang::{self as lang, Code, Diagnostic};
use quote::ToTokens;

use self::builder::Builder;
use self::flatten::TooLarge;
use crate::ir;

/// What the user sees of a program, which may be faulty.
pub fn interface(program: &lang::Program) -> ir::Interface {
    let header = &program.header;
    let relations = program.relations.iter().enumerate();
    ir::Interface {
        attrs: header.attrs.clone(),
        vis: header.vis.clone(),
        name: header.name.clone(),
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
            .map(|(index, relation)| port(ir::RelId(index), relation))
            .collect(),
        explains: header.marks.explain.is_some(),
        graph: program.graph.clone(),
    }
}

fn parameter(parameter: &lang::Parameter) -> ir::Parameter {
    let lang::Parameter { attrs, field, ty, .. } = parameter.clone();
    ir::Parameter { attrs, field, spelling: spelled(&ty), ty }
}

fn port(id: ir::RelId, relation: &lang::Relation) -> ir::Port {
    let column = |column: &lang::Column| ir::PortColumn {
        name: column.name.clone(),
        ty: column.ty.clone(),
        spelling: spelled(&column.ty),
    };
    ir::Port {
        attrs: relation.attrs.clone(),
        field: relation.field.clone(),
        columns: relation.columns.iter().map(column).collect(),
        kind: import::kind(relation.kind),
        input: relation.input,
        output: relation.output,
        relation: id,
        undefined: (relation.kind == lang::Kind::WellFounded).then(Vec::new),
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
/// It fails only for a rule whose disjunctions can be neither multiplied out nor stored.
pub fn program(program: &lang::Program) -> Result<ir::Program, Box<Diagnostic>> {
    let mut builder = Builder::new(program);
    let drafts = import::rules(&mut builder, program);
    match program.well_founded {
        None => drafts.iter().try_for_each(|draft| flatten::rule(&mut builder, draft)),
        Some(lang::WellFounded::Derived) => derived::lower(&mut builder, program, &drafts),
        Some(lang::WellFounded::Doubled) => doubled::lower(&mut builder, program, &drafts),
    }
    .map_err(|TooLarge { source }| too_large(&program.rules[source]))?;
    Ok(builder.finish())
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
