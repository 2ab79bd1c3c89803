//! What the first release saved opens whole, and what was written against it compiles.

mod generic;
mod programs;

use std::fs;
use std::path::{Path, PathBuf};

use dlx_runtime::{FileReader, Placement};

use programs::{Reach, ReachOutput, SHARDS, Store, forms, homes, reach, store};

fn saved(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/release/saved").join(name)
}

#[test]
fn its_files_load_in_each_form() {
    let reader = FileReader::new().on_warning(|_| Ok(()));
    for (form, _, spreadsheet) in forms() {
        let loaded: Store = reader.load(saved(form)).unwrap();
        assert_eq!(loaded.run(), store(spreadsheet).run(), "{form}");
    }
}

#[test]
fn the_same_rows_are_saved_as_the_same_bytes() {
    let dir = tempfile::tempdir().unwrap();
    programs::write(dir.path());
    for folder in ["plain", "spreadsheet", "shard-0", "shard-1", "shard-2"] {
        for file in fs::read_dir(saved(folder)).unwrap().map(Result::unwrap) {
            let now = fs::read(dir.path().join(folder).join(file.file_name())).unwrap();
            assert_eq!(now, fs::read(file.path()).unwrap(), "{file:?}");
        }
    }
}

#[test]
fn its_shards_start_nodes_that_reach_the_answer() {
    let placement = Placement::hashed(SHARDS);
    let start = |node| {
        let shard = Reach::load(saved(&format!("shard-{node}"))).unwrap();
        shard.into_node(&placement, node).unwrap()
    };
    let mut nodes: Vec<_> = (0..SHARDS).map(start).collect();
    let mut in_flight: Vec<_> = nodes.iter_mut().flat_map(|node| node.step([]).send).collect();
    while let Some((to, message)) = in_flight.pop() {
        in_flight.extend(nodes[to].step([message]).send);
    }
    let merged = ReachOutput::merge(nodes.into_iter().map(|node| node.into_output()));
    assert!(merged.reach.len() > 2);
    assert_eq!(merged, reach().run());
}

#[test]
fn values_of_each_promised_type_live_where_it_put_them() {
    assert_eq!(homes(), fs::read_to_string(saved("homes.tsv")).unwrap());
}
