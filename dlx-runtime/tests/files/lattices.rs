//! The values of lattices in files.

use std::fs;

use dlx_runtime::lattice::{Flat, Intersection, Max, Min, Union};
use dlx_runtime::{FileWriter, dlx};

use crate::{assert_fails, dir_with, read_with};

dlx! {
    struct Distances;
    input output lattice distance(place: u32, km: Min<u64>);
}

#[test]
fn the_rows_of_a_key_are_joined_and_saved_in_the_order_of_the_keys() {
    let dir = dir_with("distance.tsv", "km\tplace\n7\t10\n5\t9\n3\t10\n4\t10\n");
    Distances::load(dir.path()).unwrap().run().save(dir.path().join("out")).unwrap();
    assert_eq!(fs::read_to_string(dir.path().join("out/distance.csv")).unwrap(), "9\t5\n10\t3\n");

    let load = |path: &std::path::Path| Distances::load(path.parent().unwrap()).map(|_| ());
    let far = read_with("distance.facts", "1\tfar\n", load);
    assert_fails(far, &["column 2 (`km`): expected Min<u64>, found `far`"]);
}

#[test]
fn each_supplied_lattice_loads_back_from_each_form() {
    dlx! {
        struct Known;
        input output lattice constant(String, Flat<String>);
        input output lattice seen(Union<String>);
        input output lattice mixed(f32, u8, (Max<f64>, Intersection<String>, bool));
    }
    let texts = ["", "*", "\\*", "a, b", "{", "]", "\"", "=1", "a\tb", " a"].map(str::to_owned);
    let one = |text: &String| (text.clone(), Flat::One(text.clone()));
    let many = ("many".to_owned(), Flat::Many);
    let value = |most, count| (Max(most), texts.iter().take(count).cloned().collect(), count > 0);
    let solved = Known {
        constant: texts.iter().map(one).chain([many]).collect(),
        seen: vec![texts.iter().cloned().collect()],
        mixed: vec![
            (0.5, 1, value(f64::NAN, 0)),
            (-0.0, 2, value(-0.0, 1)),
            (0.0, 2, value(1e300, 10)),
        ],
    }
    .run();
    let dir = tempfile::tempdir().unwrap();
    for writer in [FileWriter::new(), FileWriter::new().spreadsheet()] {
        writer.save::<Known>(&solved, dir.path()).unwrap();
        assert_eq!(Known::load(dir.path()).unwrap().run(), solved);
    }
}
