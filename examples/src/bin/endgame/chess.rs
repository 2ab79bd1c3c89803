//! The rules of chess for a white king and one piece against the black king, with no castling.

use crate::{Game, Group, mirror};

#[derive(Clone, Copy)]
pub enum Piece {
    Rook,
    Queen,
}

/// Steps in rank and file. The first four are a rook's.
const DIRECTIONS: [(i32, i32); 8] =
    [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)];

/// The number of every position after Black has taken the piece, which is a draw.
const BARE_KINGS: u32 = 1 << 19;

/// Squares are numbered from 0 to 63, rank by rank.
#[derive(Clone, Copy)]
struct Position {
    white_to_move: bool,
    white_king: u32,
    piece: u32,
    black_king: u32,
}

pub fn game(piece: Piece) -> Game {
    let mut moves = vec![(BARE_KINGS, BARE_KINGS)];
    let mut groups = ["Black to move", "White to move"].map(|name| Group {
        name,
        all: Vec::new(),
        classes: Vec::new(),
    });
    for position in
        (0..BARE_KINGS).map(Position::from_number).filter(|position| position.is_legal(piece))
    {
        let number = position.number();
        let mut next = position.moves(piece);
        if next.is_empty() && !position.black_in_check(piece) {
            next.push(number);
        }
        moves.extend(next.into_iter().map(|to| (number, to)));

        let group = &mut groups[usize::from(position.white_to_move)];
        group.all.push(number);
        if (1..8).all(|symmetry| number <= position.mirrored(symmetry).number()) {
            group.classes.push(number);
        }
    }
    Game { moves, groups: groups.into_iter().rev().collect() }
}

impl Position {
    fn from_number(number: u32) -> Self {
        Self {
            white_to_move: number >> 18 == 1,
            white_king: number >> 12 & 63,
            piece: number >> 6 & 63,
            black_king: number & 63,
        }
    }

    fn number(self) -> u32 {
        u32::from(self.white_to_move) << 18
            | self.white_king << 12
            | self.piece << 6
            | self.black_king
    }

    fn mirrored(self, symmetry: u32) -> Self {
        let [white_king, piece, black_king] = [self.white_king, self.piece, self.black_king]
            .map(|square| mirror(square, 8, symmetry));
        Self { white_king, piece, black_king, ..self }
    }

    /// Whether each man has its own square, and the side that has just moved is not in check.
    fn is_legal(self, piece: Piece) -> bool {
        !touches(self.white_king, self.black_king)
            && self.piece != self.white_king
            && self.piece != self.black_king
            && !(self.white_to_move && self.black_in_check(piece))
    }

    fn black_in_check(self, piece: Piece) -> bool {
        self.reach(piece).any(|square| square == self.black_king)
    }

    /// The squares on the piece's lines, as far as its own king. No legal position lets White move
    /// while the black king stands on one.
    fn reach(self, piece: Piece) -> impl Iterator<Item = u32> {
        let directions = match piece {
            Piece::Rook => &DIRECTIONS[..4],
            Piece::Queen => &DIRECTIONS[..],
        };
        directions.iter().flat_map(move |&direction| {
            std::iter::successors(step(self.piece, direction), move |&square| {
                step(square, direction)
            })
            .take_while(move |&square| square != self.white_king)
        })
    }

    fn moves(self, piece: Piece) -> Vec<u32> {
        let turned = Self { white_to_move: !self.white_to_move, ..self };
        let around =
            |king| DIRECTIONS.into_iter().filter_map(move |direction| step(king, direction));
        let tries: Vec<Self> = if self.white_to_move {
            let king = around(self.white_king).map(|white_king| Self { white_king, ..turned });
            king.chain(self.reach(piece).map(|piece| Self { piece, ..turned })).collect()
        } else {
            around(self.black_king).map(|black_king| Self { black_king, ..turned }).collect()
        };
        let takes = !self.white_to_move
            && touches(self.black_king, self.piece)
            && !touches(self.white_king, self.piece);
        let quiet = tries.into_iter().filter(|next| next.is_legal(piece)).map(Self::number);
        quiet.chain(takes.then_some(BARE_KINGS)).collect()
    }
}

fn step(square: u32, (ranks, files): (i32, i32)) -> Option<u32> {
    let (rank, file) =
        ((square / 8).checked_add_signed(ranks)?, (square % 8).checked_add_signed(files)?);
    (rank < 8 && file < 8).then_some(rank * 8 + file)
}

/// Whether two squares are the same or a king's move apart.
fn touches(one: u32, other: u32) -> bool {
    (one / 8).abs_diff(other / 8) <= 1 && (one % 8).abs_diff(other % 8) <= 1
}
