//! The formats of the International Competition on Computational Models of Argumentation.

use std::collections::HashMap;
use std::mem;
use std::path::Path;

use clap::ValueEnum;
use dlx_examples::{Failure, excerpt};
use dlx_runtime::FileReader;

/// One short line of a `.af` file can ask for any number of arguments.
const MOST_ARGUMENTS: u32 = 50_000_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// `p af N`, then lines `i j` for i attacks j, from 1 to N
    Af,
    /// `arg(a).` and `att(a,b).`
    Apx,
    /// An argument a line, a line `#`, then lines `a b`
    Tgf,
}

/// Arguments are numbered by their place in `names`.
#[derive(Default)]
pub struct Framework {
    pub names: Vec<String>,
    pub attacks: Vec<(u32, u32)>,
}

pub fn read(
    reader: &FileReader,
    path: &Path,
    format: Option<Format>,
) -> Result<Framework, Failure> {
    let in_file = |message: &str| format!("{}: {message}", path.display());
    let name = path.to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default();
    let format = format
        .or_else(|| Format::from_str(extension, true).ok())
        .ok_or_else(|| in_file("the name does not end in .af, .apx or .tgf; give `--format`"))?;

    let mut parser = Parser::default();
    reader.lines(path, |line| parser.line(format, line.trim()))?;
    for (line, attacker, target) in mem::take(&mut parser.early) {
        parser
            .attack(&attacker, &target)
            .map_err(|message| format!("{}:{line}: {message}", path.display()))?;
    }
    match format {
        Format::Af if !parser.in_attacks => Err(in_file("there is no line `p af N`").into()),
        Format::Tgf if !parser.in_attacks => {
            Err(in_file("there is no line `#` after the arguments").into())
        }
        Format::Apx if parser.ids.is_empty() => Err(in_file("there is no line `arg(a).`").into()),
        _ => Ok(parser.framework),
    }
}

#[derive(Default)]
struct Parser {
    framework: Framework,
    ids: HashMap<String, u32>,
    /// Whether the line that ends the arguments of a `.af` or `.tgf` file has been read.
    in_attacks: bool,
    /// Attacks of a `.apx` file that come before one of their arguments, with their lines.
    early: Vec<(u64, String, String)>,
    line: u64,
}

impl Parser {
    fn line(&mut self, format: Format, line: &str) -> Result<(), String> {
        self.line += 1;
        match format {
            _ if line.is_empty() => Ok(()),
            Format::Af => self.af(line),
            Format::Apx => self.apx(line),
            Format::Tgf => self.tgf(line),
        }
    }

    fn af(&mut self, line: &str) -> Result<(), String> {
        let data = line.split('#').next().unwrap_or(line);
        match data.split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            ["p", "af", count] if !self.in_attacks => {
                let count = count.parse().ok().filter(|&count| count <= MOST_ARGUMENTS);
                let count = count.ok_or_else(|| {
                    expected(&format!("`p af N` with N up to {MOST_ARGUMENTS}"), line)
                })?;
                self.framework.names = (1..=count).map(|number| number.to_string()).collect();
                self.in_attacks = true;
            }
            _ if !self.in_attacks => return Err(expected("`p af N`", line)),
            [attacker, target] => {
                self.framework.attacks.push((self.number(attacker)?, self.number(target)?))
            }
            _ => return Err(expected("two numbers", line)),
        }
        Ok(())
    }

    fn number(&self, text: &str) -> Result<u32, String> {
        let count = self.framework.names.len();
        let id = text.parse::<u32>().ok().and_then(|number| number.checked_sub(1));
        id.filter(|&id| (id as usize) < count)
            .ok_or_else(|| expected(&format!("an argument from 1 to {count}"), text))
    }

    fn apx(&mut self, line: &str) -> Result<(), String> {
        let bad = || expected("`arg(a).` or `att(a,b).`", line);
        let mut rest = line;
        while !rest.is_empty() && !rest.starts_with('%') {
            let (relation, after) = rest.split_once('(').ok_or_else(bad)?;
            let (terms, after) = after.split_once(')').ok_or_else(bad)?;
            rest = after.trim_start().strip_prefix('.').ok_or_else(bad)?.trim_start();
            match (relation.trim(), &terms.split(',').map(str::trim).collect::<Vec<_>>()[..]) {
                ("arg", [name]) if !name.is_empty() => self.argument(name)?,
                ("att", [attacker, target]) => {
                    if self.attack(attacker, target).is_err() {
                        self.early.push((self.line, (*attacker).to_owned(), (*target).to_owned()));
                    }
                }
                _ => return Err(bad()),
            }
        }
        Ok(())
    }

    fn tgf(&mut self, line: &str) -> Result<(), String> {
        match (self.in_attacks, &line.split_whitespace().collect::<Vec<_>>()[..]) {
            (false, ["#"]) => {
                self.in_attacks = true;
                Ok(())
            }
            (false, [name]) => self.argument(name),
            (false, _) => Err(expected("one argument, or `#` before the attacks", line)),
            (true, [attacker, target]) => self.attack(attacker, target),
            (true, _) => Err(expected("two arguments", line)),
        }
    }

    fn argument(&mut self, name: &str) -> Result<(), String> {
        if !self.ids.contains_key(name) {
            let id = u32::try_from(self.ids.len()).map_err(|_| "there are too many arguments")?;
            self.ids.insert(name.to_owned(), id);
            self.framework.names.push(name.to_owned());
        }
        Ok(())
    }

    fn attack(&mut self, attacker: &str, target: &str) -> Result<(), String> {
        let id = |name| {
            self.ids
                .get(name)
                .copied()
                .ok_or_else(|| format!("{} is not declared as an argument", excerpt(name)))
        };
        self.framework.attacks.push((id(attacker)?, id(target)?));
        Ok(())
    }
}

fn expected(what: &str, text: &str) -> String {
    format!("expected {what}, found {}", excerpt(text))
}
