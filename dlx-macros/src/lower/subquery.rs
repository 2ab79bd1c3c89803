//! Aggregates over a body, and the negated conjunctions that are no `forall`.
//!
//! Each becomes an aggregate over one relation. If the body has one atom, that is its relation, and
//! otherwise a helper stores the join. Rust code that no atom depends on runs as the rows are folded.

use std::collections::BTreeSet;
use std::rc::Rc;

use dlx_lang::{self as lang, Decision};
use proc_macro2::Span;
use syn::{Expr, Pat, Type, parse_quote};

use super::builder::hidden;
use super::conjunction::Conjunction;
use super::flatten::{Flattener, Reason, Refusal};
use super::forall::name_wildcards;
use super::goal::{self, Goal};
use super::import::{self, Importer};
use super::{refute, variables};
use crate::ir::{
    Action, Aggregate, Atom, ConstId, Fold, Form, Function, Kind, Known, Literal, Pattern, Reducer,
    Rust, Term, Var,
};

/// An aggregate, but for the goals that give it its rows.
pub struct Subquery {
    pub result: Var,
    /// Its `reads` are not known yet.
    pub fold: Fold,
    span: Span,
    join: Join,
}

/// How the goals of a subquery are joined.
enum Join {
    /// By each node on its own rows. Every atom has these variables and these constants.
    Local(Vec<Var>, Vec<(ConstId, Type)>),
    /// With no regard to the rest of the rule.
    Alone,
    /// Only for the values that the rule asks about.
    Asked,
    /// It would have to be for those, but they depend on its result.
    Impossible(lang::Extent),
}

