//! `packages`.

use std::fs::File;
use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use crate::{PACKAGES, assert_fails, assert_prints, dir_of, stdout};

const INDEX: &str = "\
Package: libc
Depends: libgcc
Description: a cycle
 Depends: nothing, since this line is folded

Package: libgcc
Depends: libc (>= 2:1.0)

Package: mawk
Provides: awk (= 1), pager
Pre-Depends: libc:any

Package: gawk
provides: awk

Package: script
Depends: awk,
 libc [amd64] |
\tmusl

Package: viewer
Depends: pager

Package: orphan

Package: orphan
Depends: gone
";

#[test]
fn an_index_is_read_with_provides_alternatives_and_folded_fields() {
    let dir = dir_of(&[("Packages", INDEX)]);
    assert_prints(PACKAGES, &dir, &["Packages"], "orphan\n");
    assert_prints(PACKAGES, &dir, &["Packages", "mawk"], "mawk\norphan\nviewer\n");
    assert_prints(
        PACKAGES,
        &dir,
        &["Packages", "libgcc"],
        "libc\nlibgcc\nmawk\norphan\nscript\nviewer\n",
    );
    // libc, libgcc and mawk reach two each, viewer three and script four.
    assert_prints(PACKAGES, &dir, &["Packages", "--closure"], "13\n");

    let mut zipped =
        GzEncoder::new(File::create(dir.path().join("Packages.gz")).unwrap(), Compression::fast());
    zipped.write_all(INDEX.replace('\n', "\r\n").as_bytes()).unwrap();
    zipped.finish().unwrap();
    assert_eq!(stdout(PACKAGES, &dir, &["Packages.gz", "mawk", "gawk", "--count"]), "5\n");
}

#[test]
fn fact_files_are_read() {
    let dir = dir_of(&[
        ("needs.facts", "app\t1\ntool\t2\n"),
        ("offers.csv", "package,clause\nleft,1\nright,1\napp,2\n"),
        ("removed.facts", "left\n"),
    ]);
    assert_prints(PACKAGES, &dir, &["."], "left\n");
    assert_prints(PACKAGES, &dir, &[".", "right"], "app\nleft\nright\ntool\n");
}

#[test]
fn faults_are_named() {
    assert_fails(PACKAGES, dir_of(&[("P", INDEX)]), &["P", "mwak"], "no package named `mwak`");
    for (index, message) in [
        ("", "P: the index is empty"),
        ("Package: a\nnonsense\n", "P:2: expected `Field: value`"),
        ("Package: a\nPackage: b\n", "P:2: a second `Package:`"),
        ("Depends: a\n", "needs a `Package:` line"),
        ("Package: a\nDepends: b c\n\n", "P:3: the stanza that ends here has `b c`"),
    ] {
        assert_fails(PACKAGES, dir_of(&[("P", index)]), &["P"], message);
    }
}
