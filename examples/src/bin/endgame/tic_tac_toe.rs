//! The rules of tic-tac-toe. A position has nine bits for the marks of the player to move, and nine
//! above them for the other's.

use std::collections::BTreeSet;

use crate::{Game, Group, mirror};

const BOARD: u32 = 0o777;
const LINES: [u32; 8] = [0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124];

pub fn game() -> Game {
    let mut moves = Vec::new();
    let mut reached = BTreeSet::from([0]);
    let mut unexplored = vec![0];
    while let Some(position) = unexplored.pop() {
        for next in successors(position) {
            moves.push((position, next));
            if reached.insert(next) {
                unexplored.push(next);
            }
        }
    }
    let is_least =
        |&position: &u32| (1..8).all(|symmetry| position <= mirrored(position, symmetry));
    let classes = reached.iter().copied().filter(is_least).collect();
    Game {
        moves,
        groups: vec![Group { name: "Tic-tac-toe", all: reached.into_iter().collect(), classes }],
    }
}

fn successors(position: u32) -> Vec<u32> {
    let (mine, theirs) = (position & BOARD, position >> 9);
    if LINES.iter().any(|line| line & !theirs == 0) {
        return Vec::new();
    }
    if mine | theirs == BOARD {
        return vec![position];
    }
    let free = (0..9).map(|square| 1 << square).filter(|mark| (mine | theirs) & mark == 0);
    free.map(|mark| (mine | mark) << 9 | theirs).collect()
}

fn mirrored(position: u32, symmetry: u32) -> u32 {
    let marks = (0..18).filter(|bit| position >> bit & 1 == 1);
    marks.map(|bit| 1 << (bit / 9 * 9 + mirror(bit % 9, 3, symmetry))).sum()
}
