//! `win_move`, `endgame` and `deadlock`.

use crate::{DEADLOCK, ENDGAME, WIN_MOVE, assert_fails, assert_prints, dir_of, stdout};

#[test]
fn win_move_solves_the_papers_third_game() {
    assert_prints(WIN_MOVE, ".", &[], "won: c e f k\nlost: d g h i j l\ndrawn: a b\n");
    assert_eq!(stdout(WIN_MOVE, ".", &["--count"]), "won: 4\nlost: 6\ndrawn: 2\n");
    assert_eq!(stdout(WIN_MOVE, ".", &["--only", "drawn"]), "a\nb\n");
}

#[test]
fn win_move_reads_edge_lists_and_fact_files() {
    let dir = dir_of(&[
        ("moves.facts", "a\tb\nb\ta\nb\tc\n"),
        ("game.csv", "To;From\r\nb;a\r\na;b\r\nc;b\r\n"),
        ("game.txt", "# a comment\na b\n\n  b\ta\nb, c"),
        ("bad.txt", "a b\nb c 3\n"),
        ("more.facts", "z\n"),
    ]);
    for source in [".", "moves.facts", "game.csv", "game.txt"] {
        assert_eq!(stdout(WIN_MOVE, &dir, &[source]), "won: b\nlost: a c\ndrawn:\n", "{source}");
    }
    assert_eq!(
        stdout(WIN_MOVE, &dir, &[".", "--positions", "more.facts", "--only", "lost"]),
        "a\nc\nz\n"
    );
    assert_fails(WIN_MOVE, &dir, &["bad.txt"], "bad.txt:2: expected two positions, found 3");
    assert_fails(WIN_MOVE, &dir, &["absent.txt"], "absent.txt: cannot read");
}

#[test]
fn win_move_tells_a_comment_from_a_name() {
    let lost = |line| stdout(WIN_MOVE, dir_of(&[("g.txt", line)]), &["g.txt", "--only", "lost"]);
    for line in ["a b # first, best", "a\tb % x", "a, b #note, too, long", "a b #"] {
        assert_eq!(lost(line), "b\n", "{line}");
    }
    assert_eq!(lost("Issue #1\tIssue #2"), "Issue #2\n");
    assert_eq!(lost("C# #b"), "#b\n");
    let unclear = dir_of(&[("g.txt", "a b #first, best")]);
    assert_fails(WIN_MOVE, unclear, &["g.txt"], "is a comment or in a name");
}

#[test]
fn win_move_draws_for_graphviz() {
    let dot = stdout(WIN_MOVE, dir_of(&[("moves.facts", "\"a\\\tb\n")]), &[".", "--dot"]);
    assert!(dot.starts_with("digraph game {") && dot.ends_with("}\n"));
    assert!(dot.contains(r#""\"a\\" [tooltip=won"#) && dot.contains(r#""b" [tooltip=lost"#));
    assert!(dot.contains(r#""\"a\\" -> "b" [style=bold];"#));
    let dot = stdout(WIN_MOVE, dir_of(&[("moves.facts", "a&amp;b\t%1\n")]), &[".", "--dot"]);
    assert!(dot.contains(r#", label="a&amp;amp;b"];"#) && dot.contains(r#", label="%1"];"#));
}

#[test]
fn endgame_solves_tic_tac_toe() {
    let table = "                             won   drawn    lost
Tic-tac-toe, positions      2836    1068    1574
Tic-tac-toe, classes         390     151     224
";
    assert_prints(ENDGAME, ".", &["tic-tac-toe"], table);
}

/// The classes are those of Ronald de Man's Syzygy tablebases.
#[test]
#[ignore = "slow in a debug build"]
fn endgame_solves_the_chess_endings() {
    let rook = "                             won   drawn    lost
White to move, positions  175168       0       0
White to move, classes     21959       0       0
Black to move, positions       0   22244  201700
Black to move, classes         0    2796   25260
";
    let queen = "                             won   drawn    lost
White to move, positions  144508       0       0
White to move, classes     18081       0       0
Black to move, positions       0   23048  200896
Black to move, classes         0    2896   25160
";
    assert_prints(ENDGAME, ".", &["krk"], rook);
    assert_eq!(stdout(ENDGAME, ".", &["kqk"]), queen);
}

#[test]
fn deadlock_tells_all_of_from_any_of() {
    assert_prints(DEADLOCK, ".", &[], "audit\ncredit\ndebit\n");
    // `both` has one wait of each kind, and only its all-of wait ends.
    let dir = dir_of(&[
        ("waits_for_all.facts", "all\tfree\nall\tself\nself\tself\nboth\tfree\nlate\tany\n"),
        ("waits_for_any.csv", "process,other\nany,free\nany,self\nboth,self\nboth,all\n"),
    ]);
    assert_prints(DEADLOCK, &dir, &["."], "all\nboth\nself\n");
    assert_fails(DEADLOCK, dir_of(&[]), &["."], "waits_for_all.facts: no such file");
}
