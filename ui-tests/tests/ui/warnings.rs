//! Warnings, as rustc shows them. trybuild keeps the text only of a build that fails, so these
//! tests run rustc themselves.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use std::{env, fs};

use dlx_lang::{Lint, Warning};
use proc_macro2::{TokenStream, TokenTree};

/// The folder of this test's dependencies.
fn dependencies() -> PathBuf {
    env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// The latest build of the runtime that this rustc can use. There is one for each set of features.
static RUNTIME: LazyLock<PathBuf> = LazyLock::new(|| {
    let files = fs::read_dir(dependencies()).unwrap().map(|entry| entry.unwrap().path());
    let is_runtime = |name: &str| name.starts_with("libdlx_runtime-") && name.ends_with(".rlib");
    let mut builds: Vec<_> =
        files.filter(|path| is_runtime(&path.file_name().unwrap().to_string_lossy())).collect();
    builds.sort_by_key(|path| path.metadata().unwrap().modified().unwrap());
    let empty = Path::new(env!("CARGO_TARGET_TMPDIR")).join("links.rs");
    fs::write(&empty, "pub use dlx_runtime::dlx;").unwrap();
    let mut latest_first = builds.into_iter().rev();
    latest_first
        .find(|build| rustc(&empty, build).status.success())
        .expect("a build of dlx-runtime")
});

/// Checks a file as a library, under `-D warnings`.
fn rustc(source: &Path, runtime: &Path) -> Output {
    Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "-Dwarnings"])
        .args(["--out-dir", env!("CARGO_TARGET_TMPDIR")])
        .arg(format!("-Ldependency={}", dependencies().display()))
        .arg(format!("--extern=dlx_runtime={}", runtime.display()))
        .arg(source)
        .output()
        .unwrap()
}

/// What rustc says of a case, which must build.
fn messages(case: &str) -> String {
    let output = rustc(Path::new(&format!("tests/warn/{case}.rs")), &RUNTIME);
    let text = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{case} does not build:\n{text}");
    text
}

/// Compares what rustc says of a case with its `.stderr` file, as trybuild does.
fn assert_shows(case: &str, piece: &str) {
    let (found, path) = (messages(case), format!("tests/warn/{case}.stderr"));
    if env::var("TRYBUILD").is_ok_and(|mode| mode == "overwrite") {
        fs::write(&path, &found).unwrap();
    }
    assert!(found.contains(piece), "{found}");
    assert_eq!(found, fs::read_to_string(path).unwrap().replace('\r', ""));
}

#[test]
fn every_warning_shows_and_builds_under_deny_warnings() {
    for &lint in Lint::ALL {
        let name = format!("[{}]", lint.name());
        if lint == Lint::UnknownConstant {
            // It comes only with an error of rustc's.
            assert!(
                fs::read_to_string("tests/fail/unknown_constant.stderr").unwrap().contains(&name)
            );
        } else {
            assert_shows(&lint.word(), &name);
        }
    }
}

#[test]
fn rustc_gives_its_own_warnings_on_the_users_code() {
    assert_shows("misspelt_variant", "unused variable: `Rde`");
    assert_shows("unused_let", "unused variable: `gap`");
    assert_shows("dropped_result", "unused return value");
}

#[test]
fn every_warning_has_a_twin_that_is_silent() {
    for lint in Lint::ALL {
        assert_eq!(messages(&format!("{}_twin", lint.word())), "");
    }
}

#[test]
fn asking_what_a_name_means_builds_whatever_it_means() {
    let found = messages("other_names");
    assert_eq!(found.matches("[shadowed-constant]").count(), 3, "{found}");
}

#[test]
fn every_warning_is_in_the_manual_with_an_example_that_draws_it() {
    for &lint in Lint::ALL {
        let program = crate::example("warnings", lint.name()) + "r(x) :- node(x), edge(x, _);";
        let found = dlx_lang::analyse(program.parse().unwrap()).warnings;
        assert!(!found.is_empty() && found.iter().all(|it| it.lint == lint), "{found:#?}");
    }
}

/// The files under a path that have this ending, but for those that a build made.
fn files(path: &Path, ending: &str) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(_) if path.ends_with("target") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path(), ending)).collect(),
        Err(_) => Vec::from_iter(path.extension().filter(|it| *it == ending).map(|_| path.into())),
    }
}

/// The warnings of each `dlx! { .. }`, less those that only rustc can confirm.
fn drawn(tokens: TokenStream, programs: &mut usize) -> Vec<Warning> {
    let tokens = Vec::from_iter(tokens);
    let mut warnings = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        if matches!(&tokens[..at], [.., TokenTree::Ident(name), TokenTree::Punct(_)] if name == "dlx")
        {
            *programs += 1;
            warnings.extend(dlx_lang::analyse(group.stream()).warnings);
        } else {
            warnings.extend(drawn(group.stream(), programs));
        }
    }
    warnings.retain(|warning| warning.condition.is_none());
    warnings
}

#[test]
fn the_examples_the_manual_and_the_benchmarks_draw_none() {
    let mut sources = Vec::new();
    for path in ["../examples/src", "../benches"].iter().flat_map(|it| files(it.as_ref(), "rs")) {
        sources.push((fs::read_to_string(&path).unwrap(), path));
    }
    for path in ["../docs", "../README.md"].iter().flat_map(|it| files(it.as_ref(), "md")) {
        let page = fs::read_to_string(&path).unwrap();
        let blocks = page.split("```").filter(|block| block.starts_with("rust"));
        sources.extend(blocks.map(|block| (block.to_owned(), path.clone())));
    }
    let (mut programs, mut found) = (0, String::new());
    for (source, path) in sources {
        for warning in drawn(source.parse().unwrap(), &mut programs) {
            found += &format!("{}: {warning}\n", path.display());
        }
    }
    assert!(found.is_empty(), "{found}");
    assert!(programs > 50, "only {programs} programs");
}
