//! The core program while it is being made.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::Span;
use syn::{Expr, Ident, Type};

use super::{conditions, import, patterns, variables};
use crate::ir::{
    Action, Alternation, Atom, ConstId, Kind, Known, Literal, Named, Port, Program, RelId,
    Relation, Rule, Term, Var, WrittenRule,
};

/// Here a [`Var`] indexes one table for the whole program, so that parts of different rules can be
/// combined. [`Builder::finish`] numbers them afresh for each rule.
pub struct Builder {
    program: Program,
    variables: Vec<Variable>,
    names: BTreeSet<String>,
    positions: BTreeMap<Var, Var>,
    helpers: BTreeMap<Helper, RelId>,
}

/// A relation that is made once, however often it is asked for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Helper {
    /// The keys of a lattice.
    Keys(RelId),
    /// Its rows, with the final values in an ordinary column.
    Values(RelId),
    /// The lattice of an aggregate, by its rule and its number among that rule's sources.
    Rising(usize, usize),
    /// Holds in a run under checks.
    Checking,
}

#[derive(Clone)]
struct Variable {
    name: String,
    /// Known if it stands in an atom. One with no type may not be storable, so is never a column.
    ty: Option<Type>,
}

impl Builder {
    /// Starts with the declared relations.
    pub fn new(source: &dlx_lang::Program) -> Self {
        let declared = |relation: &dlx_lang::Relation| {
            let (name, kind) = (relation.name.clone(), import::kind(relation));
            let types = relation.columns.iter().map(|column| column.ty.clone());
            let known = if import::is_listed(relation) { Known::Everywhere } else { Known::Shared };
            Relation { known, ..Relation::declared(name, kind, types, relation.lattice) }
        };
        let written = |rule: &dlx_lang::Rule| WrittenRule {
            text: rule.text.clone(),
            is_pinned: rule.written_order,
        };
        Self {
            program: Program {
                interface: super::interface(source),
                relations: source.relations.iter().map(declared).collect(),
                rules: Vec::new(),
                constants: Vec::new(),
                alternations: Vec::new(),
                sources: source.rules.iter().map(written).collect(),
                refuted: None,
            },
            variables: Vec::new(),
            names: source.relations.iter().map(|relation| relation.name.clone()).collect(),
            positions: BTreeMap::new(),
            helpers: BTreeMap::new(),
        }
    }

    pub fn finish(mut self) -> Program {
        for rule in &mut self.program.rules {
            let used = variables::compact(rule);
            rule.variables = used.iter().map(|var| self.variables[var.0].name.clone()).collect();
        }
        self.program
    }

    /// All that has been made so far.
    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn relation(&self, id: RelId) -> &Relation {
        &self.program.relations[id.0]
    }

    pub fn variable(&mut self, name: &str, ty: Option<Type>) -> Var {
        self.variables.push(Variable { name: name.into(), ty });
        Var(self.variables.len() - 1)
    }

    /// A new variable with the name and type of another.
    pub fn variable_like(&mut self, var: Var) -> Var {
        self.variables.push(self.variables[var.0].clone());
        Var(self.variables.len() - 1)
    }

    /// A new variable for a column of a relation.
    pub fn variable_for(&mut self, relation: RelId, column: usize) -> Var {
        let ty = self.relation(relation).columns[column].clone();
        self.variable(&format!("c{column}"), ty)
    }

    /// One for each of its columns.
    pub fn variables_for(&mut self, relation: RelId) -> Vec<Var> {
        let arity = self.relation(relation).columns.len();
        (0..arity).map(|column| self.variable_for(relation, column)).collect()
    }

    /// The variable that numbers the items of the `for` that binds `item`.
    pub fn position_of(&mut self, item: Var) -> Var {
        if let Some(&position) = self.positions.get(&item) {
            return position;
        }
        let position = self.variable("position", Some(syn::parse_quote!(usize)));
        self.positions.insert(item, position);
        position
    }

    pub fn type_of(&self, var: Var) -> Option<&Type> {
        self.variables[var.0].ty.as_ref()
    }

    /// Gives a variable a type, unless it has one.
    pub fn learn_type(&mut self, var: Var, ty: Option<Type>) {
        let known = &mut self.variables[var.0].ty;
        *known = known.take().or(ty);
    }

