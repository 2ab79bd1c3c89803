//! Running a program in every way, and seeded inputs.

use std::collections::BTreeSet;
use std::fmt::Debug;

/// The outputs of a program on one thread and on three, by the paths for small and large inputs.
macro_rules! on_threads {
    ($program:expr) => {{
        let program = $program;
        let eager = || dlx_runtime::Control::new().eager();
        vec![
            program.clone().run_with(&eager()).unwrap(),
            program.clone().run_parallel_with(3, &eager()).unwrap(),
            program.run(),
        ]
    }};
}

/// The outputs of a coordination-free program on threads, and on three nodes.
macro_rules! everywhere {
    ($program:expr) => {{
        let program = $program;
        let mut nodes = program.clone().into_nodes(&dlx_runtime::Placement::hashed(3));
        let mut flying: Vec<_> = nodes.iter_mut().flat_map(|node| node.step([]).send).collect();
        while let Some((to, message)) = flying.pop() {
            flying.extend(nodes[to].step([message]).send);
        }
        let mut parts = Vec::new();
        for node in nodes {
            parts.push(node.into_output());
        }
        let mut outputs = vec![$crate::support::merge(&program, parts)];
        outputs.extend(on_threads!(program));
        outputs
    }};
}

/// The same for any program, whose nodes the simulator takes through their stages.
macro_rules! in_stages {
    ($program:expr) => {{
        let (program, placement) = ($program, dlx_runtime::Placement::hashed(3));
        let report = dlx_runtime::simulator::Simulator::new(1).run(program.clone(), &placement);
        let mut outputs = vec![report.unwrap().output];
        outputs.extend(on_threads!(program));
        outputs
    }};
}

/// The sorted rows of a relation, on which all the outputs must agree.
macro_rules! rows {
    ($outputs:expr, $($relation:tt)+) => {
        $crate::support::agreed($outputs.iter().map(|output| output.$($relation)+.to_sorted_vec()))
    };
}

pub fn merge<P: dlx_runtime::AnyProgram>(_: &P, parts: Vec<P::Answer>) -> P::Answer {
    dlx_runtime::__private::merge::<P>(parts)
}

#[track_caller]
pub fn agreed<T: PartialEq + Debug>(answers: impl Iterator<Item = T>) -> T {
    let mut answers: Vec<T> = answers.collect();
    let last = answers.pop().expect("an answer");
    for (way, answer) in answers.iter().enumerate() {
        assert_eq!(*answer, last, "way {way} of running differs from `run`");
    }
    last
}

/// The values of random inputs are below this.
pub const VALUES: u32 = 6;

/// A seeded source of small relations.
pub struct Random(u64);

impl Random {
    /// One for each seed that a property is tried on.
    pub fn seeds() -> impl Iterator<Item = Self> {
        (0..40).map(Self)
    }

    fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        u32::try_from(self.0 >> 33).unwrap() % bound
    }

    pub fn values(&mut self) -> Vec<u32> {
        (0..self.below(2 * VALUES)).map(|_| self.below(VALUES)).collect()
    }

    pub fn pairs(&mut self) -> Vec<(u32, u32)> {
        (0..self.below(3 * VALUES)).map(|_| (self.below(VALUES), self.below(VALUES))).collect()
    }
}

/// The sorted, distinct rows.
pub fn sorted<T: Ord>(rows: impl IntoIterator<Item = T>) -> Vec<T> {
    rows.into_iter().collect::<BTreeSet<_>>().into_iter().collect()
}

/// The least fixed point of a monotone function of sorted rows.
pub fn least<T: Ord, I: IntoIterator<Item = T>>(step: impl Fn(&[T]) -> I) -> Vec<T> {
    let mut rows = Vec::new();
    loop {
        let next = sorted(step(&rows));
        if next == rows {
            return rows;
        }
        rows = next;
    }
}

/// The second values of the pairs that start with `x`.
pub fn after(pairs: &[(u32, u32)], x: u32) -> impl Iterator<Item = u32> {
    pairs.iter().filter(move |pair| pair.0 == x).map(|pair| pair.1)
}

/// The paper's third game. Won: c, e, f, k. Drawn: a, b.
pub fn third_game() -> Vec<(char, char)> {
    let moves = "ab ba bc cd cj de df ed eg fh fi jk kl".split(' ').map(str::as_bytes);
    moves.map(|pair| (pair[0].into(), pair[1].into())).collect()
}
