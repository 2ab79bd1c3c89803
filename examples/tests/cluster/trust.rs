//! What one process cannot know alone is checked, and no run passes off a wrong answer.

use dlx_examples::win_move::WinMove;
use dlx_runtime::{Cluster, Control, FileReader, Placement};

use crate::harness::{Files, Process, Site, all_succeed};
use crate::loading::{start_apart, write_for};
use crate::programs::{Addressed, Heavy};

fn moves(count: u32) -> impl Iterator<Item = String> {
    (0..count).map(move |from| format!("{from}\t{}", (from * 7 + 1) % count))
}

fn game(nodes: usize, count: u32) -> Site {
    let site = Site::new(nodes);
    site.write("moves.facts", moves(count));
    site
}

#[track_caller]
pub fn all_fail(site: &Site, processes: Vec<Process>, parts: &[&str]) {
    for mut process in processes {
        let message = process.fails();
        assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} in: {message}");
    }
    assert_eq!(site.shares(), Files::new());
}

pub fn a_column_that_hashes_differently_is_named() {
    let column = "column 2 of `moves` (`to: Interned`)";
    // The larger file is dealt.
    for count in [100, 20_000] {
        let site = game(3, count);
        all_fail(&site, site.start_all("addressed", |_, _| {}), &[column, "`Hash`"]);
    }
    let site = game(2, 100);
    let command = site.start(&mut site.node("addressed", 1));
    let from_memory = Addressed::load(site.path("")).unwrap();
    let error = Cluster::new(&site.addresses, 0).unwrap().run(from_memory).unwrap_err();
    assert!(error.to_string().contains(column), "{error}");
    all_fail(&site, vec![command], &[column]);

    let derived = site.start_all("sends_interned", |_, _| {});
    all_fail(&site, derived, &["the type `cluster::programs::Interned`", "`Hash`"]);
}

pub fn a_column_that_serde_changes_or_cannot_read_is_explained() {
    let site = game(2, 100);
    for program in ["sends_unsent", "sends_untagged", "sends_sparse"] {
        all_fail(&site, site.start_all(program, |_, _| {}), &["untagged", "skip_serializing_if"]);
    }
}

pub fn a_row_that_its_home_lacks_is_an_error() {
    let lines = |count, kept| moves(count).take(kept).map(|row| row + "\n").collect::<String>();
    for (short, count, kept) in [(0, 200, 150), (2, 200, 0), (1, 20_000, 19_980)] {
        let site = Site::new(3);
        for node in 0..3 {
            let kept = if node == short { kept } else { usize::MAX };
            write_for(&site, node, "moves.facts", lines(count, kept));
        }
        let lacks = format!("node {short} ({}) lacks ", site.addresses[short]);
        all_fail(&site, start_apart(&site, "win_move"), &[&lacks, "of `moves`"]);
    }
}

pub fn inputs_may_differ_in_all_but_each_nodes_own_rows() {
    let site = game(3, 200);
    let mut shards = WinMove::load(site.path("")).unwrap().into_shards(&Placement::hashed(3));
    let whole = Vec::from_iter(moves(200));
    let repeated = whole.iter().rev().chain(&whole[..9]).map(|row| row.replace('\t', ",") + "\n");
    write_for(&site, 0, "moves.facts", whole.join("\n"));
    write_for(&site, 1, "moves.csv", repeated.collect::<String>());
    let start = |node| site.start(site.node("win_move", node).args(["-F", &format!("in-{node}")]));
    let (cluster, others) = (Cluster::new(&site.addresses, 2).unwrap(), [0, 1].map(start));
    let share = cluster.run(shards[2].clone()).unwrap();
    all_succeed(others);
    share.output.save(site.path("out-2")).unwrap();
    assert!(site.shares() == site.alone("win_move"));

    let (others, _) = ([0, 1].map(start), shards[2].moves.pop());
    let error = cluster.run(shards.remove(2)).unwrap_err().to_string();
    assert!(error.contains("lacks 1 row of `moves`"), "{error}");
    others.into_iter().for_each(|mut process| drop(process.fails()));
}

pub fn programs_that_differ_in_a_literal_are_refused() {
    let site = game(2, 3);
    let start = |(node, program)| site.start(&mut site.node(program, node));
    let processes = ["spaced", "unspaced"].into_iter().enumerate().map(start).collect();
    all_fail(&site, processes, &["was built from another program"]);
}

pub fn parameters_must_be_the_same_on_every_node() {
    let site = game(2, 20);
    let heavy = |least: &str| {
        let least = format!("least={least}");
        site.start(site.node("heavy", 1).args(["--param", &least, "--param", "label=a=b"]))
    };
    let library = || {
        let program = Heavy { least: 17.5, label: "a=b".to_owned(), moves: Vec::new() };
        let cluster = Cluster::new(&site.addresses, 0).unwrap();
        cluster.run_files_with(program, &FileReader::new(), site.path(""), &Control::new())
    };
    let other = heavy("17");
    assert!(library().unwrap_err().to_string().contains("the parameter `least`"));
    all_fail(&site, vec![other], &["another value for the parameter `least`"]);

    let same = heavy("1.75e1");
    library().unwrap().output.save(site.path("out-0")).unwrap();
    all_succeed([same]);
    assert_eq!(site.shares()["heavy.csv"], ["11\ta=b", "14\ta=b"]);
}

pub fn a_wrong_parameter_is_explained() {
    let site = game(1, 3);
    for (given, cause) in [
        (&["least=1"][..], "`label` needs a value"),
        (&["least=x", "label="], "`least`: expected f64, found `x`"),
        (&["least=1", "least=2"], "given twice"),
        (&["most=1"], "no parameter `most`"),
        (&["least"], "NAME=VALUE"),
    ] {
        let arguments = given.iter().flat_map(|given| ["--param", given]);
        let (code, message) = site.start(site.command("heavy").args(arguments)).ends();
        assert!(code == Some(2) && message.contains(cause), "{message}");
    }
    let help = String::from_utf8(site.command("heavy").arg("--help").output().unwrap().stdout);
    assert!(help.unwrap().contains("least: f64\n      The least weight that counts."));
}

/// As it was written against the first release.
#[expect(dead_code, reason = "it need only compile")]
fn generic_wrapper<P>(cluster: &Cluster) -> Option<P::Output>
where
    P: dlx_runtime::Placed<dlx_runtime::Hashed>
        + dlx_runtime::Program<
            Value: serde::Serialize + serde::de::DeserializeOwned,
            Inputs: dlx_runtime::__private::Load,
        >,
{
    cluster.run_files::<P>(".", &Control::new()).ok().map(|share| share.output)
}