    pub fn constant(&mut self, expr: Expr) -> ConstId {
        self.program.constants.push(expr);
        ConstId(self.program.constants.len() - 1)
    }

    /// A new relation with a column for each variable, as an atom of those variables.
    pub fn helper(&mut self, name: &str, kind: Kind, columns: &[Var]) -> Atom {
        let types = columns.iter().map(|&var| self.type_of(var).cloned()).collect();
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut names = std::iter::once(name.to_owned()).chain(numbered);
        let name = names.find(|name| self.names.insert(name.clone())).unwrap_or_default();
        let (lattice, known) = (None, Known::Shared);
        self.program.relations.push(Relation { name, kind, columns: types, lattice, known });
        let relation = RelId(self.program.relations.len() - 1);
        atom(relation, columns.iter().copied().map(Term::Var).collect())
    }

    /// A new relation with the columns of `model`, as an atom of new variables.
    pub fn twin(&mut self, prefix: &str, kind: Kind, model: RelId) -> Atom {
        let columns = self.variables_for(model);
        self.helper(&format!("{prefix}_{}", self.relation(model).name), kind, &columns)
    }

    /// The relation that `make` gave when this helper was first asked for.
    pub fn once(&mut self, helper: Helper, make: impl FnOnce(&mut Self) -> RelId) -> RelId {
        let relation = self.helpers.get(&helper).copied().unwrap_or_else(|| make(self));
        self.helpers.insert(helper, relation);
        relation
    }

    /// The head of the rules that test an `#[assume_monotone]`.
    pub fn refuted(&mut self) -> Atom {
        let known = self.program.refuted;
        let relation = known.unwrap_or_else(|| self.helper("refuted", Kind::Growing, &[]).relation);
        atom(*self.program.refuted.insert(relation), Vec::new())
    }

    /// Whether a user's rule has `#[written_order]`.
    pub fn is_pinned(&self, source: usize) -> bool {
        self.program.sources[source].is_pinned
    }

    /// Adds a rule.
    pub fn emit(&mut self, action: Action, head: &Atom, body: Vec<Literal>, source: usize) {
        let (head, variables) = (head.clone(), Vec::new());
        let mut rule = Rule { action, head, body, variables, source, only: None };
        conditions::simplify(&mut rule, self);
        patterns::look_up(&mut rule, self);
        self.program.rules.push(rule);
    }

    /// The rules so far, for a pass that changes them.
    pub fn rules_mut(&mut self) -> &mut Vec<Rule> {
        &mut self.program.rules
    }

    pub fn set_known(&mut self, relation: RelId, known: Known) {
        self.program.relations[relation.0].known = known;
    }

    /// Makes a lattice of a relation whose last column has no type.
    pub fn set_lattice(&mut self, relation: RelId, values: Type) {
        self.program.relations[relation.0].lattice = Some(values);
    }

    pub fn port_mut(&mut self, relation: RelId) -> Option<&mut Port> {
        self.program.interface.ports.iter_mut().find(|port| port.relation == relation)
    }

    pub fn add_alternation(&mut self, alternation: Alternation) {
        self.program.alternations.push(alternation);
    }

    /// If a well-founded relation is an output, a new relation whose rows it shows as undefined.
    pub fn undefined_rows(&mut self, kind: Kind, of: RelId) -> Option<RelId> {
        let port = self.program.interface.ports.iter().position(|port| port.relation == of)?;
        let rows = self.twin("undefined", kind, of).relation;
        self.program.interface.ports[port].undefined.get_or_insert_default().push(rows);
        Some(rows)
    }
}

/// An atom that the user did not write.
pub fn atom(relation: RelId, terms: Vec<Term>) -> Atom {
    Atom::new(relation, terms)
}

/// The same terms in another relation.
pub fn moved(atom: &Atom, relation: RelId) -> Atom {
    Atom { relation, ..atom.clone() }
}

/// A name for a variable in Rust code of our own, which the user's code cannot see.
pub fn hidden(var: Var) -> Named {
    Named { var, ident: Ident::new(&format!("{}{}", crate::ir::HIDDEN, var.0), Span::mixed_site()) }
}
