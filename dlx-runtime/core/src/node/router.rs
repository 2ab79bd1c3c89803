//! Where a node's rows go: into messages, and into its view.

use hashbrown::HashSet;

use super::{Homes, Message, Step};
use crate::AnyProgram;
use crate::bridge::Compiled;
use crate::bridge::{DomainTree, OutputTree};
use crate::engine::{Env, Exchange, Route, Scope, Shard, TablePlan};
use crate::placement::Basis;
use crate::store::{Buffer, Word, pack, unpack};

/// What a step has to tell its caller so far.
pub(super) struct Outgoing<P: AnyProgram> {
    pub(super) step: Step<P>,
    reports_facts: bool,
}

impl<P: AnyProgram> Outgoing<P> {
    pub(super) fn reporting() -> Self {
        Self { reports_facts: true, ..Self::silent() }
    }

    pub(super) fn silent() -> Self {
        Self {
            step: Step { send: Vec::new(), inserted: Vec::new(), deleted: Vec::new() },
            reports_facts: false,
        }
    }
}

/// The [`Exchange`] of one step of a node.
pub(super) struct Router<'a, P: AnyProgram> {
    homes: &'a Homes<'a, P>,
    stage: usize,
    tables: &'static [TablePlan],
    outputs: P::Outputs,
    dictionaries: <P::Outputs as OutputTree>::Dictionaries,
    outgoing: Outgoing<P>,
    /// The rows sent in this step, so that each goes once however often it is derived.
    sent: HashSet<Sent>,
    nodes: Vec<usize>,
    ids: Vec<u32>,
}

/// A row that has been sent: its table, and its ids.
#[derive(PartialEq, Eq, Hash)]
enum Sent {
    Narrow(u32, [u32; 3]),
    Wide(u32, Box<[u32]>),
}

impl Sent {
    fn new(table: usize, row: &[u32]) -> Self {
        match row.len() {
            ..=3 => Self::Narrow(
                table as u32,
                std::array::from_fn(|i| row.get(i).copied().unwrap_or(0)),
            ),
            _ => Self::Wide(table as u32, row.into()),
        }
    }
}

impl<'a, P: AnyProgram> Router<'a, P> {
    pub(super) fn new(
        homes: &'a Homes<'a, P>,
        stage: usize,
        outputs: P::Outputs,
        outgoing: Outgoing<P>,
    ) -> Self {
        let dictionaries = P::Code::output_dictionaries(homes.domains);
        let tables = P::Code::NODE.stages[stage].tables;
        let (sent, nodes, ids) = Default::default();
        Self { homes, stage, tables, outputs, dictionaries, outgoing, sent, nodes, ids }
    }

    pub(super) fn sent(&self) -> usize {
        self.outgoing.step.send.len()
    }

    pub(super) fn finish(self) -> (P::Outputs, Step<P>) {
        (self.outputs, self.outgoing.step)
    }

    /// Applies messages.
    pub(super) fn receive(&mut self, env: &Env, shard: &mut Shard, inbox: Vec<Message<P::Value>>) {
        if inbox.is_empty() {
            return;
        }
        let mut rows = vec![Buffer::default(); self.tables.len()];
        for message in inbox {
            self.intern(&message)
                .expect("dlx: a node was given a message of another program or stage");
            let table = message.table as usize;
            push_row(&self.ids, self.tables[table].format().packed, &mut rows[table]);
        }
        for (table, ids) in rows.iter().enumerate() {
            shard.absorb(env, table, ids);
        }
    }

    /// Routes an update as if a rule had derived it.
    pub(super) fn update(&mut self, env: &Env, shard: &mut Shard, table: usize, row: Vec<u32>) {
        let mut ids = Buffer::default();
        if self.send(table, &row) {
            push_row(&row, self.tables[table].format().packed, &mut ids);
        }
        shard.absorb(env, table, &ids);
    }

    /// Makes a row of a table present or absent in the view, if this node is one that shows it.
    pub(super) fn show(&mut self, table: usize, row: &[u32], present: bool) {
        let plan = &self.tables[table];
        let Some(output) = plan.output else { return };
        if self.homes.nodes() > 1 && !self.shows(plan, row) {
            return;
        }
        self.ids.resize(row.len(), 0);
        plan.columns.iter().zip(row).for_each(|(&column, &id)| self.ids[column] = id);
        let changed = self.outputs.set(output, &self.dictionaries, &self.ids, present);
        let info = &P::INFO.outputs[output];
        if let Some(port) = info.port.filter(|_| changed && self.outgoing.reports_facts) {
            let Step { inserted, deleted, .. } = &mut self.outgoing.step;
            if present { inserted } else { deleted }.push(P::Code::fact(
                self.homes.domains,
                port,
                &self.ids,
            ));
        }
    }

