//! Soufflé's format, and finding the files.

use std::fs;
use std::io::{ErrorKind, Write};

use dlx_runtime::{FileReader, dlx};
use flate2::{Compression, write::GzEncoder};

use crate::{Roads, assert_fails, dir_with, gzip, pairs, read_with, road, roads, words};

#[test]
fn line_ends_marks_and_blank_rows_are_harmless() {
    let clean = Ok(vec![road("a", "b", 1), road("b", "c", 2)]);
    for content in [
        "a\tb\t1\nb\tc\t2\n",
        "a\tb\t1\nb\tc\t2",
        "a\tb\t1\r\nb\tc\t2\r\n",
        "a\tb\t1\r\r\nb\tc\t2\n",
        "a\tb\t1\rb\tc\t2\r",
        "\u{feff}a\tb\t1\n\u{feff}b\tc\t2\n",
        "\n\na\tb\t1\n  \n\t\t\n\r\nb\tc\t2\n\n",
        "a\tb\t +01\nb\tc\t0x2\n",
    ] {
        for name in ["road.facts", "road.csv", "road.tsv"] {
            assert_eq!(roads(name, content), clean, "{name}: {content:?}");
        }
    }
}

#[test]
fn a_carriage_return_does_not_stay_in_the_last_field() {
    dlx! {
        struct Closure;
        input edge(String, String);
        output path(String, String);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
    }
    let dir = dir_with("edge.facts", "a\tb\r\nb\tc\r\n");
    assert!(Closure::load(dir.path()).unwrap().run().path.contains(&("a".into(), "c".into())));
}

#[test]
fn a_symbol_is_its_field() {
    let row = |from: &str, to: &str| (from.to_owned(), to.to_owned());
    let rows = pairs("e.facts", "from\tto\n\"a\"\t b, c \n\tx\n\t\n# no\t'=comment\n");
    let expected = [("from", "to"), ("\"a\"", " b, c "), ("", "x"), ("# no", "'=comment")];
    assert_eq!(rows.unwrap(), expected.map(|(from, to)| row(from, to)));
}

#[test]
fn errors_give_the_line_the_column_the_text_and_the_type() {
    assert_eq!(
        roads("road.facts", "a\tb\t1\n\nb\tc\tfar\n").unwrap_err(),
        "road.facts:3: column 3 (`km`): expected u32, found `far`"
    );
    assert_fails(
        roads("road.facts", "a\tb\t4294967296\n"),
        &[":1:", "`4294967296`", "out of range"],
    );
    assert_fails(roads("road.facts", "a\tb\t0x100000000\n"), &[":1:", "expected u32"]);
    assert_fails(roads("road.facts", "a\tb\t-1\n"), &["out of range"]);
    assert_fails(roads("road.facts", "a\tb\t1.200\n"), &["thousands separator"]);
    assert_fails(roads("road.facts", "a\tb\t\n"), &["an empty field"]);
    assert_fails(roads("road.facts", "a\tb\t1\tx\n"), &["expected 3 columns, found 4"]);
    assert_fails(roads("road.facts", "a\tb\t1".to_owned() + &"\tx".repeat(20)), &["found 23"]);
    assert_fails(roads("road.facts", "a b 1\n"), &[":1:", "by tabs here, not by spaces"]);
    assert_fails(roads("road.facts", "a,b,1\n"), &["not by commas"]);
    assert_fails(roads("road.facts", "from\tto\tkm\n"), &["has no header"]);
}

#[test]
fn lines_are_counted_through_a_large_file() {
    let content = "Ærø\tb\t1\r\n".repeat(30_000);
    assert_eq!(roads("road.facts", &content).unwrap(), vec![road("Ærø", "b", 1); 30_000]);
    for name in ["road.facts", "road.csv", "road.tsv"] {
        assert_fails(roads(name, content.clone() + "a\tb\tx\n"), &[":30001:"]);
        assert_fails(roads(name, content.clone() + "\na\0"), &[":30002:", "NUL"]);
    }
}

#[test]
fn gzip_is_known_by_its_content() {
    let clean = Ok(vec![road("a", "b", 1), road("b", "c", 2)]);
    let joined = [gzip("a\tb\t1\n"), gzip("b\tc\t2\n")].concat();
    assert_eq!(roads("road.facts.gz", &joined), clean);
    assert_eq!(roads("road.facts", &joined), clean);
    assert_eq!(roads("road.CSV.gz", gzip("a,b,1\nb,c,2\n")), clean);
    assert_fails(
        roads("road.facts.gz", &joined[..joined.len() - 5]),
        &["road.facts.gz: cannot read"],
    );
}

