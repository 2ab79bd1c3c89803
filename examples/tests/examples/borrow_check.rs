//! `borrow_check`, on a straight line of points 1 to 4: a borrow at 1, and writes at 2 and 4.

use crate::{BORROW_CHECK, assert_fails, assert_prints, dir_of};

const FUNCTION: [(&str, &str); 4] = [
    ("cfg_edge.facts", "1\t2\n2\t3\n3\t4\n"),
    ("loan_issued_at.facts", "'borrow\t\"L\"\t1\n"),
    ("subset_base.facts", "'borrow\t'r\t1\n"),
    ("loan_invalidated_at.facts", "2\t\"L\"\n4\t\"L\"\n"),
];

#[test]
fn a_write_is_an_error_while_the_loan_is_live_and_not_killed() {
    for (killed, errors) in [("", "L\t2\n"), ("\"L\"\t1\n", "")] {
        let rest =
            [("loan_killed_at.facts", killed), ("origin_live_on_entry.facts", "'r\t2\n'r\t3\n")];
        assert_prints(BORROW_CHECK, dir_of(&[&FUNCTION[..], &rest].concat()), &["."], errors);
    }
    assert_fails(BORROW_CHECK, dir_of(&FUNCTION), &["."], "loan_killed_at.facts: no such file");
}

#[test]
fn liveness_is_computed_from_uses_and_from_drops_of_what_was_not_moved() {
    for (used, dropped, moved, errors) in [
        ("", "", "", ""),
        ("r\t3\n", "", "", "L\t2\n"),
        ("", "r\t4\n", "", "L\t2\nL\t4\n"),
        ("", "r\t4\n", "whole\t2\n", ""),
    ] {
        let rest = [
            ("loan_killed_at.facts", ""),
            ("universal_region.facts", ""),
            ("var_defined_at.facts", "r\t1\n"),
            ("var_used_at.facts", used),
            ("var_dropped_at.facts", dropped),
            ("use_of_var_derefs_origin.facts", "r\t'r\n"),
            ("drop_of_var_derefs_origin.facts", "r\t'r\n"),
            ("path_is_var.facts", "whole\tr\n"),
            ("child_path.facts", "field\twhole\n"),
            ("path_assigned_at_base.facts", "whole\t1\n"),
            ("path_moved_at_base.facts", moved),
        ];
        assert_prints(BORROW_CHECK, dir_of(&[&FUNCTION[..], &rest].concat()), &["."], errors);
    }
}
