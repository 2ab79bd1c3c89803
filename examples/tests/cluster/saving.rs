//! The shares of a run, put end to end, are its answer and nothing else.

use std::fs;
use std::process::Command;

use dlx_runtime::FileReader;

use crate::harness::{Site, all_succeed, wait_until};

fn words() -> Vec<String> {
    (10..40).map(|number| format!("word {number}")).collect()
}

/// Runs `echo` on the first `nodes` addresses, all into the folder `out`.
fn echo(site: &Site, nodes: usize, options: &[&str]) {
    let list = site.addresses[..nodes].join(",");
    all_succeed((0..nodes).map(|node| {
        let place = ["--cluster", &list, "--node", &node.to_string(), "-D", "out"];
        site.start(site.command("echo").args(place).args(options))
    }));
}

fn names(site: &Site) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    let mut names: Vec<_> = fs::read_dir(site.path("out")).unwrap().flat_map(name).collect();
    names.sort();
    names
}

/// The rows of all shares of `word`, read as one file.
fn end_to_end(site: &Site) -> Vec<String> {
    let shares = names(site).into_iter().filter(|name| name.starts_with("word.node-"));
    let bytes = shares.flat_map(|name| fs::read(site.path("out").join(name)).unwrap());
    fs::write(site.path("all.csv"), Vec::from_iter(bytes)).unwrap();
    let reader = FileReader::new().on_warning(Err);
    let mut rows = reader.rows::<(String,)>(site.path("all.csv"), &["name"]).unwrap();
    rows.sort();
    rows
}

pub fn the_shares_of_an_earlier_run_are_removed() {
    let site = Site::new(3);
    site.write("word.facts", words());
    echo(&site, 3, &[]);
    let foreign = ["other.node-0-of-3.csv", "word.node-notes.txt"];
    foreign.iter().for_each(|name| site.write(&format!("out/{name}"), [""; 0]));
    for (nodes, options) in [(2, &[][..]), (2, &["--gzip", "-j", "2"])] {
        echo(&site, nodes, options);
        assert_eq!(names(&site).len(), 2 * nodes + foreign.len(), "{:?}", names(&site));
        assert_eq!(end_to_end(&site), words());
    }
    echo(&site, 1, &["-j", "2"]);
    assert_eq!(names(&site), ["late.csv", foreign[0], "word.csv", foreign[1]]);
}

pub fn shares_in_the_spreadsheet_form_load_end_to_end() {
    let site = Site::new(3);
    site.write("word.facts", words());
    echo(&site, 3, &["--spreadsheet"]);
    assert_eq!(end_to_end(&site), words());

    // One row needs quotes, so every share gets them.
    let rows = [vec!["\"a\tb\"".to_owned()], words()].concat();
    fs::remove_file(site.path("word.facts")).unwrap();
    site.write("word.tsv", &rows);
    echo(&site, 3, &[]);
    assert_eq!(end_to_end(&site), [vec!["a\tb".to_owned()], words()].concat());
    assert!(site.files("out").values().all(|lines| lines.concat().contains('\u{feff}')));
}

pub fn a_node_may_listen_on_another_address_than_the_listed_one() {
    let mut site = Site::new(2);
    site.write("word.facts", words());
    // No node calls the last, so its listed port can be one that is taken.
    let (free, taken) =
        (site.addresses[1].clone(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    site.addresses[1] = taken.local_addr().unwrap().to_string();
    assert!(site.start(&mut site.node("echo", 1)).fails().contains("cannot listen on"));
    all_succeed(site.start_all("echo", |node, command| {
        command.args(if node == 1 { vec!["--listen", &free] } else { Vec::new() });
    }));
    assert_eq!(site.shares()["word.csv"], words());
}

pub fn an_interrupt_while_saving_leaves_no_temporary_file() {
    for signal in ["INT", "TERM"] {
        let site = Site::new(1);
        site.write("word.facts", words());
        fs::create_dir(site.path("out")).unwrap();
        site.write("out/word.csv", ["earlier"]);
        // With no reader, the pipe holds the command up once it has written the first output.
        assert!(Command::new("mkfifo").arg(site.path("out/late.csv")).status().unwrap().success());
        let mut process = site.start(site.command("echo").args(["-D", "out"]));
        let has_text = |name: &String| {
            name.ends_with(".tmp")
                && site.path("out").join(name).metadata().is_ok_and(|m| m.len() > 0)
        };
        wait_until("the first output is written", || names(&site).iter().any(has_text));
        process.signal(signal);
        assert_eq!(process.ends(), (None, String::new()));
        assert_eq!(names(&site), ["late.csv", "word.csv"]);
        assert_eq!(fs::read_to_string(site.path("out/word.csv")).unwrap(), "earlier\n");
    }
}
