//! The columns of inputs that nothing reads, whose values need no ids.

use std::collections::{BTreeMap, BTreeSet};

use super::{Mode, Plan};
use crate::ir::RelId;

impl Plan {
    /// Those of each input. Nodes have none, since all the values of a row decide where it lives.
    pub fn unread(&self) -> BTreeMap<RelId, BTreeSet<usize>> {
        let flow = &self.flow;
        let inputs = flow.inputs.iter().filter(|_| flow.mode == Mode::Batch);
        let mut unread: BTreeMap<RelId, BTreeSet<usize>> =
            inputs.map(|input| (input.given, (0..flow.arity(input.given)).collect())).collect();
        let resumed = self.opening.resumes.iter().map(|(_, relation)| relation);
        for whole in flow.retained().iter().chain(resumed) {
            unread.remove(whole);
        }
        let mut read = |relation: RelId, columns: &[usize]| {
            unread.entry(relation).and_modify(|unread| unread.retain(|it| !columns.contains(it)));
        };
        for index in &self.indexes {
            read(index.relation, &index.columns);
            index.equal.iter().for_each(|&(a, b)| read(index.relation, &[a, b]));
        }
        // Reduction tests constants and repeated variables, which an index may then leave out.
        for staged in self.stages.iter().flat_map(|stage| &stage.clauses) {
            for atom in staged.reducible.iter().filter_map(|&at| staged.clause.body[at].plain()) {
                let alias = flow.resolve(atom.relation, &atom.columns());
                read(alias.relation, &alias.columns);
                for (a, b) in atom.repeats() {
                    read(alias.relation, &flow.resolve(atom.relation, &[a, b]).columns);
                }
            }
        }
        unread
    }
}
