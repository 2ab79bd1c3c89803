//! UTF-16 and code pages.

use dlx_runtime::FileReader;

use crate::{assert_fails, gzip, read_with, road, roads, words};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn words_in(label: &str, content: &[u8]) -> Result<Vec<String>, String> {
    read_with("w.facts", content, |path| {
        FileReader::new().encoding(label).rows::<(String,)>(path, &[])
    })
}

#[test]
fn utf16_is_read_in_either_order_with_or_without_its_mark() {
    let text = "Köln\t東京🦀\t1\r\n".repeat(5_000);
    let clean = Ok(vec![road("Köln", "東京🦀", 1); 5_000]);
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let marked = utf16(&format!("\u{feff}{text}"), order);
        assert_eq!(roads("road.facts", &marked), clean);
        assert_eq!(roads("road.csv.gz", gzip(&marked)), clean);
        assert_eq!(roads("road.tsv", utf16(&text, order)), clean);
        assert_fails(roads("road.facts", &marked[..marked.len() - 1]), &[":5000:", "UTF-16"]);
    }
}

#[test]
fn a_code_page_is_read_where_the_choice_makes_no_difference() {
    let content = b"Zo\xeb\nGr\xf6\xdfe\ncaf\xe9 \x805\n\x93so\x94\n";
    assert_eq!(words("w.csv", content).unwrap(), ["Zoë", "Größe", "café €5", "“so”"]);
    let signs = words("w.csv", b"O\x92Brien\x92s\r\nl\x92eau\r\nUlm\x96Hof \x97 Acme\x99\r\n");
    assert_eq!(signs.unwrap(), ["O’Brien’s", "l’eau", "Ulm–Hof — Acme™"]);
}

#[test]
fn otherwise_the_code_page_must_be_named() {
    for (label, content, word) in [
        ("windows-1252", &b"a\ncr\xe8me\n"[..], "crème"),
        ("windows-1250", b"a\nDvo\xf8\xe1k\n", "Dvořák"),
        ("windows-1251", b"a\n\xe4\xee\n", "до"),
        ("windows-1254", b"a\nk\xfdr\n", "kır"),
        ("macintosh", b"a\rK\x9aln,M\x87laga\r", "Köln,Málaga"),
        ("macintosh", b"a\rPar\x92s\r", "París"),
        ("macintosh", b"a\nGarc\x92a\n", "García"),
        ("macintosh", b"a\nEspa\x96a\n", "España"),
        ("cp850", b"a\r\nK\x94ln,Jos\x82\r\n", "Köln,José"),
        ("cp850", b"a\r\nBogot\xa0\r\n", "Bogotá"),
        ("cp437", b"a\r\ncitt\x85\r\n", "città"),
        ("shift_jis", b"a\n\x93\x8c\x8b\x9e\n", "東京"),
    ] {
        assert_fails(words("w.facts", content), &[":2:", "code page", "--encoding"]);
        assert_eq!(words_in(label, content).unwrap(), ["a", word]);
    }
    assert_eq!(words_in("windows-1251", "\u{feff}é\n".as_bytes()).unwrap(), ["é"]);
    assert_fails(words_in("klingon", b""), &["`klingon` is no known encoding"]);
}

#[test]
fn valid_utf8_is_read_as_that_unless_its_own_encoding_is_named() {
    for label in ["windows-1252", "cp850", "shift_jis", "utf-16le"] {
        assert_eq!(words_in(label, "España\n".as_bytes()).unwrap(), ["España"], "{label}");
    }
    let own = FileReader::new().for_input("w", FileReader::new().encoding("windows-1252"));
    let forced = read_with("w.facts", "España\n", |path| own.rows::<(String,)>(path, &[]));
    assert_eq!(forced.unwrap(), ["EspaÃ±a"]);
    assert_eq!(words_in("windows-1252", b"Spa\xdf\x93\ncaf\xe9\n").unwrap(), ["Spaß“", "café"]);
    assert_fails(words_in("windows-1252", b"caf\xe9\nEspa\xc3\xb1a\n"), &[":2:", "mixes"]);
}

#[test]
fn mixed_encodings_and_binary_files_are_refused() {
    let filler = "plain\n".repeat(20_000);
    let (utf8, western) = ("café\n".as_bytes(), &b"caf\xe9\n"[..]);
    for [first, last] in [[utf8, western], [western, utf8]] {
        assert_fails(words("w.facts", [first, last].concat()), &[":2:", "mixes"]);
        assert_fails(
            words("w.facts", [first, filler.as_bytes(), last].concat()),
            &[":20002:", "mixes"],
        );
    }
    assert_fails(words("w.csv", b"Zo\xeb K\xc3\xb6ln\n"), &[":1:", "mixes"]);
    assert_fails(words("w.csv", b"PK\x03\x04\x14\0\0\0"), &["workbook"]);
    assert_fails(words("w.csv", b"\xff\xfe\0\0a\0\0\0"), &["UTF-32"]);
}
