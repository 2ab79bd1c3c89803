//! The typed side of an explanation: what generated code hands to the search, which sees only ids.

use std::cell::RefCell;
use std::fmt::Debug;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::marker::PhantomData;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use super::elements::Joins;
use super::join::Matches;
use super::schema::{FREE, Schema};
use crate::store::Rows;
use crate::values::{Column, Dictionary};
use crate::{AnyColumns, AnyProgram, Control, Relation, Stopped};

/// A program that has `#![explain]`. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot explain its results",
    note = "put `#![explain]` at the top of its `dlx!`"
)]
pub trait Explain: AnyProgram {
    /// Every relation at the end of a run.
    #[doc(hidden)]
    type Kept;

    #[doc(hidden)]
    const SCHEMA: &'static Schema;

    #[doc(hidden)]
    fn keep(self, control: Option<&Control>) -> Result<(Self::Answer, Self::Kept), Stopped>;

    #[doc(hidden)]
    fn bridge(kept: &Self::Kept, with: &mut dyn FnMut(Bridge<'_>, Facts<'_, Self::Row>));

    /// Whether `text` is a value of a column.
    #[doc(hidden)]
    fn readable(relation: usize, column: usize, text: &str) -> Result<(), String>;
}

/// A finished run.
#[derive(Clone, Copy)]
pub struct Bridge<'a> {
    /// The values of each class.
    pub classes: &'a [&'a dyn Values],
    /// The rows of each table.
    pub tables: &'a [Table<'a>],
    /// The id of each constant.
    pub constants: &'a [u32],
    /// The Rust code of each rule.
    pub code: &'a [&'a dyn Fn(Call<'_>)],
}

/// The way between a program's `Fact` and a relation with ids.
pub struct Facts<'a, F> {
    /// Gives `None` for a relation that is neither an input nor an output.
    pub decode: &'a dyn Fn(usize, &[u32]) -> Option<F>,
    /// The other way.
    pub encode: &'a dyn Fn(&F) -> (usize, Vec<u32>),
}

/// The rows of a relation, as the run left them.
pub struct Table<'a>(pub(super) &'a Rows);

/// The rows of an output of a run.
pub fn table<C: AnyColumns>(relation: &Relation<C>) -> Table<'_> {
    Table(relation.as_encoded().expect("a run leaves its rows encoded").0)
}

/// The dictionaries of its columns.
pub fn dictionaries<C: AnyColumns>(relation: &Relation<C>) -> &C::Dictionaries {
    relation.as_encoded().expect("a run leaves its rows encoded").1
}

/// The values of one class, whatever their type.
pub trait Values {
    /// A number above every id.
    fn span(&self) -> usize;
    /// Whether the ids of one of the class's dictionaries are those of the class.
    fn shares_ids(&self, member: usize) -> bool;
    /// The class's id for the value that has this id in one of its dictionaries.
    fn adopt(&self, member: usize, id: u32) -> u32;
    /// The value as text.
    fn show(&self, id: u32) -> String;
    /// The id of the value that `text` spells.
    fn read(&self, text: &str) -> Result<u32, String>;
    /// Their joins, if they are a lattice's.
    fn joins(&self) -> Option<&dyn Joins> {
        None
    }
}

/// How to print a `T`, if it is `Debug`.
pub type Shower<T> = Option<fn(&T) -> String>;
/// How to read a `T`, if it is `FromStr`.
pub type Reader<T> = Option<fn(&str) -> Result<T, String>>;

/// How to hash a `T`, if it is `Hash`.
pub type Digester<T> = Option<fn(&T) -> u64>;

/// Columns that some variable connects. The first dictionary gives them all their ids.
///
/// The engine mostly gives such columns one dictionary too, and then no row is renumbered.
pub struct Class<'a, T: Column> {
    members: &'a [&'a Arc<Dictionary<T>>],
    shower: Shower<T::Value>,
    reader: Reader<T::Value>,
}

impl<'a, T: Column> Class<'a, T> {
    /// The class of these dictionaries.
    pub fn new(
        members: &'a [&'a Arc<Dictionary<T>>],
        shower: Shower<T::Value>,
        reader: Reader<T::Value>,
    ) -> Self {
        Self { members, shower, reader }
    }

    /// The dictionary that gives the ids.
    pub fn dictionary(&self) -> &Dictionary<T> {
        self.members[0]
    }
}

impl<T: Column> Values for Class<'_, T> {
    fn span(&self) -> usize {
        self.dictionary().span()
    }

    fn shares_ids(&self, member: usize) -> bool {
        Arc::ptr_eq(self.members[0], self.members[member])
    }

    fn adopt(&self, member: usize, id: u32) -> u32 {
        self.dictionary().intern(&self.members[member].value(id))
    }

    fn show(&self, id: u32) -> String {
        show(self.shower, id, &self.dictionary().value(id))
    }

    fn read(&self, text: &str) -> Result<u32, String> {
        Ok(self.dictionary().intern(&read(self.reader, text)?))
    }
}

/// With no `Debug`, the id still tells which values are the same.
pub(super) fn show<T>(shower: Shower<T>, id: u32, value: &T) -> String {
    shower.map_or_else(|| format!("#{id}"), |show| show(value))
}

