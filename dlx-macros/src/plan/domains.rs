//! Which columns share a dictionary: those that some variable connects.
//!
//! Connected columns must have one type. The macro cannot tell whether two spellings name one, so
//! wherever a term joins two spellings it records a [`Link`], for rustc to check at that term.

use std::collections::BTreeMap;

use proc_macro2::Span;
use quote::ToTokens;
use syn::Type;

use crate::ir::{Atom, Literal, Named, Program, Reducer, Rule, Rust, Term};

/// An index into [`Domains::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DomainId(pub usize);

/// Columns, variables and constants whose values are numbered together.
#[derive(Clone, Default)]
pub struct Domain {
    /// The spelling that the dictionary has. `None` if only `count()` gives it values.
    pub ty: Option<Type>,
    /// Ways to all its other spellings. Each starts from `ty` or from the end of an earlier one.
    pub links: Vec<Link>,
    /// Whether its values are those of a lattice, which are stored and never looked up.
    pub is_payload: bool,
}

/// A claim that two spellings are one type.
#[derive(Clone)]
pub struct Link {
    pub from: Type,
    pub to: Type,
    /// The term that joined them.
    pub span: Span,
    pub is_payload: bool,
}

impl Domain {
    /// Whether a placement is asked where its values live.
    pub fn is_placed(&self) -> bool {
        self.ty.is_some() && !self.is_payload
    }

    /// The links that lead from the dictionary's spelling to `ty`.
    pub fn path_to(&self, ty: &Type) -> Vec<&Link> {
        let (mut path, mut goal) = (Vec::new(), spelling(ty));
        for link in self.links.iter().rev() {
            if spelling(&link.to) == goal {
                goal = spelling(&link.from);
                path.insert(0, link);
            }
        }
        path
    }

    fn absorb(&mut self, other: Self, span: Span) {
        let (Some(from), Some(to)) = (self.ty.clone(), other.ty.clone()) else {
            if self.ty.is_none() {
                *self = other;
            }
            return;
        };
        let joining = Link { from: from.clone(), to, span, is_payload: self.is_payload };
        for link in [joining].into_iter().chain(other.links) {
            let is_other = |ty: &Type| spelling(ty) != spelling(&link.to);
            if is_other(&from) && self.links.iter().all(|known| is_other(&known.to)) {
                self.links.push(link);
            }
        }
    }
}

fn spelling(ty: &Type) -> String {
    ty.to_token_stream().to_string()
}

/// The domains of a program.
pub struct Domains {
    pub all: Vec<Domain>,
    /// By relation and column.
    pub columns: Vec<Vec<DomainId>>,
    /// By rule and variable. One that stands in no atom or aggregate has none.
    pub variables: Vec<Vec<Option<DomainId>>>,
    pub constants: Vec<Option<DomainId>>,
}

impl Domains {
    pub fn infer(program: &Program) -> Self {
        let mut classes = Classes::default();
        for relation in &program.relations {
            let columns: Vec<_> =
                relation.columns.iter().map(|ty| classes.add(ty.clone())).collect();
            if let (Some(&last), ty @ Some(_)) = (columns.last(), &relation.lattice) {
                classes.domains[last] =
                    Domain { ty: ty.clone(), links: Vec::new(), is_payload: true };
            }
            classes.columns.push(columns);
        }
        classes.constants = vec![None; program.constants.len()];
        let variables: Vec<_> = program.rules.iter().map(|rule| classes.rule(rule)).collect();
        for port in &program.interface.ports {
            let Some(links) = port.links else { continue };
            for (relation, column) in [(port.relation, 0), (port.relation, 1), (links, 1)] {
                let (first, other) =
                    (classes.columns[links.0][0], classes.columns[relation.0][column]);
                classes.join(Some(first), other, port.field.span());
            }
        }

        let (mut all, mut ids) = (Vec::new(), vec![None; classes.parents.len()]);
        let mut id = |class: usize| {
            let root = classes.root(class);
            *ids[root].get_or_insert_with(|| {
                all.push(classes.domains[root].clone());
                DomainId(all.len() - 1)
            })
        };
        let columns = classes
            .columns
            .iter()
            .map(|columns| columns.iter().map(|&c| id(c)).collect())
            .collect();
        let mut optional =
            |classes: &Vec<Option<usize>>| classes.iter().map(|class| class.map(&mut id)).collect();
        let constants = optional(&classes.constants);
        let variables = variables.iter().map(optional).collect();
        Self { all, columns, variables, constants }
    }
}

