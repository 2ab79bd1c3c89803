//! `PLAN`: both plans as text.

use quote::ToTokens;

use super::clause::Site;
use super::{
    Clause, Emit, Home, Plan, Probe, Routine, Slot, Source, Stage, Step, Strategy, Table,
    TableKind, strata,
};
use crate::ir::{self, Atom, Form, Function, Kind, Literal, Model, Term, Var};

pub fn text(program: &ir::Program, batch: &Plan, node: &Plan, barriers: Option<usize>) -> String {
    let model = match program.interface.model {
        Model::Monotone => "monotone",
        Model::PolicyAware => "policy_aware",
        Model::ElementDetermined => "element_determined",
        Model::Coordinated => "coordinated",
    };
    let barriers = barriers.map_or("as many as the data needs".into(), |count| count.to_string());
    let mut lines = vec![format!("model: {model}"), format!("barriers: {barriers}")];
    lines.extend(["".into(), "in one process".into()]);
    Writer { program, plan: batch, lines: &mut lines }.plan();
    lines.extend(["".into(), "on nodes".into()]);
    Writer { program, plan: node, lines: &mut lines }.plan();
    lines.join("\n") + "\n"
}

struct Writer<'a> {
    program: &'a ir::Program,
    plan: &'a Plan,
    lines: &'a mut Vec<String>,
}