/// The value that `text` spells. It may have the wrapper that `Debug` prints, as in `Min(3)`.
pub fn read<T>(reader: Reader<T>, text: &str) -> Result<T, String> {
    let read = reader.ok_or("its type has no `FromStr`")?;
    read(text).or_else(|fault| {
        let wrapped = text.strip_suffix(')').and_then(|text| text.split_once('('));
        wrapped
            .filter(|(name, _)| name.starts_with(char::is_uppercase))
            .map_or(Err(fault), |it| read(it.1))
    })
}

pub(super) fn digest<T: Hash>(value: &T) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

/// Stands for the type `T` in `(&tag).shower()` and the like. Method resolution picks the
/// trait that `T` has the bounds for, and otherwise [`Opaque`].
pub struct Tag<T>(PhantomData<T>);

impl<T> Tag<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);

    /// That of a value.
    pub fn of(_: &T) -> Self {
        Self::NEW
    }

    /// That of a dictionary's values.
    pub fn within<C: Column<Value = T>>(_: &Dictionary<C>) -> Self {
        Self::NEW
    }
}

/// The first choice for `shower`.
pub trait Shown<T> {
    /// `Debug`.
    fn shower(&self) -> Shower<T>;
}

impl<T: Debug> Shown<T> for Tag<T> {
    fn shower(&self) -> Shower<T> {
        Some(|value| format!("{value:?}"))
    }
}

/// The first choice for `reader`.
pub trait Parsed<T> {
    /// `FromStr`.
    fn reader(&self) -> Reader<T>;
}

impl<T: FromStr> Parsed<T> for Tag<T> {
    fn reader(&self) -> Reader<T> {
        Some(|text| text.parse().map_err(|_| String::new()))
    }
}

/// The first choice for `digester`.
pub trait Hashable<T> {
    /// `Hash`.
    fn digester(&self) -> Digester<T>;
}

impl<T: Hash> Hashable<T> for Tag<T> {
    fn digester(&self) -> Digester<T> {
        Some(digest)
    }
}

/// The second choice.
pub trait Opaque<T> {
    /// Nothing.
    fn shower(&self) -> Shower<T> {
        None
    }

    /// Nothing.
    fn reader(&self) -> Reader<T> {
        None
    }

    /// Nothing.
    fn digester(&self) -> Digester<T> {
        None
    }
}

impl<T> Opaque<T> for &Tag<T> {}

/// What the code of one condition gave.
#[derive(Default)]
pub(super) struct Results {
    /// For each way in which it holds: the number of the item, and then the ids that it binds.
    pub found: Vec<u32>,
    /// If they are wanted, the values of the variables that have no class.
    pub shown: Option<Vec<(usize, String)>>,
}

/// A request to run the code of one condition of a rule.
///
/// A rule's code is one nest of its conditions, so that its variables have the types and lifetimes
/// that they have in a run. On the way to the target, it replays those that bind a variable with no
/// class.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// None while an aggregate goes through its matches.
    pub(super) target: Option<usize>,
    pub(super) env: &'a [u32],
    pub(super) aggregated: &'a [Matches],
    pub(super) results: &'a RefCell<Results>,
}

impl<'a> Call<'a> {
    /// Whether this condition is the one to run.
    pub fn is(self, condition: usize) -> bool {
        self.target == Some(condition)
    }

    /// Whether one of these is.
    pub fn is_among(self, conditions: Range<usize>) -> bool {
        self.target.is_some_and(|target| conditions.contains(&target))
    }

    /// What a slot holds.
    pub fn slot(self, slot: usize) -> u32 {
        self.env[slot]
    }

    /// The item that a slot names, or all if it is free, each with its number.
    pub fn items<I: IntoIterator>(
        self,
        slot: Option<usize>,
        items: I,
    ) -> std::iter::Take<std::iter::Skip<std::iter::Enumerate<I::IntoIter>>> {
        let (first, count) = match slot.map_or(FREE, |slot| self.env[slot]) {
            FREE => (0, usize::MAX),
            item => (item as usize, 1),
        };
        items.into_iter().enumerate().skip(first).take(count)
    }

    /// The calls with which to go through the body of an aggregate: this one if the target is in
    /// there, and otherwise one for each of the matches that `slot` names.
    pub fn passes(self, body: Range<usize>, slot: usize) -> Vec<Self> {
        if self.is_among(body) {
            return vec![self];
        }
        let matches = self.aggregated[self.env[slot] as usize].iter();
        matches.map(|env| Self { target: None, env, ..self }).collect()
    }

    /// Reports one way in which the target holds.
    pub fn found(self, item: usize, ids: &[u32]) {
        let found = &mut self.results.borrow_mut().found;
        found.push(u32::try_from(item).expect("dlx: a `for` has over 2^32 items to explain"));
        found.extend_from_slice(ids);
    }

    /// Reports the value of a variable that has no class.
    pub fn show<T>(self, variable: usize, value: &T, shower: Shower<T>) {
        if let (Some(_), Some(shown)) = (self.target, &mut self.results.borrow_mut().shown) {
            shown.push((variable, shower.map_or_else(|| "#".to_owned(), |show| show(value))));
        }
    }
}
