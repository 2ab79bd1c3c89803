//! Copies the programs of the two suites, once as they are and once with each one's largest input
//! declared `growing`, and writes the function that finds a program by its name.

use std::path::Path;
use std::{env, fs};

/// A program in a source file.
struct Program {
    name: &'static str,
    file: &'static str,
    /// Its struct and its largest input, unless that grows already or the rules need it fixed.
    largest: Option<(&'static str, &'static str)>,
}

const fn program(
    name: &'static str,
    file: &'static str,
    largest: Option<(&'static str, &'static str)>,
) -> Program {
    Program { name, file, largest }
}

const PROGRAMS: [Program; 19] = [
    program("win", "textbook", None),
    program("closure", "textbook", Some(("Closure", "edge"))),
    program("reach", "textbook", Some(("Reach", "edge"))),
    program("sg", "textbook", Some(("SameGeneration", "edge"))),
    program("andersen", "textbook", Some(("Andersen", "assign"))),
    program("triangle", "textbook", Some(("Triangle", "edge"))),
    program("polonius", "textbook", Some(("Polonius", "subset_base"))),
    program("doop", "doop", Some(("Doop", "virtual_call"))),
    program("rdfs", "rdfs", None),
    program("chain", "joins", Some(("Chain", "pays"))),
    program("replies", "joins", Some(("Replies", "reply_to"))),
    program("mended", "cliffs", Some(("Mended", "pays"))),
    program("dispatch", "cliffs", Some(("Dispatch", "method"))),
    program("guard", "cliffs", None),
    program("inherit", "cliffs", None),
    program("overlap", "values", Some(("Overlap", "booking"))),
    program("hops", "values", Some(("Hops", "road"))),
    program("ontology", "ontology", Some(("Ontology", "subclass"))),
    program("star", "star", Some(("Star", "sale"))),
];

/// The programs that also run on several nodes, and those that are also commands.
const SIMULATED: [&str; 4] = ["triangle", "polonius", "chain", "replies"];
const COMMANDS: [&str; 4] = ["win", "closure", "andersen", "replies"];

fn main() {
    println!("cargo::rerun-if-env-changed=BENCH_PROGRAMS");
    let only = env::var("BENCH_PROGRAMS").ok();
    let is_chosen = |program: &&Program| {
        only.as_ref().is_none_or(|names| names.split(',').any(|name| name == program.name))
    };
    let (mut files, mut arms) = (Vec::new(), String::new());
    for Program { name, file, largest } in PROGRAMS.iter().filter(is_chosen) {
        files.push(*file);
        let mut add = |engine: &str, module: &str, call: &str| {
            arms += &format!("({name:?}, {engine}) => {module}_{file}::{name}::{call},\n");
        };
        add(r#""dlx""#, "given", "run(dir)");
        add(r#""dlx-start""#, "given", "start(dir)");
        if largest.is_some() {
            add(r#""dlx-growing""#, "growing", "start(dir)");
        }
        if SIMULATED.contains(name) {
            add(r#""dlx-nodes-4""#, "given", "simulate(dir, 4)");
            add(r#""dlx-nodes-16""#, "given", "simulate(dir, 16)");
        }
        if COMMANDS.contains(name) {
            add(r#""command""#, "given", "command()");
        }
    }
    files.sort_unstable();
    files.dedup();
    let modules: String = files.into_iter().map(modules).collect();
    let text = format!(
        "{modules}
        fn solve(program: &str, engine: &str, dir: &Path) -> Outcome {{
            match (program, engine) {{ {arms} _ => Err(USAGE.into()) }}
        }}"
    );
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("programs.rs"), text).expect("OUT_DIR can be written");
}

/// A file's programs, as the modules `given_<file>` and `growing_<file>`.
fn modules(file: &str) -> String {
    let given = match file {
        "textbook" => read("../dlx/src/textbook.rs") + &read("src/textbook.rs"),
        _ => read(&format!("../everyday/dlx/src/{file}.rs")),
    };
    let mut growing = given.clone();
    let in_file = PROGRAMS.iter().filter(|program| program.file == file);
    for (program, input) in in_file.filter_map(|program| program.largest) {
        let start = growing.find(&format!("struct {program};")).expect("the program is there");
        let offset = growing[start..].find(&format!("input {input}(")).expect("so is its input");
        growing.insert_str(start + offset + "input ".len(), "growing ");
    }
    let allow = "#[allow(dead_code)]";
    format!("{allow} mod given_{file} {{\n{given}}}\n{allow} mod growing_{file} {{\n{growing}}}\n")
}

/// A file without the lines that tie it to its own crate.
fn read(path: &str) -> String {
    println!("cargo::rerun-if-changed={path}");
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"));
    let is_kept = |line: &&str| !["#[macro_export]", "use harness::dlx_workload;"].contains(line);
    let lines = text.lines().filter(is_kept).filter(|line| !line.starts_with("//!"));
    lines.flat_map(|line| [line, "\n"]).collect()
}
