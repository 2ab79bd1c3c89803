//! Files that could be read in two ways, and the settings that say which.

use std::fs;
use std::sync::{Arc, Mutex};

use dlx_runtime::{FileReader, dlx};

use crate::{assert_fails, dir_with, pairs, read_with, road, roads, words};

dlx! {
    struct Walks;
    input edge(from: String, to: String);
    input start(place: String);
}

/// What a reader makes of the two files of [`Walks`]. Each edge is shown as `from>to`.
#[derive(Debug)]
struct Loaded {
    edges: Vec<String>,
    starts: Vec<String>,
    warnings: Vec<String>,
}

fn load(reader: FileReader, files: [(&str, &[u8]); 2]) -> Result<Loaded, String> {
    let dir = dir_with(files[0].0, files[0].1);
    fs::write(dir.path().join(files[1].0), files[1].1).unwrap();
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&warnings);
    let reader = reader.on_warning(move |warning| {
        heard.lock().unwrap().push(warning.to_string());
        Ok(())
    });
    let Walks { edge, start } = reader.load(dir.path()).map_err(|error| error.to_string())?;
    let edges = edge.iter().map(|(from, to)| format!("{from}>{to}")).collect();
    Ok(Loaded { edges, starts: start, warnings: warnings.lock().unwrap().clone() })
}

fn edges(reader: FileReader, name: &str, content: &str) -> Result<Loaded, String> {
    load(reader, [(name, content.as_bytes()), ("start.facts", b"")])
}

fn starts(reader: FileReader, content: &str) -> Result<Loaded, String> {
    load(reader, [("edge.facts", b""), ("start.csv", content.as_bytes())])
}

#[track_caller]
fn assert_warns(loaded: &Loaded, parts: &[&str]) {
    assert_eq!(loaded.warnings.len(), 1, "{loaded:?}");
    assert_fails(Err::<(), _>(loaded.warnings[0].clone()), parts);
}

#[track_caller]
fn quiet(loaded: Result<Loaded, String>) -> Loaded {
    let loaded = loaded.unwrap();
    assert!(loaded.warnings.is_empty(), "{loaded:?}");
    loaded
}

#[test]
fn quotes_that_one_file_keeps_and_another_drops_are_an_error() {
    let late = "x\n".repeat(200) + "\"Doe, A\"\n\"Smith, J\"\n";
    for (name, edge) in [
        ("edge.csv", "\"Smith, J\",b\n"),
        ("edge.csv", "from;to\nb;\"Smith, J\"\n"),
        ("edge.tsv", "\"Smith, J\"\tb\n"),
    ] {
        for (start, line) in [("\"Smith, J\"\n", ":1:"), (&late, ":202:")] {
            let files = [(name, edge.as_bytes()), ("start.csv", start.as_bytes())];
            assert_fails(load(FileReader::new(), files), &[line, "whether the quotes", name]);
            let told = FileReader::new().for_input("start", FileReader::new().separator(','));
            let loaded = quiet(load(told, files));
            assert!(loaded.edges[0].contains(loaded.starts.last().unwrap()));
        }
    }
}

#[test]
fn other_quotes_in_a_plain_csv_file_are_kept_with_a_warning() {
    for edge in ["a,b\n", "\u{feff}from,to\r\n\"Smith, J\",\"b\"\r\n"] {
        let files = [("edge.csv", edge.as_bytes()), ("start.csv", &b"\"Smith, J\"\n"[..])];
        let loaded = load(FileReader::new(), files).unwrap();
        assert_eq!(loaded.starts, ["\"Smith, J\""]);
        assert_warns(&loaded, &["start.csv:1:", "they were kept", "`.facts`"]);
    }
    quiet(edges(FileReader::new(), "edge.facts", "\"a\"\tb\n"));
    assert_fails(words("w.csv", "x\r\n".repeat(200) + "\"a, b\"\r\n"), &[":201:", "the quotes"]);
}

