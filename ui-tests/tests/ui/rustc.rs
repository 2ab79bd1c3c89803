//! Runs rustc against the runtime that cargo built for these tests.
//!
//! trybuild keeps the text only of a build that fails, and to run a program it would build the
//! runtime a second time.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use std::{env, fs};

const OUT_DIR: &str = env!("CARGO_TARGET_TMPDIR");
const CHECK: [&str; 3] = ["--crate-type=lib", "--emit=metadata", "-Dwarnings"];

/// The latest build of the runtime that this rustc can use. There is one for each set of features.
static RUNTIME: LazyLock<PathBuf> = LazyLock::new(|| {
    let files = fs::read_dir(dependencies()).unwrap().map(|entry| entry.unwrap().path());
    let is_runtime = |name: &str| name.starts_with("libdlx_runtime-") && name.ends_with(".rlib");
    let mut builds: Vec<_> =
        files.filter(|path| is_runtime(&path.file_name().unwrap().to_string_lossy())).collect();
    builds.sort_by_key(|path| path.metadata().unwrap().modified().unwrap());
    let empty = Path::new(OUT_DIR).join("links.rs");
    fs::write(&empty, "pub use dlx_runtime::dlx;").unwrap();
    let links = |build: &PathBuf| rustc(&empty, build, &CHECK).status.success();
    builds.into_iter().rev().find(links).expect("a build of dlx-runtime")
});

/// The folder of this test's dependencies.
fn dependencies() -> PathBuf {
    env::current_exe().unwrap().parent().unwrap().to_owned()
}

fn rustc(source: &Path, runtime: &Path, options: &[&str]) -> Output {
    Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--out-dir", OUT_DIR])
        .args(options)
        .arg(format!("-Ldependency={}", dependencies().display()))
        .arg(format!("--extern=dlx_runtime={}", runtime.display()))
        .arg(source)
        .output()
        .unwrap()
}

/// The standard error of a process that must have succeeded.
fn succeeded(output: Output, source: &Path) -> String {
    let text = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{} fails:\n{text}", source.display());
    text
}

/// What rustc says of a library, which must build under `-D warnings`.
pub fn check(source: &Path) -> String {
    succeeded(rustc(source, &RUNTIME, &CHECK), source)
}

/// Builds and runs a program, which must succeed.
pub fn run(source: &Path) {
    succeeded(rustc(source, &RUNTIME, &[]), source);
    let program = Path::new(OUT_DIR).join(source.file_stem().unwrap());
    succeeded(Command::new(program).output().unwrap(), source);
}