impl Importer<'_> {
    pub fn subquery(&mut self, subquery: &lang::Subquery) -> Goal {
        let reads: Vec<Var> = subquery.reads.iter().map(|var| self.vars[var.0]).collect();
        match (&subquery.decision, &subquery.summary, &subquery.body[..]) {
            (Decision::Expanded(literals), _, body) if !self.is_search(literals, body) => {
                return Goal::Any(vec![self.body(literals)]);
            }
            (_, None, [lang::Literal::Rust(rust)]) => {
                let rust = self.rust(rust);
                let floats = refute::floats(self.builder, reads.iter().copied());
                let test = refute::fails(&rust, &floats, |var| reads.contains(&var));
                return Goal::core(Literal::Rust(test));
            }
            _ => {}
        }
        let reducer = subquery.summary.as_ref().map_or(Reducer::Count, |it| it.reducer.clone());
        let minds_repeats =
            subquery.summary.is_some() && !matches!(reducer, Reducer::Min | Reducer::Max);
        let (mut goals, mut code) = (Vec::new(), Vec::new());
        for (literal, is_deferred) in subquery.body.iter().zip(subquery.deferred()) {
            let lang::Literal::Rust(rust) = literal else {
                goals.extend(self.goals(literal));
                continue;
            };
            let rust = self.rust(rust);
            let steps = if minds_repeats { self.each_item_once(rust) } else { vec![rust] };
            if is_deferred {
                code.extend(steps);
            } else {
                goals.extend(steps.into_iter().map(|rust| Goal::core(Literal::Rust(rust))));
            }
        }

        // A lone atom of a lattice is folded as it is, and its value passed on row by row.
        if let [atom, Goal::Core(value)] = &goals[..]
            && let (Some(atom), Literal::Rust(value)) = (atom.plain(), &**value)
            && self.is_lattice(atom)
        {
            code.insert(0, value.clone());
            goals.pop();
        }

        let summary = subquery.summary.as_ref();
        let argument = summary.and_then(|it| it.argument).map(|var| self.vars[var.0]);
        let result = match summary {
            Some(summary) => self.vars[summary.result.var.0],
            None => self.builder.variable("matches", None),
        };
        let ty = summary.and_then(|it| it.ty.clone());
        let implied = match reducer {
            Reducer::Count => Some(parse_quote!(usize)),
            Reducer::Sum | Reducer::Min | Reducer::Max => {
                argument.and_then(|it| self.builder.type_of(it).cloned())
            }
            Reducer::Mean | Reducer::Custom(_) => None,
        };
        self.builder.learn_type(result, ty.clone().or(implied));
        let span = summary.map_or(subquery.extent.span(), |it| it.span);
        let is_test = summary.is_none() && !code.is_empty();
        let fold = Fold { code, argument, reducer, reads: Vec::new(), ty, is_test };
        let counted = Subquery { result, fold, span, join: self.join(subquery) };
        match summary {
            Some(_) => Goal::Subquery(Rc::new(counted), goals),
            None => Goal::Any(vec![counted.none_of(goals)]),
        }
    }

    /// Whether the guard's rows are best searched anew for each match of the rule. That is so if
    /// the body reads a variable that the guard lacks, where a proof of each would be a product.
    fn searches_guard(&self, forall: &lang::Forall) -> bool {
        let guard = &forall.guard.atom;
        let is_in_guard = |read: &lang::Var| guard.variables().any(|var| var == *read);
        !self.program.relation(guard.relation).lattice && !forall.reads.iter().all(is_in_guard)
    }

    /// Whether a negated `body` is one atom and Rust code, whose `expansion` is such a `forall`.
    fn is_search(&self, expansion: &[lang::Literal], body: &[lang::Literal]) -> bool {
        let ([lang::Literal::Forall(forall)], [lang::Literal::Atom(_), code @ ..]) =
            (expansion, body)
        else {
            return false;
        };
        self.searches_guard(forall) && code.iter().all(|it| matches!(it, lang::Literal::Rust(_)))
    }

    /// Such a `forall` as a search for a row that fails each test, if its body is only tests.
    pub fn no_counterexample(&mut self, forall: &lang::Forall) -> Option<Goal> {
        let test = |literal: &lang::Literal| match literal {
            lang::Literal::Rust(rust) if matches!(rust.form, Form::If) => Some(self.rust(rust)),
            _ => None,
        };
        let tests: Vec<Rust> = forall.body.iter().map(test).collect::<Option<_>>()?;
        if !self.searches_guard(forall) {
            return None;
        }
        let (guard, mut goals) = (self.atom(&forall.guard.atom), Vec::new());
        for (at, test) in tests.iter().enumerate() {
            let fails = refute::fails(test, &refute::Floats::new(), |_| true);
            let code = tests[..at].iter().cloned().chain([fails]).collect();
            let (reducer, reads) = (Reducer::Count, Vec::new());
            let fold = Fold { code, argument: None, reducer, reads, ty: None, is_test: true };
            let result = self.builder.variable("matches", Some(parse_quote!(usize)));
            let counted = Subquery { result, fold, span: Span::call_site(), join: Join::Alone };
            goals.extend(counted.none_of(vec![Goal::atom(guard.clone())]));
        }
        Some(Goal::Any(vec![goals]))
    }

    /// Makes a `for` skip the items that it has had, and give each item a variable, as a match needs.
    fn each_item_once(&mut self, rust: Rust) -> Vec<Rust> {
        let Form::For(pattern) = &rust.form else { return vec![rust] };
        let expr = match &rust.expr {
            range @ Expr::Range(_) => range.clone(),
            items => parse_quote!(__rt::aggregate::distinct(#items)),
        };
        if matches!(pattern, Pat::Ident(_)) {
            return vec![Rust { expr, ..rust }];
        }
        let item = hidden(self.builder.variable("item", None));
        let name = &item.ident;
        vec![
            Rust::new(Form::For(parse_quote!(#name)), expr, rust.reads, vec![item.clone()]),
            Rust::new(
                Form::Let(pattern.clone()),
                parse_quote!(#name),
                vec![item.clone()],
                rust.binds,
            ),
        ]
    }

    fn join(&mut self, subquery: &lang::Subquery) -> Join {
        if let Decision::Like(lang::Pattern { atom, locals, .. }) = &subquery.decision {
            let (mut keys, mut constants) = (Vec::new(), Vec::new());
            for (term, column) in
                atom.terms.iter().zip(&self.program.relation(atom.relation).columns)
            {
                match term {
                    lang::Term::Var(it) if !locals.contains(&it.var) => {
                        keys.push(self.vars[it.var.0])
                    }
                    lang::Term::Const(it) => {
                        constants.push((self.builder.constant(it.expr.clone()), column.ty.clone()));
                    }
                    lang::Term::Var(_) | lang::Term::Wildcard(_) => {}
                }
            }
            return Join::Local(keys, constants);
        }
        match (import::is_recursive(self.program, self.rule), subquery.stands_alone()) {
            (false, true) if subquery.reads.is_empty() => Join::Alone,
            (false, _) => Join::Asked,
            (true, true) => Join::Alone,
            (true, false) => Join::Impossible(subquery.extent),
        }
    }
}

/// The rows that a subquery folds, and the code that gives back the variables which they lack.
struct Rows {
    atom: Atom,
    replay: Vec<Rust>,
}

impl Flattener<'_> {
    /// The cases in which one of `cases` holds, and then the aggregate over `goals`.
    pub fn subquery(
        &mut self,
        cases: Vec<Conjunction>,
        subquery: &Subquery,
        goals: &[Goal],
    ) -> Result<Vec<Conjunction>, Refusal> {
        let outer: BTreeSet<Var> = cases.iter().flat_map(Conjunction::bound).collect();
        let only_atom = if let [only] = goals { only.plain() } else { None };
        let rows = match (only_atom, &subquery.join) {
            _ if goals.is_empty() => self.one_row(),
            (Some(atom), _) => Rows { atom: atom.clone(), replay: Vec::new() },
            (_, Join::Impossible(extent)) => return Err(self.refuse(Reason::Recursive(*extent))),
            (_, Join::Alone | Join::Local(..)) => {
                self.matches(subquery, Conjunction::default(), &atoms_first(goals, &outer))?
            }
            (_, Join::Asked) => {
                let mut extended = Vec::new();
                for (key, group) in self.by_key(cases, &(&goal::mentioned(goals) & &outer)) {
                    let asked = self.store("asked", &key.columns, &group);
                    let rows = self.matches(subquery, key.resume(asked), goals)?;
                    extended.extend(group.into_iter().map(|case| subquery.after(case, &rows)));
                }
                return Ok(extended);
            }
        };
        Ok(cases.into_iter().map(|case| subquery.after(case, &rows)).collect())
    }

    /// A relation of no columns that holds, for a body that is all code.
    fn one_row(&mut self) -> Rows {
        let atom = self.store("once", &[], &[Conjunction::default()]);
        self.builder.set_known(atom.relation, Known::Everywhere);
        Rows { atom, replay: Vec::new() }
    }

    /// Makes a relation with a row for each distinct solution of `context` and the goals.
    fn matches(
        &mut self,
        subquery: &Subquery,
        context: Conjunction,
        goals: &[Goal],
    ) -> Result<Rows, Refusal> {
        let name = |goal: &Goal| {
            let Some(atom) = goal.plain() else { return goal.clone() };
            let pattern = Pattern { atom: atom.clone(), locals: Vec::new() };
            Goal::atom(name_wildcards(self.builder, &pattern).atom)
        };
        let goals: Vec<Goal> = goals.iter().map(name).collect();
        let mut wanted = context.bound();
        wanted.retain(|&var| self.builder.type_of(var).is_some());
        wanted.extend(&goal::bound_by(&goals) - &context.bound());

        let is_local = matches!(subquery.join, Join::Local(..));
        let may_store = std::mem::replace(&mut self.may_store, !is_local);
        let cases = self.extend(vec![context], &goals, &wanted);
        self.may_store = may_store;
        let Ok([(key, cases)]) = <[_; 1]>::try_from(self.by_key(cases?, &wanted)) else {
            return Err(self.refuse(Reason::TooLarge));
        };
        let (mut payloads, mut replay) = (Vec::new(), Vec::new());
        for literal in key.replay() {
            match literal {
                Literal::Aggregate(inner) => return Err(self.refuse(Reason::Untyped(inner.span))),
                Literal::Rust(rust) => replay.push(rust),
                // Only a lattice's atom has a variable with no type. A fold cannot read it again.
                Literal::Atom(atom) => payloads.extend(atom.terms.last().and_then(|it| it.var())),
                Literal::Absent(_) => {}
            }
        }

        let Join::Local(keys, constants) = &subquery.join else {
            let mut atom = self.store("matches", &[&key.columns[..], &payloads].concat(), &cases);
            // The rule may have one of them too, and must not select rows by it.
            for payload in payloads {
                let own = self.builder.variable_like(payload);
                variables::replace_in_atom(&mut atom, payload, own);
                let reads = replay.iter_mut().flat_map(|rust| &mut rust.reads);
                reads.filter(|it| it.var == payload).for_each(|it| it.var = own);
            }
            return Ok(Rows { atom, replay });
        };
        let mut columns = key.columns;
        let first_constant = columns.len();
        columns
            .extend(constants.iter().map(|(_, ty)| self.builder.variable("key", Some(ty.clone()))));
        let mut atom = self.builder.helper("matches", Kind::Growing, &columns);
        atom.terms.splice(first_constant.., constants.iter().map(|&(id, _)| Term::Const(id)));
        let is_key = |&column: &usize| column >= first_constant || keys.contains(&columns[column]);
        self.builder
            .set_known(atom.relation, Known::AtHomes((0..columns.len()).filter(is_key).collect()));
        self.emit(Action::Insert, &atom, &cases);
        Ok(Rows { atom, replay })
    }
}

impl Subquery {
    /// The goals that this count of the solutions of `goals` is 0.
    fn none_of(self, goals: Vec<Goal>) -> Vec<Goal> {
        let count = hidden(self.result);
        let name = &count.ident;
        let test = Rust::new(Form::If, parse_quote!(#name == 0), vec![count.clone()], Vec::new());
        vec![Goal::Subquery(Rc::new(self), goals), Goal::core(Literal::Rust(test))]
    }

    /// The case, and then the aggregate over these rows.
    fn after(&self, mut case: Conjunction, rows: &Rows) -> Conjunction {
        let bound = case.bound();
        let mut fold = self.fold.clone();
        fold.code.splice(0..0, rows.replay.iter().cloned());
        fold.reads = Vec::from_iter(&variables::of_fold(&fold).collect() & &bound);
        let locals = Vec::from_iter(&rows.atom.variables().collect() - &bound);
        let only_counts = fold.code.is_empty() && fold.argument.is_none();
        case.push(Literal::Aggregate(Aggregate {
            result: self.result,
            function: if only_counts { Function::Count } else { Function::Fold(Box::new(fold)) },
            pattern: Pattern { atom: rows.atom.clone(), locals },
            span: self.span,
        }));
        case
    }
}

/// The goals in an order that needs no value from outside. None of them can panic.
fn atoms_first(goals: &[Goal], outer: &BTreeSet<Var>) -> Vec<Goal> {
    let is_atom = |goal: &Goal| goal.plain().is_some();
    let is_early = |&at: &usize| {
        let needed = &goal::mentioned(&goals[at..=at]) & outer;
        !is_atom(&goals[at]) && !needed.is_subset(&goal::bound_by(&goals[..at]))
    };
    let mut goals_in_order = goals.to_vec();
    if let Some(first) = (0..goals.len()).find(is_early) {
        goals_in_order[first..].sort_by_key(|goal| !is_atom(goal));
    }
    goals_in_order
}
