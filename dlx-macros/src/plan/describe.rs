//! `PLAN`: the plans as text.

use super::clause::Site;
use super::flow::Fetch;
use super::{
    Arrangement, Clause, Emit, Home, IndexRead, Mask, Memo, MemoKey, Plan, Probe, Slot, Source,
    Stage, StagedClause, Step, Strategy, Table, Text, strata,
};
use crate::ir::{self, Kind, Model, Term, Var};

pub fn text(
    program: &ir::Program,
    [batch, node]: [&Plan; 2],
    scattered: Option<&Plan>,
    barriers: Option<usize>,
) -> String {
    let model = match program.interface.model {
        Model::Monotone => "monotone",
        Model::PolicyAware => "policy_aware",
        Model::ElementDetermined => "element_determined",
        Model::Coordinated => "coordinated",
    };
    let barriers = barriers.map_or("as many as the data needs".into(), |count| count.to_string());
    let mut all = vec![format!("model: {model}"), format!("barriers: {barriers}")];
    let scattered = scattered.map(|plan| ("on nodes, under `anywhere` and `by_fact`", plan));
    for (title, plan) in
        [("in one process", batch), ("on nodes", node)].into_iter().chain(scattered)
    {
        all.extend(["".into(), title.into()]);
        all.extend(lines(program, plan));
    }
    all.join("\n") + "\n"
}

/// One plan.
pub fn lines(program: &ir::Program, plan: &Plan) -> Vec<String> {
    let mut lines = Vec::new();
    Writer { text: Text { program, flow: &plan.flow }, plan, lines: &mut lines }.plan();
    lines
}

struct Writer<'a> {
    text: Text<'a>,
    plan: &'a Plan,
    lines: &'a mut Vec<String>,
}

