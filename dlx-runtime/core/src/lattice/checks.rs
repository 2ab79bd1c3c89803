//! What `Control::with_checks` keeps of a lattice's values, and how it reports them.

use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::Deref;

use hashbrown::HashMap;

use super::laws::{Equality, broken_law};
use super::{Lattice, covers};
use crate::Stopped;
use crate::engine::Context;

/// The most superseded values that are kept for a key: the first half, and the latest.
const KEPT: usize = 16;

/// A lattice's `Debug`, if it has one.
pub type Printer<L> = Option<fn(&L) -> String>;

/// Finds out what a type can do. A method is its own if `L` has the trait, and otherwise that of
/// what it dereferences to.
pub struct Abilities<L>(Inabilities<L>);

/// What [`Abilities`] fall back on.
pub struct Inabilities<L>(PhantomData<L>);

impl<L> Abilities<L> {
    /// The only value.
    pub const NEW: Self = Self(Inabilities(PhantomData));

    /// Those of a value's type.
    pub fn of(_: &L) -> Self {
        Self::NEW
    }
}

impl<L: Debug> Abilities<L> {
    /// Its `Debug`.
    pub fn printer(&self) -> Printer<L> {
        Some(|value| format!("{value:?}"))
    }
}

impl<L: PartialEq> Abilities<L> {
    /// Its `==`.
    pub fn equality(&self) -> Equality<L> {
        Some(L::eq)
    }
}

impl<L> Deref for Abilities<L> {
    type Target = Inabilities<L>;

    fn deref(&self) -> &Inabilities<L> {
        &self.0
    }
}

impl<L> Inabilities<L> {
    /// Nothing.
    pub fn printer(&self) -> Printer<L> {
        None
    }

    /// Nothing.
    pub fn equality(&self) -> Equality<L> {
        None
    }
}

/// The values that a lattice has met under checks.
pub struct Evidence<L> {
    relation: &'static str,
    printer: Printer<L>,
    equality: Equality<L>,
    /// The last offer to any key, as a third value for the laws.
    last: Option<L>,
    by_key: HashMap<Vec<u32>, Vec<L>>,
    by_payload: HashMap<u32, Vec<L>>,
}

impl<L: Lattice> Evidence<L> {
    /// None yet.
    pub fn new(relation: &'static str, printer: Printer<L>, equality: Equality<L>) -> Self {
        let (last, by_key, by_payload) = Default::default();
        Self { relation, printer, equality, last, by_key, by_payload }
    }

    /// Tests the laws on the value of a key and an offer to it, and keeps what their join supersedes.
    pub(crate) fn meet(&mut self, key: &[u32], held: Option<&L>, offer: &L) -> Result<(), Stopped> {
        let (held, third) = (held.unwrap_or(offer), self.last.replace(offer.clone()));
        if let Some(law) = broken_law(held, offer, third.as_ref(), self.equality) {
            let needs_third = broken_law(held, offer, None, self.equality).is_none();
            let values = [held, offer].into_iter().chain(third.as_ref().filter(|_| needs_third));
            let values = Vec::from_iter(values.map(|value| text(self.printer, value)));
            let (relation, values) = (self.relation, values.join(" and "));
            return Err(Stopped::Refuted(format!(
                "the lattice of `{relation}` breaks a law on {values}: {law}"
            )));
        }
        for (low, other) in [(held, offer), (offer, held)] {
            if !covers(low, other) {
                let kept = self.by_key.entry(key.to_vec()).or_default();
                if kept.len() == KEPT {
                    kept.remove(KEPT / 2);
                }
                kept.push(low.clone());
            }
        }
        Ok(())
    }

    /// Notes which payload is the final value of a key.
    #[inline]
    pub(crate) fn finish(&mut self, key: &[u32], payload: u32) {
        if !self.by_key.is_empty() {
            self.by_payload.extend(self.by_key.remove(key).map(|kept| (payload, kept)));
        }
    }

    pub(crate) fn superseded(&self, payload: u32) -> Vec<L> {
        self.by_payload.get(&payload).cloned().unwrap_or_default()
    }
}

fn text<L>(printer: Printer<L>, value: &L) -> String {
    printer.map_or("a value with no `Debug`".into(), |print| format!("`{}`", print(value)))
}

/// Stops a run in which a rule derives from `low` what it does not from `high`.
pub fn refute<L>(cx: &Context, rule: &str, printer: Printer<L>, low: &L, high: &L) -> bool {
    let (low, high) = (text(printer, low), text(printer, high));
    cx.stop(Stopped::Refuted(format!(
        "`{rule}` is not monotone: it derives from {low} what it does not from the higher {high}"
    )));
    false
}
