//! Which nodes are linked, and which link leads on to a given node.

use std::collections::VecDeque;

use super::random::Random;

/// Which nodes have a link between them. A message between any other two is relayed, hop by hop,
/// along a shortest path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// Every node to every other.
    #[default]
    Complete,
    /// Each node to the next, and the last to the first.
    Ring,
    /// Each node to the next.
    Line,
    /// A random tree, and half as many random links again. It is always connected.
    Random,
}

pub(super) struct Routes {
    /// By node. Empty in a complete network.
    neighbours: Vec<Vec<usize>>,
    /// By destination and then by node: the next hop. Filled when first needed.
    towards: Vec<Vec<u32>>,
}

impl Routes {
    pub fn new(topology: Topology, nodes: usize, random: &mut Random) -> Self {
        let links: Vec<(usize, usize)> = match topology {
            Topology::Complete => return Self { neighbours: Vec::new(), towards: Vec::new() },
            Topology::Ring => (0..nodes).map(|node| (node, (node + 1) % nodes)).collect(),
            Topology::Line => (1..nodes).map(|node| (node - 1, node)).collect(),
            Topology::Random => random_links(nodes, random),
        };
        let mut neighbours = vec![Vec::new(); nodes];
        for (a, b) in links {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        Self { neighbours, towards: vec![Vec::new(); nodes] }
    }

    pub fn next_hop(&mut self, at: usize, to: usize) -> usize {
        let Some(next) = self.towards.get_mut(to) else { return to };
        if next.is_empty() {
            *next = search_from(to, &self.neighbours);
        }
        next[at] as usize
    }
}

fn random_links(nodes: usize, random: &mut Random) -> Vec<(usize, usize)> {
    let mut order: Vec<usize> = (0..nodes).collect();
    random.shuffle(&mut order);
    let mut links: Vec<_> = (1..nodes).map(|new| (order[new], order[random.index(new)])).collect();
    links.extend((0..nodes / 2).map(|_| (random.index(nodes), random.index(nodes))));
    links
}

/// Each node's parent in a breadth-first search from `root`.
fn search_from(root: usize, neighbours: &[Vec<usize>]) -> Vec<u32> {
    const UNSEEN: u32 = u32::MAX;
    let mut parent = vec![UNSEEN; neighbours.len()];
    parent[root] = root as u32;
    let mut queue = VecDeque::from([root]);
    while let Some(node) = queue.pop_front() {
        for &neighbour in &neighbours[node] {
            if parent[neighbour] == UNSEEN {
                parent[neighbour] = node as u32;
                queue.push_back(neighbour);
            }
        }
    }
    parent
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hops(routes: &mut Routes, from: usize, to: usize) -> usize {
        let path = std::iter::successors(Some(from), |&at| Some(routes.next_hop(at, to)));
        path.take(100).position(|at| at == to).expect("every node can be reached")
    }

    #[test]
    fn routes_are_shortest_paths() {
        for nodes in 1..12 {
            let [mut complete, mut ring, mut line, mut random] =
                [Topology::Complete, Topology::Ring, Topology::Line, Topology::Random]
                    .map(|topology| Routes::new(topology, nodes, &mut Random(nodes as u64)));
            for (from, to) in (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to))) {
                let apart = from.abs_diff(to);
                assert_eq!(hops(&mut complete, from, to), apart.min(1));
                assert_eq!(hops(&mut ring, from, to), apart.min(nodes - apart));
                assert_eq!(hops(&mut line, from, to), apart);
                assert_eq!(hops(&mut random, from, to), hops(&mut random, to, from));
            }
        }
    }
}
