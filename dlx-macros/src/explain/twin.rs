//! The program that `run_explained` runs: the user's, with every relation as an output, and a few more
//! for the rows that a run would otherwise forget.

use dlx_lang::{Action, Atom, Kind, Literal, Marks, Model, Program, RelId, Rule};
use quote::format_ident;

/// The program, in which the user's relations keep their indexes.
pub struct Twin {
    pub program: Program,
    /// For each of the user's relations.
    pub extras: Vec<Extras>,
}

/// What the twin has for one relation, besides its rows.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// Whether its rules run. They do not if no input or output depends on it.
    pub computed: bool,
    /// A copy of its input, if rules change it.
    pub given: Option<RelId>,
    /// What `init` puts in a shrinking relation. For a well-founded one that depends on its own
    /// negation, its rows if every such negation held.
    pub possible: Option<RelId>,
}

impl Twin {
    pub fn of(original: &Program) -> Self {
        let extra = |computed| Extras { computed, ..Extras::default() };
        let extras: Vec<Extras> = computed(original).into_iter().map(extra).collect();
        let mut program = original.clone();
        let header = &mut program.header;
        header.name = format_ident!("__Kept");
        (header.vis, header.declared) = (syn::parse_quote!(pub), Model::Coordinated);
        (header.attrs, header.marks) = (Vec::new(), Marks::default());
        header.marks.assume_monotone = original.header.marks.assume_monotone;
        program.graph.clear();
        for relation in &mut program.relations {
            (relation.output, relation.attrs) = (true, Vec::new());
            // A search looks pairs up, so they are derived by the rules that an equivalence implies.
            relation.equivalence = false;
        }
        for rule in &mut program.rules {
            rule.heads.retain(|head| extras[head.atom.relation.0].computed);
        }
        program.rules.retain(|rule| !rule.heads.is_empty());

        let mut twin = Self { program, extras };
        twin.keep_inputs();
        twin.keep_starts();
        for component in &original.components {
            twin.keep_possible(&component.relations);
        }
        twin
    }

    /// Adds a relation like `like`, in a component of its own.
    fn copy(&mut self, like: RelId, prefix: &str) -> RelId {
        let id = RelId(self.program.relations.len());
        let mut relation = self.program.relation(like).clone();
        relation.name = format!("__{prefix}{}", like.0);
        (relation.field, relation.input) = (format_ident!("{}", relation.name), false);
        self.program.relations.push(relation);
        let components = &mut self.program.components;
        if let Some(at) = components.iter().position(|it| it.relations.contains(&like)) {
            let mut component = components[at].clone();
            (component.relations, component.recursive) = (vec![id], false);
            components.insert(at, component);
        }
        id
    }

    fn keep_inputs(&mut self) {
        for id in (0..self.extras.len()).map(RelId) {
            let relation = self.program.relation(id);
            if relation.input && relation.kind != Kind::Fixed {
                let given = self.copy(id, "given");
                let copy = &mut self.program.relations[given.0];
                // The values of a lattice need not be fit for a plain column.
                (copy.input, copy.kind) =
                    (true, if copy.lattice { copy.kind } else { Kind::Fixed });
                self.extras[id.0].given = Some(given);
            }
        }
    }

    /// Has each `init` rule fill a second relation, from which nothing deletes.
    fn keep_starts(&mut self) {
        for rule in 0..self.program.rules.len() {
            for mut head in self.program.rules[rule].heads.clone() {
                if head.action == Action::Init {
                    let id = head.atom.relation;
                    let start =
                        self.extras[id.0].possible.unwrap_or_else(|| self.copy(id, "start"));
                    (self.extras[id.0].possible, head.atom.relation) = (Some(start), start);
                    self.program.rules[rule].heads.push(head);
                }
            }
        }
    }

    /// Copies the rules of a well-founded component, with its negated atoms reading empty relations.
    fn keep_possible(&mut self, own: &[RelId]) {
        let own_heads = |rule: &Rule| {
            let mut rule = rule.clone();
            rule.heads.retain(|head| own.contains(&head.atom.relation));
            (!rule.heads.is_empty()).then_some(rule)
        };
        let mut rules: Vec<Rule> = self.program.rules.iter().filter_map(own_heads).collect();
        let mut negates_itself = false;
        for rule in &mut rules {
            each_atom(&mut rule.body, false, &mut |atom, negated| {
                negates_itself |= negated && own.contains(&atom.relation);
            });
        }
        if !negates_itself || self.program.relation(own[0]).kind != Kind::WellFounded {
            return;
        }

        let empty: Vec<RelId> = own.iter().map(|&id| self.copy(id, "empty")).collect();
        let possible: Vec<RelId> = own.iter().map(|&id| self.copy(id, "possible")).collect();
        // The copies read one another, so they share the last of their components.
        let components = &mut self.program.components;
        components.retain(|it| !possible[..own.len() - 1].contains(&it.relations[0]));
        if let Some(last) = components.iter_mut().find(|it| possible.contains(&it.relations[0])) {
            (last.relations, last.recursive) = (possible.clone(), true);
        }
        let mut redirect = |atom: &mut Atom, negated: bool| {
            if let Some(at) = own.iter().position(|&id| id == atom.relation) {
                atom.relation = if negated { empty[at] } else { possible[at] };
            }
        };
        for rule in &mut rules {
            rule.heads.iter_mut().for_each(|head| redirect(&mut head.atom, false));
            each_atom(&mut rule.body, false, &mut redirect);
        }
        self.program.rules.extend(rules);
        for (id, possible) in own.iter().zip(possible) {
            self.extras[id.0].possible = Some(possible);
        }
    }
}

/// Visits each atom that can be in a recursion, and tells whether it stands under a negation.
fn each_atom(body: &mut [Literal], negated: bool, visit: &mut impl FnMut(&mut Atom, bool)) {
    for literal in body {
        match literal {
            Literal::Atom(atom) => visit(atom, negated),
            Literal::Absent(pattern) => visit(&mut pattern.atom, !negated),
            Literal::Forall(forall) => each_atom(&mut forall.body, negated, visit),
            Literal::Any(any) => {
                any.sides.iter_mut().for_each(|side| each_atom(side, negated, visit))
            }
            Literal::Aggregate(_) | Literal::Subquery(_) | Literal::Rust(_) => {}
        }
    }
}

/// Which relations are inputs or outputs, or are read on the way to one.
fn computed(program: &Program) -> Vec<bool> {
    let mut computed: Vec<bool> =
        program.relations.iter().map(|it| it.input || it.output).collect();
    let mut waiting: Vec<&Rule> = program.rules.iter().collect();
    loop {
        let is_due = |rule: &&Rule| rule.heads.iter().any(|head| computed[head.atom.relation.0]);
        let due;
        (due, waiting) = waiting.into_iter().partition::<Vec<_>, _>(is_due);
        if due.is_empty() {
            return computed;
        }
        for rule in due {
            Literal::walk(&rule.body, &mut |literal| {
                literal.atom().into_iter().for_each(|atom| computed[atom.relation.0] = true);
            });
        }
    }
}
