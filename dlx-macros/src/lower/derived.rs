//! Well-founded relations as a semi-monotone program, where the checks found that there is one.
//!
//! Every rule has a support: a fixed atom with all its variables, whose matches are the rule's
//! instances. For `win(x) :- moves(x, y), !win(y)` this makes the paper's program:
//!
//! ```text
//! init { good_moves(x, y) :- moves(x, y); may_win(x) :- moves(x, _); }
//! win(x) :- moves(x, y), !may_win(y);              a row is true once a body is
//! !good_moves(x, y) :- moves(x, y), win(y);        an instance goes once a literal is false
//! !may_win(x) :- moves(x, _), !good_moves(x, _);   a row is false once all its instances have gone
//! ```
//!
//! That is Fitting's semantics, which is the well-founded one when no recursion is through plain
//! atoms alone.

use std::collections::BTreeMap;

use dlx_lang as lang;

use super::builder::{Builder, moved};
use super::conjunction::Conjunction;
use super::flatten::{self, Flattener, Refusal};
use super::goal::{self, Draft, Goal};
use super::possible::{Part, Possible, distinct_variables};
use super::refute::{floats, refute};
use super::variables;
use crate::ir::{Action, Atom, Kind, Literal, Pattern, RelId, Term, Var};

/// The instances of a rule.
struct Instances {
    support: Atom,
    /// The relation of those that may still hold, unless the support is the whole body.
    good: Option<RelId>,
}

pub fn lower(
    builder: &mut Builder,
    program: &lang::Program,
    drafts: &[Draft],
) -> Result<(), Refusal> {
    let relations = program.relations.iter().enumerate();
    let relations = relations.filter(|(_, relation)| relation.kind == lang::Kind::WellFounded);
    let mut possible = Possible::new(relations.map(|(index, _)| RelId(index)));
    let mut own = Vec::new();
    for draft in drafts {
        if draft.heads.iter().all(|(_, head)| possible.is_well_founded(head.relation)) {
            draft.heads.iter().for_each(|(_, head)| possible.add_head(builder, draft.source, head));
            own.push(draft);
        }
    }
    for draft in drafts {
        let body = possible.resolve(builder, &draft.body);
        flatten::rule(builder, &Draft { body, ..draft.clone() })?;
    }

    let mut deriver = Deriver { builder, possible: &possible, first_estimates: BTreeMap::new() };
    let mut instances = BTreeMap::new();
    for draft in own {
        instances.insert(draft.source, deriver.instances(program, draft)?);
    }
    deriver.define_first_estimates(drafts)?;
    for part in possible.parts() {
        let supports = define_part(builder, part, &instances);
        if let Some(doubtful) = supports.doubtful {
            define_undefined(builder, &possible, part, &supports.fallible, doubtful)?;
        }
    }
    Ok(())
}

struct Deriver<'a> {
    builder: &'a mut Builder,
    possible: &'a Possible,
    /// For some well-founded relations, a growing one of what holds if every negation of a
    /// well-founded atom does. Rust code behind a plain atom runs only for those rows.
    first_estimates: BTreeMap<RelId, RelId>,
}

impl Deriver<'_> {
    fn instances(&mut self, program: &lang::Program, draft: &Draft) -> Result<Instances, Refusal> {
        let mut rest = draft.body.clone();
        let support = take_support(&mut rest, &program.rules[draft.source], program);
        if rest.is_empty() {
            return Ok(Instances { support, good: None });
        }
        let floats = floats(self.builder, variables::of_atom(&support));
        let refuted = [refute(&rest, &floats, &mut |before| self.optimistic(before))];
        let refuted = self.possible.resolve(self.builder, &refuted);
        let guard = Pattern { atom: support, locals: Vec::new() };
        let good = Flattener::new(self.builder, draft.source, &refuted).strike_off(
            "good",
            Conjunction::default(),
            &guard,
            &refuted,
        )?;
        Ok(Instances { support: guard.atom, good: Some(good.atom.relation) })
    }

    /// The goals as the first over-estimate reads them.
    fn optimistic(&mut self, goals: &[Goal]) -> Vec<Goal> {
        goal::rewrite(goals, &mut |literal| match literal {
            Literal::Atom(atom) if self.possible.is_well_founded(atom.relation) => {
                let estimate = self.first_estimates.entry(atom.relation).or_insert_with(|| {
                    self.builder.twin("conceivable", Kind::Growing, atom.relation).relation
                });
                Some(vec![Goal::atom(moved(atom, *estimate))])
            }
            Literal::Absent(pattern) if self.possible.is_well_founded(pattern.atom.relation) => {
                Some(Vec::new())
            }
            _ => None,
        })
    }

    /// Adds the rules of the first estimates that are read, and of those that they read.
    fn define_first_estimates(&mut self, drafts: &[Draft]) -> Result<(), Refusal> {
        let mut done = Vec::new();
        while let Some((&relation, &estimate)) =
            self.first_estimates.iter().find(|(relation, _)| !done.contains(*relation))
        {
            done.push(relation);
            for (source, head) in
                self.possible.parts_of(relation).iter().flat_map(|part| &part.heads)
            {
                let heads = vec![(Action::Insert, moved(head, estimate))];
                let draft = &drafts[drafts.partition_point(|draft| draft.source < *source)];
                let body = self.optimistic(&draft.body);
                flatten::rule(self.builder, &Draft { heads, body, source: *source })?;
            }
        }
        Ok(())
    }
}

