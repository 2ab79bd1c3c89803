//! `access`, on its own office and on small policies.

use crate::{assert_fails, dir_of, stdout};

const ACCESS: &str = env!("CARGO_BIN_EXE_access");

#[test]
fn entries_reach_down_groups_and_folders_and_a_denial_wins() {
    let expected = "ada read code\nada write code\nada read company\nada read keys\nada write keys\n\
                    bob read code\nbob write code\nbob read company\neve read payroll\n";
    assert_eq!(stdout(ACCESS, ".", &[]), expected);
    assert_eq!(stdout(ACCESS, ".", &["-j", "2"]), expected);
}

#[test]
fn an_entry_ends_after_its_last_day() {
    assert_eq!(stdout(ACCESS, ".", &["--user", "eve", "--day", "30"]), "eve read payroll\n");
    assert_eq!(stdout(ACCESS, ".", &["--user", "eve", "--day", "31"]), "");
}

#[test]
fn groups_may_form_a_cycle_and_a_denied_write_leaves_the_read() {
    let policy =
        "member x @a\nmember @a @b\nmember @b @a\nallow @b write f\ndeny x write f # audit\n";
    assert_eq!(stdout(ACCESS, dir_of(&[("p", policy)]), &["p"]), "x read f\n");
}

#[test]
fn a_bad_line_is_named() {
    let dir = dir_of(&[("p", "\nallow x delete f\n")]);
    assert_fails(ACCESS, &dir, &["p"], "p:2: expected `read` or `write`");
    assert_fails(ACCESS, &dir, &["missing"], "missing: ");
}
