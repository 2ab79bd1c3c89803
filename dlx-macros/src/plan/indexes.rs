//! The indexes of finished relations, shared among all the rules that can use them.

use std::collections::BTreeMap;

use super::Flow;
use crate::ir::RelId;

/// Some columns of a finished relation, grouped by the first.
pub struct Index {
    pub relation: RelId,
    pub columns: Vec<usize>,
    /// Pairs of columns that must be equal in a row for it to count.
    pub equal: Vec<(usize, usize)>,
    /// Whether groups are sorted and free of repeats, which costs time to build.
    pub sorted: bool,
    pub arrangement: Arrangement,
}

/// How the rows of an index lie. The runtime's `Arrangement` describes each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrangement {
    ByKey,
    ByValue(usize),
    AsTheyLie,
}

/// What a rule needs of an index, in the columns of a relation that may be an alias.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub relation: RelId,
    /// The columns that must come first, best in this order.
    pub key: &'a [usize],
    /// Those that follow.
    pub rest: &'a [usize],
    pub equal: &'a [(usize, usize)],
}

impl<'a> Request<'a> {
    pub fn new(relation: RelId, key: &'a [usize], rest: &'a [usize]) -> Self {
        Self { relation, key, rest, equal: &[] }
    }
}

/// An index that meets a [`Request`].
pub struct Found {
    pub index: usize,
    /// The requested columns, in the index's order.
    pub columns: Vec<usize>,
}

/// The indexes so far.
#[derive(Default)]
pub struct Indexes {
    all: Vec<Index>,
    /// Those that are arranged by key, and so can serve other requests than their first.
    by_relation: BTreeMap<RelId, Vec<usize>>,
    /// The order of the columns in the sets that a finished relation was derived into.
    sets: BTreeMap<RelId, Vec<usize>>,
}

impl Indexes {
    /// An index that is there already.
    pub fn existing(&self, flow: &Flow, request: Request) -> Option<Found> {
        self.matching(flow, request).next()
    }

    /// An index with the key's columns first, in any order.
    pub fn get(&mut self, flow: &Flow, request: Request) -> Found {
        self.existing(flow, request).unwrap_or_else(|| self.add(flow, request))
    }

    /// A sorted index with the columns in just the order asked for.
    pub fn exact(&mut self, flow: &Flow, request: Request) -> usize {
        let columns = [request.key, request.rest].concat();
        let found = self.matching(flow, request).find(|found| found.columns == columns);
        let index = found.unwrap_or_else(|| self.add(flow, request)).index;
        self.sort(index);
        index
    }

    /// An index with the columns in just the order asked for, and its rows arranged in some way.
    pub fn arranged(&mut self, flow: &Flow, request: Request, arrangement: Arrangement) -> Found {
        let mut wanted = Index { arrangement, ..resolve(flow, request) };
        wanted.sorted |= request.key.len() > 1;
        let is_it = |has: &Index| {
            (has.relation, &has.columns, has.arrangement)
                == (wanted.relation, &wanted.columns, arrangement)
        };
        let index = self.all.iter().position(is_it).unwrap_or_else(|| {
            self.all.push(wanted);
            self.all.len() - 1
        });
        Found { index, columns: [request.key, request.rest].concat() }
    }

    /// Offers later stages the sets of a relation, whose rows have their columns in this order.
    pub fn offer_sets(&mut self, relation: RelId, columns: Vec<usize>) {
        self.sets.insert(relation, columns);
    }

    /// The relation whose sets meet a request, and the requested columns in their order.
    ///
    /// A key of one column is left to an index, which finds its group with no search.
    pub fn sets(&self, flow: &Flow, request: Request) -> Option<(RelId, Vec<usize>)> {
        (request.key.len() > 1 && request.rest.len() <= 1 && request.equal.is_empty())
            .then_some(())?;
        let wanted = resolve(flow, request);
        let columns = arrange(request, &wanted, self.sets.get(&wanted.relation)?)?;
        Some((wanted.relation, columns))
    }

    pub fn sort(&mut self, index: usize) {
        self.all[index].sorted = true;
    }

    pub fn into_vec(self) -> Vec<Index> {
        self.all
    }

    fn matching(&self, flow: &Flow, request: Request) -> impl Iterator<Item = Found> {
        let wanted = resolve(flow, request);
        self.by_relation.get(&wanted.relation).into_iter().flatten().filter_map(move |&index| {
            let has = Some(&self.all[index]).filter(|has| has.equal == wanted.equal)?;
            Some(Found { index, columns: arrange(request, &wanted, &has.columns)? })
        })
    }

    fn add(&mut self, flow: &Flow, request: Request) -> Found {
        let index = resolve(flow, request);
        self.by_relation.entry(index.relation).or_default().push(self.all.len());
        self.all.push(index);
        Found { index: self.all.len() - 1, columns: [request.key, request.rest].concat() }
    }
}

/// The requested columns in the `stored` order, if that has just those, and the key's first.
fn arrange(request: Request, wanted: &Index, stored: &[usize]) -> Option<Vec<usize>> {
    let (asked, key) = ([request.key, request.rest].concat(), request.key.len());
    let place = |column: &usize| wanted.columns.iter().position(|other| other == column);
    let places: Vec<usize> = stored.iter().map(place).collect::<Option<_>>()?;
    let fits = places.len() == asked.len() && places[..key].iter().all(|&place| place < key);
    fits.then(|| places.into_iter().map(|place| asked[place]).collect())
}

fn resolve(flow: &Flow, request: Request) -> Index {
    let view = flow.resolve(request.relation, &[request.key, request.rest].concat());
    let pair = |&(a, b): &(usize, usize)| {
        let columns = flow.resolve(request.relation, &[a, b]).columns;
        (columns[0], columns[1])
    };
    // Leaving out a column makes many rows alike.
    let sorted = view.columns.len() < flow.arity(view.relation);
    Index {
        relation: view.relation,
        columns: view.columns,
        equal: request.equal.iter().map(pair).collect(),
        sorted,
        arrangement: Arrangement::ByKey,
    }
}
