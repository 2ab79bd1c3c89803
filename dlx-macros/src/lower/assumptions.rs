//! The rules with which `Control::with_checks` tests an `#[assume_monotone]`.
//!
//! They run once the lattices are finished. One derives the rule's heads again from the final values
//! alone. For each source, another reads the values that it had before, and stops the run if that
//! derives anything more.

use dlx_lang as lang;
use syn::parse_quote;

use super::builder::{Builder, Helper, hidden, moved};
use super::flatten::{self, Refusal};
use super::goal::{Draft, Goal};
use super::import::Importer;
use super::lattices::{Reading, code, is_assumed};
use crate::ir::{Action, Atom, Form, Kind, Literal, Named, RelId, Rust, Term};
use crate::plan::Mode;

/// Adds them to the batch plan.
pub fn lower(builder: &mut Builder, program: &lang::Program) -> Result<(), Refusal> {
    let first = builder.program().rules.len();
    for (source, rule) in program.rules.iter().enumerate() {
        let (mut has_source, mut is_two_valued) = (false, true);
        lang::Literal::walk(&rule.body, &mut |literal| {
            let read = literal.atom().map(|atom| program.relation(atom.relation));
            is_two_valued &= read.is_none_or(|it| it.kind != lang::Kind::WellFounded);
            has_source |= match literal {
                lang::Literal::Atom(atom) => {
                    let has_value = matches!(atom.terms.last(), Some(lang::Term::Var(_)));
                    has_value && !atom.at_end && read.is_some_and(|it| it.lattice)
                }
                lang::Literal::Aggregate(aggregate) => aggregate.rising,
                _ => false,
            };
        });
        if has_source && is_two_valued && is_assumed(program, rule) {
            test(builder, program, source)?;
        }
    }
    builder.rules_mut()[first..].iter_mut().for_each(|rule| rule.only = Some(Mode::Batch));
    Ok(())
}

fn test(builder: &mut Builder, program: &lang::Program, source: usize) -> Result<(), Refusal> {
    let checking = builder.once(Helper::Checking, |builder| {
        let head = builder.helper("checking", Kind::Growing, &[]);
        let test = Rust::new(Form::If, parse_quote!(__cx.has_checks()), Vec::new(), Vec::new());
        builder.emit(Action::Insert, &head, vec![Literal::Rust(test)], source);
        head.relation
    });
    let import = |builder: &mut Builder, reading| {
        let mut importer = Importer::new(builder, program, source, reading);
        let mut draft = importer.draft();
        draft.body.insert(0, Goal::atom(Atom::new(checking, Vec::new())));
        (draft, importer.values)
    };

    let (mut from_final, values) = import(builder, Reading::Final);
    for (action, head) in &mut from_final.heads {
        let twin = builder.twin("final", Kind::Growing, head.relation).relation;
        if let Some(ty) = builder.relation(head.relation).lattice.clone() {
            builder.set_lattice(twin, ty);
        }
        (*action, head.relation) = (Action::Insert, twin);
    }
    flatten::rule(builder, &from_final)?;

    for number in 0..values.sources {
        let (Draft { heads, mut body, .. }, values) = import(builder, Reading::Superseded(number));
        let Some(pair) = values.superseded else { continue };
        let twins = heads.iter().zip(&from_final.heads);
        let sides = twins.flat_map(|((_, own), (_, twin))| exceeds(builder, own, twin.relation));
        body.push(Goal::Any(sides.collect()));
        body.push(refutation(&program.rules[source], pair));
        let heads = vec![(Action::Insert, builder.refuted())];
        flatten::rule(builder, &Draft { heads, body, source })?;
    }
    Ok(())
}

/// The ways in which a head can be more than `twin` has.
fn exceeds(builder: &mut Builder, head: &Atom, twin: RelId) -> Vec<Vec<Goal>> {
    let head = moved(head, twin);
    let value = head.terms.last().and_then(|term| term.var());
    let Some(value) = value.filter(|_| builder.relation(twin).lattice.is_some()) else {
        return vec![vec![Goal::absent(head)]];
    };
    let with = |term: Term| {
        let mut atom = head.clone();
        atom.terms.splice(head.terms.len() - 1.., [term]);
        atom
    };
    let reads = [builder.variable("value", None), value].map(hidden);
    let (high, low) = (&reads[0].ident, &reads[1].ident);
    let is_higher = parse_quote!(!__rt::lattice::covers(&#high, &#low));
    let is_higher = code(Rust::new(Form::If, is_higher, reads.to_vec(), Vec::new()));
    vec![
        vec![Goal::absent(with(Term::Wildcard))],
        vec![Goal::atom(with(Term::Var(reads[0].var))), is_higher],
    ]
}

fn refutation(rule: &lang::Rule, pair: [Named; 2]) -> Goal {
    let (text, low, high) = (&rule.text, &pair[0].ident, &pair[1].ident);
    let stop = parse_quote! {
        __rt::lattice::refute(__cx, #text, __rt::lattice::Abilities::of(&#low).printer(), &#low, &#high)
    };
    code(Rust::new(Form::If, stop, pair.to_vec(), Vec::new()))
}
