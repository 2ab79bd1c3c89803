//! Single-threaded special-purpose solvers: the practical limit.
//!
//! Each leaves its result in the form that suits it, to be enumerated off the clock. All assume
//! distinct input rows, and all but `tc_sparse`, `reach` and `win_hashed` assume dense ids.

use std::collections::VecDeque;
use std::mem;

use harness::{Digest, Measurement, timed};
use hashbrown::{HashMap, HashSet};

use crate::graph::{Csr, Interner, SparseBits, node_count, ones, prefetch};
use crate::{Pairs, Statements};

const NONE: u32 = u32::MAX;

/// One bitmap per strongly connected component, filled in reverse topological order.
pub fn tc_dense(edge: Pairs) -> Measurement {
    let ((component, rows), seconds) = timed(|| {
        let nodes = node_count(&edge);
        let successors = Csr::forward(nodes, &edge);
        let mut component = vec![NONE; nodes];
        let mut rows: Vec<Vec<u64>> = Vec::new();
        let mut stack = Vec::new();
        // Kosaraju's order: a search from each root finds just that root's component.
        for root in Csr::backward(nodes, &edge).postorder().into_iter().rev() {
            if component[root as usize] != NONE {
                continue;
            }
            let current = rows.len() as u32;
            let mut row = vec![0u64; nodes.div_ceil(64)];
            component[root as usize] = current;
            stack.push(root);
            while let Some(x) = stack.pop() {
                for &y in successors.row(x) {
                    row[y as usize / 64] |= 1 << (y % 64);
                    let other = component[y as usize];
                    if other == NONE {
                        component[y as usize] = current;
                        stack.push(y);
                    } else if other != current {
                        row.iter_mut().zip(&rows[other as usize]).for_each(|(a, b)| *a |= b);
                    }
                }
            }
            rows.push(row);
        }
        (component, rows)
    });
    let mut digest = Digest::default();
    for (x, &component) in (0u32..).zip(&component) {
        for (word, &bits) in (0u32..).zip(&rows[component as usize]) {
            ones(bits).for_each(|bit| digest.add((x, word * 64 + bit)));
        }
    }
    Measurement::new(seconds, digest)
}

/// Renumbers the nodes so that each weakly connected component is contiguous, then searches
/// breadth first from every node.
pub fn tc_sparse(edge: Pairs) -> Measurement {
    fn find(parent: &mut [u32], mut x: u32) -> u32 {
        while parent[x as usize] != x {
            parent[x as usize] = parent[parent[x as usize] as usize];
            x = parent[x as usize];
        }
        x
    }

    let ((ids, ends, reached), seconds) = timed(|| {
        let mut interner = Interner::with_capacity(edge.len() / 2);
        let mut edge = interner.intern_pairs(&edge);
        let nodes = interner.ids.len();

        let mut parent: Vec<u32> = (0..nodes as u32).collect();
        for &(x, y) in &edge {
            let (x, y) = (find(&mut parent, x), find(&mut parent, y));
            parent[x.max(y) as usize] = x.min(y);
        }
        // Parents have smaller numbers, so one ascending pass finds every root.
        let mut free = vec![0u32; nodes];
        for x in 0..nodes {
            parent[x] = parent[parent[x] as usize];
            free[parent[x] as usize] += 1;
        }
        let mut total = 0;
        for slot in &mut free {
            total += mem::replace(slot, total);
        }
        let mut renumbered = parent;
        let mut ids = vec![0; nodes];
        for (number, &id) in renumbered.iter_mut().zip(&interner.ids) {
            let slot = &mut free[*number as usize];
            *number = *slot;
            *slot += 1;
            ids[*number as usize] = id;
        }
        for (x, y) in &mut edge {
            (*x, *y) = (renumbered[*x as usize], renumbered[*y as usize]);
        }

        let successors = Csr::forward(nodes, &edge);
        let mut seen_from = free;
        seen_from.fill(NONE);
        let mut reached = Vec::new();
        let mut ends = Vec::with_capacity(nodes);
        for x in 0..nodes as u32 {
            let mut head = reached.len();
            let mut y = x;
            loop {
                for &z in successors.row(y) {
                    if mem::replace(&mut seen_from[z as usize], x) != x {
                        reached.push(z);
                    }
                }
                let Some(&next) = reached.get(head) else { break };
                (y, head) = (next, head + 1);
            }
            ends.push(reached.len());
        }
        (ids, ends, reached)
    });
    let mut digest = Digest::default();
    let mut start = 0;
    for (&x, &end) in ids.iter().zip(&ends) {
        reached[start..end].iter().for_each(|&y| digest.add((x, ids[y as usize])));
        start = end;
    }
    Measurement::new(seconds, digest)
}