/// Union-find over columns and the results of `count()`.
#[derive(Default)]
struct Classes {
    parents: Vec<usize>,
    domains: Vec<Domain>,
    columns: Vec<Vec<usize>>,
    constants: Vec<Option<usize>>,
    /// The class of the values in each union-find forest.
    forests: BTreeMap<usize, usize>,
}

impl Classes {
    fn add(&mut self, ty: Option<Type>) -> usize {
        self.parents.push(self.parents.len());
        self.domains.push(Domain { ty, ..Domain::default() });
        self.parents.len() - 1
    }

    fn root(&self, mut class: usize) -> usize {
        while self.parents[class] != class {
            class = self.parents[class];
        }
        class
    }

    /// Puts a variable or constant, whose class so far is `known`, in `class` too.
    fn join(&mut self, known: Option<usize>, class: usize, span: Span) -> Option<usize> {
        let (kept, other) = (self.root(known.unwrap_or(class)), self.root(class));
        if kept != other {
            self.parents[other] = kept;
            let domain = std::mem::take(&mut self.domains[other]);
            self.domains[kept].absorb(domain, span);
        }
        self.parents[class] = kept;
        Some(kept)
    }

    fn rule(&mut self, rule: &Rule) -> Vec<Option<usize>> {
        let mut variables = vec![None; rule.variables.len()];
        for literal in &rule.body {
            match literal {
                Literal::Atom(atom) => self.atom(atom, &mut variables),
                Literal::Absent(pattern) => self.atom(&pattern.atom, &mut variables),
                Literal::Aggregate(aggregate) => {
                    self.atom(&aggregate.pattern.atom, &mut variables);
                    let class = match aggregate.function.fold() {
                        None => Some(self.add(None)),
                        Some(fold) => {
                            match (&fold.reducer, fold.argument.and_then(|of| variables[of.0])) {
                                (Reducer::Count, _) => Some(self.add(None)),
                                (Reducer::Sum | Reducer::Min | Reducer::Max, Some(class)) => {
                                    Some(class)
                                }
                                _ => fold.ty.clone().map(|ty| self.add(Some(ty))),
                            }
                        }
                    };
                    if let (Some(class), result) = (class, aggregate.result.0) {
                        variables[result] = self.join(variables[result], class, aggregate.span);
                    }
                }
                Literal::Rust(Rust { forest: Some(forest), reads, binds, .. }) => {
                    let class = self.forests.get(forest).copied().unwrap_or_else(|| self.add(None));
                    self.forests.insert(*forest, class);
                    for Named { var, ident } in reads.iter().chain(binds) {
                        variables[var.0] = self.join(variables[var.0], class, ident.span());
                    }
                }
                Literal::Rust(_) => {}
            }
        }
        self.atom(&rule.head, &mut variables);
        variables
    }

    fn atom(&mut self, atom: &Atom, variables: &mut [Option<usize>]) {
        for (column, (&term, &span)) in atom.terms.iter().zip(&atom.spans).enumerate() {
            let class = self.columns[atom.relation.0][column];
            match term {
                Term::Var(var) => variables[var.0] = self.join(variables[var.0], class, span),
                Term::Const(id) => {
                    self.constants[id.0] = self.join(self.constants[id.0], class, span)
                }
                Term::Wildcard => {}
            }
        }
    }
}
