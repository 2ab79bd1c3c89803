//! Finding a proof of least height in a [`Graph`].
//!
//! A low proof is found by iterative deepening, which leaves a match at its first premise that is too
//! high, and so unfolds little. That takes a pass for each level. A higher proof is found by unfolding
//! breadth first, and working out heights from the leaves each time that the graph has doubled.

use std::collections::{BTreeSet, VecDeque};

use super::graph::{AXIOM, Gate, Goal, Graph, NodeId, Verdict};

/// The greatest height that deepening looks for. It also bounds its recursion.
const DEEPEST: u32 = 24;

/// Goals rest on one another with no rule between them, which deepening cannot judge.
struct Loop;

impl Graph<'_> {
    /// Gives a goal, and each that its proof uses, a proof of least height. It fails if the goal
    /// needs a past that has not been replayed, or if the rules' code is not pure.
    pub fn prove(&mut self, goal: NodeId) -> bool {
        self.node(goal).proof.is_some()
            || matches!(self.deepen(goal, DEEPEST, &mut Vec::new()), Ok(true))
            || self.widen(goal)
    }

    /// The premises that the proof of a goal uses.
    pub fn used(&self, goal: NodeId) -> &[NodeId] {
        let node = self.node(goal);
        match node.gate {
            Gate::Any => node.proof.as_slice(),
            Gate::All | Gate::Join => &self.premises[node.premises.clone().unwrap_or_default()],
        }
    }

    /// Whether a goal has a proof of at most this height. `path` has the goals that wait for it.
    fn deepen(&mut self, goal: NodeId, most: u32, path: &mut Vec<NodeId>) -> Result<bool, Loop> {
        while self.node(goal).height <= most {
            if self.node(goal).proof.is_some() {
                return Ok(true);
            }
            // Around a cycle through a rule, `most` is below the height that is being tried.
            if self.may_loop && (path.contains(&goal) || path.len() > 16 * DEEPEST as usize) {
                return Err(Loop);
            }
            path.push(goal);
            let proof = self.attempt(goal, path)?;
            path.pop();
            let node = &mut self.nodes[goal as usize];
            node.proof = proof;
            node.height += u32::from(proof.is_none());
        }
        Ok(false)
    }

    /// Looks for a proof of just the least height that the goal may yet have.
    fn attempt(&mut self, goal: NodeId, path: &mut Vec<NodeId>) -> Result<Option<NodeId>, Loop> {
        let premises = self.unfold(goal);
        let (gate, most) = (self.node(goal).gate, self.node(goal).height - self.node(goal).weight);
        let is_too_high = |&premise: &NodeId| self.node(premise).height > most;
        if gate == Gate::All && self.premises[premises.clone()].iter().any(is_too_high) {
            return Ok(None);
        }
        let mut offers = Vec::new();
        for at in premises {
            let premise = self.premises[at];
            match (gate, self.deepen(premise, most, path)?) {
                (Gate::Any, true) => return Ok(Some(premise)),
                (Gate::All, false) => return Ok(None),
                (Gate::Join, true) => offers.push(premise),
                _ => {}
            }
        }
        if gate == Gate::Join
            && let Some(offers) = self.enough(goal, offers)
        {
            self.narrow(goal, offers);
        }
        Ok((self.node(goal).gate == Gate::All).then_some(AXIOM))
    }

    /// Unfolds the goals in the order of their depth below `root`. A proof that uses one which is
    /// still folded is at least as high as that is deep, so one that is no higher is the least.
    fn widen(&mut self, root: NodeId) -> bool {
        let (mut queue, mut seen) = (VecDeque::from([(root, 0)]), Vec::new());
        let mut next_look = 2 * self.nodes.len();
        while let Some((goal, depth)) = queue.pop_front() {
            seen.resize(self.nodes.len(), false);
            if std::mem::replace(&mut seen[goal as usize], true) || self.node(goal).proof.is_some()
            {
                continue;
            }
            if self.nodes.len() >= next_look {
                next_look = 2 * self.nodes.len();
                if self.adopt(root, depth) {
                    return true;
                }
            }
            let weight = self.node(goal).weight;
            for at in self.unfold(goal) {
                match weight {
                    0 => queue.push_front((self.premises[at], depth)),
                    _ => queue.push_back((self.premises[at], depth + weight)),
                }
            }
        }
        self.adopt(root, u32::MAX)
    }

    /// Takes the lowest proof among the unfolded goals, if it is no higher than `most`.
    fn adopt(&mut self, root: NodeId, most: u32) -> bool {
        let proofs = Ascent::new(self).up_to(root, most);
        if proofs[root as usize].is_none_or(|proof| proof.height > most) {
            if most == u32::MAX {
                self.note_stuck(&proofs);
            }
            return false;
        }
        let mut pending = vec![root];
        while let Some(goal) = pending.pop() {
            let node = &mut self.nodes[goal as usize];
            if let (None, Some(Proof { height, premise })) = (node.proof, proofs[goal as usize]) {
                (node.height, node.proof) = (height, Some(premise));
                if let Some(offers) = self.offers_up_to(goal, height, &proofs) {
                    self.narrow(goal, offers);
                }
                pending.extend(self.used(goal));
            }
        }
        true
    }

    /// For a goal that joins offers: enough of them with proofs up to a height, if there are so many.
    fn offers_up_to(
        &self,
        goal: NodeId,
        most: u32,
        proofs: &[Option<Proof>],
    ) -> Option<Vec<NodeId>> {
        let is_low = |&offer: &NodeId| proofs[offer as usize].is_some_and(|it| it.height <= most);
        let offers = (self.node(goal).gate == Gate::Join).then(|| self.used(goal))?;
        self.enough(goal, offers.iter().copied().filter(is_low).collect())
    }

    fn note_stuck(&mut self, proofs: &[Option<Proof>]) {
        let relations = self.matcher.relations.schema.relations;
        for (node, proof) in self.nodes.iter().zip(proofs) {
            if let (Goal::Row { relation }, Some(_), None) = (node.goal, &node.premises, proof) {
                self.stuck
                    .extend(relations[relation].rises.then_some(relations[relation].component));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Proof {
    height: u32,
    /// The last premise that it waited for.
    premise: NodeId,
}

/// Knuth's generalisation of Dijkstra's algorithm: goals are proved in the order of their heights.
struct Ascent<'g, 'a> {
    graph: &'g Graph<'a>,
    /// The goals that have each goal as a premise are `users[starts[goal]..starts[goal + 1]]`.
    starts: Vec<usize>,
    users: Vec<NodeId>,
    /// How many more premises each goal needs.
    missing: Vec<u32>,
    proofs: Vec<Option<Proof>>,
    /// The goals of the current height and of the next whose users have not been told.
    untold: [Vec<NodeId>; 2],
}

impl<'g, 'a> Ascent<'g, 'a> {
    fn new(graph: &'g Graph<'a>) -> Self {
        let goals = graph.nodes.len();
        let mut starts = vec![0; goals + 1];
        for premises in graph.nodes.iter().filter_map(|node| node.premises.clone()) {
            graph.premises[premises].iter().for_each(|&premise| starts[premise as usize] += 1);
        }
        (0..goals).for_each(|goal| starts[goal + 1] += starts[goal]);
        let (mut users, mut missing) = (vec![0; starts[goals]], vec![1; goals]);
        for (goal, node) in graph.nodes.iter().enumerate() {
            let Some(premises) = node.premises.clone() else { continue };
            if node.gate == Gate::All {
                missing[goal] = premises.len() as u32;
            }
            for &premise in &graph.premises[premises] {
                starts[premise as usize] -= 1;
                users[starts[premise as usize]] = goal as NodeId;
            }
        }
        let (proofs, untold) = (vec![None; goals], Default::default());
        Self { graph, starts, users, missing, proofs, untold }
    }

    fn users(&self, goal: NodeId) -> &[NodeId] {
        &self.users[self.starts[goal as usize]..self.starts[goal as usize + 1]]
    }

    fn premises(&self, goal: NodeId) -> &'g [NodeId] {
        &self.graph.premises[self.graph.node(goal).premises.clone().unwrap_or_default()]
    }

    fn settle(&mut self, goal: NodeId, level: u32, premise: NodeId) {
        let weight = self.graph.node(goal).weight;
        self.proofs[goal as usize] = Some(Proof { height: level + weight, premise });
        self.untold[weight as usize].push(goal);
    }

    /// The proofs of `root` and of all that is lower, or of all up to the height `most`.
    fn up_to(mut self, root: NodeId, most: u32) -> Vec<Option<Proof>> {
        for goal in 0..self.missing.len() {
            if self.missing[goal] == 0 {
                self.settle(goal as NodeId, 0, AXIOM);
            }
        }
        let mut level = 0;
        while level <= most && self.proofs[root as usize].is_none() && !self.untold[0].is_empty() {
            while !self.untold[0].is_empty() {
                let touched = self.tell(level);
                self.settle_joins(&touched, level);
                if self.graph.may_loop {
                    self.settle_unfounded(touched, level);
                }
            }
            self.untold.swap(0, 1);
            level += 1;
        }
        self.proofs
    }

    /// Proves what follows at one height, and returns the goals that came nearer but are not proved.
    fn tell(&mut self, level: u32) -> Vec<NodeId> {
        let mut touched = Vec::new();
        while let Some(goal) = self.untold[0].pop() {
            for at in self.starts[goal as usize]..self.starts[goal as usize + 1] {
                let user = self.users[at];
                if self.proofs[user as usize].is_none() {
                    self.missing[user as usize] -=
                        u32::from(self.graph.node(user).gate != Gate::Join);
                    match self.missing[user as usize] {
                        0 => self.settle(user, level, goal),
                        _ => touched.push(user),
                    }
                }
            }
        }
        touched
    }

    /// Proves the `touched` rows of lattices that now have enough offers.
    fn settle_joins(&mut self, touched: &[NodeId], level: u32) {
        let joins = touched.iter().copied().filter(|&it| self.graph.node(it).gate == Gate::Join);
        for goal in BTreeSet::from_iter(joins) {
            if self.graph.offers_up_to(goal, level, &self.proofs).is_some() {
                self.settle(goal, level, AXIOM);
            }
        }
    }

    /// Proves the greatest *unfounded set* above the `touched` goals: rows that are false because each
    /// of their matches is blocked, or needs another of them.
    fn settle_unfounded(&mut self, mut touched: Vec<NodeId>, level: u32) {
        // For each goal that is still taken to be in the set: how many premises it can lose.
        let mut spare = hashbrown::HashMap::<NodeId, usize>::new();
        let mut members = Vec::new();
        while let Some(goal) = touched.pop() {
            let node = self.graph.node(goal);
            let is_open = self.proofs[goal as usize].is_none() && node.weight == 0;
            if is_open
                && matches!(node.verdict, Verdict::False(_))
                && spare.insert(goal, 0).is_none()
            {
                members.push(goal);
                touched.extend(self.users(goal));
            }
        }
        let mut lost = Vec::new();
        for &goal in &members {
            let inside = self.premises(goal).iter().filter(|&it| spare.contains_key(it)).count();
            match inside.checked_sub(self.missing[goal as usize] as usize) {
                Some(extra) => _ = spare.insert(goal, extra),
                None => lost.push(goal),
            }
        }
        lost.iter().for_each(|goal| _ = spare.remove(goal));
        while let Some(goal) = lost.pop() {
            for user in self.users(goal) {
                match spare.get_mut(user) {
                    Some(0) => lost.extend(spare.remove_entry(user).map(|(user, _)| user)),
                    Some(extra) => *extra -= 1,
                    None => {}
                }
            }
        }
        for goal in members.into_iter().filter(|goal| spare.contains_key(goal)) {
            let inside = self.premises(goal).iter().find(|&premise| spare.contains_key(premise));
            self.settle(goal, level, inside.copied().unwrap_or(AXIOM));
        }
    }
}
