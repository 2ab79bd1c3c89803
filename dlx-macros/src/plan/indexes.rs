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
    by_relation: BTreeMap<RelId, Vec<usize>>,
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

    pub fn sort(&mut self, index: usize) {
        self.all[index].sorted = true;
    }

    pub fn into_vec(self) -> Vec<Index> {
        self.all
    }

    fn matching(&self, flow: &Flow, request: Request) -> impl Iterator<Item = Found> {
        let (wanted, asked) = (resolve(flow, request), [request.key, request.rest].concat());
        let key = request.key.len();
        self.by_relation.get(&wanted.relation).into_iter().flatten().filter_map(move |&index| {
            let has = &self.all[index];
            let place = |column: &usize| wanted.columns.iter().position(|other| other == column);
            let places: Vec<usize> = has.columns.iter().map(place).collect::<Option<_>>()?;
            let fits = has.equal == wanted.equal
                && places.len() == asked.len()
                && places[..key].iter().all(|&place| place < key);
            fits.then(|| Found {
                index,
                columns: places.into_iter().map(|place| asked[place]).collect(),
            })
        })
    }

    fn add(&mut self, flow: &Flow, request: Request) -> Found {
        let index = resolve(flow, request);
        self.by_relation.entry(index.relation).or_default().push(self.all.len());
        self.all.push(index);
        Found { index: self.all.len() - 1, columns: [request.key, request.rest].concat() }
    }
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
    }
}
