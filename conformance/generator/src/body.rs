//! The parts of a body that read relations.

use dlx_lang::semantics::Random;

use crate::Type;
use crate::schema::{Family, Kind, Relation, Schema, Use};

pub(crate) fn atom(relation: &Relation, terms: &[String]) -> String {
    format!("{}({})", relation.name, terms.join(", "))
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub name: String,
    pub ty: Type,
    /// Whether a recursion through it has finitely many values, so that a head may hold it.
    pub finite: bool,
}

/// A term that the negated atoms of a rule share, which makes it friendly.
pub(crate) struct Pivot {
    pub term: String,
    pub ty: Type,
}

/// A body in the making.
pub(crate) struct Body<'a> {
    pub schema: &'a Schema,
    pub head: &'a Relation,
    pub init: bool,
    pub random: &'a mut Random,
    pub bound: Vec<Variable>,
    names: usize,
}

impl<'a> Body<'a> {
    pub fn new(schema: &'a Schema, head: &'a Relation, init: bool, random: &'a mut Random) -> Self {
        Self { schema, head, init, random, bound: Vec::new(), names: 0 }
    }

    pub fn fresh(&mut self, ty: Type, finite: bool) -> String {
        let name = format!("v{}", self.names);
        self.names += 1;
        self.bound.push(Variable { name: name.clone(), ty, finite });
        name
    }

    pub fn variable(&mut self, ty: Type) -> Option<String> {
        let fitting: Vec<_> = self.bound.iter().filter(|variable| variable.ty == ty).collect();
        self.random.choose(&fitting).map(|variable| variable.name.clone())
    }

    /// A bound variable or a constant.
    pub fn known(&mut self, ty: Type) -> String {
        let variable = self.variable(ty).filter(|_| self.random.chance(90));
        variable.unwrap_or_else(|| self.constant(ty))
    }