/// Takes the support out of a body that still has one goal for each literal of the rule.
fn take_support(body: &mut Vec<Goal>, rule: &lang::Rule, program: &lang::Program) -> Atom {
    let support = rule.support(&program.relations).map(std::ptr::from_ref);
    let index =
        rule.body.iter().position(|literal| literal.atom().map(std::ptr::from_ref) == support);
    if let Some(Goal::Core(literal)) = index.map(|index| body.remove(index))
        && let Literal::Atom(atom) = &*literal
    {
        return atom.clone();
    }
    unreachable!("a derived rule has a support")
}

/// The supports of a part's rules, in the variables of the part.
struct Supports {
    /// Those whose instances can fail, each after the index of its rule.
    fallible: Vec<(usize, Atom)>,
    /// One atom for all of those, if there are any.
    doubtful: Option<Atom>,
}

/// Adds the rules that fill a part and delete its false rows.
fn define_part(
    builder: &mut Builder,
    part: &Part,
    instances: &BTreeMap<usize, Instances>,
) -> Supports {
    let columns = distinct_variables(&part.head);
    let (mut fallible, mut none_left) = (Vec::new(), Vec::new());
    for (rule, head) in &part.heads {
        let Instances { support, good } = &instances[rule];
        let mut rename = || rename(builder, support, &distinct_variables(head), &columns);
        let (plain, mut left) = (rename().atom, rename());
        left.atom.relation = good.unwrap_or(support.relation);
        builder.emit(Action::Init, &part.rows, vec![Literal::Atom(plain.clone())], *rule);
        fallible.extend(good.map(|_| (*rule, plain)));
        none_left.push(Literal::Absent(left));
    }

    let doubtful = if fallible.len() > 1 {
        let name = format!("doubtful_{}", builder.relation(part.head.relation).name);
        let union = builder.helper(&name, Kind::Growing, &columns);
        project(builder, Action::Insert, &union, &fallible);
        Some(union)
    } else {
        fallible.first().map(|(_, support)| support.clone())
    };
    if let Some(doubtful) = &doubtful {
        none_left.insert(0, Literal::Atom(doubtful.clone()));
        builder.emit(Action::Delete, &part.rows, none_left, part.heads[0].0);
    }
    Supports { fallible, doubtful }
}

/// For an output, adds a shrinking relation of a part's rows that are neither true nor false.
///
/// Parts may overlap, so a row goes only once no part has it. Every deletion is then final for
/// the output as a whole.
fn define_undefined(
    builder: &mut Builder,
    possible: &Possible,
    part: &Part,
    fallible: &[(usize, Atom)],
    doubtful: Atom,
) -> Result<(), Refusal> {
    let Some(undefined) = builder.undefined_rows(Kind::Shrinking, part.head.relation) else {
        return Ok(());
    };
    let (row, source) = (moved(&part.head, undefined), part.heads[0].0);
    project(builder, Action::Init, &row, fallible);
    builder.emit(Action::Delete, &row, vec![Literal::Atom(part.head.clone())], source);
    let body = possible.resolve(builder, &[Goal::atom(doubtful), Goal::absent(part.head.clone())]);
    flatten::rule(builder, &Draft { heads: vec![(Action::Delete, row)], body, source })
}

fn project(builder: &mut Builder, action: Action, head: &Atom, supports: &[(usize, Atom)]) {
    for (rule, support) in supports {
        builder.emit(action, head, vec![Literal::Atom(support.clone())], *rule);
    }
}

/// The atom with the variables `to` in place of `from`, and new locals in place of its others.
fn rename(builder: &mut Builder, original: &Atom, from: &[Var], to: &[Var]) -> Pattern {
    let mut renaming: BTreeMap<Var, Var> = from.iter().copied().zip(to.iter().copied()).collect();
    let mut locals = Vec::new();
    for var in variables::of_atom(original) {
        renaming.entry(var).or_insert_with(|| {
            locals.push(builder.variable_like(var));
            locals[locals.len() - 1]
        });
    }
    let term =
        |&term: &Term| if let Term::Var(var) = term { Term::Var(renaming[&var]) } else { term };
    let terms = original.terms.iter().map(term).collect();
    Pattern { atom: Atom { terms, ..original.clone() }, locals }
}
