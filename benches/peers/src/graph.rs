//! Building blocks of the hand-written solvers.

/// How many items ahead of their use cache lines are requested.
pub const LOOKAHEAD: usize = 16;

/// Asks for the cache line of `items[index]`. The index may be out of bounds.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// One more than the largest id.
pub fn node_count(pairs: &[(u32, u32)]) -> usize {
    pairs.iter().map(|&(x, y)| x.max(y) as usize + 1).max().unwrap_or(0)
}

/// Adjacency lists over dense ids, in compressed sparse row form.
pub struct Csr {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Csr {
    pub fn forward(nodes: usize, edges: &[(u32, u32)]) -> Self {
        Self::build(nodes, edges, |edge| edge)
    }

    pub fn backward(nodes: usize, edges: &[(u32, u32)]) -> Self {
        Self::build(nodes, edges, |(x, y)| (y, x))
    }

    fn build(nodes: usize, edges: &[(u32, u32)], turn: impl Fn((u32, u32)) -> (u32, u32)) -> Self {
        let mut starts = vec![0u32; nodes + 1];
        for &edge in edges {
            starts[turn(edge).0 as usize] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut targets = vec![0; edges.len()];
        for (i, &edge) in edges.iter().enumerate() {
            if let Some(&far) = edges.get(i + 2 * LOOKAHEAD) {
                prefetch(&starts, turn(far).0 as usize);
                let near = turn(edges[i + LOOKAHEAD]).0;
                prefetch(&targets, starts[near as usize] as usize - 1);
            }
            let (x, y) = turn(edge);
            starts[x as usize] -= 1;
            targets[starts[x as usize] as usize] = y;
        }
        Self { starts, targets }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, node: u32) -> &[u32] {
        let node = node as usize;
        &self.targets[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Requests the rows of the nodes that come up soon in `queue`.
    #[inline]
    pub fn prefetch_rows(&self, queue: &[u32]) {
        if let Some(&far) = queue.get(2 * LOOKAHEAD) {
            prefetch(&self.starts, far as usize);
            prefetch(&self.targets, self.starts[queue[LOOKAHEAD] as usize] as usize);
        }
    }

    /// All nodes in depth-first postorder.
    pub fn postorder(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.nodes());
        let mut seen = vec![false; self.nodes()];
        let mut stack = Vec::new();
        for root in 0..self.nodes() as u32 {
            if !std::mem::replace(&mut seen[root as usize], true) {
                stack.push((root, self.row(root).iter()));
            }
            while let Some((node, rest)) = stack.last_mut() {
                if let Some(&next) = rest.find(|&&next| !seen[next as usize]) {
                    seen[next as usize] = true;
                    stack.push((next, self.row(next).iter()));
                } else {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order
    }
}

/// Numbers arbitrary ids densely, by linear probing.
pub struct Interner<K> {
    /// An id and its number plus one; zero marks a free slot.
    slots: Vec<(K, u32)>,
    shift: u32,
    pub ids: Vec<K>,
}

impl<K: Copy + Default + Eq + Into<u64>> Interner<K> {
    pub fn with_capacity(capacity: usize) -> Self {
        let slots = (2 * capacity).next_power_of_two().max(16);
        let shift = 64 - slots.trailing_zeros();
        Self { slots: vec![Default::default(); slots], shift, ids: Vec::with_capacity(capacity) }
    }

    #[inline]
    fn home(&self, id: K) -> usize {
        (id.into().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    #[inline]
    pub fn intern(&mut self, id: K) -> u32 {
        let mut slot = self.home(id);
        loop {
            match self.slots[slot] {
                (_, 0) => return self.insert(slot, id),
                (found, number) if found == id => return number - 1,
                _ => slot = (slot + 1) & (self.slots.len() - 1),
            }
        }
    }

    fn insert(&mut self, slot: usize, id: K) -> u32 {
        self.ids.push(id);
        self.slots[slot] = (id, self.ids.len() as u32);
        if 4 * self.ids.len() > 3 * self.slots.len() {
            let mut larger = Self::with_capacity(self.slots.len());
            for &id in &self.ids {
                larger.intern(id);
            }
            *self = larger;
        }
        self.ids.len() as u32 - 1
    }

    pub fn intern_pairs(&mut self, pairs: &[(K, K)]) -> Vec<(u32, u32)> {
        let intern = |(i, &(x, y)): (usize, &(K, K))| {
            if let Some(&(x, y)) = pairs.get(i + LOOKAHEAD) {
                prefetch(&self.slots, self.home(x));
                prefetch(&self.slots, self.home(y));
            }
            (self.intern(x), self.intern(y))
        };
        pairs.iter().enumerate().map(intern).collect()
    }
}

/// A set of ids as the sorted, non-empty 64-bit words of a bitmap.
#[derive(Clone, Default)]
pub struct SparseBits(Vec<(u32, u64)>);

impl SparseBits {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, id: u32) {
        self.add_word(id / 64, 1 << (id % 64));
    }

    /// Adds `bits` to word `index` and returns those that are new.
    #[inline]
    fn add_word(&mut self, index: u32, bits: u64) -> u64 {
        match self.0.binary_search_by_key(&index, |word| word.0) {
            Ok(at) => {
                let new = bits & !self.0[at].1;
                self.0[at].1 |= bits;
                new
            }
            Err(at) => {
                self.0.insert(at, (index, bits));
                bits
            }
        }
    }

    /// Adds `other`, and records in `gained` what was new.
    #[inline]
    pub fn absorb(&mut self, other: &Self, gained: &mut Self) {
        for &(index, bits) in &other.0 {
            let new = self.add_word(index, bits);
            if new != 0 {
                gained.add_word(index, new);
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        self.0.iter().flat_map(|&(index, bits)| ones(bits).map(move |bit| index * 64 + bit))
    }
}

/// The positions of the set bits.
pub fn ones(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(bit)
    })
}