/// Splits the nodes by hash into shards that fit the cache, which pass reached ids to each other.
pub fn reach(mut edge: Vec<(u64, u64)>, source: Vec<(u64,)>) -> Measurement {
    const SHARDS: usize = 256;
    let shard_of = |id: u64| (id.wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 56) as usize;

    struct Shard {
        interner: Interner<u64>,
        /// Where in `edge` the successors of each node begin.
        starts: Vec<u32>,
        seen: Vec<bool>,
    }

    let (shards, seconds) = timed(|| {
        // Partition in place: fresh pages cost more than the swaps.
        let mut bounds = [0; SHARDS + 1];
        edge.iter().for_each(|&(x, _)| bounds[shard_of(x) + 1] += 1);
        (0..SHARDS).for_each(|shard| bounds[shard + 1] += bounds[shard]);
        let mut next = bounds;
        while next[..SHARDS] != bounds[1..] {
            for shard in 0..SHARDS {
                for i in next[shard]..bounds[shard + 1] {
                    let free = &mut next[shard_of(edge[i].0)];
                    prefetch(&edge, *free + 8);
                    edge.swap(i, *free);
                    *free += 1;
                }
            }
        }

        let mut unsorted = Vec::new();
        let index = |range: &[usize]| {
            let part = &edge[range[0]..range[1]];
            let mut interner = Interner::with_capacity(part.len() / 5);
            unsorted.clear();
            unsorted.extend(part.iter().map(|&(x, y)| (interner.intern(x) as usize, y)));
            let mut starts = vec![0u32; interner.ids.len() + 1];
            starts[0] = range[0] as u32;
            unsorted.iter().for_each(|&(x, _)| starts[x] += 1);
            (1..starts.len()).for_each(|x| starts[x] += starts[x - 1]);
            for &(x, y) in &unsorted {
                starts[x] -= 1;
                edge[starts[x] as usize].1 = y;
            }
            Shard { seen: vec![false; interner.ids.len()], interner, starts }
        };
        let mut shards: Vec<Shard> = bounds.windows(2).map(index).collect();

        let mut inboxes = vec![Vec::new(); SHARDS];
        source.iter().for_each(|&(x,)| inboxes[shard_of(x)].push(x));
        let mut rows = Vec::new();
        while inboxes.iter().any(|inbox| !inbox.is_empty()) {
            for (number, shard) in shards.iter_mut().enumerate() {
                for id in inboxes[number].drain(..) {
                    let x = shard.interner.intern(id) as usize;
                    if x == shard.seen.len() {
                        shard.seen.push(true); // A node without successors.
                    } else if !mem::replace(&mut shard.seen[x], true) {
                        prefetch(&edge, shard.starts[x] as usize);
                        rows.push(shard.starts[x] as usize..shard.starts[x + 1] as usize);
                    }
                }
                for row in rows.drain(..) {
                    edge[row].iter().for_each(|&(_, y)| inboxes[shard_of(y)].push(y));
                }
            }
        }
        shards
    });
    let nodes = shards.iter().flat_map(|shard| shard.interner.ids.iter().zip(&shard.seen));
    Measurement::new(seconds, Digest::of(nodes.filter(|&(_, &seen)| seen).map(|(&x, _)| (x,))))
}

