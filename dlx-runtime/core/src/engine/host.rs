//! The typed side of a run, behind a trait object, so that the engine is compiled once.

use std::io::Write;

use super::{AnyRising, Context, Database, Env, Out};
use crate::bridge::{Codes, DomainTree, InputTree, Strip};
use crate::bridge::{Compiled, Fire};
use crate::spread::spread;
use crate::values::{Integers, Numbering};
use crate::{AnyParallel, AnyProgram};

/// A program's inputs, dictionaries and joins.
pub(crate) trait Host {
    /// The same host, if threads may share it.
    fn shared(&self) -> Option<&(dyn Host + Sync)>;

    fn domains(&self) -> usize;
    fn input(&self, input: usize) -> &dyn Codes;
    /// Makes the dictionaries. The methods below need them.
    fn number(&mut self, numberings: Vec<Numbering>);

    fn numbering(&self, domain: usize) -> &Numbering;
    /// `None` if something else has the dictionary too.
    fn numbering_mut(&mut self, domain: usize) -> Option<&mut Numbering>;
    fn fill(&self, input: usize, strip: Strip, slots: &mut [u32]);
    fn encode_in_place(&mut self, input: usize) -> Option<Vec<u32>>;
    fn truncate(&mut self, input: usize, len: usize);
    fn constants(&self) -> Vec<u32>;
    fn span(&self, domain: usize) -> usize;
    fn integers(&self, domain: usize) -> Option<&dyn Integers>;
    fn sort_by_value(&self, domain: usize, pairs: &mut [[u32; 2]]) -> bool;
    fn lattice(&self, lattice: usize) -> &dyn AnyRising;
    fn fire(&self, order: usize, cx: &Context, out: &mut Out);
}

/// Runs the jobs at once if threads may share `host`, and otherwise in turn.
pub(super) fn share<J: Send, R: Send>(
    host: &dyn Host,
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(&dyn Host, J) -> R + Sync,
) -> Vec<R> {
    match host.shared() {
        Some(host) => spread(jobs, |job| work(host, job)),
        None => jobs.into_iter().map(|job| work(host, job)).collect(),
    }
}

/// An order that is running. It is dropped only by a panic, which it leaves as it is, and then says
/// on standard error which rule that was in.
struct Suspect<'a> {
    cx: &'a Context<'a>,
    order: usize,
    rules: &'static [&'static str],
}

impl Drop for Suspect<'_> {
    #[cold]
    fn drop(&mut self) {
        let Env { database: &Database { plan, .. }, watch, .. } = *self.cx.env;
        let routine = plan.routines.iter().find(|it| it.orders.contains(&self.order));
        let rule = routine.and_then(|it| self.rules.get(plan.clauses[it.clause].rule?));
        if let Some(rule) = rule.filter(|_| watch.is_first_panic()) {
            // `eprintln!` would abort the process if it could not write.
            _ = writeln!(std::io::stderr(), "dlx: the panic was in the rule `{rule}`");
        }
    }
}

/// The [`Host`] of the program `P`.
pub(crate) struct Instance<P: AnyProgram> {
    inputs: P::Inputs,
    /// Until the dictionaries are made, and take them.
    parameters: Option<P::Parameters>,
    domains: Option<P::Domains>,
    fire: Fire<P::Domains>,
    /// Holds the proof that `Self: Sync`, where there is one.
    share: fn(&Self) -> Option<&(dyn Host + Sync)>,
}

impl<P: AnyProgram> Instance<P> {
    pub(crate) fn new(program: P, fire: Fire<P::Domains>) -> Self {
        let (inputs, parameters) = program.into_parts();
        Self { inputs, parameters: Some(parameters), domains: None, fire, share: |_| None }
    }

    pub(crate) fn into_shared(self) -> Self
    where
        P: AnyParallel,
    {
        Self { share: |instance| Some(instance), ..self }
    }

    #[inline]
    pub(crate) fn dictionaries(&self) -> &P::Domains {
        self.domains.as_ref().expect("the inputs have been loaded")
    }

    pub(crate) fn into_dictionaries(self) -> P::Domains {
        self.domains.expect("the inputs have been loaded")
    }
}

impl<P: AnyProgram> Host for Instance<P> {
    fn shared(&self) -> Option<&(dyn Host + Sync)> {
        (self.share)(self)
    }

    fn domains(&self) -> usize {
        P::Domains::LEAVES
    }

    fn input(&self, input: usize) -> &dyn Codes {
        self.inputs.codes(input)
    }

    fn number(&mut self, numberings: Vec<Numbering>) {
        let mut numberings = numberings.into_iter();
        let parameters = self.parameters.take().expect("the inputs are loaded once");
        self.domains =
            Some(P::Code::domains(&mut || numberings.next().unwrap_or_default(), parameters));
    }

    fn numbering(&self, domain: usize) -> &Numbering {
        self.dictionaries().numbering(domain).expect("the plan has no other domains")
    }

    fn numbering_mut(&mut self, domain: usize) -> Option<&mut Numbering> {
        self.domains.as_mut()?.numbering_mut(domain)
    }

    fn fill(&self, input: usize, strip: Strip, slots: &mut [u32]) {
        self.inputs.fill(input, &P::Code::input_dictionaries(self.dictionaries()), strip, slots);
    }

    fn encode_in_place(&mut self, input: usize) -> Option<Vec<u32>> {
        let dictionaries = P::Code::input_dictionaries(self.dictionaries());
        self.inputs.encode_in_place(input, &dictionaries)
    }

    fn truncate(&mut self, input: usize, len: usize) {
        self.inputs.truncate(input, len);
    }

    fn constants(&self) -> Vec<u32> {
        P::Code::constants(self.dictionaries())
    }

    fn span(&self, domain: usize) -> usize {
        self.dictionaries().span(domain)
    }

    fn integers(&self, domain: usize) -> Option<&dyn Integers> {
        self.dictionaries().integers(domain)
    }

    fn sort_by_value(&self, domain: usize, pairs: &mut [[u32; 2]]) -> bool {
        self.dictionaries().sort_by_value(domain, pairs)
    }

    fn lattice(&self, lattice: usize) -> &dyn AnyRising {
        P::Code::lattice(self.dictionaries(), lattice)
    }

    fn fire(&self, order: usize, cx: &Context, out: &mut Out) {
        let suspect = Suspect { cx, order, rules: P::INFO.rules };
        (self.fire)(self.dictionaries(), order, cx, out);
        std::mem::forget(suspect);
    }
}
