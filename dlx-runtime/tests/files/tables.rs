//! `.csv` and `.tsv` files as people save them.

use dlx_runtime::FileReader;

use crate::{assert_fails, pairs, read_with, road, roads, words};

#[test]
fn each_form_gives_the_clean_result() {
    let clean = Ok(vec![road("Ulm", "Bad Tölz", 170), road("Hof", "Ulm", 300)]);
    for content in [
        "Ulm,Bad Tölz,170\nHof,Ulm,300\n",
        "Ulm;Bad Tölz;170\r\nHof;Ulm;300\r\n",
        "\"Ulm\"\t\"Bad Tölz\"\t\"170\"\n\"Hof\"\t\"Ulm\"\t\"300\"\n",
        "Ulm,Bad Tölz,170,\nHof,Ulm,300,\n,,,\n",
        "from,to,km\nUlm,Bad Tölz,170\nHof,Ulm,300",
        "from\tto\tkm\nUlm\tBad Tölz\t170\nHof\tUlm\t300\n",
        "\u{feff}KM;To ;FROM\r\n170;Bad Tölz;Ulm\r\n;;\r\n300;Ulm;Hof\r\n",
        "\"from\", \"to\", \"km\"\n\"Ulm\", \"Bad Tölz\" , \"170\"\n\"\",\"\",\"\"\n Hof , Ulm, 300\n",
        "Roads, as of \"May\n\nfrom,to,km\nUlm,Bad Tölz,170\nHof,Ulm,300\n",
        "Roads;;\nfrom;to;km\nUlm;Bad Tölz;170\nHof;Ulm;300\n",
        "sep=|\nUlm|Bad Tölz|170\nHof|Ulm|300\n",
        ",from,note,to,km,\n0,Ulm,\"a\nb\",Bad Tölz,170,\n1,Hof,,Ulm,300,\n",
        "column3,column1,column2\n170,Ulm,Bad Tölz\n300,Hof,Ulm\n",
        "from,to,km\rUlm,Bad Tölz,170\rHof,Ulm,300\r",
    ] {
        for name in ["road.csv", "road.tsv", "road.CSV"] {
            assert_eq!(roads(name, content), clean, "{name}: {content:?}");
        }
    }
}

#[test]
fn quotes_hold_separators_quotes_spaces_and_line_breaks() {
    let content = "\"a,\"\"b\"\"\",\" c\r\n\nd\",1\n5\" nail,x,2\n";
    assert_eq!(
        roads("road.csv", content),
        Ok(vec![road("a,\"b\"", " c\r\n\nd", 1), road("5\" nail", "x", 2)])
    );
    assert_fails(roads("road.csv", format!("{content}a,b,c\n")), &[":5:"]);
}

#[test]
fn a_quoted_field_may_be_longer_than_what_is_read_at_once() {
    let long = "line\n".repeat(100_000);
    let content = format!("from,to,km\n\"{long}\",b,1\nc,d,2\n");
    assert_eq!(roads("road.csv", &content), Ok(vec![road(&long, "b", 1), road("c", "d", 2)]));
    assert_fails(roads("road.csv", content + "e,f,g\n"), &[":100004:"]);
}

#[test]
fn faulty_quotes_are_errors() {
    assert_fails(roads("road.csv", "a,b,1\n\"c,d,2\ne,f,3\n"), &[":2:", "never closed"]);
    assert_fails(
        roads("road.csv", "a,b,1\n\"c\" d,e,2\n"),
        &[":2:", "text follows a closing quote"],
    );
    let endless = "a,b,1\n\"".to_owned() + &("x".repeat(1 << 16) + "\n").repeat(260);
    assert_fails(roads("road.csv", endless), &[":2:", "16 MiB"]);
}

#[test]
fn rows_must_have_the_width_of_the_table() {
    assert_fails(
        roads("road.csv", "from,to,km\na,b,1,200\n"),
        &[":2:", "found 4", "must be in quotes"],
    );
    assert_fails(roads("road.csv", "a,b,1,x\n"), &[":1:", "expected 3 columns, found 4"]);
    assert_fails(roads("road.csv", "a;b;1\nc;d\n"), &[":2:", "found 2"]);
    assert_fails(roads("road.csv", "a b 1\n"), &["not by spaces"]);
    assert_fails(roads("road.csv", "km,to,from\nx,a,b\n"), &[":2: column 1 (`km`)"]);
}

#[test]
fn a_spreadsheets_integer_is_read_only_if_it_is_exact() {
    let rows = roads("road.csv", "a,b,12.0\na,b,1.200E+03\n");
    assert_eq!(rows, Ok(vec![road("a", "b", 12), road("a", "b", 1200)]));
    for inexact in ["12.5", "1.000", "1.2E+03", "1.25E+01", "1E-1"] {
        assert_fails(roads("road.csv", format!("a,b,{inexact}\n")), &["expected u32", inexact]);
    }
}

#[test]
fn what_is_ambiguous_is_named() {
    assert_fails(roads("road.csv", "from,to,km\na,b,1\nTotal,,1\n,,\n"), &[":3:", "totals"]);
    assert_fails(pairs("e.csv", "Report,\n,\na,b\n"), &[":1:", "looks like a title"]);
    assert_fails(pairs("e.csv", "a;1,5\nb;2,5\n"), &[":1:", "commas or semicolons"]);
    assert_fails(pairs("e.csv", "a,b\nfrom,to\nc,d\n"), &[":2:", "`a,b` above it could be a row"]);
    assert_fails(roads("road.csv", "a,b,1\n\nfrom,to,km\n"), &[":3:", "could be a row"]);
    assert_fails(pairs("e.csv", "from,target\na,b\n"), &[":1:", "no column `to`"]);
    assert_fails(pairs("e.csv", "from,to,TO\na,b,c\n"), &["`TO` twice"]);
    assert_fails(pairs("e.csv", "\"a\"\tb\r\n"), &["whether the quotes"]);
    assert_fails(words("w.csv", "apple\nword\nzebra\n"), &[":2:", "`apple`"]);
    assert_fails(roads("road.csv", "start,end,length\na,b,1\n"), &["must name `from`, `to`, `km`"]);
}

#[test]
fn a_csv_file_with_tabs_and_no_header_is_souffles() {
    let row = ("\"a\"".to_owned(), " f(x, from, to, y)".to_owned());
    assert_eq!(pairs("e.csv", "\"a\"\t f(x, from, to, y)\n"), Ok(vec![row]));
    assert_eq!(
        words("w.csv", "a,b\n\"c\"\nf(x, word, y)\nz\n").unwrap(),
        ["a,b", "\"c\"", "f(x, word, y)", "z"]
    );
}

#[test]
fn one_column_may_have_a_header_and_a_title() {
    for content in
        ["Word\n\"a, b\"\nc\n", "My words\n\"\"\nword\n\"a, b\"\nc\n", "id;word\n1;a, b\n2;c\n"]
    {
        assert_eq!(words("w.csv", content).unwrap(), ["a, b", "c"], "{content:?}");
    }
}

#[test]
fn names_that_differ_in_case_alone_are_told_apart() {
    let rows = read_with("e.csv", "X,x,Home Town\n1,2,3\n", |path| {
        FileReader::new().rows::<(u8, u8, u8)>(path, &["x", "X", "home_town"])
    });
    assert_eq!(rows, Ok(vec![(2, 1, 3)]));
}