/// Builds one node's row at a time from its parents' rows, in topological order. A graph with
/// cycles takes several sweeps.
pub fn sg(edge: Pairs) -> Measurement {
    let (rows, seconds) = timed(|| {
        let nodes = node_count(&edge);
        let children = Csr::forward(nodes, &edge);
        let parents = Csr::backward(nodes, &edge);
        let order = parents.postorder();
        let mut rows = vec![Vec::new(); nodes];
        let mut stale = vec![true; nodes];
        let mut member = vec![false; nodes];
        let mut row = vec![0; nodes + 1];
        while stale.contains(&true) {
            for &x in &order {
                if !mem::take(&mut stale[x as usize]) {
                    continue;
                }
                let mut len = 0;
                let mut add = |y: u32| {
                    row[len] = y;
                    len += usize::from(!mem::replace(&mut member[y as usize], true));
                };
                for &a in parents.row(x) {
                    children.row(a).iter().filter(|&&y| y != x).for_each(|&y| add(y));
                    for &b in &rows[a as usize] {
                        children.row(b).iter().for_each(|&y| add(y));
                    }
                }
                row[..len].iter().for_each(|&y| member[y as usize] = false);
                if len > rows[x as usize].len() {
                    rows[x as usize] = row[..len].to_vec();
                    children.row(x).iter().for_each(|&child| stale[child as usize] = true);
                }
            }
        }
        rows
    });
    let pairs = (0u32..).zip(&rows).flat_map(|(x, row)| row.iter().map(move |&y| (x, y)));
    Measurement::new(seconds, Digest::of(pairs))
}

/// Points-to sets, with the part of each that is not yet passed on.
struct Propagation {
    sets: Vec<SparseBits>,
    pending: Vec<SparseBits>,
    queue: VecDeque<u32>,
}

impl Propagation {
    #[inline]
    fn add(&mut self, p: u32, objects: &SparseBits) {
        let pending = &mut self.pending[p as usize];
        let was_idle = pending.is_empty();
        self.sets[p as usize].absorb(objects, pending);
        if was_idle && !pending.is_empty() {
            self.queue.push_back(p);
        }
    }
}

/// A worklist with difference propagation over sparse bitmaps. Cycles are not collapsed.
pub fn andersen(input: Statements) -> Measurement {
    let ((state, objects, ..), seconds) = timed(|| {
        let Statements { address_of, assign, load, store } = &input;
        let nodes = [address_of, assign, load, store].map(|pairs| node_count(pairs));
        let nodes = nodes.into_iter().max().unwrap_or(0);
        let addresses = Csr::backward(nodes, address_of);
        let copies = Csr::backward(nodes, assign);
        let loads = Csr::backward(nodes, load);
        let stores = Csr::forward(nodes, store);

        let objects: Vec<u32> =
            (0..nodes as u32).filter(|&o| !addresses.row(o).is_empty()).collect();
        let mut state = Propagation {
            sets: vec![SparseBits::default(); nodes],
            pending: vec![SparseBits::default(); nodes],
            queue: VecDeque::new(),
        };
        let mut flows: Vec<Vec<u32>> = vec![Vec::new(); nodes];
        let mut known_flows = HashSet::new();
        let mut seeds = (0u32..).zip(&objects).peekable();
        // Seeding a few objects at a time keeps the work within the cache.
        while seeds.peek().is_some() {
            for (number, &o) in seeds.by_ref().take(256) {
                let mut single = SparseBits::default();
                single.insert(number);
                addresses.row(o).iter().for_each(|&p| state.add(p, &single));
            }
            while let Some(q) = state.queue.pop_front() {
                let delta = mem::take(&mut state.pending[q as usize]);
                for &p in copies.row(q).iter().chain(&flows[q as usize]) {
                    state.add(p, &delta);
                }
                let mut connect = |from: u32, to: u32| {
                    if from != to && known_flows.insert((from, to)) {
                        flows[from as usize].push(to);
                        let set = mem::take(&mut state.sets[from as usize]);
                        state.add(to, &set);
                        state.sets[from as usize] = set;
                    }
                };
                for &p in loads.row(q) {
                    delta.iter().for_each(|r| connect(objects[r as usize], p));
                }
                for &value in stores.row(q) {
                    delta.iter().for_each(|r| connect(value, objects[r as usize]));
                }
            }
        }
        (state, objects, flows)
    });
    let mut digest = Digest::default();
    for (p, set) in (0u32..).zip(&state.sets) {
        set.iter().for_each(|o| digest.add((p, objects[o as usize])));
    }
    Measurement::new(seconds, digest)
}