impl Writer<'_> {
    fn plan(&mut self) {
        let flow = &self.plan.flow;
        for index in &self.plan.indexes {
            let form = match index.columns.len() {
                0 | 1 => "bitmap",
                _ if index.sorted => "sorted groups",
                _ => "groups",
            };
            self.lines
                .push(format!("  index {}{:?}: {form}", flow[index.relation].name, index.columns));
        }
        let mut is_first_shared = true;
        for (number, stage) in self.plan.stages.iter().enumerate() {
            if stage.strategy == Strategy::Network && !std::mem::take(&mut is_first_shared) {
                self.lines.push(format!("  barrier: {}", self.barrier(stage)));
            }
            self.stage(number, stage);
        }
    }

    /// Why a stage must wait for the one before it.
    fn barrier(&self, stage: &Stage) -> String {
        let flow = &self.plan.flow;
        let mut causes = Vec::new();
        for clause in
            self.plan.routines[stage.routines.clone()].iter().map(|routine| &routine.clause)
        {
            for literal in clause.body.iter().filter(|literal| strata::waits(flow, literal)) {
                let name = literal.relation().map_or("", |relation| &flow[relation].name);
                causes.push(format!("`{}` needs all of `{name}`", self.literal(clause, literal)));
            }
        }
        for table in
            stage.tables.iter().filter(|table| strata::shared_start(flow, table.relation).is_some())
        {
            causes.push(format!("`{}` needs all that it starts with", flow[table.relation].name));
        }
        causes.sort();
        causes.dedup();
        if causes.is_empty() {
            "the alternating fixpoint runs one component at a time".into()
        } else {
            causes.join("; ")
        }
    }

    fn stage(&mut self, number: usize, stage: &Stage) {
        let strategy = match stage.strategy {
            Strategy::Worklist => "worklist",
            Strategy::Levels => "worklist, keys by their depth in a fixed graph",
            Strategy::Blocks => {
                "a column passes through, so its values are solved in independent blocks"
            }
            Strategy::Network => "worklist, with messages",
        };
        self.lines.push(format!("  stage {}: {strategy}", number + 1));
        for table in &stage.tables {
            let line =
                format!("    table {}: {}", self.table(table), self.storage(table, stage.strategy));
            self.lines.push(line);
        }
        let mut routines: Vec<&Routine> =
            self.plan.routines[stage.routines.clone()].iter().collect();
        routines.retain(|routine| stage.tables[routine.target].feed.is_none());
        routines.sort_by_key(|routine| (routine.clause.source, routine.clause.head.relation));
        let mut last = String::new();
        for routine in routines {
            let rule = self.clause(&routine.clause, stage.strategy);
            if rule != last {
                self.lines.push(format!("    {rule}"));
                last = rule;
            }
            let steps = routine.steps.iter().filter_map(|step| self.step(routine, stage, step));
            let steps: Vec<String> =
                steps.chain([self.emit(&routine.clause, &routine.emit)]).collect();
            self.lines.push(format!("      {}", steps.join("; ")));
        }
        if let Some(repeat) = &stage.repeat {
            self.lines.push(format!(
                "  again from stage {}, until no estimate grows",
                repeat.back_to + 1
            ));
        }
    }

    fn table(&self, table: &Table) -> String {
        format!("{}{:?}", self.plan.flow[table.relation].name, table.columns)
    }

    fn storage(&self, table: &Table, strategy: Strategy) -> String {
        let kind = match table.kind {
            TableKind::Unary => "bitmap",
            TableKind::Sets { .. } => "a set for each key",
            TableKind::Block => "one block at a time",
            TableKind::Lists { .. } => "a list for each key",
            TableKind::List => "a list, as no row can repeat",
            TableKind::Survivors { .. } => "a bit for each row",
            TableKind::Counters { .. } => "a counter for each key",
        };
        let place = match (table.home, strategy) {
            (Some(Home::Column(column)), Strategy::Network) => {
                format!(", sent to the home of column {column}")
            }
            (Some(Home::Everywhere), Strategy::Network) => ", sent to every node".into(),
            (Some(Home::Everywhere), _) => ", copied to every thread".into(),
            (Some(Home::EveryValue), _) => ", sent to the home of each column".into(),
            (Some(Home::Fact { input, .. }), _) => {
                let flow = &self.plan.flow;
                format!(
                    ", sent to the nodes of its `{}` fact",
                    flow[flow.inputs[input].declared].name
                )
            }
            _ => String::new(),
        };
        format!("{kind}{place}")
    }

    fn clause(&self, clause: &Clause, strategy: Strategy) -> String {
        let deletes = self.plan.flow[clause.head.relation].kind == Kind::Shrinking;
        let body: Vec<String> =
            clause.body.iter().map(|literal| self.literal(clause, literal)).collect();
        let body = if body.is_empty() { String::new() } else { format!(" :- {}", body.join(", ")) };
        let site = match (&clause.site, strategy) {
            (Site::Home(term), Strategy::Network) => {
                format!(" at the home of {}", self.term(clause, *term))
            }
            (Site::Fact { .. }, _) => " at the nodes of the negated fact".into(),
            _ => String::new(),
        };
        format!(
            "{}{}{body};{site}",
            if deletes { "!" } else { "" },
            self.atom(clause, &clause.head)
        )
    }

    fn literal(&self, clause: &Clause, literal: &Literal) -> String {
        let name = |var: Var| &clause.variables[var.0].name;
        match literal {
            Literal::Atom(atom) => self.atom(clause, atom),
            Literal::Absent(pattern) => format!("!{}", self.atom(clause, &pattern.atom)),
            Literal::Aggregate(aggregate) => {
                let function = match aggregate.function {
                    Function::Count | Function::CountSoFar => "count()".into(),
                    Function::Sum(of) => format!("sum({})", name(of)),
                    Function::Min(of) => format!("min({})", name(of)),
                    Function::Max(of) => format!("max({})", name(of)),
                };
                format!(
                    "agg {} = {function} in {}",
                    name(aggregate.result),
                    self.atom(clause, &aggregate.pattern.atom)
                )
            }
            Literal::Rust(rust) => {
                let expr = rust.expr.to_token_stream();
                match &rust.form {
                    Form::If => format!("if {expr}"),
                    Form::Let(pat) => format!("let {} = {expr}", pat.to_token_stream()),
                    Form::IfLet(pat) => format!("if let {} = {expr}", pat.to_token_stream()),
                    Form::For(pat) => format!("for {} in {expr}", pat.to_token_stream()),
                }
            }
        }
    }

    fn atom(&self, clause: &Clause, atom: &Atom) -> String {
        format!("{}({})", self.plan.flow[atom.relation].name, self.terms(clause, &atom.terms))
    }

    fn terms(&self, clause: &Clause, terms: &[Term]) -> String {
        terms.iter().map(|&term| self.term(clause, term)).collect::<Vec<_>>().join(", ")
    }

    fn term(&self, clause: &Clause, term: Term) -> String {
        match term {
            Term::Var(var) => {
                clause.variables.get(var.0).map_or("_".into(), |variable| variable.name.clone())
            }
            Term::Const(id) => self.program.constants[id.0].to_token_stream().to_string(),
            Term::Wildcard => "_".into(),
        }
    }

    fn source(&self, stage: &Stage, source: Source) -> String {
        match source {
            Source::Table(table) => self.table(&stage.tables[table]),
            Source::Finished(relation) => {
                let mut tables = self.plan.stages.iter().flat_map(|stage| &stage.tables);
                let table = tables.find(|table| table.relation == relation && table.result);
                format!("kept {}", table.map_or(String::new(), |table| self.table(table)))
            }
            Source::Index(index) => {
                let index = &self.plan.indexes[index];
                format!("{}{:?}", self.plan.flow[index.relation].name, index.columns)
            }
        }
    }

    /// A step in a few words. `x*` is all the values of `x` at once.
    fn step(&self, routine: &Routine, stage: &Stage, step: &Step) -> Option<String> {
        let clause = &*routine.clause;
        let name = |var: Var| self.term(clause, Term::Var(var));
        let access = |source: Source, key: &[Term], slots: &[Slot], set: Option<Var>| {
            let slots = slots.iter().map(|slot| match *slot {
                Slot::Bind(var) => Term::Var(var),
                Slot::Check(term) => term,
                Slot::Skip => Term::Wildcard,
            });
            let terms: Vec<Term> =
                key.iter().copied().chain(slots).chain(set.map(Term::Var)).collect();
            format!(
                "{}({}{})",
                self.source(stage, source),
                self.terms(clause, &terms),
                set.map_or("", |_| "*")
            )
        };
        Some(match step {
            Step::Delta { table, slots, set } => {
                format!("on delta of {}", access(Source::Table(*table), &[], slots, *set))
            }
            Step::Keys { index, var, .. } => {
                format!("each {} of {}", name(*var), self.source(stage, Source::Index(*index)))
            }
            Step::Fetch { source, key, var } => {
                format!("fetch {}", access(*source, key, &[], Some(*var)))
            }
            Step::Union { of, index, var } => format!(
                "merge {}({}*, {}*)",
                self.source(stage, Source::Index(*index)),
                name(*of),
                name(*var)
            ),
            Step::Each { var, .. } => format!("each {}", name(*var)),
            Step::Intersection { var, index, key } => format!(
                "intersect with {}",
                access(Source::Index(*index), &[*key], &[], Some(*var))
            ),
            Step::Rows { source, key, slots } => {
                format!("each {}", access(*source, key, slots, None))
            }
            Step::Test { probe, row, wanted } => {
                let source = match *probe {
                    Probe::Index(index) => Source::Index(index),
                    Probe::Table(table) | Probe::Left { table, .. } => Source::Table(table),
                    Probe::Finished(relation) => Source::Finished(relation),
                    Probe::Word(_) => {
                        return Some(format!("test _ == {}", self.terms(clause, row)));
                    }
                };
                format!("test {}{}", if *wanted { "" } else { "!" }, access(source, row, &[], None))
            }
            Step::Compare { left, right, wanted } => format!(
                "test {} {} {}",
                name(*left),
                if *wanted { "==" } else { "!=" },
                name(*right)
            ),
            Step::Rust { literal, .. } | Step::Fold { literal, .. } => {
                self.literal(clause, &clause.body[*literal])
            }
            Step::Count { source, key, .. } => format!("count {}", access(*source, key, &[], None)),
            Step::IsHome { term, .. } => format!("test that {} is ours", self.term(clause, *term)),
            Step::Owns { .. } => "test that the fact is ours".into(),
            Step::Intern { .. } => return None,
        })
    }

    fn emit(&self, clause: &Clause, emit: &Emit) -> String {
        match emit {
            Emit::Each { var, emit } => {
                format!("each {}; {}", self.term(clause, Term::Var(*var)), self.emit(clause, emit))
            }
            Emit::Row(row) => format!("emit ({})", self.terms(clause, row)),
            Emit::Set { key, var, except, .. } => {
                let row = self.terms(clause, &[key, &[Term::Var(*var)][..]].concat());
                let except =
                    except.iter().map(|&var| format!(" but {}", self.term(clause, Term::Var(var))));
                format!("emit ({row}*){}", except.collect::<String>())
            }
        }
    }
}
