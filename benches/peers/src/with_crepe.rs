//! The workloads in crepe, which joins strictly left to right. `S` is the hasher.

use std::hash::BuildHasher;

use harness::{Digest, Measurement, timed};

use crate::{Pairs, Statements};

pub fn tc<S: BuildHasher + Default>(edge: Pairs) -> Measurement {
    crepe::crepe! {
        @input struct Edge(u32, u32);
        @output struct Path(u32, u32);
        Path(x, y) <- Edge(x, y);
        Path(x, z) <- Path(x, y), Edge(y, z);
    }
    let ((path,), seconds) = timed(|| {
        let mut program = Crepe::new();
        program.extend(edge.into_iter().map(|(x, y)| Edge(x, y)));
        program.run_with_hasher::<S>()
    });
    Measurement::new(seconds, Digest::of(path.iter().map(|&Path(x, y)| (x, y))))
}

pub fn reach<S: BuildHasher + Default>(edge: Vec<(u64, u64)>, source: Vec<(u64,)>) -> Measurement {
    crepe::crepe! {
        @input struct Edge(u64, u64);
        @input struct Source(u64);
        @output struct Reach(u64);
        Reach(x) <- Source(x);
        Reach(y) <- Reach(x), Edge(x, y);
    }
    let ((reach,), seconds) = timed(|| {
        let mut program = Crepe::new();
        program.extend(edge.into_iter().map(|(x, y)| Edge(x, y)));
        program.extend(source.into_iter().map(|(x,)| Source(x)));
        program.run_with_hasher::<S>()
    });
    Measurement::new(seconds, Digest::of(reach.iter().map(|&Reach(x)| (x,))))
}

pub fn sg<S: BuildHasher + Default>(edge: Pairs) -> Measurement {
    crepe::crepe! {
        @input struct Edge(u32, u32);
        @output struct Sg(u32, u32);
        Sg(x, y) <- Edge(p, x), Edge(p, y), (x != y);
        Sg(x, y) <- Sg(a, b), Edge(a, x), Edge(b, y);
    }
    let ((sg,), seconds) = timed(|| {
        let mut program = Crepe::new();
        program.extend(edge.into_iter().map(|(x, y)| Edge(x, y)));
        program.run_with_hasher::<S>()
    });
    Measurement::new(seconds, Digest::of(sg.iter().map(|&Sg(x, y)| (x, y))))
}

/// Loads and stores become extra assignments, so that every join is binary.
pub fn andersen<S: BuildHasher + Default>(input: Statements) -> Measurement {
    crepe::crepe! {
        @input struct AddressOf(u32, u32);
        @input struct Assign(u32, u32);
        @input struct Load(u32, u32);
        @input struct Store(u32, u32);
        struct Flow(u32, u32);
        @output struct PointsTo(u32, u32);
        PointsTo(p, o) <- AddressOf(p, o);
        PointsTo(p, o) <- PointsTo(q, o), Flow(p, q);
        Flow(p, q) <- Assign(p, q);
        Flow(p, r) <- PointsTo(q, r), Load(p, q);
        Flow(r, q) <- PointsTo(p, r), Store(p, q);
    }
    let ((points_to,), seconds) = timed(|| {
        let mut program = Crepe::new();
        program.extend(input.address_of.into_iter().map(|(p, o)| AddressOf(p, o)));
        program.extend(input.assign.into_iter().map(|(p, q)| Assign(p, q)));
        program.extend(input.load.into_iter().map(|(p, q)| Load(p, q)));
        program.extend(input.store.into_iter().map(|(p, q)| Store(p, q)));
        program.run_with_hasher::<S>()
    });
    Measurement::new(seconds, Digest::of(points_to.iter().map(|&PointsTo(p, o)| (p, o))))
}

pub fn triangle<S: BuildHasher + Default>(edge: Pairs) -> Measurement {
    crepe::crepe! {
        @input struct Edge(u32, u32);
        @output struct Tri(u32, u32, u32);
        Tri(a, b, c) <- Edge(a, b), Edge(b, c), Edge(a, c);
    }
    let ((tri,), seconds) = timed(|| {
        let mut program = Crepe::new();
        program.extend(edge.into_iter().map(|(x, y)| Edge(x, y)));
        program.run_with_hasher::<S>()
    });
    Measurement::new(seconds, Digest::of(tri.iter().map(|&Tri(a, b, c)| (a, b, c))))
}
