//! What breaks when Debian packages are removed. The program is in `src/packages.rs`.

mod index;

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use dlx_examples::packages::{Packages, PackagesFact};
use dlx_examples::{Engine, Failure, Reading, chain, exit_code};
use dlx_runtime::{FileError, FileReader, dlx};

dlx! {
    /// Finds all that each package may pull in.
    struct Closure;

    input needs(package: String, clause: u32);
    input offers(clause: u32, package: String);
    growing depends(String, String);
    output path(from: String, to: String);

    depends(p, q) :- needs(p, c), offers(c, q);
    path(p, q) :- depends(p, q);
    path(p, r) :- path(p, q), depends(q, r);
}

/// Prints the packages that cannot be installed once some are removed, one a line. Versions are
/// ignored.
#[derive(Parser)]
#[command(name = "packages")]
struct Args {
    /// A Debian `Packages` index, gzipped or not, or a directory with the fact files
    /// needs(package, clause) and offers(clause, package), and perhaps package(package) and
    /// removed(package)
    source: PathBuf,
    /// The packages to remove
    remove: Vec<String>,
    /// Print only how many packages are broken
    #[arg(long)]
    count: bool,
    /// Instead, count the pairs of a package and one that it depends on, directly or not
    #[arg(long, conflicts_with_all = ["remove", "count"])]
    closure: bool,
    /// Instead, print the shortest chain of dependencies that breaks this package, and its proof
    #[arg(long, value_name = "NAME", conflicts_with_all = ["count", "closure", "jobs", "nodes"])]
    why: Option<String>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

/// The packages of a distribution.
struct Archive {
    names: BTreeSet<String>,
    facts: Packages,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let (reader, source) = (args.reading.reader(), &args.source);
    let Archive { names, mut facts } =
        if source.is_dir() { read_facts(&reader, source)? } else { index::read(&reader, source)? };
    if args.closure {
        let closure = Closure { needs: facts.needs, offers: facts.offers };
        let solved = args.engine.solve(closure, Closure::run, Closure::run_parallel)?;
        return Ok(writeln!(out, "{}", solved.path.len())?);
    }
    if let Some(unknown) = args.remove.iter().chain(&args.why).find(|name| !names.contains(*name)) {
        return Err(format!("{} has no package named `{unknown}`", source.display()).into());
    }
    facts.removed.extend(args.remove.iter().cloned());
    if let Some(name) = &args.why {
        return explain(facts, name, out);
    }
    let broken = args.engine.solve(facts, Packages::run, Packages::run_parallel)?.broken;
    if args.count {
        return Ok(writeln!(out, "{}", broken.len())?);
    }
    Ok(broken.to_sorted_vec().iter().try_for_each(|name| writeln!(out, "{name}"))?)
}

fn explain(facts: Packages, name: &str, out: &mut dyn Write) -> Result<(), Failure> {
    let why = facts.run_explained().why(&PackagesFact::Broken(name.to_owned()));
    if why.holds() != Some(true) {
        return Ok(writeln!(out, "{name} is not broken\n\n{why}")?);
    }
    let rows = chain(&why, |row| row.relation == "broken");
    let names = rows.iter().filter_map(|row| match &row.fact {
        Some(PackagesFact::Broken(name)) => Some(name.as_str()),
        _ => None,
    });
    Ok(writeln!(out, "{}\n\n{why}", names.collect::<Vec<_>>().join(" -> "))?)
}

fn read_facts(reader: &FileReader, dir: &Path) -> Result<Archive, FileError> {
    let optional = |relation| match reader.find(dir, relation) {
        Err(error) if error.io_kind() == Some(ErrorKind::NotFound) => Ok(Vec::new()),
        found => reader.rows::<(String,)>(found?, &["package"]),
    };
    let needs = reader.rows::<(String, u32)>(reader.find(dir, "needs")?, &["package", "clause"])?;
    let offers =
        reader.rows::<(u32, String)>(reader.find(dir, "offers")?, &["clause", "package"])?;
    let mentioned: BTreeSet<&String> =
        needs.iter().map(|row| &row.0).chain(offers.iter().map(|row| &row.1)).collect();
    let names = mentioned.into_iter().cloned().chain(optional("package")?).collect();
    Ok(Archive { names, facts: Packages { needs, offers, removed: optional("removed")? } })
}
