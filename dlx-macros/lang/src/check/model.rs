//! The three models with no coordination, each of which allows more of the language.

use super::Context;
use super::graph::{Use, is_against};
use super::waits::Waits;
use crate::diagnostic::Report;
use crate::rewrite::Edit;
use crate::text::count;
use crate::{Action, Code, Decision, Diagnostic, Extent, Kind, Literal, Model, Rewrite};

/// A part of a program that some model does not allow.
struct Need {
    /// The rule that it is part of, if any.
    rule: Option<usize>,
    model: Model,
    at: Extent,
    what: &'static str,
}

/// Returns the first model that allows all the forms that the program uses. However many go past
/// the declared model, that is one fault.
pub(super) fn check(context: &Context<'_>, waits: &mut Waits, report: &mut Report) -> Model {
    let mut needs = needs(context);
    needs.retain(|need| !need.rule.is_some_and(|rule| waits.excuse(context, rule, need.model)));
    let model = needs.iter().map(|need| need.model).max().unwrap_or(Model::Monotone);
    let declared = context.declared;
    if let Some(first) = needs.iter().find(|need| need.model == model && model > declared) {
        let message = format!(
            "{} needs the model `{model}`, but the program declares `{declared}`",
            first.what
        );
        let mut fault = Diagnostic::new(Code::ModelExceeded, first.at, message).note(match declared {
            Model::Monotone => "a `monotone` node knows nothing of where rows are, so it never knows that one is absent",
            _ => "a `policy_aware` node knows which single facts are its own, but never that it has all the rows of a value",
        });
        let others = needs.iter().filter(|need| need.model > declared).count() - 1;
        if others > 0 {
            fault = fault.note(format!(
                "the program goes past `{declared}` in {} too",
                count(others, "other place")
            ));
        }
        report.add(
            fault.fix(format!("write `#![model({model})]`"), Rewrite(vec![Edit::Model(model)])),
        );
    }
    model
}

fn needs(context: &Context<'_>) -> Vec<Need> {
    use Model::{ElementDetermined, PolicyAware};
    let mut needs = Vec::new();
    let mut need = |rule, model, at, what| needs.push(Need { rule, model, at, what });
    for relation in context.relations.iter().filter(|relation| relation.kind == Kind::WellFounded) {
        need(None, ElementDetermined, relation.field.span().into(), "a well-founded relation");
    }
    for (index, rule) in context.rules.iter().enumerate() {
        let mut need = |model, at, what| need(Some(index), model, at, what);
        for head in
            rule.heads.iter().filter(|head| context.kind(head.atom.relation) == Kind::Shrinking)
        {
            match head.action {
                Action::Init => need(ElementDetermined, head.atom.extent, "`init`"),
                Action::Delete => need(PolicyAware, head.atom.extent, "deletion"),
                Action::Insert => {}
            }
        }
        in_body(context, &rule.body, None, &mut need);
    }
    needs
}

/// `within` names the form that the body is the expansion of, if it is one.
fn in_body(
    context: &Context<'_>,
    body: &[Literal],
    within: Option<&'static str>,
    need: &mut impl FnMut(Model, Extent, &'static str),
) {
    use Model::{ElementDetermined, PolicyAware};
    for literal in body {
        let (model, usage, pattern, what) = match literal {
            Literal::Absent(pattern) if pattern.is_quantified() => {
                (ElementDetermined, Use::Negated, pattern, "a `forall`, or `_` in a negated atom,")
            }
            Literal::Absent(pattern) => (PolicyAware, Use::Negated, pattern, "negation"),
            Literal::Forall(forall) => (ElementDetermined, Use::Guard, &forall.guard, "`forall`"),
            Literal::Aggregate(agg) if agg.rising => continue,
            Literal::Aggregate(agg) => (ElementDetermined, Use::Aggregated, &agg.pattern, "`agg`"),
            Literal::Any(any) => {
                any.sides.iter().for_each(|side| in_body(context, side, within, need));
                continue;
            }
            Literal::Subquery(subquery) => {
                let what = if subquery.summary.is_some() { "`agg`" } else { "this negation" };
                let Decision::Like(pattern) = &subquery.decision else {
                    in_body(context, subquery.expansion(), Some(what), need);
                    continue;
                };
                (ElementDetermined, Use::Aggregated, pattern, what)
            }
            Literal::Atom(_) | Literal::Rust(_) => continue,
        };
        // What no model without coordination allows has an error of its own.
        if !is_against(usage, context.kind(pattern.atom.relation)) && !pattern.is_keyless() {
            need(model, pattern.atom.extent, within.unwrap_or(what));
        }
        if let Literal::Forall(forall) = literal {
            in_body(context, &forall.body, within, need);
        }
    }
}
