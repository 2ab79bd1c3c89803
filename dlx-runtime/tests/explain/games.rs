//! Deleted, false and undefined rows.

use dlx_runtime::dlx;
use dlx_runtime::explain::Reason;

use crate::{assert_text, rows};

/// From 1, the move to 2 wins in three, and that to 5 loses. 7 and 8 are drawn.
const MOVES: [(u32, u32); 7] = [(1, 2), (2, 3), (3, 4), (1, 5), (5, 4), (7, 8), (8, 7)];

dlx! {
    #![explain]
    struct Game;
    input moves(u32, u32);
    output well_founded win(u32);

    win(x) :- moves(x, y), !win(y);
}

#[test]
fn each_form_of_win_move_gives_the_strategy() {
    dlx! {
        #![explain]
        struct Paper;
        input moves(u32, u32);
        output won(u32);
        shrinking may_win(u32);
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
        #![explain]
        struct Guarded;
        input moves(u32, u32);
        output won(u32);
        growing lost(u32);

        won(x) :- moves(x, y), lost(y);
        lost(y) :- moves(_, y), forall z (moves(y, z) => won(z));
    }
    let moves = || MOVES.to_vec();
    let paper = Paper { moves: moves() }.run_explained().why(&PaperFact::Won(1));
    let guarded = Guarded { moves: moves() }.run_explained().why(&GuardedFact::Won(1));
    let short = Game { moves: moves() }.run_explained().why(&GameFact::Win(1));
    let line = [(1, 2), (2, 3), (3, 4)];
    assert_eq!(paper.inputs(), line.map(PaperFact::Moves));
    assert_eq!(guarded.inputs(), line.map(GuardedFact::Moves));
    assert_eq!(short.inputs(), line.map(GameFact::Moves));
    assert!(
        paper.to_string().contains("good_move(2, 3) is deleted by `!good_move(x, y) :- "),
        "{paper}"
    );
    assert_text(
        short,
        "
        win(1) holds by `win(x) :- moves(x, y), !win(y);`
        ├─ moves(1, 2) is an input
        └─ win(2) is false
           └─ for x = 2, y = 3, a blocked match of `win(x) :- moves(x, y), !win(y);`
              ├─ moves(2, 3) is an input
              └─ ✗ win(3) holds by `win(x) :- moves(x, y), !win(y);`
                 ├─ moves(3, 4) is an input
                 └─ win(4) is absent ...",
    );
}

#[test]
fn an_undefined_row_has_its_cycle() {
    let why = Game { moves: MOVES.to_vec() }.run_explained().why(&GameFact::Win(7));
    assert_eq!(why.holds(), None);
    assert_text(
        why,
        "
        win(7) is undefined by `win(x) :- moves(x, y), !win(y);`
        ├─ moves(7, 8) is an input
        └─ win(8) is undefined by `win(x) :- moves(x, y), !win(y);`
           ├─ moves(8, 7) is an input
           └─ win(7) is undefined (explained elsewhere)",
    );
}

#[test]
fn a_row_is_not_proved_by_what_it_makes_false() {
    dlx! {
        #![explain]
        #![model(coordinated)]
        struct Loops;
        input start(u32);
        input step(u32, u32);
        output well_founded a(u32);
        output well_founded p(u32);

        a(0) :- !p(1);
        a(y) :- a(x), step(x, y);
        a(x) :- start(x);
        p(1) :- p(2);
        p(2) :- p(1);
        p(2) :- !a(0);
    }
    let explained = Loops { start: vec![5], step: vec![(5, 4), (4, 3), (3, 0)] }.run_explained();
    let why = explained.why(&LoopsFact::A(0));
    assert!(why.row().height == Some(4) && !rows(&why).contains(&"p(1)".to_owned()), "{why}");
    // Once `a(0)` holds, `p(1)` and `p(2)` have only each other.
    let why = explained.why(&LoopsFact::P(1));
    assert_eq!(
        (why.holds(), why.row().reason, why.row().height),
        (Some(false), Reason::Refuted, Some(5))
    );
    assert!(why.to_string().contains("✗ p(1) is false (explained elsewhere)"), "{why}");
}
