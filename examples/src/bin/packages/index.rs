//! Reads a Debian `Packages` index.
//!
//! A clause is one comma-separated item of `Depends` or `Pre-Depends`. A package offers it if one of
//! its alternatives names the package, or a name that the package `Provides`. Versions and
//! architectures are dropped, and stanzas of one name are merged.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::path::Path;

use dlx_examples::packages::Packages;
use dlx_examples::{Failure, excerpt};
use dlx_runtime::FileReader;

use crate::Archive;

pub fn read(reader: &FileReader, path: &Path) -> Result<Archive, Failure> {
    let mut index = Index::default();
    reader.lines(path, |line| index.line(line))?;
    index.end_stanza().map_err(|message| format!("{}: {message}", path.display()))?;
    if index.names.is_empty() {
        return Err(
            format!("{}: the index is empty: it has no `Package:` line", path.display()).into()
        );
    }
    Ok(index.into_archive())
}

#[derive(Clone, Copy)]
enum Field {
    Package,
    Depends,
    Provides,
    Other,
}

/// The fields that matter of one stanza, unfolded.
#[derive(Default)]
struct Stanza {
    package: String,
    depends: String,
    provides: String,
    /// The field that a folded line continues. None before the stanza's first line.
    last: Option<Field>,
}

impl Stanza {
    fn start_field(&mut self, name: &str, value: &str) -> Result<(), String> {
        let field = match name.to_ascii_lowercase().as_str() {
            "package" if !self.package.is_empty() => {
                return Err(
                    "a second `Package:` in one stanza; a blank line must come between two"
                        .to_owned(),
                );
            }
            "package" => Field::Package,
            "depends" | "pre-depends" => Field::Depends,
            "provides" => Field::Provides,
            _ => Field::Other,
        };
        self.append(field, if matches!(field, Field::Package) { " " } else { "," }, value);
        Ok(())
    }

    fn append(&mut self, field: Field, joint: &str, text: &str) {
        self.last = Some(field);
        match field {
            Field::Package => self.package.extend([joint, text]),
            Field::Depends => self.depends.extend([joint, text]),
            Field::Provides => self.provides.extend([joint, text]),
            Field::Other => {}
        }
    }
}

#[derive(Default)]
struct Index {
    stanza: Stanza,
    names: BTreeSet<String>,
    /// The packages that have a name or provide it.
    providers: BTreeMap<String, BTreeSet<String>>,
    /// The number of each distinct set of alternatives.
    clauses: BTreeMap<BTreeSet<String>, u32>,
    needs: Vec<(String, u32)>,
}

impl Index {
    fn line(&mut self, line: &str) -> Result<(), String> {
        if line.trim().is_empty() {
            return self.end_stanza();
        }
        if line.starts_with('#') {
            return Ok(());
        }
        if let Some(field) = self.stanza.last.filter(|_| line.starts_with([' ', '\t'])) {
            self.stanza.append(field, "", line);
            return Ok(());
        }
        match line.split_once(':') {
            Some((name, value)) if name.bytes().all(|byte| byte.is_ascii_graphic()) => {
                self.stanza.start_field(name, value)
            }
            _ => Err(format!(
                "expected `Field: value`, as in a Packages index, found {}",
                excerpt(line)
            )),
        }
    }

    fn end_stanza(&mut self) -> Result<(), String> {
        let stanza = mem::take(&mut self.stanza);
        if stanza.last.is_none() {
            return Ok(());
        }
        let [package] = stanza.package.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(
                "the stanza that ends here needs a `Package:` line with one name".to_owned()
            );
        };
        self.names.insert(package.to_owned());
        for name in names(&stanza.provides, ',')?.into_iter().chain([package.to_owned()]) {
            self.providers.entry(name).or_default().insert(package.to_owned());
        }
        for clause in stanza.depends.split(',') {
            let alternatives = names(clause, '|')?;
            if !alternatives.is_empty() {
                let next = u32::try_from(self.clauses.len())
                    .map_err(|_| "the index has too many clauses")?;
                self.needs
                    .push((package.to_owned(), *self.clauses.entry(alternatives).or_insert(next)));
            }
        }
        Ok(())
    }

    fn into_archive(self) -> Archive {
        let mut offers = Vec::new();
        for (alternatives, &clause) in &self.clauses {
            let packages =
                alternatives.iter().filter_map(|name| self.providers.get(name)).flatten();
            offers.extend(packages.map(|package| (clause, package.clone())));
        }
        Archive {
            names: self.names,
            facts: Packages { needs: self.needs, offers, removed: Vec::new() },
        }
    }
}

/// The bare names in a list of items such as `libc6:any (>= 2.34)`.
fn names(list: &str, separator: char) -> Result<BTreeSet<String>, String> {
    let items = list.split(separator).map(str::trim).filter(|item| !item.is_empty());
    let name = |item: &str| {
        let qualified = item.split(['(', '[', '<']).next().unwrap_or(item).trim();
        let name = qualified.split(':').next().unwrap_or(qualified);
        if name.is_empty() || qualified.contains(char::is_whitespace) {
            return Err(format!(
                "the stanza that ends here has {} where one package belongs",
                excerpt(item)
            ));
        }
        Ok(name.to_owned())
    };
    items.map(name).collect()
}
