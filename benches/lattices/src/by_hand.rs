//! Dijkstra's algorithm, with a binary heap over adjacency arrays. It relies on dense ids.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;

use harness::{Digest, Measurement, Outcome, read_facts, timed};

const UNREACHED: u64 = u64::MAX;

pub fn paths(dir: &Path) -> Outcome {
    let (starts, roads) = (read_facts(dir, "start")?, read_facts(dir, "road")?);
    let (distances, seconds) = timed(|| dijkstra(&starts, &roads));
    let rows = (0u32..).zip(distances).filter(|&(_, distance)| distance != UNREACHED);
    Ok(Measurement::new(seconds, Digest::of(rows)))
}

fn dijkstra(starts: &[u32], roads: &[(u32, u32, u32)]) -> Vec<u64> {
    let ids = roads.iter().map(|road| road.0.max(road.1)).chain(starts.iter().copied());
    let places = ids.max().map_or(0, |last| last as usize + 1);

    // After the sums, each offset is the end of its place's roads, and filling moves it to their start.
    let mut offsets = vec![0u32; places + 1];
    roads.iter().for_each(|road| offsets[road.0 as usize] += 1);
    (0..places).for_each(|place| offsets[place + 1] += offsets[place]);
    let mut targets = vec![(0, 0); roads.len()];
    for &(from, to, length) in roads {
        offsets[from as usize] -= 1;
        targets[offsets[from as usize] as usize] = (to, length);
    }

    let mut distances = vec![UNREACHED; places];
    starts.iter().for_each(|&start| distances[start as usize] = 0);
    let mut heap: BinaryHeap<_> = starts.iter().map(|&start| Reverse((0, start))).collect();
    while let Some(Reverse((distance, place))) = heap.pop() {
        let place = place as usize;
        if distance > distances[place] {
            continue;
        }
        for &(to, length) in &targets[offsets[place] as usize..offsets[place + 1] as usize] {
            let further = distance + u64::from(length);
            if further < distances[to as usize] {
                distances[to as usize] = further;
                heap.push(Reverse((further, to)));
            }
        }
    }
    distances
}
