//! The programs and rows behind the files in `saved`. Release 8fadf68 compiled this very module
//! and ran [`write`], so neither may change.

use std::fs;
use std::path::Path;

use dlx_runtime::{FileWriter, Placement, dlx};

dlx! {
    pub struct Store;

    input output word(name: String);
    input output phrase(String);
    input output pair(from: String, to: String);
    input output amount(label: String, count: u64);
    input output mixed(small: i8, wide: i128, size: usize, flag: bool, letter: char);
    input output yes();
    input output no();
    input output empty(u32, String);
}

/// Text that the plain form holds, though much of it means something in a table.
const AWKWARD: [&str; 20] = [
    "\"Smith, J\"",
    "\"open",
    "\"a\"\"b\"",
    "Smith, J",
    "a;b",
    "a|b",
    " padded ",
    "=1+1",
    "'=1+1",
    "-7",
    "007",
    "12.0",
    "# no comment",
    "()",
    "TRUE",
    "Source",
    "España",
    "Ã±",
    "東京🦀",
    "back\\slash",
];

/// Text that only the spreadsheet form holds.
const UNRULY: [&str; 10] =
    ["", " ", "a\tb", "a\nb", "a\r\nb", "a\rb", "\u{feff}a", "Name", "name", "sep=;"];

pub fn store(spreadsheet: bool) -> Store {
    let more = if spreadsheet { &UNRULY[..] } else { &[] };
    let texts: Vec<String> = AWKWARD.iter().chain(more).map(|&text| text.to_owned()).collect();
    let mut pair: Vec<_> = texts.iter().cloned().zip(texts.iter().rev().cloned()).collect();
    if spreadsheet {
        pair.extend([("from".into(), "to".into()), (String::new(), String::new())]);
    }
    Store {
        word: texts,
        phrase: vec!["a,first".into(), "name,note".into()],
        pair,
        amount: vec![("Apples".into(), 0), ("Pears".into(), u64::MAX), ("Total".into(), 3)],
        mixed: vec![(-128, i128::MIN, 0, false, '"'), (127, 1 << 100, 1 << 31, true, ',')],
        yes: vec![()],
        no: Vec::new(),
        empty: Vec::new(),
    }
}

/// Each form's folder, its writer, and whether it is a spreadsheet's.
pub fn forms() -> [(&'static str, FileWriter, bool); 4] {
    let writer = FileWriter::new;
    [
        ("plain", writer(), false),
        ("plain-gzip", writer().gzip(), false),
        ("spreadsheet", writer().spreadsheet(), true),
        ("spreadsheet-gzip", writer().spreadsheet().gzip(), true),
    ]
}

dlx! {
    pub struct Reach;

    input output start(String);
    input output road(from: String, to: String, km: u32);
    output reach(String);

    reach(x) :- start(x);
    reach(y) :- reach(x), road(x, y, _);
}

pub const SHARDS: usize = 3;

pub fn reach() -> Reach {
    let town = |number: u32| format!("{}{number}", ["Ulm", "Bad Tölz "][number as usize % 2]);
    let road = (0..40).map(|number| (town(number), town((number * 7 + 3) % 50), number * 1000));
    Reach { start: vec![town(0), town(2)], road: road.collect() }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shape {
    Dot,
    Line(u16),
    Named { name: String },
}

dlx! {
    /// One input for each kind of type whose hash is promised.
    pub struct Values;

    input narrow(u8);
    input negative(i32);
    input wide(u64);
    input widest(i128);
    input size(usize);
    input offset(isize);
    input flag(bool);
    input letter(char);
    input text(&'static str);
    input bytes(Vec<u8>);
    input tuple((u32, String));
    input maybe(Option<u32>);
    input shape(Shape);
}

/// A line for each value, with the one of 251 nodes that it lives on.
pub fn homes() -> String {
    let values = Values {
        narrow: vec![0, 255],
        negative: vec![-1, i32::MIN, 7],
        wide: vec![1 << 40, u64::MAX],
        widest: vec![-2, 1 << 100],
        size: vec![3, 0xffff_ffff],
        offset: vec![-3, 3],
        flag: vec![false, true],
        letter: vec!['a', '🦀'],
        text: vec!["", "seven 7", "longer than fourteen bytes", "東京"],
        bytes: vec![Vec::new(), vec![0], (0..9).collect()],
        tuple: vec![(1, "a".into())],
        maybe: vec![None, Some(0)],
        shape: vec![Shape::Dot, Shape::Line(2), Shape::Named { name: "a".into() }],
    };
    let mut lines = Vec::new();
    for (node, shard) in values.into_shards(&Placement::hashed(251)).iter().enumerate() {
        macro_rules! list {
            ($($input:ident)*) => {$(
                let line = |value| format!("{}\t{value:?}\t{node}\n", stringify!($input));
                lines.extend(shard.$input.iter().map(line));
            )*};
        }
        list!(narrow negative wide widest size offset flag letter text bytes tuple maybe shape);
    }
    lines.sort();
    lines.concat()
}

/// Writes all that is in `saved`.
pub fn write(dir: &Path) {
    for (form, writer, spreadsheet) in forms() {
        writer.save::<Store>(&store(spreadsheet).run(), dir.join(form)).unwrap();
    }
    for (node, shard) in reach().into_shards(&Placement::hashed(SHARDS)).into_iter().enumerate() {
        let dir = dir.join(format!("shard-{node}"));
        shard.run().save(&dir).unwrap();
        fs::remove_file(dir.join("reach.csv")).unwrap();
    }
    fs::write(dir.join("homes.tsv"), homes()).unwrap();
}