    /// A node shows a row only where every change to it arrives, and under the hash only one does.
    fn shows(&self, plan: &TablePlan, row: &[u32]) -> bool {
        match (plan.route, domains::<P>(plan).next()) {
            (_, None) if self.homes.basis == Basis::Hash => self.homes.me == 0,
            (Route::Fact { input, .. }, _) => self.homes.owns(input, row),
            (_, Some(domain)) => self.homes.is_home(domain, row[0]),
            (_, None) => true,
        }
    }

    /// Puts the ids of a message's row in `self.ids`, unless it fits no table.
    fn intern(&mut self, message: &Message<P::Value>) -> Option<()> {
        let plan = self.tables.get(message.table as usize)?;
        let fits =
            message.stage as usize == self.stage && message.values.len() == plan.columns.len();
        (fits && plan.route != Route::Here).then_some(())?;
        self.ids.clear();
        for (domain, value) in domains::<P>(plan).zip(&message.values) {
            self.ids.push(self.homes.domains.intern(domain, value)?);
        }
        self.ids.resize(self.ids.len().max(1), 0);
        Some(())
    }

    /// Sends a plain row to the other nodes that hold it, and tells whether this one does.
    fn send(&mut self, table: usize, row: &[u32]) -> bool {
        let (homes, plan, nodes) = (self.homes, &self.tables[table], &mut self.nodes);
        nodes.clear();
        match plan.route {
            Route::Here => return true,
            Route::Place(_) => homes.of_values(domains::<P>(plan).take(1), row, nodes),
            Route::Everywhere => nodes.extend(0..homes.nodes()),
            Route::EveryValue => homes.of_values(domains::<P>(plan), row, nodes),
            Route::Fact { input, places } => {
                self.ids.clear();
                self.ids.extend(places.iter().map(|&place| row[place]));
                homes.owners(input, &self.ids, nodes);
            }
        }
        let before = nodes.len();
        nodes.retain(|&node| node != homes.me);
        let stays = nodes.len() < before || !homes.go_by_value();
        if !nodes.is_empty() && self.sent.insert(Sent::new(table, row)) {
            nodes.sort_unstable();
            nodes.dedup();
            let values =
                domains::<P>(plan).zip(row).map(|(domain, &id)| homes.domains.value(domain, id));
            let message =
                Message { stage: self.stage as u32, table: table as u32, values: values.collect() };
            let copies = std::iter::repeat_n(message, nodes.len());
            self.outgoing.step.send.extend(nodes.iter().copied().zip(copies));
        }
        stays
    }
}

impl<P: AnyProgram> Exchange for Router<'_, P> {
    fn route(&mut self, table: usize, ids: &mut Buffer) {
        let plan = &self.tables[table];
        if self.homes.nodes() == 1 || plan.route == Route::Here {
            return;
        }
        let rows = plain_rows(plan, ids);
        ids.clear();
        for row in rows.chunks_exact(plan.columns.len().max(1)) {
            if self.send(table, row) {
                push_row(row, plan.format().packed, ids);
            }
        }
    }

    fn observe(&mut self, table: usize, delta: &[u32]) {
        let plan = &self.tables[table];
        if plan.output.is_some() {
            let present = !plan.kind.shrinks();
            for row in plain_rows(plan, delta).chunks_exact(plan.columns.len().max(1)) {
                self.show(table, row, present);
            }
        }
    }
}

/// The domain at each place of a table's rows.
fn domains<P: AnyProgram>(plan: &TablePlan) -> impl Iterator<Item = usize> + use<P> {
    let domains = P::Code::NODE.relations[plan.relation].domains;
    plan.columns.iter().map(move |&column| domains[column])
}

fn plain_rows(plan: &TablePlan, ids: &[u32]) -> Buffer {
    let mut rows = Buffer::default();
    if plan.format().packed {
        unpack(ids, plan.columns.len(), &mut rows)
    } else {
        rows.extend(ids)
    }
    rows
}

/// Appends a plain row in the form that its table takes.
fn push_row(row: &[u32], packed: bool, out: &mut Buffer) {
    match row {
        [key @ .., last] if packed => pack(key, &[Word::of(*last)], |word| word, out),
        _ => out.extend(row),
    }
}