#[test]
fn a_table_that_is_read_as_one_column_gets_a_warning() {
    for content in ["name,note\na,first\n", "a;\"b;c\";1\nd;e;2\n"] {
        assert_warns(&starts(FileReader::new(), content).unwrap(), &[":1:", "several columns"]);
        assert_fails(starts(FileReader::new().header(true).separator(';'), "a;b\n"), &["`place`"]);
    }
    assert_eq!(quiet(starts(FileReader::new(), "a,b\nc\n")).starts, ["a,b", "c"]);
}

#[test]
fn rows_are_not_dropped_as_a_title() {
    for content in ["a\nb\n\nplace\nc\n", "a\n\nplace\nc\n", "New York\nLe Mans\n\nplace\nc\n"] {
        assert_fails(starts(FileReader::new(), content), &["could be a row", "--no-header"]);
        let all: Vec<_> = content.lines().filter(|line| !line.is_empty()).collect();
        assert_eq!(quiet(starts(FileReader::new().header(false), content)).starts, all);
    }
    assert_fails(pairs("e.csv", "a,b\n\nfrom,to\nc,d\n"), &[":3:", "could be a row"]);

    for title in ["Our towns\n", "Report\n", "# Exported\n# by hand\n", "Our towns\nDate: today\n"]
    {
        let titled = starts(FileReader::new(), &format!("{title}\nplace\nc\n")).unwrap();
        assert_eq!(titled.starts, ["c"]);
        assert_warns(&titled, &[title.lines().next().unwrap(), "above it as a title"]);
    }
    assert_eq!(quiet(starts(FileReader::new().header(true), "Towns\n\nplace\nc\n")).starts, ["c"]);
}

#[test]
fn a_header_of_other_names_gets_a_warning_until_it_is_stated() {
    for header in ["Source,Target", "src_id\tdst_id", "Caller;Callee"] {
        let separator = header.matches([',', '\t', ';']).next().unwrap();
        let content = format!("{header}\na{separator}b\n");
        for name in ["edge.csv", "edge.tsv"] {
            let guessed = edges(FileReader::new(), name, &content).unwrap();
            assert_warns(&guessed, &[":1:", "looks like a header", "--header"]);
            let told =
                |header| quiet(edges(FileReader::new().header(header), name, &content)).edges;
            assert_eq!((told(true), told(false)), (vec!["a>b".to_owned()], guessed.edges));
        }
    }
    for rows in
        ["a,b\nc,d\n", "Ulm,Hof\nBonn,Kiel\n", "node1,node2\nnode3,node4\n", "key,b\nb,key\n"]
    {
        quiet(edges(FileReader::new(), "edge.csv", rows));
    }
}

#[test]
fn names_or_a_comment_that_are_read_as_a_row_get_a_warning() {
    for (name, first) in [
        ("edge.facts", "from\tto"),
        ("edge.csv", "#from\tto"),
        ("edge.tsv", "# FromNodeId\tToNodeId"),
    ] {
        let read = |reader| edges(reader, name, &format!("{first}\na\tb\n"));
        let guessed = read(FileReader::new()).unwrap();
        assert_warns(&guessed, &[":1:", "is read as a row", "--header"]);
        assert_eq!(quiet(read(FileReader::new().header(false))).edges, guessed.edges);
        assert_eq!(quiet(read(FileReader::new().header(true))).edges, ["a>b"]);
    }
    for rows in ["#rust,a\nb,c\n", "# 1,a\n# 2,b\n", "\"# 1\",a\nb,c\n"] {
        quiet(edges(FileReader::new(), "edge.csv", rows));
    }
}

#[test]
fn a_stated_header_goes_by_names_or_else_by_order() {
    let read = |name, content| edges(FileReader::new().header(true), name, content);
    assert_eq!(quiet(read("edge.csv", "to,note,from\nb,x,a\n")).edges, ["a>b"]);
    assert_eq!(quiet(read("edge.csv", "from,target\na,b\nfrom,to\n")).edges, ["a>b", "from>to"]);
    assert_eq!(quiet(read("edge.facts", "to\tfrom\n\"b\"\t'=a\n")).edges, ["'=a>\"b\""]);
    assert!(quiet(read("edge.csv", "")).edges.is_empty());
    for header in ["x,y,z\n", "x\n", "to,source\n"] {
        assert_fails(read("edge.csv", header), &[":1:", "must name `from`, `to`"]);
    }
}

