//! A program with its inputs, starts and outputs made into relations of their own.

use std::collections::BTreeSet;

use super::clause::{Clause, Site, Variable};
use super::{DomainId, Domains, Mode, lattices};
use crate::ir::{self, Action, Alternation, Atom, Kind, Known, Literal, RelId, Term, Var};

/// The relations and clauses of a plan. The program's relations keep their ids.
pub struct Flow {
    pub mode: Mode,
    pub relations: Vec<Relation>,
    pub clauses: Vec<Clause>,
    pub alternations: Vec<Alternation>,
    pub inputs: Vec<Input>,
    /// For each leaf of the output, the relations that together are its rows: one, in a batch.
    pub outputs: Vec<Vec<RelId>>,
    /// The same as a node shows them. In a batch, these are of the open stage where they can be.
    pub shown: Vec<Vec<RelId>>,
    /// What has to be derived in a batch, though no output needs it.
    pub refuted: Option<RelId>,
    constants: Vec<Option<DomainId>>,
    /// By domain.
    is_payload: Vec<bool>,
}

/// An input.
#[derive(Clone, Copy)]
pub struct Input {
    /// As the user declared it, or for a lattice a relation of the rows that are to be joined in.
    pub declared: RelId,
    /// The fixed relation of the rows that the user gives.
    pub given: RelId,
}

/// A relation.
#[derive(Clone)]
pub struct Relation {
    pub name: String,
    pub kind: Kind,
    pub domains: Vec<DomainId>,
    /// If rows of one key are joined, the program's lattice that has the values.
    pub lattice: Option<RelId>,
    /// The relation that a shrinking one starts as.
    pub start: Option<RelId>,
    /// If it is just some columns of another, it is never built.
    pub alias: Option<Alias>,
    /// Where its rows must live, whoever reads them.
    pub home: Option<Home>,
    /// How it gets its rows, if they are copies that a node asks for.
    pub fetch: Option<Fetch>,
    /// Whether each node derives its share from its shard alone.
    pub local: bool,
    /// Whether every node needs all of it.
    pub whole: bool,
    /// The columns whose homes cannot tell which rows it starts with, because of a constant, and
    /// those of payloads.
    pub blind: BTreeSet<usize>,
}

impl Relation {
    /// Has each node derive it alone, if that gives it all the rows that it will be asked about.
    fn localise(&mut self, known: &Known) {
        match known {
            Known::Shared => {}
            Known::Everywhere => (self.local, self.whole) = (true, true),
            Known::AtHomes(keys) => {
                self.local = true;
                self.blind.extend((0..self.domains.len()).filter(|column| !keys.contains(column)));
            }
        }
    }

    /// Whether a node has its rows before any message comes.
    pub fn is_given(&self) -> bool {
        self.kind == Kind::Fixed || self.local
    }
}

/// The rows of `origin` that have in `column` a value of `wanted`.
#[derive(Clone, Copy)]
pub struct Fetch {
    pub wanted: RelId,
    pub origin: RelId,
    pub column: usize,
}

/// Some columns of a relation.
#[derive(Clone)]
pub struct Alias {
    pub relation: RelId,
    pub columns: Vec<usize>,
}

/// Which threads or nodes hold a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    /// The one that derived it, or asked for it.
    Here,
    /// Those of the value in this column.
    Column(usize),
    Everywhere,
    /// Those of each of its values, as for an input.
    EveryValue,
    /// Those that are responsible for the fact of an input in its first columns.
    Fact {
        input: usize,
        arity: usize,
    },
}

impl std::ops::Index<RelId> for Flow {
    type Output = Relation;

    fn index(&self, relation: RelId) -> &Relation {
        &self.relations[relation.0]
    }
}

impl std::ops::IndexMut<RelId> for Flow {
    fn index_mut(&mut self, relation: RelId) -> &mut Relation {
        &mut self.relations[relation.0]
    }
}

