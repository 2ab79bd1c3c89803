//! Programs, inputs and plain solvers that the tests share.

use std::collections::{BTreeMap, BTreeSet};

use dlx_runtime::dlx;
use dlx_runtime::simulator::{Simulator, Topology};

dlx! {
    pub struct WinMove;

    input moves(u32, u32);
    output won(u32);
    output shrinking may_win(u32);
    shrinking good_move(u32, u32);

    init {
        good_move(x, y) :- moves(x, y);
        may_win(x) :- moves(x, _);
    }

    won(x) :- moves(x, y), !may_win(y);
    !good_move(x, y) :- won(y), moves(x, y);
    !may_win(x) :- forall y !good_move(x, y), moves(x, _);
}

dlx! {
    pub struct Paths;

    input growing edge(u32, u32);
    output path(u32, u32);

    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

dlx! {
    pub struct Difference;

    input a(u32);
    input b(u32);
    output only_a(u32);

    only_a(x) :- a(x), !b(x);
}

/// The paper's positions, which are letters.
pub fn positions(letters: &str) -> Vec<u32> {
    letters.chars().map(u32::from).collect()
}

/// The paper's third game. c, e, f and k are won, and a and b are drawn.
pub fn third_game() -> WinMove {
    let moves = "ab ba bc cd cj de ed eg df fh fi jk kl".split(' ').map(positions);
    WinMove { moves: moves.map(|pair| (pair[0], pair[1])).collect() }
}

/// Numbers that depend only on the seed.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// Up to `count` distinct edges.
    pub fn edges(&mut self, vertices: usize, count: usize) -> Vec<(u32, u32)> {
        let edges = (0..count).map(|_| (self.below(vertices) as u32, self.below(vertices) as u32));
        edges.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// A network with every fault, whose topology goes with the seed.
pub fn hostile(seed: u64) -> Simulator {
    let topologies = [Topology::Complete, Topology::Ring, Topology::Line, Topology::Random];
    Simulator::new(seed)
        .topology(topologies[seed as usize % 4])
        .repeats(0.3)
        .partitions(2)
        .crashes(3)
}

/// The won positions, and those that are won or drawn, in order.
pub fn solve_game(moves: &[(u32, u32)]) -> (Vec<u32>, Vec<u32>) {
    let mut options: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    moves.iter().for_each(|&(from, to)| options.entry(from).or_default().push(to));
    let escaping = |others: &BTreeSet<u32>| -> BTreeSet<u32> {
        let found = options.iter().filter(|(_, to)| to.iter().any(|to| !others.contains(to)));
        found.map(|(&from, _)| from).collect()
    };
    let mut won = BTreeSet::new();
    loop {
        let may_win = escaping(&won);
        let next = escaping(&may_win);
        if next == won {
            return (Vec::from_iter(won), Vec::from_iter(may_win));
        }
        won = next;
    }
}

/// The transitive closure, in order.
pub fn closure(edges: &[(u32, u32)]) -> Vec<(u32, u32)> {
    let mut paths = BTreeSet::new();
    let mut pending = edges.to_vec();
    while let Some((x, y)) = pending.pop() {
        if paths.insert((x, y)) {
            pending.extend(edges.iter().filter(|edge| edge.0 == y).map(|edge| (x, edge.1)));
        }
    }
    Vec::from_iter(paths)
}

/// Steps every node once, and then delivers messages one at a time, in an order drawn from
/// `random`, until none is left. Gives how many there were.
pub fn settle<N, M>(
    nodes: &mut [N],
    random: &mut Random,
    mut step: impl FnMut(&mut N, Option<M>) -> Vec<(usize, M)>,
) -> usize {
    let mut in_flight: Vec<_> = nodes.iter_mut().flat_map(|node| step(node, None)).collect();
    let mut delivered = 0;
    while !in_flight.is_empty() {
        let (to, message) = in_flight.swap_remove(random.below(in_flight.len()));
        in_flight.extend(step(&mut nodes[to], Some(message)));
        delivered += 1;
        assert!(delivered < 1_000_000, "the nodes never fall silent");
    }
    delivered
}
