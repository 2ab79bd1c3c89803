//! Lattices in a run.
//!
//! While a lattice rises, its table has only its keys, and its values are [`KeyedValues`] on the typed side.
//! A join reads a value there by its key, and gathers *offers* that are joined in when it ends.
//! A finished lattice is an ordinary relation, whose last id names a *payload*: a value that its
//! dictionary stores and never looks up. So does a value that travels between nodes.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::{Context, Host, Out, Plan};
use crate::bridge::Domain;
use crate::lattice::{Evidence, Joined, Lattice};
use crate::store::{Keyed, KeyedValues, Rows};

/// The room for offers that a join starts with, and the number at which it joins them by key.
const FEW_OFFERS: usize = 256;
const MANY_OFFERS: usize = 1 << 16;

/// One lattice of a run.
///
/// Its stage runs on one thread. The lock lets a join that reads it be interrupted by a trial.
pub struct Rising<L: Lattice> {
    values: RwLock<KeyedValues<L>>,
    payloads: Domain<Joined<L>>,
    evidence: RwLock<Evidence<L>>,
}

impl<L: Lattice> Rising<L> {
    /// A lattice whose keys have `width` columns.
    pub fn new(width: usize, payloads: Domain<Joined<L>>, evidence: Evidence<L>) -> Self {
        Self { values: KeyedValues::new(width).into(), payloads, evidence: evidence.into() }
    }

    /// The values, for the length of a join.
    #[inline]
    pub fn read(&self) -> RwLockReadGuard<'_, KeyedValues<L>> {
        self.values.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Joins in the offers of a join that has ended, unless that was a trial.
    #[inline]
    pub fn join<const KEY: usize>(&self, offers: Offers<L, KEY>, cx: &Context, out: &mut Out) {
        if offers.rows.is_empty() || out.is_trial() {
            return;
        }
        let count = offers.joined + offers.rows.len();
        let rises = match cx.has_checks() {
            true => self.join_with_checks(offers.rows, out.follows_lattice, cx),
            false => write(&self.values).join(offers.rows, out.follows_lattice),
        };
        out.note_offers(count, rises);
    }

    /// Under `with_checks`, some values that the key of a final payload had before, or was offered.
    pub fn superseded(&self, payload: u32) -> Vec<L> {
        write(&self.evidence).superseded(payload)
    }

    #[cold]
    fn join_with_checks<const KEY: usize>(
        &self,
        rows: Vec<([u32; KEY], L)>,
        are_derived: bool,
        cx: &Context,
    ) -> usize {
        let (mut values, mut evidence, mut rises) = (write(&self.values), write(&self.evidence), 0);
        for (key, value) in rows {
            if let Err(refutation) = evidence.meet(&key, values.get(&key), &value) {
                cx.env.watch.stop(refutation);
                break;
            }
            rises += values.join(vec![(key, value)], are_derived);
        }
        rises
    }
}

fn write<T>(lock: &RwLock<T>) -> RwLockWriteGuard<'_, T> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

/// A [`Rising`] lattice, whatever its type.
pub trait AnyRising {
    /// Replaces `keys` with up to `most` of the best that have risen. Tells whether more wait.
    fn take(&self, most: usize, keys: &mut Vec<u32>) -> bool;
    /// Stores a key's value as a payload.
    fn snapshot(&self, key: &[u32]) -> u32;
    /// Makes every value a payload, and gives the plain rows.
    fn finish(&self) -> Vec<u32>;
    /// The join of two payloads.
    fn join_payloads(&self, first: u32, second: u32) -> u32;
}

impl<L: Lattice> AnyRising for Rising<L> {
    fn take(&self, most: usize, keys: &mut Vec<u32>) -> bool {
        write(&self.values).take(most, keys)
    }

    fn snapshot(&self, key: &[u32]) -> u32 {
        self.payloads.intern(self.read().get(key).expect("a key that has been taken has a value"))
    }

    fn finish(&self) -> Vec<u32> {
        let (mut rows, mut evidence) = (Vec::new(), write(&self.evidence));
        write(&self.values).drain(|key, value| {
            let payload = self.payloads.intern(&value);
            evidence.finish(key, payload);
            rows.extend_from_slice(key);
            rows.push(payload);
        });
        rows
    }

    fn join_payloads(&self, first: u32, second: u32) -> u32 {
        let mut joined = self.payloads.value(first);
        let has_risen = joined.join_mut(self.payloads.value(second));
        if has_risen { self.payloads.intern(&joined) } else { first }
    }
}

/// The values that one call of a join derives, each with its key.
pub struct Offers<L, const KEY: usize> {
    rows: Vec<([u32; KEY], L)>,
    /// How many more it was given, which are joined into those.
    joined: usize,
}

impl<L: Lattice, const KEY: usize> Offers<L, KEY> {
    /// None yet.
    #[inline(always)]
    pub fn to(_: &Rising<L>) -> Self {
        Self { rows: Vec::new(), joined: 0 }
    }

    /// Adds one.
    #[inline(always)]
    pub fn push(&mut self, key: [u32; KEY], value: L, cx: &Context) {
        if self.rows.len() == self.rows.capacity() {
            self.make_room(cx);
        }
        self.rows.push((key, value));
    }

    /// Keeps the memory of a long call in proportion to its keys.
    #[inline(never)]
    fn make_room(&mut self, cx: &Context) {
        let before = self.rows.len();
        if before >= MANY_OFFERS {
            self.rows.sort_unstable_by_key(|row| row.0);
            self.rows.dedup_by(|later, kept| {
                later.0 == kept.0 && {
                    kept.1.join_mut(later.1.clone());
                    true
                }
            });
            self.joined += before - self.rows.len();
            cx.env.watch.check(self.rows.len());
        }
        self.rows.reserve(self.rows.len().max(FEW_OFFERS));
    }
}

/// Joins those rows of a relation that differ only in their payloads. A node may be sent several
/// values of one key, and the same value by several ways.
pub(super) fn join_by_key(rows: Rows, relation: usize, plan: &Plan, host: &dyn Host) -> Rows {
    let lattices = plan.relations[relation].domains.iter().map(|&it| plan.lattice_of(it));
    let lattices: Vec<_> = lattices.map(|it| it.map(|lattice| host.lattice(lattice))).collect();
    let (width, key_width) = (lattices.len(), lattices.iter().filter(|it| it.is_none()).count());
    if key_width == width {
        return rows;
    }
    let (mut keys, mut key, mut ids) = (Keyed::new(key_width), Vec::new(), Vec::new());
    rows.for_each(|row| {
        key.clear();
        key.extend(row.iter().zip(&lattices).filter(|it| it.1.is_none()).map(|it| it.0));
        let start = keys.place(&key, 0) * width;
        if start == ids.len() {
            return ids.extend_from_slice(row);
        }
        for ((held, &id), lattice) in ids[start..].iter_mut().zip(row).zip(&lattices) {
            *held = lattice.map_or(id, |lattice| lattice.join_payloads(*held, id));
        }
    });
    Rows::plain(width, ids)
}
