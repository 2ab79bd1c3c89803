//! Real inputs with known answers, in the folder that `DLX_DATA` names.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{ARGUMENTATION, BORROW_CHECK, PACKAGES, WIN_MOVE, assert_prints, data};

fn text(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

fn entries(dir: &Path) -> Vec<PathBuf> {
    fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
#[ignore = "needs DLX_DATA"]
fn debian_broken() {
    let dir = data("debian");
    assert_prints(PACKAGES, &dir, &["."], &text(dir.join("expected/broken-none.csv")));
    for removed in ["libssl3", "python3", "perl", "mawk"] {
        assert_prints(
            PACKAGES,
            &dir,
            &[".", removed],
            &text(dir.join(format!("expected/broken-{removed}.csv"))),
        );
    }
}

#[test]
#[ignore = "needs DLX_DATA"]
fn debian_closure() {
    assert_prints(PACKAGES, data("debian"), &[".", "--closure"], "5085490\n");
}

#[test]
#[ignore = "needs DLX_DATA"]
fn debian_as_a_game() {
    let dir = data("debian");
    for outcome in ["won", "lost", "drawn"] {
        let args = ["depends.facts.gz", "--positions", "package.facts.gz", "--only", outcome];
        assert_prints(WIN_MOVE, &dir, &args, &text(dir.join(format!("expected/{outcome}.csv"))));
    }
}

#[test]
#[ignore = "needs DLX_DATA"]
fn argumentation() {
    let dir = data("argumentation");
    let instances: [(&str, &[&str], [u32; 3]); 11] = [
        ("Small-result-b2", &["apx", "tgf"], [1, 0, 4]),
        ("Small-result-b35", &["apx"], [0, 0, 7]),
        ("B-1-BA_40_30_3", &["apx", "tgf"], [21, 8, 12]),
        ("A-1-stb_437_137", &["apx", "tgf"], [35, 159, 243]),
        ("Medium-result-b1", &["apx.gz"], [0, 0, 438]),
        ("st_890_86_9_572", &["af"], [4, 143, 743]),
        ("admbuster_1000", &["af"], [500, 500, 0]),
        ("A-1-admbuster_4000", &["tgf"], [2_000, 2_000, 0]),
        ("A-1-admbuster_6000", &["apx"], [3_000, 3_000, 0]),
        ("a1210993_20150717_0403.gml.80", &["af"], [72, 125, 7_149]),
        ("admbuster_50000", &["af.gz"], [25_000, 25_000, 0]),
    ];
    for (name, extensions, [accepted, defeated, undecided]) in instances {
        for file in extensions.iter().map(|extension| format!("{name}.{extension}")) {
            assert_prints(
                ARGUMENTATION,
                &dir,
                &[&file],
                &text(dir.join(format!("{name}.grounded"))),
            );
            let counts = format!("in: {accepted}\nout: {defeated}\nundecided: {undecided}\n");
            assert_prints(ARGUMENTATION, &dir, &[&file, "--count"], &counts);
        }
    }
}

#[test]
#[ignore = "needs DLX_DATA"]
fn polonius() {
    let functions: Vec<_> =
        entries(&data("polonius")).into_iter().filter(|path| path.is_dir()).collect();
    assert_eq!(functions.len(), 9);
    for dir in functions {
        let name = dir.to_str().unwrap();
        let errors = text(dir.join("errors.csv"));
        // Where there is no error, the sizes say so.
        if !errors.is_empty() {
            assert_prints(BORROW_CHECK, ".", &[name], &errors);
        }
        assert_prints(BORROW_CHECK, ".", &[name, "--sizes"], &text(dir.join("sizes.tsv")));
    }
}
