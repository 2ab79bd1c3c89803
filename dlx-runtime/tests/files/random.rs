//! Seeded random files and rows.

use std::fs;

use dlx_runtime::{FileReader, FileWriter, dlx};

use crate::gzip;

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Up to `most` of the pieces that mean something to a reader.
    fn text(&mut self, most: usize) -> String {
        const PIECES: [&str; 26] = [
            "a", "b", "1", "-", "0x", "é", "東", "from", "TO", "column1", "sep=", ",", ";", "\"",
            "'", "=", " ", "()", "from,to", "from;to", "+", ".", "\t", "\n", "\r", "\u{feff}",
        ];
        (0..self.below(most + 1)).map(|_| PIECES[self.below(PIECES.len())]).collect()
    }
}

#[test]
fn random_bytes_give_rows_or_an_error_with_its_file() {
    let dir = tempfile::tempdir().unwrap();
    let (mut read, mut refused) = (0, 0);
    for seed in 0..3_000 {
        let mut random = Random(seed);
        let text: String = (0..4).map(|_| random.text(6) + "\n").collect();
        let mut bytes = match seed % 4 {
            0 => gzip(text),
            1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.into_bytes(),
        };
        for _ in 0..[0, 0, 1, 2, 100][random.below(5)] {
            let at = random.below(bytes.len());
            bytes[at] = random.below(256) as u8;
        }
        let path = dir.path().join(["e.facts", "e.csv", "e.tsv"][random.below(3)]);
        fs::write(&path, bytes).unwrap();
        let reader = FileReader::new().on_warning(Err);
        for result in [
            reader.rows::<()>(&path, &[]).map(drop),
            reader.rows::<(String,)>(&path, &["from"]).map(drop),
            reader.rows::<(String, String)>(&path, &["from", "to"]).map(drop),
            reader.encoding("gbk").rows::<(u8, String)>(&path, &[]).map(drop),
        ] {
            match result {
                Ok(()) => read += 1,
                Err(error) => {
                    assert_eq!(error.path(), path);
                    assert_eq!(error.to_string().lines().count(), 1, "seed {seed}");
                    refused += 1;
                }
            }
        }
    }
    assert!(read > 500 && refused > 500, "{read} read, {refused} refused");
}

#[test]
fn what_is_saved_loads_back_the_same() {
    dlx! {
        struct Echo;
        input output one(from: String);
        input output two(from: String, to: String);
        input output unnamed(String, i64);
    }
    let dir = tempfile::tempdir().unwrap();
    let mut saved_plain = 0;
    for seed in 0..600 {
        let mut random = Random(seed);
        let mut program = Echo::default();
        for _ in 0..=random.below(3) {
            match seed % 3 {
                0 => program.one.push(random.text(3)),
                1 => program.two.push((random.text(3), random.text(2))),
                _ => program.unnamed.push((random.text(3), random.below(9) as i64 - 4)),
            }
        }
        let solved = program.run();
        let check = || {
            let loaded = FileReader::new().on_warning(|_| Ok(())).load::<Echo>(dir.path());
            let loaded = loaded.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            assert_eq!(loaded.one, solved.one.to_sorted_vec(), "seed {seed}");
            assert_eq!(loaded.two, solved.two.to_sorted_vec(), "seed {seed}");
            assert_eq!(loaded.unnamed, solved.unnamed.to_sorted_vec(), "seed {seed}");
        };
        solved.save(dir.path()).unwrap();
        check();
        let is_plain =
            |name| !fs::read(dir.path().join(name)).unwrap().starts_with(b"\xef\xbb\xbf");
        saved_plain += usize::from(["one.csv", "two.csv", "unnamed.csv"].into_iter().all(is_plain));
        FileWriter::new().spreadsheet().save::<Echo>(&solved, dir.path()).unwrap();
        check();
    }
    assert!(saved_plain > 200, "only {saved_plain} were saved as plain");
}

#[test]
fn text_and_numbers_are_saved_in_the_order_of_their_types() {
    dlx! {
        struct Mixed;
        input output row(String, f32, i128, bool, char, String);
    }
    let mut random = Random(1);
    let mut row = |_| {
        let prefix = random.pick(&["", "http://example.org/a/long/shared/prefix/"]);
        let number = random.pick(&[i128::MIN, -100, -99, -10, -9, -1, 0, 9, 10, i128::MAX]);
        let (flag, letter) = (random.below(2) == 0, random.pick(&['a', 'é', '\u{1}']));
        let float =
            random.pick(&[-f32::NAN, f32::MIN, -0.1, -0.0, 0.0, 1e-45, 9.5, 10.0, f32::NAN]);
        (format!("{prefix}{}", random.text(1)), float, number, flag, letter, random.text(3))
    };
    let rows: Vec<_> = (0..5_000).map(&mut row).collect();
    let (dir, solved) = (tempfile::tempdir().unwrap(), Mixed { row: rows }.run());
    solved.save(dir.path()).unwrap();
    let (loaded, sorted) = (Mixed::load(dir.path()).unwrap().row, solved.row.to_sorted_vec());
    assert!(sorted.len() > 4_000 && format!("{loaded:?}") == format!("{sorted:?}"));
}