impl Flow {
    pub fn new(program: &ir::Program, domains: &Domains, mode: Mode) -> Self {
        let mut flow = Self {
            mode,
            relations: Vec::new(),
            clauses: Vec::new(),
            alternations: program.alternations.clone(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            shown: Vec::new(),
            refuted: program.refuted.filter(|_| mode == Mode::Batch),
            constants: domains.constants.clone(),
            is_payload: domains.all.iter().map(|domain| domain.is_payload).collect(),
        };
        for (relation, domains) in program.relations.iter().zip(&domains.columns) {
            let id = flow.add(relation.name.clone(), relation.kind, domains.clone());
            flow[id].lattice = relation.lattice.as_ref().map(|_| id);
            if mode == Mode::Node {
                flow[id].localise(&relation.known);
            }
        }
        for id in (0..program.relations.len()).map(RelId) {
            if flow[id].kind == Kind::Shrinking {
                flow[id].start = Some(flow.add_like(id, "start", Kind::Growing));
            }
        }
        for (rule, domains) in program.rules.iter().zip(&domains.variables) {
            if rule.only.is_none_or(|only| only == mode) {
                flow.add_rule(rule, domains, program.sources[rule.source].is_pinned);
            }
        }
        for port in &program.interface.ports {
            flow.add_port(port);
        }
        lattices::name_keys(&mut flow);
        if mode == Mode::Node {
            lattices::place(&mut flow);
        }
        flow.find_aliases();
        flow
    }

    pub fn add(&mut self, name: String, kind: Kind, domains: Vec<DomainId>) -> RelId {
        let (lattice, start, alias, home, fetch, local, whole) = Default::default();
        let blind = (0..domains.len()).filter(|&it| self.is_payload[domains[it].0]).collect();
        self.relations.push(Relation {
            name,
            kind,
            domains,
            lattice,
            start,
            alias,
            home,
            fetch,
            local,
            whole,
            blind,
        });
        RelId(self.relations.len() - 1)
    }

    /// Adds a relation with the columns of another.
    pub fn add_like(&mut self, other: RelId, role: &str, kind: Kind) -> RelId {
        self.add(format!("{}.{role}", self[other].name), kind, self[other].domains.clone())
    }

    /// Adds a growing relation that gets all the rows of another.
    pub fn add_copy(&mut self, of: RelId, role: &str) -> RelId {
        let copy = self.add_like(of, role, Kind::Growing);
        self.clauses.push(Clause::copy(of, copy, &self[of].domains));
        copy
    }

    /// Adds a growing relation for a part of a clause, and gives its atom over these terms.
    pub fn add_part(&mut self, clause: &Clause, role: &str, terms: Vec<Term>) -> Atom {
        let domains = terms.iter().filter_map(|&term| self.domain(clause, term)).collect();
        let stem = self[clause.head.relation].name.split('#').next().unwrap_or_default();
        let name = format!("{stem}#{role}{}", self.relations.len());
        let spans = terms.iter().map(|&term| clause.span_of(term)).collect();
        Atom { spans, ..Atom::new(self.add(name, Kind::Growing, domains), terms) }
    }

    pub fn arity(&self, relation: RelId) -> usize {
        self[relation].domains.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = RelId> + use<> {
        (0..self.relations.len()).map(RelId)
    }

    /// The domain of a variable or constant that stands in an atom.
    pub fn domain(&self, clause: &Clause, term: Term) -> Option<DomainId> {
        match term {
            Term::Var(var) => clause.variables[var.0].domain,
            Term::Const(id) => self.constants[id.0],
            Term::Wildcard => None,
        }
    }

    /// What these columns of a relation are, once aliases are looked through.
    pub fn resolve(&self, relation: RelId, columns: &[usize]) -> Alias {
        let mut alias = Alias { relation, columns: columns.to_vec() };
        while let Some(inner) = &self[alias.relation].alias {
            alias.columns.iter_mut().for_each(|column| *column = inner.columns[*column]);
            alias.relation = inner.relation;
        }
        alias
    }

    pub fn clauses_by_head(&self) -> Vec<Vec<&Clause>> {
        let mut clauses = vec![Vec::new(); self.relations.len()];
        self.clauses.iter().for_each(|clause| clauses[clause.head.relation.0].push(clause));
        clauses
    }

    /// The relations whose rows are needed as such, and not just through indexes.
    pub fn retained(&self) -> BTreeSet<RelId> {
        let estimates = self.alternations.iter().flat_map(|alternation| &alternation.estimates);
        let outputs = self.outputs.iter().flatten().filter(|_| self.mode == Mode::Batch);
        estimates
            .flat_map(|estimate| [estimate.previous, estimate.next])
            .chain(outputs.copied())
            .collect()
    }

    /// Cuts a clause in two. The first has the `taken` literals, and derives a new relation whose
    /// columns are `leading` and then what the rest needs. The second starts with that relation.
    pub fn cut(&mut self, clause: &Clause, taken: &[bool], leading: &[Term]) -> [Clause; 2] {
        let part = |side: bool| {
            clause
                .body
                .iter()
                .zip(taken)
                .filter(move |(_, taken)| **taken == side)
                .map(|(literal, _)| literal)
        };
        let bound: BTreeSet<Var> = part(true).flat_map(Literal::binds).collect();
        let later = part(false).flat_map(Literal::variables).chain(clause.head.variables());
        let mut carried: BTreeSet<Var> = later.filter(|var| bound.contains(var)).collect();

        // A variable with no column has no type that could be stored, so it is computed again.
        let is_untyped = |var: &Var| clause.variables[var.0].domain.is_none();
        let mut again: Vec<Literal> = Vec::new();
        if carried.iter().any(is_untyped) {
            again.extend(
                part(true).filter(|literal| literal.variables().iter().any(is_untyped)).cloned(),
            );
            carried.extend(again.iter().flat_map(Literal::variables));
        }
        let carried = carried.into_iter().filter(|var| !is_untyped(var)).map(Term::Var);
        let terms: Vec<Term> =
            leading.iter().copied().chain(carried.filter(|term| !leading.contains(term))).collect();

        let link = self.add_part(clause, "", terms);
        let rest =
            [Literal::Atom(link.clone())].into_iter().chain(again).chain(part(false).cloned());
        let with = |head, body| Clause {
            head,
            body,
            variables: clause.variables.clone(),
            source: clause.source,
            site: clause.site.clone(),
            is_pinned: clause.is_pinned,
        };
        [with(link, part(true).cloned().collect()), with(clause.head.clone(), rest.collect())]
    }

    fn add_rule(&mut self, rule: &ir::Rule, domains: &[Option<DomainId>], is_pinned: bool) {
        let mut head = rule.head.clone();
        if let (Action::Init, Some(start)) = (rule.action, self[head.relation].start) {
            let constants =
                (0..head.terms.len()).filter(|&column| head.terms[column].var().is_none());
            self[rule.head.relation].blind.extend(constants);
            head.relation = start;
        }
        let variable = |(name, &domain): (&String, _)| Variable { name: name.clone(), domain };
        let variables = rule.variables.iter().zip(domains).map(variable).collect();
        let (body, source) = (rule.body.clone(), Some(rule.source));
        self.clauses.push(Clause { head, body, variables, source, site: Site::Free, is_pinned });
    }

    fn add_port(&mut self, port: &ir::Port) {
        let declared = port.relation;
        if port.input {
            let mut declared = declared;
            if port.is_lattice() {
                declared = self.add_like(port.relation, "added", Kind::Growing);
                self.clauses.push(Clause::copy(declared, port.relation, &self[declared].domains));
            }
            let mut given = declared;
            if port.kind != Kind::Fixed {
                given = self.add_like(declared, "input", Kind::Fixed);
                let first = self[declared].start.unwrap_or(declared);
                self.clauses.push(Clause::copy(given, first, &self[given].domains));
            }
            self.inputs.push(Input { declared, given });
        }
        if port.output {
            // An input may have a row twice, and a node has rows that another is to show.
            let rows = match port.links.filter(|_| self.mode == Mode::Batch) {
                Some(links) => links,
                None if self[declared].is_given() => self.add_copy(declared, "output"),
                None => declared,
            };
            self.outputs.push(vec![rows]);
            self.shown.extend([vec![rows]].into_iter().chain(port.undefined.clone()));
            let undefined = port.undefined.as_ref().map(|parts| self.union(declared, parts));
            self.outputs.extend(undefined);
        }
    }

    fn union(&mut self, like: RelId, parts: &[RelId]) -> Vec<RelId> {
        if self.mode == Mode::Node || parts.len() == 1 {
            return parts.to_vec();
        }
        let union = self.add_like(like, "undefined", Kind::Growing);
        for &part in parts {
            self.clauses.push(Clause::copy(part, union, &self[like].domains));
        }
        vec![union]
    }

    /// Makes an alias of each start that is one projection. In a batch, so is any other relation
    /// that is, and a shrinking one that nothing deletes from.
    fn find_aliases(&mut self) {
        let retained = self.retained();
        let starts: BTreeSet<RelId> =
            self.relations.iter().filter_map(|relation| relation.start).collect();
        let mut aliases = vec![None; self.relations.len()];
        for (id, clauses) in self.ids().zip(self.clauses_by_head()) {
            // On a node, an alias is whole only at the homes of its values, so it must have some.
            let suits_nodes = starts.contains(&id) && self.arity(id) > 0;
            let is_kept = retained.contains(&id) || self[id].lattice.is_some();
            if is_kept || (self.mode == Mode::Node && !suits_nodes) {
                continue;
            }
            aliases[id.0] = match (self[id].start, &clauses[..]) {
                (Some(relation), []) => {
                    Some(Alias { relation, columns: (0..self.arity(id)).collect() })
                }
                (None, [clause]) => {
                    projection(clause).filter(|alias| self[alias.relation].kind == Kind::Fixed)
                }
                _ => None,
            };
        }
        self.clauses.retain(|clause| aliases[clause.head.relation.0].is_none());
        self.relations.iter_mut().zip(aliases).for_each(|(relation, alias)| relation.alias = alias);
    }
}

/// The alias that a clause defines, if it only picks and reorders columns.
fn projection(clause: &Clause) -> Option<Alias> {
    let [Literal::Atom(atom)] = &clause.body[..] else { return None };
    let is_plain =
        |atom: &Atom| atom.variables().collect::<BTreeSet<_>>().len() == atom.columns().len();
    let columns =
        clause.head.terms.iter().map(|&term| atom.column_of(term)).collect::<Option<_>>()?;
    (is_plain(atom) && is_plain(&clause.head)).then_some(Alias { relation: atom.relation, columns })
}
