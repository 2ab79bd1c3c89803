//! A placement under which no node can decide an unfriendly rule.
//!
//! A row lives with each of its values. So a node knows that no row matches an atom only if it is
//! the home of one of the atom's bound variables or constants.

use std::collections::BTreeSet;

use crate::semantics::value::list;
use crate::{Atom, Culprit, Literal, Program, Rule, Term, Var};

/// With more anchors than this, the ways to share them between two nodes are not all tried.
const MOST_ANCHORS: usize = 10;

struct Negated {
    text: String,
    /// What decides where its rows live, as the message names them. None if they may be anywhere.
    anchors: BTreeSet<String>,
}

pub(super) fn describe(program: &Program, culprit: &Culprit) -> Option<String> {
    let rule = &program.rules[culprit.rule];
    // A row of no columns lives on every node, so no placement hides it.
    let placed = culprit.atoms.iter().filter(|atom| !atom.terms.is_empty());
    let atoms: Vec<_> = placed.map(|atom| negated(program, rule, atom)).collect();
    if let Some(Negated { text, .. }) = atoms.iter().find(|atom| atom.anchors.is_empty()) {
        return Some(format!(
            "take two nodes, and put some values on node 0 and the rest on node 1\n\
             rows of {text} can live on either node alone, so neither sees them all"
        ));
    }
    let anchors: BTreeSet<_> = atoms.iter().flat_map(|atom| &atom.anchors).collect();
    let anchors: Vec<_> = anchors.into_iter().collect();
    let halves = (1..1_usize << anchors.len().min(MOST_ANCHORS)).map(|mask| {
        let (first, second) =
            (0..anchors.len()).partition(|&at| at < MOST_ANCHORS && mask >> at & 1 == 1);
        vec![first, second]
    });
    // Atoms that overlap in pairs, like the sides of a triangle, take more than two nodes.
    let apart = (0..anchors.len()).map(|at| vec![at]).collect();
    halves.chain((anchors.len() > 2).then_some(apart)).find_map(|homes: Vec<Vec<usize>>| {
        let homes: Vec<Vec<_>> =
            homes.iter().map(|home| home.iter().map(|&at| anchors[at]).collect()).collect();
        blind(&atoms, &homes)
    })
}

/// The message, if every node misses one of the atoms.
fn blind(atoms: &[Negated], homes: &[Vec<&String>]) -> Option<String> {
    let miss = |home: &Vec<&String>| {
        atoms.iter().find(|atom| !home.iter().any(|it| atom.anchors.contains(*it)))
    };
    let missed = homes
        .iter()
        .map(|home| miss(home).filter(|_| !home.is_empty()))
        .collect::<Option<Vec<_>>>()?;
    let count = if homes.len() == 2 { "two".to_owned() } else { homes.len().to_string() };
    let places = homes.iter().enumerate().map(|(node, home)| {
        format!(
            "{} on node {node}",
            home.iter().map(|it| it.as_str()).collect::<Vec<_>>().join(" and ")
        )
    });
    let mut lines = vec![format!("take {count} nodes, and a match that has {}", list(places))];
    for (node, atom) in missed.iter().enumerate() {
        lines.push(format!("node {node} cannot decide {}, whose rows live elsewhere", atom.text));
    }
    Some(lines.join("\n"))
}

fn negated(program: &Program, rule: &Rule, atom: &Atom) -> Negated {
    let locals = locals(rule);
    let spell = |term: &Term| match term {
        Term::Var(named) => {
            let variable = &rule.variables[named.var.0];
            variable.stands_for.clone().unwrap_or_else(|| variable.name.clone())
        }
        Term::Const(constant) => constant.text.clone(),
        Term::Wildcard(_) => "_".to_owned(),
    };
    let is_bound = |term: &&Term| match term {
        Term::Var(named) => !locals.contains(&named.var),
        Term::Const(_) => true,
        Term::Wildcard(_) => false,
    };
    let text = format!(
        "`{}({})`",
        program.relation(atom.relation).name,
        list(atom.terms.iter().map(spell))
    );
    let anchors =
        atom.terms.iter().filter(is_bound).map(|term| format!("`{}`", spell(term))).collect();
    Negated { text, anchors }
}

/// The quantified variables of a rule.
fn locals(rule: &Rule) -> Vec<Var> {
    let mut locals = Vec::new();
    Literal::walk(&rule.body, &mut |literal| match literal {
        Literal::Absent(pattern) => locals.extend(&pattern.locals),
        Literal::Forall(forall) => locals.extend(&forall.guard.locals),
        Literal::Aggregate(aggregate) => locals.extend(&aggregate.pattern.locals),
        Literal::Subquery(subquery) => locals.extend(&subquery.locals),
        Literal::Atom(_) | Literal::Any(_) | Literal::Rust(_) => {}
    });
    locals
}
