//! `argumentation`.

use crate::{ARGUMENTATION, assert_fails, assert_prints, dir_of, stdout};

#[test]
fn the_three_formats_give_one_answer() {
    let dir = dir_of(&[
        ("g.af", "# a chain, and a pair\np af 5\n1 2\n2 3\n\n4 5\n5 4 # back\n"),
        (
            "g.apx",
            "% early\natt(1,2).\narg(1). arg(2).\narg(3).\narg( 4 ).\narg(5).\natt(2, 3).\natt(4,5).\natt(5,4).\n",
        ),
        ("g.TGF", "\u{feff}1\r\n2\r\n3\r\n4\r\n5\r\n#\r\n1 2\r\n2 3\r\n4 5\r\n5 4"),
        ("g", "p af 1\n"),
    ]);
    for file in ["g.af", "g.apx", "g.TGF"] {
        assert_prints(ARGUMENTATION, &dir, &[file], "1\n3\n");
    }
    let labels = "1\tin\n2\tout\n3\tin\n4\tundecided\n5\tundecided\n";
    assert_eq!(stdout(ARGUMENTATION, &dir, &["g.af", "--labels"]), labels);
    assert_eq!(stdout(ARGUMENTATION, &dir, &["g", "--format", "af"]), "1\n");
}

#[test]
fn faults_are_named() {
    for (name, content, message) in [
        ("g", "", "give `--format`"),
        ("g.af", "", "no line `p af N`"),
        ("g.af", "1 2\n", "g.af:1: expected `p af N`"),
        ("g.af", "p af 4000000000\n", "N up to"),
        ("g.af", "p af 2\n1 3\n", "g.af:2: expected an argument from 1 to 2, found `3`"),
        ("g.af", "p af 2\n0 1\n", "found `0`"),
        ("g.apx", "arg(a).\natt(a).\n", "g.apx:2: expected"),
        ("g.apx", "arg(a).\natt(a,b).\n", "g.apx:2: `b` is not declared"),
        ("g.tgf", "a\nb\n", "no line `#`"),
        ("g.tgf", "a\n#\na b\n", "g.tgf:3: `b` is not declared"),
    ] {
        assert_fails(ARGUMENTATION, dir_of(&[(name, content)]), &[name], message);
    }
}