#[test]
fn gzip_may_be_padded_and_other_compression_is_named() {
    let (member, zeros) = (gzip("a\tb\t1\n"), vec![0; 10_000]);
    let padded = [&member[..], &zeros, &member, &zeros[..3]].concat();
    assert_eq!(roads("road.facts.gz", padded), Ok(vec![road("a", "b", 1); 2]));
    assert_eq!(roads("road.facts.gz", gzip("")), Ok(vec![]));
    assert_fails(roads("road.facts.gz", ""), &["cut short"]);
    assert_fails(roads("road.facts.gz", [&member[..], b"a\tb\t2\n"].concat()), &["cannot read"]);
    assert_fails(roads("road.facts.gz", gzip(&member)), &["gzipped twice"]);
    for (start, format) in [
        (&b"\xfd7zXZ\0\0\x04"[..], "xz"),
        (b"\x28\xb5\x2f\xfd\x04\0", "zstd"),
        (b"BZh91AY&SY\xc1\xc0\x80\xe2\0", "bzip2"),
    ] {
        assert_fails(words("w.facts", start), &["compressed with", format]);
    }
    assert_eq!(words("w.facts", "BZh91AY&SY\n").unwrap(), ["BZh91AY&SY"]);
    assert_fails(roads("road.facts.xz", ""), &["`road.facts.xz` is there"]);
}

#[test]
fn a_small_gzip_that_repeats_its_rows_does_not_fill_the_memory() {
    let [a, b, c] = ["a", "b", "c"].map(|letter| letter.repeat(2_000));
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(format!("{a}\n{b}\n").repeat(250).as_bytes()).unwrap();
    let content = [encoder.finish().unwrap().repeat(12), gzip(&c)].concat();
    let mut rows = words("w.facts.gz", content).unwrap();
    assert!(rows.len() < 2_000, "{} of 6,001 rows are held", rows.len());
    rows.sort();
    rows.dedup();
    assert!(rows == [a, b, c]);
}

#[test]
fn line_ends_may_be_mixed_and_may_straddle_what_is_read_at_once() {
    for name in ["w.facts", "w.csv", "w.tsv"] {
        assert_eq!(words(name, "x\ny\ra\r").unwrap(), ["x", "y", "a"]);
    }
    for end in ["\r", "\r\n", "\r\r\n"] {
        for length in (1 << 16) - 4..=1 << 16 {
            let content = format!("{}\tb\t1{end}a\tb\t2{end}x{end}", "a".repeat(length - 4));
            assert_fails(roads("road.facts", content), &[":3:", "found 1"]);
        }
    }
}

#[test]
fn a_relation_of_no_columns_is_true_if_its_file_has_a_line() {
    let rows =
        |content| read_with("ready.facts", content, |path| FileReader::new().rows::<()>(path, &[]));
    assert_eq!(rows(""), Ok(vec![]));
    assert_eq!(rows("()\n"), Ok(vec![()]));
    assert_eq!(rows("\n"), Ok(vec![()]));
    assert_fails(rows("false\n"), &[":1:", "`false`"]);
}

#[test]
fn a_line_past_the_limit_is_refused() {
    let longest = "x".repeat(16 << 20);
    assert_eq!(words("w.facts", format!("a\n{longest}\n")).unwrap()[1].len(), longest.len());
    assert_fails(words("w.facts", format!("a\n{longest}x\n")), &["w.facts:2:", "16 MiB"]);
}

#[test]
fn a_missing_or_doubled_file_is_an_error() {
    let dir = dir_with("Road.facts", "");
    let error = Roads::load(dir.path()).map(drop).unwrap_err();
    assert_eq!(
        (error.path(), error.io_kind()),
        (&*dir.path().join("road.facts"), Some(ErrorKind::NotFound))
    );
    assert!(error.to_string().contains("`Road.facts` is there"));
    assert!(Roads::load(dir.path().join("nowhere")).is_err());

    let dir = dir_with("road.facts", "");
    fs::write(dir.path().join("road.csv"), "").unwrap();
    let error = Roads::load(dir.path()).map(drop).unwrap_err();
    assert!(error.to_string().contains("both `road.csv` and `road.facts`"));
}

#[test]
fn an_input_that_is_saved_beside_its_facts_loads_again() {
    dlx! {
        struct Both;
        input output growing r#move(u32);
        r#move(1);
    }
    let dir = dir_with("move.facts", "2\n");
    Both::load(dir.path()).unwrap().run().save(dir.path()).unwrap();
    assert_eq!(fs::read_to_string(dir.path().join("move.csv")).unwrap(), "1\n2\n");
    assert_eq!(Both::load(dir.path()).unwrap().r#move, [2]);
}

#[test]
fn a_column_needs_only_from_str_to_load() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Even(u8);
    impl std::str::FromStr for Even {
        type Err = Odd;
        fn from_str(text: &str) -> Result<Self, Odd> {
            text.parse().ok().filter(|number| number % 2 == 0).map(Self).ok_or(Odd)
        }
    }
    struct Odd;
    dlx! {
        struct Evens;
        input even(Even, bool);
        output yes(Even);
        yes(x) :- even(x, true);
    }
    let load = |content| read_with("even.tsv", content, |path| Evens::load(path.parent().unwrap()));
    assert_eq!(load("2\tTRUE\n4\tfalse\n").unwrap().run().yes.to_sorted_vec(), [Even(2)]);
    assert_fails(load("3\ttrue\n").map(drop), &["expected Even, found `3`"]);
}