/// For each edge, scans the shorter of its ends' rows against marks left by the longer.
pub fn triangle(edge: Pairs) -> Measurement {
    let (triangles, seconds) = timed(|| {
        let nodes = node_count(&edge);
        let successors = Csr::forward(nodes, &edge);
        let predecessors = Csr::backward(nodes, &edge);
        let mut marked = vec![false; nodes];
        let mut triangles = Vec::new();
        for x in 0..nodes as u32 {
            let long = successors.row(x);
            long.iter().for_each(|&c| marked[c as usize] = true);
            for &b in long {
                let short = successors.row(b);
                if short.len() <= long.len() {
                    let common = short.iter().filter(|&&c| marked[c as usize]);
                    common.for_each(|&c| triangles.push((x, b, c)));
                }
            }
            for &a in predecessors.row(x) {
                let short = successors.row(a);
                if short.len() < long.len() {
                    let common = short.iter().filter(|&&c| marked[c as usize]);
                    common.for_each(|&c| triangles.push((a, x, c)));
                }
            }
            long.iter().for_each(|&c| marked[c as usize] = false);
        }
        triangles
    });
    Measurement::new(seconds, Digest::of(triangles))
}

/// Marks a won position in place of its count of unrefuted moves. Zero is lost, the rest drawn.
const WON: u32 = u32::MAX;

fn game_measurement(seconds: f64, positions: impl Iterator<Item = (u32, u32)>) -> Measurement {
    let (mut won, mut drawn) = (Digest::default(), 0);
    for (x, open) in positions {
        match open {
            0 => {}
            WON => won.add((x,)),
            _ => drawn += 1,
        }
    }
    Measurement::new(seconds, won).with_drawn(drawn)
}

/// Retrograde analysis with a counter of unrefuted moves per position.
pub fn win(moves: Pairs) -> Measurement {
    let ((open, _predecessors), seconds) = timed(|| {
        let nodes = node_count(&moves);
        let predecessors = Csr::backward(nodes, &moves);
        let mut open = vec![0u32; nodes];
        moves.iter().for_each(|&(x, _)| open[x as usize] += 1);
        let mut lost: Vec<u32> = (0..nodes as u32).filter(|&x| open[x as usize] == 0).collect();
        let mut won = Vec::new();
        while !lost.is_empty() {
            for (i, &y) in lost.iter().enumerate() {
                predecessors.prefetch_rows(&lost[i..]);
                for &x in predecessors.row(y) {
                    if mem::replace(&mut open[x as usize], WON) != WON {
                        won.push(x);
                    }
                }
            }
            lost.clear();
            for (i, &y) in won.iter().enumerate() {
                predecessors.prefetch_rows(&won[i..]);
                for &x in predecessors.row(y) {
                    let count = &mut open[x as usize];
                    *count -= u32::from(*count != WON);
                    if *count == 0 {
                        lost.push(x);
                    }
                }
            }
            won.clear();
        }
        (open, predecessors)
    });
    game_measurement(seconds, (0..).zip(open))
}

/// The same analysis over ordinary hash maps, assuming nothing about the ids.
pub fn win_hashed(moves: Pairs) -> Measurement {
    let ((open, _predecessors), seconds) = timed(|| {
        let mut open = HashMap::<u32, u32>::new();
        let mut predecessors = HashMap::<u32, Vec<u32>>::new();
        for &(x, y) in &moves {
            *open.entry(x).or_default() += 1;
            predecessors.entry(y).or_default().push(x);
        }
        let terminal = predecessors.keys().filter(|&y| !open.contains_key(y));
        let mut queue: VecDeque<(u32, bool)> = terminal.map(|&y| (y, false)).collect();
        while let Some((y, is_won)) = queue.pop_front() {
            for &x in predecessors.get(&y).into_iter().flatten() {
                let count = open.get_mut(&x).expect("every mover is counted");
                if *count != WON {
                    *count = if is_won { *count - 1 } else { WON };
                    if matches!(*count, 0 | WON) {
                        queue.push_back((x, !is_won));
                    }
                }
            }
        }
        (open, predecessors)
    });
    game_measurement(seconds, open.into_iter())
}