    pub fn relation(&mut self, how: Use) -> &'a Relation {
        let mut readable = self.schema.readable(self.head, self.init, how);
        if self.random.chance(40) && readable.iter().any(|relation| relation.kind != Kind::Fixed) {
            readable.retain(|relation| relation.kind != Kind::Fixed);
        }
        self.random.pick::<&Relation>(&readable)
    }

    /// An atom of distinct new variables.
    pub fn open_atom(&mut self, relation: &Relation) -> String {
        let terms: Vec<_> = relation.columns.iter().map(|&ty| self.fresh(ty, true)).collect();
        atom(relation, &terms)
    }

    /// A plain atom, which mostly joins on one column with what is bound.
    pub fn plain(&mut self, how: Use) -> String {
        let relation = self.relation(how);
        let mut terms = vec![None; relation.columns.len()];
        if !terms.is_empty() && self.random.chance(88) {
            let column = self.random.below(terms.len());
            terms[column] = self.variable(relation.columns[column]);
        }
        let terms = terms.into_iter().zip(&relation.columns).map(|(term, &ty)| {
            term.unwrap_or_else(|| match self.random.below(100) {
                _ if (ty.is_integer() || ty == Type::Maybe) && self.wants_form(20) => {
                    format!("?{}", self.pattern(ty))
                }
                0..5 => self.constant(ty),
                5..15 => "_".to_owned(),
                15..28 => self.variable(ty).unwrap_or_else(|| self.fresh(ty, true)),
                _ => self.fresh(ty, true),
            })
        });
        atom(relation, &terms.collect::<Vec<_>>())
    }

    /// Alternatives that test what is bound, and may all bind one more variable.
    pub fn disjunction(&mut self, nesting: usize) -> String {
        let outer = self.bound.len();
        let shared = self.schema.relations[0].columns[0];
        let binds = self.random.chance(50).then(|| self.fresh(shared, true));
        let kept = self.bound.split_off(outer);
        let sides: Vec<_> = (0..self.random.between(2, 3))
            .map(|_| {
                let side = self.side(binds.as_deref(), shared, nesting);
                self.bound.truncate(outer);
                side
            })
            .collect();
        self.bound.extend(kept);
        format!("({})", sides.join(" | "))
    }

    fn side(&mut self, binds: Option<&str>, ty: Type, nesting: usize) -> String {
        let mut parts = Vec::new();
        if let Some(name) = binds {
            let pivot = Pivot { term: name.to_owned(), ty };
            let relation =
                self.relation_with(Use::Plain, Some(&pivot)).unwrap_or(&self.schema.relations[0]);
            let terms = self.terms(relation, Some(&pivot), 50, |_, _| "_".to_owned());
            parts.push(atom(relation, &terms));
        }
        if parts.is_empty() || self.random.chance(30) {
            parts.push(self.plain(Use::Plain));
        }
        if nesting > 0 && self.random.chance(15) {
            parts.push(self.disjunction(nesting - 1));
        }
        if self.random.chance(20) {
            // Not last, where the bar after it would continue the Rust expression.
            parts.splice(0..0, self.comparison());
        }
        parts.join(", ")
    }

    /// Negated atoms, quantifiers and aggregates, as many and as unfriendly as the family allows.
    pub fn negative_parts(&mut self, split: bool) -> Vec<String> {
        let family = self.schema.family;
        if !family.quantifies() || (!split && self.random.chance(30)) {
            return self.negated(None, 0).into_iter().collect();
        }
        let shared = self.pivot(split);
        let count = if split { self.random.between(2, 3) } else { *self.random.pick(&[1, 1, 2]) };
        let mut parts = Vec::new();
        for _ in 0..count {
            let own = self.pivot(split);
            let free = family.is_coordinated() && self.random.chance(30);
            let pivot = Some(if split || family.is_coordinated() { &own } else { &shared });
            let pivot = pivot.filter(|_| !free);
            parts.extend(match self.random.below(if family.is_small() { 5 } else { 11 }) {
                _ if self.wants_form(65) => self.subquery(pivot),
                0..3 => self.negated(pivot, 25),
                3..5 => self.quantified(pivot),
                5..8 => self.guarded(pivot),
                8..10 => self.aggregate(pivot),
                _ => self.negated(pivot, 25).map(|absent| self.or_else(&absent)),
            });
        }
        parts
    }

    fn or_else(&mut self, part: &str) -> String {
        let outer = self.bound.len();
        let other = self.plain(Use::Plain);
        self.bound.truncate(outer);
        format!("({part} | {other})")
    }

    fn pivot(&mut self, split: bool) -> Pivot {
        match self.random.choose(&self.bound).cloned() {
            Some(Variable { name, ty, .. }) if split || self.random.chance(92) => {
                Pivot { term: name, ty }
            }
            _ => {
                let ty = self.schema.relations[0].columns[0];
                Pivot { term: self.constant(ty), ty }
            }
        }
    }

    pub fn relation_with(&mut self, how: Use, pivot: Option<&Pivot>) -> Option<&'a Relation> {
        let fits =
            |relation: &&Relation| pivot.is_none_or(|pivot| relation.columns.contains(&pivot.ty));
        std::iter::repeat_with(|| self.relation(how)).take(6).find(fits)
    }

    /// Terms with the pivot in one column. Of the others, `percent` in a hundred come from `open`.
    pub fn terms(
        &mut self,
        relation: &Relation,
        pivot: Option<&Pivot>,
        percent: usize,
        mut open: impl FnMut(&mut Random, Type) -> String,
    ) -> Vec<String> {
        let columns = relation.columns.iter().enumerate();
        let fitting = columns.clone().filter(|(_, ty)| pivot.is_some_and(|pivot| pivot.ty == **ty));
        let at = self.random.choose(&fitting.collect::<Vec<_>>()).map(|&(column, _)| column);
        let term = |(column, &ty)| match pivot {
            Some(pivot) if at == Some(column) => pivot.term.clone(),
            _ if self.random.chance(percent) => open(self.random, ty),
            _ => self.known(ty),
        };
        columns.map(term).collect()
    }

    /// Like `terms`, with local variables, whose names every quantifier of a rule uses again.
    pub fn local_terms(
        &mut self,
        relation: &Relation,
        pivot: Option<&Pivot>,
    ) -> (Vec<String>, Vec<Variable>) {
        let mut locals: Vec<Variable> = Vec::new();
        let terms = self.terms(relation, pivot, 85, |random, ty| {
            match locals.iter().find(|local| local.ty == ty) {
                Some(local) if random.chance(15) => return local.name.clone(),
                Some(_) if random.chance(25) => return "_".to_owned(),
                _ => {}
            }
            let name = format!("y{}", locals.len());
            locals.push(Variable { name: name.clone(), ty, finite: true });
            name
        });
        (terms, locals)
    }

    fn negated(&mut self, pivot: Option<&Pivot>, wildcards: usize) -> Option<String> {
        let relation = self.relation_with(Use::Negated, pivot)?;
        let terms = self.terms(relation, pivot, wildcards, |_, _| "_".to_owned());
        Some(format!("!{}", atom(relation, &terms)))
    }

    /// `forall q !a(x, q)`, at times with a second atom. The variable reaches to the end of the
    /// body, so its name is new.
    fn quantified(&mut self, pivot: Option<&Pivot>) -> Option<String> {
        let name = format!("q{}", self.names);
        self.names += 1;
        let mut quantified = None;
        let mut atoms = Vec::new();
        for _ in 0..*self.random.pick(&[1, 1, 2]) {
            let relation = self.relation_with(Use::Negated, pivot)?;
            let terms = self.terms(relation, pivot, 80, |_, ty| {
                if *quantified.get_or_insert(ty) == ty { name.clone() } else { "_".to_owned() }
            });
            atoms.push(format!("!{}", atom(relation, &terms)));
        }
        let quantifier =
            if quantified.is_some() { format!("forall {name} ") } else { String::new() };
        Some(quantifier + &atoms.join(", "))
    }

    fn guarded(&mut self, pivot: Option<&Pivot>) -> Option<String> {
        let guard = self.relation_with(Use::Guard, pivot)?;
        let (terms, locals) = self.local_terms(guard, pivot);
        let first = locals.first().map(|local| Pivot { term: local.name.clone(), ty: local.ty })?;
        let names: Vec<_> = locals.iter().map(|local| local.name.clone()).collect();
        let outer = self.bound.clone();
        if self.random.chance(75) {
            self.bound.retain(|variable| terms.contains(&variable.name));
        }
        self.bound.extend(locals);
        let conclusion = self.conclusion(&first, pivot);
        self.bound = outer;
        Some(format!("forall {} ({} => {})", names.join(", "), atom(guard, &terms), conclusion?))
    }

    /// What must hold for each match of a guard.
    fn conclusion(&mut self, local: &Pivot, pivot: Option<&Pivot>) -> Option<String> {
        let relation = self.relation_with(Use::Plain, Some(local))?;
        let present = atom(relation, &self.terms(relation, Some(local), 50, |_, _| "_".to_owned()));
        let free = self.schema.family.is_coordinated();
        Some(match self.random.below(10) {
            0 => self.comparison()?,
            1 => format!("{present}, {}", self.plain(Use::Plain)),
            2 => self.or_else(&present),
            3 | 4 => self.negated(if free { Some(local) } else { pivot }, 0)?,
            _ => present,
        })
    }

    fn aggregate(&mut self, pivot: Option<&Pivot>) -> Option<String> {
        let relation = self.relation_with(Use::Aggregated, pivot)?;
        let (terms, locals) = self.local_terms(relation, pivot);
        let source = atom(relation, &terms);
        let local = self.random.choose(&locals).filter(|_| self.random.chance(60));
        let Some(local) = local.filter(|local| local.ty != Type::Tag) else {
            let count = self.fresh(Type::Usize, true);
            let counted = format!("agg {count} = count() in {source}");
            return Some(format!("{counted}, {}", self.use_count(&count)));
        };
        let functions =
            if local.ty.is_number() { &["min", "max", "sum"][..] } else { &["min", "max"] };
        let function = self.random.pick(functions);
        let compared =
            self.variable(local.ty).filter(|name| !terms.contains(name) && self.random.chance(20));
        let result = compared.unwrap_or_else(|| self.fresh(local.ty, true));
        Some(format!("agg {result} = {function}({}) in {source}", local.name))
    }

    /// Terms that prefer the variables which the head does not hold yet.
    pub fn head_terms(&mut self, relation: &Relation) -> Vec<String> {
        self.bound.retain(|variable| variable.finite);
        let computes = !self.schema.family.is_small() && self.schema.family != Family::Games;
        let mut terms = Vec::new();
        for &ty in &relation.columns {
            let tries: Vec<_> = (0..3).map(|_| self.known(ty)).collect();
            let unused =
                tries.iter().find(|term| !terms.contains(*term)).unwrap_or(&tries[0]).clone();
            let computed =
                if computes && self.random.chance(10) { self.finite_expression(ty) } else { None };
            terms.push(computed.unwrap_or(unused));
        }
        terms
    }
}
