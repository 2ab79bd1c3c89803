//! Columns that are tuples or floats, or have no order.

use std::fs;

use dlx_runtime::{FileReader, FileWriter, Float, dlx};

use crate::{assert_fails, dir_with, read_with};

dlx! {
    struct Spans;
    input output span(id: u32, range: (u32, (i8, String)));
}

type Span = (u32, (u32, (i8, String)));

fn spans(name: &str, content: &str) -> Result<Vec<Span>, String> {
    read_with(name, content, |path| Spans::load(path.parent().unwrap()).map(|loaded| loaded.span))
}

#[test]
fn a_tuple_is_read_as_souffle_writes_a_record() {
    let row = |text: &str| Ok(vec![(7, (1, (-2, text.to_owned())))]);
    assert_eq!(spans("span.facts", "7\t[1, [-2, a b]]\n"), row("a b"));
    assert_eq!(spans("span.facts", "7\t[1,[ -2,f[x, y] ]]\n"), row("f[x, y]"));
    assert_eq!(spans("span.facts", "7\t[1, [-2, \" a], \"\"b\"]]\n"), row(" a], \"b"));
    assert_eq!(spans("span.csv", "range,id\n\"[1, [-2, ]]\",7\n"), row(""));
    for bad in ["[1, [-2]]", "[1, [-2, a, b]]", "[1, [-2, a]", "1, [-2, a]", "[x, [-2, a]]", "nil"]
    {
        let expected = "column 2 (`range`): expected (u32, (i8, String))";
        assert_fails(spans("span.facts", &format!("7\t{bad}\n")), &[expected, bad]);
    }
}

#[test]
fn a_tuple_is_saved_and_loads_back() {
    let dir = tempfile::tempdir().unwrap();
    let save = |texts: &[&str], writer: FileWriter| {
        let span = texts.iter().map(|&text| (1, (10, (-2, text.to_owned())))).collect();
        let solved = Spans { span }.run();
        writer.save::<Spans>(&solved, dir.path()).unwrap();
        assert_eq!(Spans::load(dir.path()).unwrap().span, solved.span.to_sorted_vec());
    };
    save(&["a"], FileWriter::new());
    assert_eq!(fs::read_to_string(dir.path().join("span.csv")).unwrap(), "1\t[10, [-2, a]]\n");
    for writer in [FileWriter::new(), FileWriter::new().spreadsheet()] {
        save(&["", " ", "a, b", "]", "[", "\"", "\"a\"", "a\tb"], writer);
    }
}

#[test]
fn floats_are_saved_in_order_and_load_back_bit_for_bit() {
    dlx! {
        struct Weights;
        input output weight(f64, f32);
    }
    let dir = dir_with("weight.tsv", "1e300\t0.1\nNaN\t1\n-NaN\t3\n0\tinf\n-0.0\t 2.50\n");
    let solved = Weights::load(dir.path()).unwrap().run();
    for writer in [FileWriter::new(), FileWriter::new().spreadsheet()] {
        let out = dir.path().join("out");
        writer.save::<Weights>(&solved, &out).unwrap();
        let bits = |&(wide, narrow): &(f64, f32)| (wide.to_bits(), narrow.to_bits());
        let expected =
            [(-f64::NAN, 3.0), (-0.0, 2.5), (0.0, f32::INFINITY), (1e300, 0.1), (f64::NAN, 1.0)];
        assert!(Weights::load(&out).unwrap().weight.iter().map(bits).eq(expected.iter().map(bits)));
    }
}

#[test]
fn a_float_that_may_be_another_number_is_named() {
    let read = |name, content: &str| {
        let strict = FileReader::new().on_warning(Err);
        read_with(name, content, |path| {
            strict.rows::<(Float<f64>, Float<f32>)>(path, &["wide", "narrow"])
        })
    };
    let digits = format!("1\t{}\n", "9".repeat(39));
    for content in ["1e309\t1\n", "1\t -4E38\n", &digits] {
        for name in ["w.facts", "w.csv"] {
            assert_fails(read(name, content), &[":1:", "out of range"]);
        }
    }
    assert_eq!(read("w.facts", "1e308\t-Infinity\n"), Ok(vec![(1e308, f32::NEG_INFINITY)]));

    assert_fails(read("w.csv", "wide;narrow\n1;2\n3;1.250\n"), &[":3:", "may mean 1250"]);
    assert_fails(read("w.csv", "wide;narrow\n1;2,5\n"), &[":2:", "decimal comma"]);
    for content in ["1.250;1\n0.500;1\n", "1.250,1\n0.5,1\n", "1.2500;1\n0.5;1\n"] {
        assert_eq!(read("w.csv", content), Ok(vec![(1.25, 1.0), (0.5, 1.0)]));
    }
}

#[test]
fn a_column_with_no_order_is_saved_by_its_text() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Tag(String);
    impl std::fmt::Display for Tag {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str(&self.0)
        }
    }
    impl std::str::FromStr for Tag {
        type Err = ();
        fn from_str(text: &str) -> Result<Self, ()> {
            Ok(Self(text.to_owned()))
        }
    }
    dlx! {
        struct Tags;
        input output tag(Tag, u32);
    }
    let dir = dir_with("tag.facts", "b\t1\na\t10\na\t9\n");
    Tags::load(dir.path()).unwrap().run().save(dir.path()).unwrap();
    assert_eq!(fs::read_to_string(dir.path().join("tag.csv")).unwrap(), "a\t9\na\t10\nb\t1\n");
}
