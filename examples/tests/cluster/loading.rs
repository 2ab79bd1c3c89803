//! Nodes divide the parsing of a file that all have, and load what one process would.

use std::io::Write;
use std::ops::Range;
use std::process::{self, Command};
use std::sync::atomic::Ordering;
use std::{fs, thread};

use dlx_examples::win_move::WinMove;
use dlx_runtime::{Cluster, Control, Placement};
use flate2::{Compression, write::GzEncoder};

use crate::harness::{Files, Process, Site, all_succeed};
use crate::programs::PARSED;

const NODES: usize = 3;

/// With about 130 bytes in each, enough for several blocks on each node.
const ROWS: u32 = 6000;

/// Leaves in the working directory how many texts this process has parsed.
pub fn report_parsed() {
    let parsed = PARSED.load(Ordering::Relaxed);
    fs::write(format!("parsed-{}", process::id()), parsed.to_string()).unwrap();
}

/// Text that gzip cannot make much shorter.
fn noise(number: u32) -> String {
    let next = |word: &u64| Some((word ^ (word >> 29)).wrapping_mul(0x2545_f491_4f6c_dd1d));
    let words = std::iter::successors(Some(u64::from(number) + 1), next);
    words.skip(1).take(7).map(|word| format!("{word:016x}")).collect()
}

/// Makes each row from a text and a number.
fn rows(numbers: Range<u32>, row: impl Fn(String, u32) -> String) -> String {
    numbers.map(|number| row(noise(number), number)).collect()
}

fn plain(numbers: Range<u32>) -> String {
    rows(numbers, |text, number| format!("café{text}\t{number}\n"))
}

