//! A cluster gives the answer of one thread, with each row on exactly one node.

use std::path::PathBuf;
use std::{env, fs, thread};

use dlx_examples::win_move::WinMove;
use dlx_runtime::{Cluster, Control};

use crate::harness::{Files, Site, all_succeed, joined};

/// Pairs of names that depend only on the seed.
fn pairs(seed: u64, names: u64, count: usize) -> impl Iterator<Item = String> {
    let mut state = seed;
    let mut name = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % names
    };
    (0..count).map(move |_| format!("{}\t{}", name(), name()))
}

fn game(nodes: usize) -> Site {
    let site = Site::new(nodes);
    site.write("moves.facts", pairs(1, 2000, 5000));
    site
}

/// Gives the answer, once the cluster has agreed with one thread on it.
fn agreed(site: &Site, program: &str) -> Files {
    all_succeed(site.start_all(program, |_, _| {}));
    let alone = site.alone(program);
    assert!(site.shares() == alone, "the cluster's answer differs");
    assert!(alone.values().all(|rows| !rows.is_empty()), "an empty output tests little");
    alone
}

pub fn win_move_on_one_to_four_processes() {
    for nodes in 1..=4 {
        let site = game(nodes);
        let won = agreed(&site, "win_move")["won.csv"].len();
        let share = site.files("out-0")["won.csv"].len();
        assert!(share * nodes > won / 2 && share * nodes < won * 2, "{share} of {won}");
    }
}

pub fn a_process_takes_threads() {
    // A share is large enough for two threads to number and index it.
    let site = Site::new(2);
    site.write("moves.facts", pairs(7, 40_000, 100_000));
    all_succeed(site.start_all("win_move", |_, command| _ = command.args(["-j", "2"])));
    assert!(site.shares() == site.alone("win_move"), "the cluster's answer differs");
}

pub fn packages_on_three_processes() {
    let site = Site::new(3);
    site.write("needs.facts", pairs(2, 1000, 2000));
    site.write("offers.facts", pairs(3, 1000, 2500));
    site.write("removed.facts", 0..20);
    agreed(&site, "packages");
}

pub fn a_stratified_program_on_three_processes() {
    let site = Site::new(3);
    site.write("package.facts", 0..1000);
    site.write("depends.facts", pairs(4, 1000, 1500));
    site.write("root.facts", 0..10);
    agreed(&site, "census");
}

pub fn a_doubled_program_on_three_processes() {
    let site = Site::new(3);
    site.write("moves.facts", pairs(5, 300, 700).chain(["x\ty".into(), "y\tx".into()]));
    site.write("pass.facts", pairs(6, 300, 60));
    agreed(&site, "doubled");
}

pub fn borrowed_columns_cross_the_wire() {
    agreed(&game(3), "borrowing");
}

pub fn nodes_that_share_a_directory_name_their_files() {
    let site = game(3);
    all_succeed((0..3).map(|node| site.start(&mut site.node_into("win_move", node, "out"))));
    let files = site.files("out");
    assert!(files.contains_key("won.node-2-of-3.csv") && files.len() == 6, "{:?}", files.keys());
    let plain = |name: String| format!("{}.csv", name.split('.').next().unwrap());
    assert!(
        joined(files.into_iter().map(|(name, rows)| (plain(name), rows))) == site.alone("win_move")
    );
}

pub fn the_library_and_the_command_make_one_cluster() {
    let site = game(3);
    let mut command = site.start(site.node("win_move", 2).arg("--stats"));
    let cluster = |node| Cluster::new(&site.addresses, node).unwrap();
    let shares = thread::scope(|scope| {
        let whole = scope.spawn(|| cluster(0).run(WinMove::load(site.path("")).unwrap()));
        let streamed = cluster(1).run_files::<WinMove>(site.path(""), &Control::new());
        [whole.join().unwrap().unwrap(), streamed.unwrap()]
    });
    assert!(command.succeeds().contains("node 2 sent "));
    for (node, share) in shares.iter().enumerate() {
        assert!(share.bytes_sent > 1000);
        share.output.save(site.path(&format!("out-{node}"))).unwrap();
    }
    assert!(site.shares() == site.alone("win_move"));
}

pub fn a_secret_comes_from_a_file_or_the_environment() {
    let site = game(2);
    site.write("secret", ["open sesame"]);
    all_succeed([
        site.start(site.node("win_move", 0).env("DLX_SECRET", "open sesame")),
        site.start(
            site.node("win_move", 1).env("DLX_SECRET", "unused").args(["--secret-file", "secret"]),
        ),
    ]);
    assert!(site.shares() == site.alone("win_move"));
}

fn debian(name: &str) -> PathBuf {
    PathBuf::from(env::var_os("DLX_DATA").expect("DLX_DATA names the data folder"))
        .join("debian")
        .join(name)
}

/// A site with Debian's relations, each under the second name.
fn debian_site(relations: &[(&str, &str)]) -> Site {
    let site = Site::new(3);
    for (theirs, ours) in relations {
        fs::copy(debian(&format!("{theirs}.facts.gz")), site.path(&format!("{ours}.facts.gz")))
            .unwrap();
    }
    site
}

fn expected(name: &str) -> Vec<String> {
    fs::read_to_string(debian("expected").join(name)).unwrap().lines().map(str::to_owned).collect()
}

pub fn debian_win_move_on_three_processes() {
    let answer = agreed(&debian_site(&[("depends", "moves")]), "win_move");
    assert!(answer["won.csv"] == expected("won.csv"));
    assert_eq!(answer["may_win.csv"].len(), 41_756 + 14);
}

pub fn debian_packages_on_three_processes() {
    let site = debian_site(&[("needs", "needs"), ("offers", "offers")]);
    site.write("removed.facts", ["libssl3"]);
    assert!(agreed(&site, "packages")["broken.csv"] == expected("broken-libssl3.csv"));
}

pub fn debian_census_on_three_processes() {
    let site = debian_site(&[("package", "package"), ("depends", "depends")]);
    site.write("root.facts", ["gnome", "texlive-full"]);
    let answer = agreed(&site, "census");
    assert_eq!(answer["total.csv"], [answer["spare.csv"].len().to_string()]);
}