#[test]
fn a_stated_separator_settles_the_fields() {
    let read =
        |separator, name, content| edges(FileReader::new().separator(separator), name, content);
    assert_eq!(quiet(read(';', "edge.csv", "a;1,5\nb;2,5\n")).edges, ["a>1,5", "b>2,5"]);
    assert_eq!(quiet(read('\t', "edge.csv", "\"a\"\tb\r\n")).edges, ["a>b"]);
    assert_eq!(quiet(read(' ', "edge.csv", "\"a b\" c\n")).edges, ["a b>c"]);
    assert_eq!(quiet(read('|', "edge.facts", "\"a| b\n")).edges, ["\"a> b"]);
    assert_fails(read(':', "edge.csv", "a,b\n"), &["by `:` here, not by commas"]);
    assert_fails(pairs("e.csv", "a|b\n"), &["not by bars", "--separator"]);
    for bad in ['"', '\n', '§'] {
        assert_fails(read(bad, "edge.csv", ""), &["cannot be a separator"]);
    }
}

#[test]
fn one_input_may_have_settings_of_its_own() {
    let files = [("edge.csv", &b"x;y\nK\x9aln;b\n"[..]), ("start.csv", "Köln\n".as_bytes())];
    let own = FileReader::new().header(true).encoding("macintosh");
    let loaded = quiet(load(FileReader::new().header(false).for_input("edge", own.clone()), files));
    assert_eq!([loaded.edges, loaded.starts], [["Köln>b"], ["Köln"]]);
    assert_fails(load(FileReader::new().for_input("edges", own), files), &["`edges`", "no input"]);
}

#[test]
fn a_warning_can_be_made_an_error() {
    let strict = FileReader::new().on_warning(Err);
    let read = read_with("e.csv", "Source,Target\na,b\n", |path| {
        strict.rows::<(String, String)>(path, &["from", "to"])
    });
    assert_fails(read, &["e.csv:1:", "looks like a header"]);
}

#[test]
fn a_row_of_totals_is_named_with_or_without_a_header() {
    for content in ["a,b,1\nc,d,2\nTotal,,3\n", "a;b;1\r\nc;d;2\r\nGRAND TOTAL;;3\r\n;;\r\n"] {
        assert_fails(roads("road.csv", content), &[":3:", "row of totals"]);
    }
    let kept = Ok(vec![road("a", "b", 1), road("Total", "", 3)]);
    assert_eq!(roads("road.csv", "a,b,1\n\"Total\",,3\n"), kept);
    assert_eq!(roads("road.facts", "a\tb\t1\nTotal\t\t3\n"), kept);
    let plain = read_with("r.csv", "a\t1\nTotal\t1\n", |path| {
        FileReader::new().on_warning(Err).rows::<(String, u32)>(path, &[])
    });
    assert_fails(plain, &[":2:", "row of totals"]);
}

#[test]
fn tables_may_be_put_end_to_end() {
    let share = |row| format!("\u{feff}from,to\r\n{row}\r\n");
    let joined = share("\"a\",\"b\"") + &share("") + &share("\"from\",\"to\"");
    assert_eq!(quiet(edges(FileReader::new(), "edge.csv", &joined)).edges, ["a>b", "from>to"]);
    assert_eq!(roads("road.csv", "from,to,km\na,b,1\n".repeat(2)), Ok(vec![road("a", "b", 1); 2]));
    let unmarked = edges(FileReader::new(), "edge.csv", &"from,to\na,b\n".repeat(3)).unwrap();
    assert_warns(&unmarked, &[":3:", "repeats the header"]);
}
