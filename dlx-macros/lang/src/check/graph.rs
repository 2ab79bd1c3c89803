//! Which relation reads which, and the components and strata that follow.

use std::collections::{HashMap, VecDeque};

use crate::{Action, Atom, Component, Decision, Kind, Literal, RelId, Rule};

/// How a body uses an atom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Plain,
    Negated,
    Guard,
    Aggregated,
}

/// Every atom of a body, from left to right.
pub(super) fn uses(body: &[Literal]) -> Vec<(Use, &Atom)> {
    let mut all = Vec::new();
    for literal in body {
        match literal {
            Literal::Atom(atom) => all.push((Use::Plain, atom)),
            Literal::Absent(pattern) => all.push((Use::Negated, &pattern.atom)),
            Literal::Aggregate(it) if it.rising => all.push((Use::Plain, &it.pattern.atom)),
            Literal::Aggregate(it) => all.push((Use::Aggregated, &it.pattern.atom)),
            Literal::Forall(forall) => {
                all.push((Use::Guard, &forall.guard.atom));
                all.extend(uses(&forall.body));
            }
            Literal::Any(any) => all.extend(any.sides.iter().flat_map(|side| uses(side))),
            Literal::Subquery(subquery) => match &subquery.decision {
                Decision::Expanded(literals) => all.extend(uses(literals)),
                _ => all.extend(uses(&subquery.body).iter().map(|it| (Use::Aggregated, it.1))),
            },
            Literal::Rust(_) => {}
        }
    }
    all
}

/// Whether a use can hold now and fail later, as the relation moves.
pub(super) fn is_against(usage: Use, kind: Kind) -> bool {
    match kind {
        Kind::Fixed => false,
        Kind::Growing => usage != Use::Plain,
        Kind::Shrinking => usage != Use::Negated,
        Kind::WellFounded => matches!(usage, Use::Guard | Use::Aggregated),
    }
}

/// One head's dependence on one atom of its body.
pub(super) struct Read<'a> {
    pub rule: usize,
    /// Which atom of the body it is, counting from the left.
    pub position: usize,
    pub head: RelId,
    pub usage: Use,
    pub atom: &'a Atom,
    /// Whether the atom's relation must be finished first.
    pub at_end: bool,
}

pub(super) struct Graph<'a> {
    /// In the order of the rules, and then of their atoms.
    pub reads: Vec<Read<'a>>,
    /// For each relation, the reads of its rules.
    by_head: Vec<Vec<usize>>,
    component_of: Vec<usize>,
    pub components: Vec<Component>,
}

impl<'a> Graph<'a> {
    /// `doubled` says that well-founded relations run as the doubled program.
    pub fn new(rules: &'a [Rule], kinds: &[Kind], doubled: bool) -> Self {
        let mut reads = Vec::new();
        let mut by_head = vec![Vec::new(); kinds.len()];
        for (index, rule) in rules.iter().enumerate() {
            for (position, (usage, atom)) in uses(&rule.body).into_iter().enumerate() {
                for head in &rule.heads {
                    let (init, head) = (head.action == Action::Init, head.atom.relation);
                    let kind = kinds[atom.relation.0];
                    let crosses =
                        (kind == Kind::WellFounded) != (kinds[head.0] == Kind::WellFounded);
                    let waits =
                        init || atom.at_end || (doubled && crosses) || is_against(usage, kind);
                    by_head[head.0].push(reads.len());
                    let at_end = waits && kind != Kind::Fixed;
                    reads.push(Read { rule: index, position, head, usage, atom, at_end });
                }
            }
        }
        let mut graph =
            Self { reads, by_head, component_of: vec![0; kinds.len()], components: Vec::new() };
        graph.stratify();
        graph
    }

    pub fn reads_of(&self, head: RelId) -> impl Iterator<Item = &Read<'a>> {
        self.by_head[head.0].iter().map(|&index| &self.reads[index])
    }

    pub fn component(&self, relation: RelId) -> &Component {
        &self.components[self.component_of[relation.0]]
    }

    pub fn is_cyclic(&self, read: &Read<'_>) -> bool {
        self.component_of[read.head.0] == self.component_of[read.atom.relation.0]
    }

    /// A shortest cycle that starts with this read, which must be on one.
    pub fn cycle<'g>(&'g self, first: &'g Read<'a>) -> Vec<&'g Read<'a>> {
        let mut reached_by = HashMap::from([(first.atom.relation, first)]);
        let mut queue = VecDeque::from([first.atom.relation]);
        while let Some(relation) = queue.pop_front().filter(|&relation| relation != first.head) {
            for read in self.reads_of(relation).filter(|read| self.is_cyclic(read)) {
                reached_by.entry(read.atom.relation).or_insert_with(|| {
                    queue.push_back(read.atom.relation);
                    read
                });
            }
        }
        let back = |read: &&Read<'_>| (!std::ptr::eq(*read, first)).then(|| reached_by[&read.head]);
        let mut cycle: Vec<_> =
            std::iter::successors(reached_by.get(&first.head).copied(), back).collect();
        cycle.reverse();
        cycle
    }

    fn stratify(&mut self) {
        let targets = |head| self.reads_of(RelId(head)).map(|read| read.atom.relation.0).collect();
        let edges: Vec<Vec<usize>> = (0..self.by_head.len()).map(targets).collect();
        let mut stratum_of: Vec<Option<usize>> = vec![None; edges.len()];
        for members in strongly_connected(&edges) {
            let relations: Vec<_> = members.into_iter().map(RelId).collect();
            let (mut stratum, mut recursive) = (0, false);
            for read in relations.iter().flat_map(|&relation| self.reads_of(relation)) {
                match stratum_of[read.atom.relation.0] {
                    Some(below) => stratum = stratum.max(below + usize::from(read.at_end)),
                    None => recursive = true,
                }
            }
            relations.iter().for_each(|relation| stratum_of[relation.0] = Some(stratum));
            self.components.push(Component { relations, recursive, stratum });
        }
        self.components.sort_by_key(|component| component.stratum);
        for (index, component) in self.components.iter().enumerate() {
            component.relations.iter().for_each(|relation| self.component_of[relation.0] = index);
        }
    }
}

/// The strongly connected components of a graph, each sorted, and each after those that it points
/// to. This is Kosaraju's algorithm, with no recursion.
pub(crate) fn strongly_connected(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|&to| reversed[to].push(from));
    }
    let mut seen = vec![false; edges.len()];
    let finished: Vec<_> =
        (0..edges.len()).rev().flat_map(|root| post_order(&reversed, root, &mut seen)).collect();
    seen.fill(false);
    let components = finished.into_iter().rev().map(|root| post_order(edges, root, &mut seen));
    let mut components: Vec<_> = components.filter(|members| !members.is_empty()).collect();
    components.iter_mut().for_each(|members| members.sort_unstable());
    components
}

/// The nodes not yet seen that `root` reaches, each after its descendants.
fn post_order(edges: &[Vec<usize>], root: usize, seen: &mut [bool]) -> Vec<usize> {
    let mut finished = Vec::new();
    let mut stack = Vec::new();
    if !std::mem::replace(&mut seen[root], true) {
        stack.push((root, edges[root].iter()));
    }
    while let Some((node, targets)) = stack.last_mut() {
        if let Some(&next) = targets.find(|&&next| !seen[next]) {
            seen[next] = true;
            stack.push((next, edges[next].iter()));
        } else {
            finished.push(*node);
            stack.pop();
        }
    }
    finished
}