impl Writer<'_> {
    fn plan(&mut self) {
        let flow = &self.plan.flow;
        for index in &self.plan.indexes {
            let form = match index.arrangement {
                Arrangement::AsTheyLie => "rows as they lie",
                Arrangement::ByValue(_) => "groups in the order of a value",
                Arrangement::ByKey if index.columns.len() < 2 => "bitmap",
                Arrangement::ByKey if index.sorted => "sorted groups",
                Arrangement::ByKey => "groups",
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
        for StagedClause { clause, .. } in &stage.clauses {
            for literal in clause.body.iter().filter(|literal| strata::waits(flow, literal)) {
                let name = literal.relation().map_or("", |relation| &flow[relation].name);
                causes.push(format!(
                    "`{}` needs all of `{name}`",
                    self.text.literal(clause, literal)
                ));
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
            Strategy::Open => "worklist, for `start` alone, which leaves it open to updates",
        };
        self.lines.push(format!("  stage {}: {strategy}", number + 1));
        for table in &stage.tables {
            let line =
                format!("    table {}: {}", self.table(table), self.storage(table, stage.strategy));
            self.lines.push(line);
        }
        let mut clauses: Vec<_> = stage.clauses.iter().enumerate().collect();
        clauses.sort_by_key(|(_, staged)| (staged.clause.source, staged.clause.head.relation));
        for (number, StagedClause { clause, is_needed, .. }) in clauses {
            self.lines.push(format!("    {}", self.clause(clause, stage.strategy)));
            if !is_needed {
                self.lines.push("      never runs, as no output depends on it".into());
                continue;
            }
            for routine in stage.routines.iter().filter(|routine| routine.clause == number) {
                for (rank, order) in routine.orders.iter().enumerate() {
                    let mut steps = self.steps(clause, stage, &order.steps);
                    steps.push(self.emit(clause, &order.emit));
                    let or = if rank == 0 { "" } else { "  or " };
                    self.lines.push(format!("      {or}{}", steps.join("; ")));
                }
            }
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
        let kind = table.kind.description();
        if let Some(Fetch { wanted, column, .. }) = self.plan.flow[table.relation].fetch {
            let wanted = &self.plan.flow[wanted].name;
            return format!("{kind}, asked of the home of column {column} for each of {wanted}");
        }
        let place = match (table.home, strategy) {
            _ if self.plan.flow[table.relation].lattice.is_some() => {
                " of keys, each with a value that is joined in place".into()
            }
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
            clause.body.iter().map(|literal| self.text.literal(clause, literal)).collect();
        let body = if body.is_empty() { String::new() } else { format!(" :- {}", body.join(", ")) };
        let site = match (&clause.site, strategy) {
            (Site::Home(term), Strategy::Network) => {
                format!(" at the home of {}", self.text.term(clause, *term))
            }
            (Site::Fact { .. }, _) => " at the nodes of the negated fact".into(),
            _ => String::new(),
        };
        format!(
            "{}{}{body};{site}",
            if deletes { "!" } else { "" },
            self.text.atom(clause, &clause.head)
        )
    }

    fn source(&self, stage: &Stage, source: Source) -> String {
        match source {
            Source::Table(table) => self.table(&stage.tables[table]),
            Source::Secondary(number) => {
                let view = &stage.secondaries[number].view;
                let table = &stage.tables[view.table];
                let columns: Vec<usize> = view.places.iter().map(|&it| table.columns[it]).collect();
                format!("{}{columns:?}", self.plan.flow[table.relation].name)
            }
            Source::Finished(relation) => {
                let mut tables = self.plan.stages.iter().flat_map(|stage| &stage.tables);
                let table = tables.find(|table| table.relation == relation && table.result);
                format!("finished {}", table.map_or(String::new(), |table| self.table(table)))
            }
            Source::Index(read) => self.index(read),
        }
    }

    fn index(&self, read: IndexRead) -> String {
        let index = &self.plan.indexes[read.index];
        format!("{}{:?}", self.plan.flow[index.relation].name, index.columns)
    }

    fn steps(&self, clause: &Clause, stage: &Stage, steps: &[Step]) -> Vec<String> {
        steps.iter().filter_map(|step| self.step(clause, stage, step)).collect()
    }

    /// A step in a few words. `x*` is all the values of `x` at once.
    fn step(&self, clause: &Clause, stage: &Stage, step: &Step) -> Option<String> {
        let name = |var: Var| self.text.term(clause, Term::Var(var));
        let source = |source: Source| self.source(stage, source);
        let access = |from: Source, key: &[Term], slots: &[Slot], set: Option<Var>| {
            let slots = slots.iter().map(|slot| match *slot {
                Slot::Bind(var) => Term::Var(var),
                Slot::Check(term) => term,
                Slot::Skip => Term::Wildcard,
            });
            let terms: Vec<Term> =
                key.iter().copied().chain(slots).chain(set.map(Term::Var)).collect();
            let star = set.map_or("", |_| "*");
            format!("{}({}{star})", source(from), self.text.terms(clause, &terms))
        };
        let memo = |memo: &Memo| {
            let names = memo
                .key
                .iter()
                .map(|&(MemoKey::Id(var) | MemoKey::Word(var) | MemoKey::Run(var))| name(var));
            format!("({})", names.collect::<Vec<_>>().join(", "))
        };
        Some(match step {
            Step::Delta { table, slots, set, .. } => {
                format!("each new {}", access(Source::Table(*table), &[], slots, *set))
            }
            Step::Keys { index, var, .. } => {
                format!("each {} of {}", name(*var), source(Source::Index(*index)))
            }
            Step::Fetch { source, key, var } => {
                format!("fetch {}", access(*source, key, &[], Some(*var)))
            }
            Step::Union { of, index, var } => {
                format!("merge {}({}*, {}*)", source(Source::Index(*index)), name(*of), name(*var))
            }
            Step::Each { var, .. } => format!("each {}", name(*var)),
            Step::Intersect { var, index, key } => {
                format!(
                    "intersect with {}",
                    access(Source::Index(*index), &[*key], &[], Some(*var))
                )
            }
            Step::Rows { source, key, slots, bounds } => {
                let range = if bounds.is_empty() { "" } else { " in a range" };
                format!("each {}{range}", access(*source, key, slots, None))
            }
            Step::Prefix { source, first, slots, var } => {
                format!("each {}", access(*source, &[*first], slots, *var))
            }
            Step::Mask { var, index } => {
                format!("test {}", access(Source::Index(*index), &[], &[], Some(*var)))
            }
            Step::Test { probe, row, wanted } => {
                let source = match *probe {
                    Probe::In(source) => source,
                    Probe::Left(table) => Source::Table(table),
                    Probe::Word(_) => {
                        return Some(format!("test _ == {}", self.text.terms(clause, row)));
                    }
                };
                format!("test {}{}", if *wanted { "" } else { "!" }, access(source, row, &[], None))
            }
            Step::Exists { steps, memo: key } => {
                let once =
                    key.as_ref().map_or(String::new(), |key| format!(" once for {}", memo(key)));
                format!("find{once} {{ {} }}", self.steps(clause, stage, steps).join("; "))
            }
            Step::Distinct(key) => format!("distinct {}", memo(key)),
            Step::SameId { left, right, wanted } => {
                let op = if *wanted { "==" } else { "!=" };
                format!("test {} {op} {}", name(*left), name(*right))
            }
            Step::Rust { literal, .. } | Step::Fold { literal, .. } => {
                self.text.literal(clause, &clause.body[*literal])
            }
            Step::Count { source, key, .. } => format!("count {}", access(*source, key, &[], None)),
            Step::IsHome { term, .. } => {
                format!("test that {} is ours", self.text.term(clause, *term))
            }
            Step::Owns { .. } => "test that the fact is ours".into(),
            Step::Intern { .. } => return None,
        })
    }

    fn emit(&self, clause: &Clause, emit: &Emit) -> String {
        let name = |var: Var| self.text.term(clause, Term::Var(var));
        match emit {
            Emit::Each { var, emit } => format!("each {}; {}", name(*var), self.emit(clause, emit)),
            Emit::Offer { key, var, .. } => {
                format!(
                    "offer ({})",
                    self.text.terms(clause, &[key, &[Term::Var(*var)][..]].concat())
                )
            }
            Emit::Row(row) | Emit::Computed { row, .. } => {
                format!("emit ({})", self.text.terms(clause, row))
            }
            Emit::Set { key, var, masks, .. } => {
                let row = self.text.terms(clause, &[key, &[Term::Var(*var)][..]].concat());
                let masks = masks.iter().map(|mask| match *mask {
                    Mask::Not(var) => format!(" but {}", name(var)),
                    Mask::In(read) => format!(" in {}", self.index(read)),
                });
                format!("emit ({row}*){}", masks.collect::<String>())
            }
        }
    }
}
