//! The results for large groups, so that a rule which asks about one many times folds it once.

use std::any::Any;

use hashbrown::HashMap;

use crate::values::{Column, Dictionary};

/// Whether a group takes longer to fold than its results take to look up.
#[inline]
pub fn is_large(rows: usize) -> bool {
    rows >= 16
}

/// The results for one group: a `Vec` of what a [`Keeps`] makes of them.
type Kept = Box<dyn Any + Send + Sync>;

/// By order and place in the body, and then by the ids that select the group.
#[derive(Default)]
pub struct Folds(HashMap<[usize; 2], HashMap<Box<[u32]>, Kept>>);

impl Folds {
    /// Appends the results for a key, and tells whether they were known.
    pub fn recall<R, K: Keeps<R>>(
        &self,
        fold: &[usize; 2],
        key: &[u32],
        keeps: K,
        results: &mut Vec<R>,
    ) -> bool {
        let kept = self.0.get(fold).and_then(|groups| groups.get(key));
        let Some(kept) = kept.and_then(|kept| kept.downcast_ref::<Vec<K::Kept>>()) else {
            return false;
        };
        results.extend(kept.iter().map(|kept| keeps.restore(kept)));
        true
    }

    /// Notes the results for a key.
    pub fn remember<R, K: Keeps<R>>(
        &mut self,
        fold: &[usize; 2],
        key: &[u32],
        keeps: K,
        results: &[R],
    ) {
        let kept: Vec<K::Kept> = results.iter().map(|result| keeps.keep(result)).collect();
        self.0.entry(*fold).or_default().insert(key.into(), Box::new(kept));
    }
}

/// A way to keep results of type `R`.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] this aggregate gives a `{R}`, which does not fit where its result stands",
    note = "a result that stands in no column is `Clone + Send + Sync`, or has its type written: `agg r: Type = ..`"
)]
pub trait Keeps<R> {
    /// What stands for one.
    type Kept: Any + Send + Sync;

    /// From a result.
    fn keep(&self, result: &R) -> Self::Kept;
    /// Back to the result.
    fn restore(&self, kept: &Self::Kept) -> R;
}

/// As ids, which asks nothing more of a column's type.
pub struct ById<'a, T: Column>(pub &'a Dictionary<T>);

/// As they are.
pub struct ByValue;

impl<T: Column> Keeps<T::Value> for ById<'_, T> {
    type Kept = u32;

    fn keep(&self, result: &T::Value) -> u32 {
        self.0.intern(result)
    }

    fn restore(&self, &id: &u32) -> T::Value {
        self.0.value(id)
    }
}

impl<R: Any + Clone + Send + Sync> Keeps<R> for ByValue {
    type Kept = R;

    fn keep(&self, result: &R) -> R {
        result.clone()
    }

    fn restore(&self, kept: &R) -> R {
        kept.clone()
    }
}
