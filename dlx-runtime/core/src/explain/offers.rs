//! The goal that a key of a lattice has a value. It rests on *offers*: the values that the input and
//! the matches of rules give that key.

use std::collections::BTreeMap;

use super::graph::{Gate, Goal, Graph, NodeId, Verdict};
use super::join::Matches;
use super::schema::HeadId;

struct Offer {
    value: u32,
    /// `None` for the input.
    source: Option<(HeadId, Matches)>,
}

impl Graph<'_> {
    /// The gate and the premises of a lattice's row.
    ///
    /// Mostly the lesser offers fall short even together, as the longer routes to a place do. Any one
    /// offer of the very value is then both needed and enough, and the search never follows the others.
    pub fn unfold_value(&mut self, relation: usize, row: &[u32]) -> (Gate, Vec<NodeId>) {
        let (joins, last) = (self.matcher.relations.joins(relation), row.len() - 1);
        let mut offers = self.offers(relation, row);
        offers.retain(|offer| joins.covers(row[last], offer.value));
        let is_enough = |value: u32| joins.covers(value, row[last]);
        let lesser = offers.iter().map(|offer| offer.value).filter(|&value| !is_enough(value));
        let may_join = joins.reach(row[last], &Vec::from_iter(lesser)).is_some();
        offers.retain(|offer| may_join || is_enough(offer.value));

        let add = |Offer { value, source }| {
            let ids = [&row[..last], &[value]].concat();
            let (goal, weight, premises) = match source {
                None => (Goal::Input { relation }, 0, Vec::new()),
                Some((head, found)) => {
                    let body = &self.matcher.rule(head.rule).body;
                    (Goal::Head(head), 1, self.add_matches(Verdict::True, head.rule, body, &found))
                }
            };
            let gate = if weight == 0 { Gate::All } else { Gate::Any };
            self.add(goal, Verdict::True, &ids, gate, weight);
            self.set_premises(self.last(), premises);
            self.last()
        };
        (if may_join { Gate::Join } else { Gate::Any }, offers.into_iter().map(add).collect())
    }

    fn offers(&mut self, relation: usize, row: &[u32]) -> Vec<Offer> {
        let declared = &self.matcher.relations.schema.relations[relation];
        let (key, last) = (declared.any_value(row), row.len() - 1);
        let given = self.matcher.relations.matching(declared.given, &key);
        let mut offers =
            Vec::from_iter(given.iter().map(|row| Offer { value: row[last], source: None }));
        for &head in declared.sources {
            let term = self.matcher.rule(head.rule).heads[head.head].terms[last];
            let mut by_value = BTreeMap::<u32, Matches>::new();
            for env in self.matcher.instances(head, self.view(Verdict::True), &key).iter() {
                by_value.entry(self.matcher.relations.id(term, env)).or_default().push(env);
            }
            let offer = |(value, found)| Offer { value, source: Some((head, found)) };
            offers.extend(by_value.into_iter().map(offer));
        }
        offers
    }

    /// A few of some offers that together give a goal its value, if all of them do.
    pub fn enough(&self, goal: NodeId, mut offers: Vec<NodeId>) -> Option<Vec<NodeId>> {
        let Goal::Row { relation } = self.node(goal).goal else { return None };
        let joins = self.matcher.relations.joins(relation);
        let value = |&node: &NodeId| self.ids(node)[self.ids(node).len() - 1];
        // The pass from the other end drops an offer that a later one covers.
        for _ in 0..2 {
            let kept = joins.reach(value(&goal), &Vec::from_iter(offers.iter().map(value)))?;
            offers = kept.into_iter().rev().map(|at| offers[at]).collect();
        }
        Some(offers)
    }

    /// Has a goal rest on all of these offers, and on no other.
    pub fn narrow(&mut self, goal: NodeId, offers: Vec<NodeId>) {
        self.nodes[goal as usize].gate = Gate::All;
        self.set_premises(goal, offers);
    }
}
