//! Seeded random tables, as the `csv` crate writes them in each form, against their own rows.

use std::fs;
use std::path::Path;

use csv::{QuoteStyle, Terminator, WriterBuilder};
use dlx_runtime::{FileError, FileReader};

use crate::gzip;
use crate::random::Random;

const NAMES: [&str; 3] = ["from", "to", "km"];
const LETTERS: [char; 4] = ['ö', 'é', 'ñ', 'í'];

/// Each with its bytes for [`LETTERS`].
const CODE_PAGES: [(&str, [u8; 4]); 3] = [
    ("windows-1252", [0xf6, 0xe9, 0xf1, 0xed]),
    ("macintosh", [0x9a, 0x8e, 0x96, 0x92]),
    ("cp850", [0x94, 0x82, 0xa4, 0xa1]),
];

struct Case {
    name: &'static str,
    bytes: Vec<u8>,
    width: usize,
    rows: Vec<Vec<String>>,
    /// Has been told all there is to know of the file.
    informed: FileReader,
}

/// A word, whose first and last letters keep it clear of trimming and of the guard against formulas.
fn text(random: &mut Random, is_awkward: bool) -> String {
    let pieces = ["a", "ö", "é", "ñ", "í", " ", "1", ",", ";", "|", "\"", "\t", "\n", "\r\n", "\r"];
    let pieces = &pieces[..if is_awkward { pieces.len() } else { 7 }];
    let middle: String = (0..random.below(4)).map(|_| random.pick(pieces)).collect();
    format!("xy{middle}za")
}

fn encode(random: &mut Random, text: &str) -> (&'static str, Vec<u8>) {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    match random.below(8) {
        0 | 1 => ("utf-8", text.into()),
        2 => ("utf-8", format!("\u{feff}{text}").into()),
        3 => ("utf-16le", utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        4 => ("utf-16be", utf16(text, u16::to_be_bytes)),
        _ => {
            let (label, bytes) = random.pick(&CODE_PAGES);
            let byte = |c| LETTERS.iter().position(|&l| l == c).map_or(c as u8, |at| bytes[at]);
            (label, text.chars().map(byte).collect())
        }
    }
}

fn case(random: &mut Random) -> Case {
    let (width, is_awkward) = (1 + random.below(3), random.below(2) == 0);
    let separator = random.pick(b"\t,;|");
    let ends = [Terminator::Any(b'\n'), Terminator::CRLF, Terminator::Any(b'\r')];
    let quotes = [QuoteStyle::Necessary, QuoteStyle::Always, QuoteStyle::NonNumeric];
    let (end, quotes) = (random.pick(&ends), random.pick(&quotes));
    let mut builder = WriterBuilder::new();
    let mut writer =
        builder.delimiter(separator).terminator(end).quote_style(quotes).from_writer(vec![]);

    let header = random.pick(&[None, Some(NAMES), Some(["Source", "Target", "Weight"])]);
    let is_reversed = header == Some(NAMES) && random.below(2) == 0;
    let count = random.pick(&[4, 4, 4, 4, 9, 130]);
    let mut field = |column| match column {
        2 => (random.below(2000) as i32 - 1000).to_string(),
        _ => text(random, is_awkward),
    };
    let rows: Vec<Vec<_>> = (0..count).map(|_| (0..width).map(&mut field).collect()).collect();
    let names = header.map(|names| names[..width].iter().map(|&name| name.to_owned()).collect());
    for mut record in names.into_iter().chain(rows.clone()) {
        record[..if is_reversed { width } else { 0 }].reverse();
        writer.write_record(record).unwrap();
    }

    let (label, bytes) = encode(random, &String::from_utf8(writer.into_inner().unwrap()).unwrap());
    let settings =
        FileReader::new().header(header.is_some()).separator(separator.into()).encoding(label);
    Case {
        name: if separator == b'\t' { random.pick(&["t.csv", "t.tsv"]) } else { "t.csv" },
        bytes: if random.below(8) == 0 { gzip(bytes) } else { bytes },
        width,
        rows,
        informed: FileReader::new().for_input("t", settings),
    }
}

/// A warning counts as a message.
fn read(reader: &FileReader, path: &Path, width: usize) -> Result<Vec<Vec<String>>, FileError> {
    let reader = reader.clone().on_warning(Err);
    Ok(match width {
        1 => reader.rows::<(String,)>(path, &NAMES)?.into_iter().map(|a| vec![a]).collect(),
        2 => {
            let rows = reader.rows::<(String, String)>(path, &NAMES)?;
            rows.into_iter().map(|(a, b)| vec![a, b]).collect()
        }
        _ => {
            let rows = reader.rows::<(String, String, i32)>(path, &NAMES)?;
            rows.into_iter().map(|(a, b, km)| vec![a, b, km.to_string()]).collect()
        }
    })
}

#[test]
fn a_table_loads_exactly_or_its_message_names_the_cause() {
    const CAUSES: [&str; 5] = ["--encoding", "--header", "--separator", "separated by", "quote"];
    let dir = tempfile::tempdir().unwrap();
    let mut guessed = 0;
    for seed in 0..1_500 {
        let Case { name, bytes, width, rows, informed } = case(&mut Random(seed));
        let path = dir.path().join(name);
        fs::write(&path, &bytes).unwrap();
        let shown = format!("seed {seed}, {name}: {:.300}", bytes.escape_ascii().to_string());
        let told = read(&informed, &path, width).unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert!(told == rows, "{shown}");
        match read(&FileReader::new(), &path, width).map_err(|error| error.to_string()) {
            Ok(read) => {
                assert!(read == rows, "{shown}: {read:?}");
                guessed += 1;
            }
            Err(error) => assert!(CAUSES.iter().any(|c| error.contains(c)), "{shown}: {error}"),
        }
    }
    assert!(guessed > 400, "only {guessed} loaded with no settings");
}

#[test]
fn a_mutated_table_gives_rows_or_one_line_that_names_the_file() {
    let dir = tempfile::tempdir().unwrap();
    let (mut loaded, mut refused) = (0, 0);
    for seed in 0..1_500 {
        let mut random = Random(seed);
        let Case { name, mut bytes, width, informed, .. } = case(&mut random);
        for _ in 0..=random.below(3) {
            let (at, other) = (random.below(bytes.len()), random.below(bytes.len()));
            match random.below(5) {
                0 => bytes[at] = random.below(256) as u8,
                1 => bytes.insert(at, random.pick(b"\"\r\n\t,; \0\xef")),
                2 if bytes.len() > 1 => drop(bytes.remove(at)),
                3 => bytes.truncate(at + 1),
                _ => bytes.extend_from_within(at.min(other)..at.max(other)),
            }
        }
        let path = dir.path().join(name);
        fs::write(&path, bytes).unwrap();
        for reader in [FileReader::new(), informed] {
            let Err(error) = read(&reader, &path, width) else {
                loaded += 1;
                continue;
            };
            assert_eq!((error.path(), error.to_string().lines().count()), (&*path, 1), "{seed}");
            refused += 1;
        }
    }
    assert!(loaded > 300 && refused > 300, "{loaded} loaded, {refused} refused");
}
