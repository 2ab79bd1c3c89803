//! Lattices from files to shares. Their values have no hash, so they are compared by other means.

use std::fmt;
use std::str::FromStr;

use dlx_runtime::lattice::{Flat, Intersection, Lattice, Max, Min, Union};
use dlx_runtime::{Cluster, Placement, dlx};
use serde::{Deserialize, Serialize};

use crate::harness::{Site, all_succeed};
use crate::loading::{start_apart, write_for};
use crate::trust::all_fail;

dlx! {
    /// Spreads what is known of a place along the edges.
    pub struct Reaching;

    input edge(u32, u32);
    input output lattice known(u32, (Min<f64>, Flat<String>, Union<u8>, Intersection<u8>, bool));
    input output lattice last(Max<u32>);

    known(y, v) :- known(x, v), edge(x, y);
    last(Max(x)) :- known(x, _);
}

const EDGES: [&str; 5] = ["0\t2", "1\t2", "2\t3", "3\t4", "4\t2"];
const KNOWN: &str = "0\t[1.5, a, \"{1, 2}\", \"{1, 2}\", false]\n1\t[0.5, b, {3}, {2}, true]\n";

fn apart(known: [&str; 3]) -> Site {
    let site = Site::new(3);
    for (node, known) in known.into_iter().enumerate() {
        write_for(&site, node, "edge.facts", EDGES.join("\n"));
        write_for(&site, node, "known.facts", known);
        write_for(&site, node, "last.facts", "3");
    }
    site
}

pub fn each_supplied_lattice_gives_the_answer_of_one_process() {
    // The larger file is dealt.
    for count in [0, 6000] {
        let site = Site::new(3);
        site.write("edge.facts", EDGES);
        let more = (0..count).map(|at| format!("{}\t[{at}, c, {{}}, {{7}}, false]", 5 + at / 2));
        site.write("known.facts", KNOWN.lines().map(str::to_owned).chain(more));
        site.write("last.facts", [3]);
        all_succeed(site.start_all("reaching", |_, _| {}));
        let shares = site.shares();
        assert!(shares["known.csv"].contains(&"4\t[0.5, *, \"{1, 2, 3}\", {2}, true]".to_owned()));
        assert_eq!(shares["last.csv"], [(4 + count / 2).to_string()]);
        assert!(shares == site.alone("reaching"));
    }
}

pub fn a_value_that_its_home_lacks_is_an_error() {
    // A row that changes no value is no difference.
    let site = apart([KNOWN, &format!("{KNOWN}0\t[9, a, {{1}}, \"{{1, 2, 3}}\", false]"), KNOWN]);
    all_succeed(start_apart(&site, "reaching"));

    let higher = KNOWN.replace("1.5", "1.25");
    let shards = Reaching::load(site.path("in-0")).unwrap().into_shards(&Placement::hashed(3));
    for (odd, shard) in shards.iter().enumerate() {
        let site = apart(std::array::from_fn(|node| if node == odd { &*higher } else { KNOWN }));
        let processes = start_apart(&site, "reaching");
        if shard.known.iter().any(|row| row.0 == 0) {
            all_succeed(processes);
        } else {
            all_fail(&site, processes, &[&format!("lacks 1 row of `known` that node {odd} has")]);
        }
    }

    let site = apart([KNOWN; 3]);
    let start = |node| site.start(site.node("reaching", node).args(["-F", "in-0"]));
    let mut program = Reaching::load(site.path("in-0")).unwrap();
    program.last.push(Max(9));
    let others = [0, 1].map(start).into();
    let error = Cluster::new(&site.addresses, 2).unwrap().run(program).unwrap_err();
    assert!(error.to_string().contains("1 row of `last` that node 2 has"), "{error}");
    all_fail(&site, others, &["1 row of `last` that node 2 has"]);
}

/// A greatest number, which serde turns into zero.
#[derive(Clone, Serialize, Deserialize)]
pub struct Lost(u8, #[serde(skip)] u32);

impl Lattice for Lost {
    fn join_mut(&mut self, other: Self) -> bool {
        let rises = other.1 > self.1;
        self.1 = self.1.max(other.1);
        rises
    }
}

impl fmt::Display for Lost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.fmt(f)
    }
}

impl FromStr for Lost {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|number| Self(0, number))
    }
}

dlx! {
    /// Sends its values only along edges.
    pub struct Forgetful;

    input edge(u32, u32);
    input output lattice best(u32, Lost);

    best(y, v) :- best(x, v), edge(x, y);
}

pub fn a_value_that_serde_changes_is_named() {
    let site = Site::new(2);
    site.write("best.facts", (1..20_000).map(|key| format!("{key}\t{key}")));
    site.write("edge.facts", (1..50).map(|key| format!("{key}\t{}", key - 1)));
    let cause = "serde does not give back a value of column 2 of `best`";
    all_fail(&site, site.start_all("forgetful", |_, _| {}), &[cause, "`skip`"]);

    // The file cannot be dealt, and then no value is sent.
    site.write("edge.facts", [""; 0]);
    all_succeed(site.start_all("forgetful", |_, _| {}));
    assert!(site.shares() == site.alone("forgetful"));
}
