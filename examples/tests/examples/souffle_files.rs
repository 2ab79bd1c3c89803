//! Fact files from Soufflé's tests, against what Soufflé's own reader made of them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::str::FromStr;

use dlx_runtime::{FileError, FileReader};
use serde_json::{Value, json};

use crate::data;

/// A column needs `Ord`, so a float is kept as its bits.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Float(u32);

impl FromStr for Float {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|float: f32| Self(float.to_bits()))
    }
}

/// The rows as JSON, with floats as their bits.
fn read(path: &Path, types: &[&str]) -> Result<Vec<Value>, FileError> {
    macro_rules! rows {
        ($columns:ty, $row:pat => $json:tt) => {
            FileReader::new()
                .rows::<$columns>(path, &["x", "y"])?
                .into_iter()
                .map(|$row| json!($json))
                .collect()
        };
    }
    Ok(match types {
        [] => rows!((), () => []),
        ["symbol"] => rows!((String,), a => [a]),
        ["symbol", "symbol"] => rows!((String, String), (a, b) => [a, b]),
        ["symbol", "symbol", "symbol"] => rows!((String, String, String), (a, b, c) => [a, b, c]),
        ["number"] => rows!((i32,), a => [a]),
        ["number", "number"] => rows!((i32, i32), (a, b) => [a, b]),
        ["unsigned", "unsigned", "unsigned"] => rows!((u32, u32, u32), (a, b, c) => [a, b, c]),
        ["float", "float"] => rows!((Float, Float), (a, b) => [a.0, b.0]),
        ["symbol", "symbol", "symbol", "number", "float"] => {
            rows!((String, String, String, i32, Float), (a, b, c, d, e) => [a, b, c, d, e.0])
        }
        _ => panic!("no reader for {types:?}"),
    })
}

fn expected_rows(tuples: &[Value], types: &[&str]) -> BTreeSet<String> {
    let value = |(value, ty): (&Value, &&str)| match *ty {
        "float" => json!((value.as_f64().unwrap() as f32).to_bits()),
        _ => value.clone(),
    };
    let row =
        |tuple: &Value| tuple.as_array().unwrap().iter().zip(types).map(value).collect::<Value>();
    tuples.iter().map(|tuple| row(tuple).to_string()).collect()
}

/// A file that Soufflé reads with options is read here as a `.tsv` file, which needs none.
#[test]
#[ignore = "needs DLX_DATA"]
fn souffle_files_read_as_souffle_reads_them() {
    let (dir, scratch) = (data("fact-files"), tempfile::tempdir().unwrap());
    let cases: Vec<Value> =
        serde_json::from_slice(&fs::read(dir.join("expected.json")).unwrap()).unwrap();
    assert_eq!(cases.len(), 20);
    for case in cases {
        let name = case["file"].as_str().unwrap();
        let types: Vec<&str> =
            case["types"].as_array().unwrap().iter().map(|ty| ty.as_str().unwrap()).collect();
        let path =
            scratch.path().join(if case["options"] == json!({}) { "r.facts" } else { "r.tsv" });
        fs::write(&path, fs::read(dir.join(name)).unwrap()).unwrap();
        match (read(&path, &types), case["tuples"].as_array()) {
            // Its header has tabs and its rows have commas, and a table has one separator.
            (Err(error), _) if name == "header-comma-space-no-final-newline.facts" => {
                assert!(error.to_string().contains("not by commas"), "{error}");
            }
            (Ok(rows), Some(tuples)) => {
                let rows: BTreeSet<String> = rows.iter().map(Value::to_string).collect();
                assert_eq!(rows, expected_rows(tuples, &types), "{name}");
            }
            (Err(error), None) => {
                let line = format!("in line {};", error.line().unwrap());
                assert!(case["error"].as_str().unwrap().contains(&line), "{name}: {error}");
            }
            (read, _) => panic!("{name}: {read:?}"),
        }
    }
}