fn gzip(content: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn latin1(content: &str) -> Vec<u8> {
    content.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

fn site_with(name: &str, content: impl AsRef<[u8]>) -> Site {
    let site = Site::new(NODES);
    fs::write(site.path(name), content).unwrap();
    site.write("extra.facts", 0..3);
    site
}

/// Waits for the nodes of `notes`, and gives how many texts each has parsed.
fn parsed_by(site: &Site, processes: Vec<Process>) -> Vec<u32> {
    let reports: Vec<_> = processes.iter().map(|node| format!("parsed-{}", node.id())).collect();
    all_succeed(processes);
    let read = |name: &String| fs::read_to_string(site.path(name)).unwrap().parse().unwrap();
    reports.iter().map(read).collect()
}

/// Starts each node on the directory `in-N`.
pub fn start_apart(site: &Site, program: &str) -> Vec<Process> {
    site.start_all(program, |node, command| {
        command.args(["-F", &format!("in-{node}")]);
    })
}

pub fn write_for(site: &Site, node: usize, name: &str, content: impl AsRef<[u8]>) {
    let dir = site.path(&format!("in-{node}"));
    fs::create_dir_all(&dir).unwrap();
    fs::write(dir.join(name), content).unwrap();
}

/// The rows of `notes`, each once, whichever nodes wrote it.
fn distinct(mut files: Files) -> Vec<String> {
    let mut rows = files.remove("copy.csv").unwrap();
    rows.dedup();
    rows
}

pub fn each_node_parses_a_part_of_a_file_in_any_format() {
    let all = 0..ROWS;
    let commas = rows(all.clone(), |text, number| format!("{number},x,{text}\r\n"));
    // Most line ends are inside quotes, and what follows each looks like a row.
    let quoted = rows(all.clone(), |text, number| {
        format!("\"a\n{},1\n\"\"b\"\",2\n{},3\nc\",{number}\n", &text[..50], &text[50..])
    });
    let long_quote = format!("{quoted}\"{}\",{ROWS}\nlast,0", "x,1\n".repeat(50_000));
    let utf16 = format!("\u{feff}{}", plain(all.clone()));
    let cases: [(&str, Vec<u8>); 8] = [
        ("note.facts", plain(all.clone()).into()),
        ("note.facts", plain(all.clone()).trim_end().replace('\n', "\r").into()),
        ("note.facts", latin1(&plain(all.clone()))),
        ("note.facts.gz", gzip(&plain(all))),
        ("note.tsv", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("note.csv", format!("Number,Other,Text\r\n{commas}").into()),
        ("note.csv", format!("text,number\n{long_quote}").into()),
        ("note.csv.gz", gzip(&format!("text,number\n{quoted}"))),
    ];
    for (case, (name, content)) in cases.into_iter().enumerate() {
        let site = site_with(name, content);
        let parsed = parsed_by(&site, site.start_all("notes", |_, _| {}));
        assert!(parsed.iter().all(|&count| count < ROWS * 3 / 5), "case {case}: {parsed:?}");
        let alone = distinct(site.alone("notes"));
        assert!(alone.len() > ROWS as usize, "case {case}");
        assert!(distinct(site.shares()) == alone, "case {case}");
    }
}

pub fn a_fault_in_any_part_gets_the_error_of_one_process() {
    let around = |line: u32, bad: &str| format!("{}{bad}{}", plain(1..line), plain(line..ROWS));
    let table = |last: &str| format!("text\tnumber\n{}{last}", plain(2..ROWS));
    let mixed = [plain(1..5000).as_bytes(), &latin1(&plain(5000..ROWS))].concat();
    let cases: [(&str, Vec<u8>, u32); 7] = [
        ("note.facts", around(3000, "a\tb\n").into(), 3000),
        ("note.facts", around(3500, "a\n").into(), 3500),
        ("note.facts.gz", gzip(&around(4000, "a\t-1\n")), 4000),
        ("note.facts", (around(2500, "a\tb\n") + &around(900, "c\n")).into(), 2500),
        ("note.facts", mixed, 5000),
        ("note.tsv", table("Total\t9\n").into(), ROWS),
        ("note.tsv", table("\"open\t9\n").into(), ROWS),
    ];
    for (name, content, line) in cases {
        let site = site_with(name, content);
        let alone = site.start(site.command("notes").args(["-D", "alone"])).fails();
        assert!(alone.contains(&format!("{name}:{line}: ")), "{alone}");
        for mut process in site.start_all("notes", |_, _| {}) {
            let message = process.fails();
            assert!(message.contains(alone.trim_start_matches("error: ").trim_end()), "{message}");
        }
        assert_eq!(site.shares(), Files::new());
    }
}

pub fn a_row_named_total_may_end_a_part() {
    let totals = rows(0..ROWS * 4, |_, number| format!("Total,{number}\n"));
    let site = site_with("note.csv", format!("text,number\n{totals}last,0\n"));
    all_succeed(site.start_all("notes", |_, _| {}));
    assert!(distinct(site.shares()) == distinct(site.alone("notes")));
}

fn moves() -> WinMove {
    let step = |from: u32| (noise(from), noise(from + 1));
    WinMove { moves: (0..ROWS).filter(|from| from % 6 != 0).map(step).collect() }
}

fn as_facts(game: &WinMove) -> String {
    game.moves.iter().map(|(from, to)| format!("{from}\t{to}\n")).collect()
}

pub fn files_that_are_cut_into_shares_load() {
    let site = site_with("moves.facts", as_facts(&moves()));
    let shares =
        Vec::from_iter(moves().into_shards(&Placement::hashed(NODES)).iter().map(as_facts));
    let longest = shares.iter().map(String::len).max().unwrap();
    // Blank lines give the shares one size, so that only their contents tell them apart.
    for size in [0, longest] {
        for (node, share) in shares.iter().enumerate() {
            let padding = "\n".repeat(size.saturating_sub(share.len()));
            write_for(&site, node, "moves.facts", format!("{share}{padding}"));
        }
        all_succeed(start_apart(&site, "win_move"));
        assert!(site.shares() == site.alone("win_move"));
    }
}

pub fn a_file_is_divided_although_another_differs() {
    let site = site_with("note.facts", plain(0..ROWS));
    site.write("extra.facts", 0..40_000);
    for node in 0..NODES {
        write_for(&site, node, "note.facts", plain(0..ROWS));
        let numbers = (0..40_000).map(|number| format!("{}\n", (number + node) % 40_000));
        write_for(&site, node, "extra.facts", numbers.collect::<String>());
    }
    let parsed = parsed_by(&site, start_apart(&site, "notes"));
    assert!(parsed.iter().all(|&count| count < ROWS * 3 / 5), "{parsed:?}");
    assert!(distinct(site.shares()) == distinct(site.alone("notes")));
}

pub fn the_same_bytes_in_another_format_are_another_file() {
    let content = rows(0..ROWS, |text, number| format!("\"{text}\"\t{number}\n"));
    let site = Site::new(NODES);
    for (node, name) in ["note.facts", "note.tsv", "note.tsv"].into_iter().enumerate() {
        write_for(&site, node, name, &content);
        write_for(&site, node, "extra.facts", "");
    }
    for mut process in start_apart(&site, "notes") {
        assert!(process.fails().contains("rows of `note` that node"));
    }
}

pub fn rows_that_cannot_be_sent_are_read_at_home() {
    for program in ["lossy", "generic"] {
        let site = Site::new(NODES);
        site.write("extra.facts", 0..40_000);
        all_succeed(site.start_all(program, |_, _| {}));
        assert!(distinct(site.shares()) == distinct(site.alone(program)), "{program}");
    }
}

pub fn the_library_loads_a_large_input_with_the_command() {
    let site = site_with("moves.facts", as_facts(&moves()));
    let sent = [false, true].map(|from_memory| {
        let others = [1, 2].map(|node| site.start(&mut site.node("win_move", node)));
        let cluster = Cluster::new(&site.addresses, 0).unwrap();
        let share = match from_memory {
            true => cluster.run(moves()).unwrap(),
            false => cluster.run_files::<WinMove>(site.path(""), &Control::new()).unwrap(),
        };
        all_succeed(others);
        share.output.save(site.path("out-0")).unwrap();
        assert!(site.shares() == site.alone("win_move"));
        share.bytes_sent
    });
    // A node that parses a third of the file sends most of that third on.
    assert!(sent[0] > sent[1] + as_facts(&moves()).len() as u64 / 6, "{sent:?}");
}

pub fn a_pipe_is_read_once() {
    let site = site_with("note.facts", plain(0..ROWS));
    for node in 0..NODES {
        write_for(&site, node, "note.facts", plain(0..ROWS));
        write_for(&site, node, "extra.facts", "0\n1\n2\n");
    }
    let pipe = site.path("in-1/note.facts");
    fs::remove_file(&pipe).unwrap();
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let feeding = thread::spawn(move || fs::write(pipe, plain(0..ROWS)).unwrap());
    all_succeed(start_apart(&site, "notes"));
    feeding.join().unwrap();
    assert!(distinct(site.shares()) == distinct(site.alone("notes")));
}
