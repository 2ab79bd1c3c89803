//! What `save` writes, and what it refuses to.

use std::fs;
use std::path::Path;

use dlx_runtime::{FileReader, FileWriter, dlx};

use crate::{Road, Roads, assert_fails, dir_with, road};

dlx! {
    struct Two;

    input word(String);
    output any();
    output copy(word: String);

    any() :- word(_);
    copy(x) :- word(x);
}

fn save_words(words: &[&str], dir: &Path) -> Result<(), String> {
    let word = words.iter().map(|&word| word.to_owned()).collect();
    Two { word }.run().save(dir).map_err(|error| error.to_string())
}

fn text(dir: &Path, name: &str) -> String {
    fs::read_to_string(dir.join(name)).unwrap()
}

fn read_copy(path: &Path) -> Vec<Road> {
    FileReader::new().rows::<(String, String, u32)>(path, &["from", "to", "km"]).unwrap()
}

#[test]
fn output_is_sorted_tab_separated_and_bare() {
    let dir = tempfile::tempdir().unwrap();
    let out = dir.path().join("new/out");
    let solved = Roads {
        road: vec![road("b", "=1", 1), road("\"a\"", " x,y", 10), road("\"a\"", " x,y", 9)],
    }
    .run();
    solved.save(&out).unwrap();
    assert_eq!(text(&out, "copy.csv"), "\"a\"\t x,y\t9\n\"a\"\t x,y\t10\nb\t=1\t1\n");
    assert_eq!(read_copy(&out.join("copy.csv")), solved.copy.to_sorted_vec());

    FileWriter::new().gzip().save::<Roads>(&solved, &out).unwrap();
    assert!(fs::read(out.join("copy.csv.gz")).unwrap().starts_with(&[0x1f, 0x8b]));
    assert_eq!(read_copy(&out.join("copy.csv.gz")), solved.copy.to_sorted_vec());
}

#[test]
fn a_spreadsheet_has_a_header_quotes_and_no_formula() {
    let dir = tempfile::tempdir().unwrap();
    let road = vec![road("=1+1", "-2", 1), road("'@a", "-2+3", 2), road("a\t\"b\"\nc", "'?7", 3)];
    let solved = Roads { road }.run();
    FileWriter::new().spreadsheet().save::<Roads>(&solved, dir.path()).unwrap();
    assert_eq!(
        text(dir.path(), "copy.csv"),
        "\u{feff}from,to,km\r\n\"''@a\",\"'-2+3\",2\r\n\"'=1+1\",-2,1\r\n\"a\t\"\"b\"\"\nc\",\"'?7\",3\r\n"
    );
    assert_eq!(read_copy(&dir.path().join("copy.csv")), solved.copy.to_sorted_vec());
}

#[test]
fn a_relation_of_no_columns_is_saved_and_loaded() {
    dlx! {
        struct Ready;
        input any();
    }
    let dir = tempfile::tempdir().unwrap();
    for (words, content, rows) in [(&["a", "b"][..], "()\n", 1), (&[], "", 0)] {
        save_words(words, dir.path()).unwrap();
        assert_eq!(text(dir.path(), "any.csv"), content);
        assert_eq!(Ready::load(dir.path()).unwrap().any.len(), rows);
    }
}

#[test]
fn undefined_rows_have_a_file_of_their_own() {
    dlx! {
        struct Game;
        input moves(u32, u32);
        output well_founded win(u32);
        win(x) :- moves(x, y), !win(y);
    }
    let dir = tempfile::tempdir().unwrap();
    Game { moves: vec![(1, 2), (3, 3)] }.run().save(dir.path()).unwrap();
    assert_eq!(
        [text(dir.path(), "win.csv"), text(dir.path(), "win.undefined.csv")],
        ["1\n", "3\n"]
    );
}

#[test]
fn a_relation_that_the_plain_form_cannot_hold_is_saved_as_a_table() {
    let dir = tempfile::tempdir().unwrap();
    for word in ["a\tb", "a\nb", "a\r", "", " ", "\u{feff}a", "Word", "column1", "sep=,"] {
        save_words(&["~", word], dir.path()).unwrap();
        assert!(text(dir.path(), "copy.csv").starts_with("\u{feff}word\r\n"), "{word:?}");
        let reader = FileReader::new().on_warning(Err);
        let mut rows = reader.rows::<(String,)>(dir.path().join("copy.csv"), &["word"]).unwrap();
        rows.retain(|row| row != "~");
        assert_eq!(rows, [word]);
    }
}

#[test]
fn a_refused_save_changes_nothing() {
    let dir = dir_with("any.csv", "earlier");
    fs::write(dir.path().join("copy.csv"), "also earlier").unwrap();
    let cause = "copy.csv: cannot save `a\\0` in column 1 (`word`): it holds a NUL";
    assert_fails(save_words(&["fine", "a\0"], dir.path()), &[cause]);
    let texts = [text(dir.path(), "any.csv"), text(dir.path(), "copy.csv")];
    assert_eq!(texts, ["earlier", "also earlier"]);
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 2);
}

#[test]
fn a_long_gzipped_output_loads_back() {
    let dir = tempfile::tempdir().unwrap();
    let road: Vec<_> = (0..30).map(|km| road(&"a".repeat(50_000), "b", km)).collect();
    FileWriter::new().gzip().save::<Roads>(&Roads { road: road.clone() }.run(), &dir).unwrap();
    assert!(read_copy(&dir.path().join("copy.csv.gz")) == road);
}

#[test]
fn a_file_that_cannot_be_written_keeps_the_others_as_they_were() {
    let dir = dir_with("any.csv", "earlier");
    fs::create_dir(dir.path().join("copy.csv")).unwrap();
    assert_fails(save_words(&["a"], dir.path()), &["copy.csv: cannot write"]);
    assert_eq!(text(dir.path(), "any.csv"), "earlier");
    assert_fails(save_words(&["a"], &dir.path().join("any.csv")), &["cannot make the directory"]);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let dir = dir_with("private", "earlier");
    let private = dir.path().join("private");
    fs::set_permissions(&private, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&private, dir.path().join("copy.csv")).unwrap();
    save_words(&["a"], dir.path()).unwrap();
    assert_eq!(text(dir.path(), "private"), "a\n");
    assert_eq!(fs::metadata(&private).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_value_that_does_not_parse_back_is_refused() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Cents(u32);
    impl std::fmt::Display for Cents {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            write!(f, "{}", self.0 / 100)
        }
    }
    impl std::str::FromStr for Cents {
        type Err = std::num::ParseIntError;
        fn from_str(text: &str) -> Result<Self, Self::Err> {
            text.parse().map(|whole: u32| Self(whole * 100))
        }
    }
    dlx! {
        struct Prices;
        input given(Cents);
        output price(Cents);
        price(x) :- given(x);
    }
    let dir = tempfile::tempdir().unwrap();
    let save = |cents| {
        Prices { given: vec![Cents(cents)] }
            .run()
            .save(dir.path())
            .map_err(|error| error.to_string())
    };
    assert_eq!(save(200), Ok(()));
    assert_fails(save(250), &["`2` in column 1", "`FromStr` for Cents"]);
}
