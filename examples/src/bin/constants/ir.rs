//! Reads a function into the inputs of the analysis.

use std::collections::HashMap;
use std::path::Path;

use dlx_examples::{Failure, excerpt};
use dlx_runtime::FileReader;

use crate::Analysis;
use crate::value::Operator;

pub struct Function {
    pub analysis: Analysis,
    /// By number, which is the order written.
    pub blocks: Vec<Block>,
}

pub struct Block {
    pub name: String,
    /// The names and numbers of the variables that it defines.
    pub variables: Vec<(String, u32)>,
    has_ended: bool,
}

/// Takes two passes, since a name may be used above its definition.
pub fn read(reader: &FileReader, path: &Path) -> Result<Function, Failure> {
    let mut lines = Vec::new();
    reader.lines(path, |line| {
        lines.push(line.split('#').next().unwrap_or_default().replace(',', " "));
        Ok(())
    })?;
    let mut parser = Parser::default();
    for pass in [Parser::declare, Parser::translate] {
        for (number, line) in (1..).zip(&lines) {
            pass(&mut parser, &line.split_whitespace().collect::<Vec<_>>())
                .map_err(|fault| format!("{}:{number}: {fault}", path.display()))?;
        }
    }
    if parser.blocks.is_empty() {
        return Err(format!("{} has no block", path.display()).into());
    }
    if let Some(Block { name, .. }) = parser.blocks.iter().find(|block| !block.has_ended) {
        let file = path.display();
        return Err(format!("{file}: `{name}` must end in `jump`, `branch` or `return`").into());
    }
    parser.analysis.entry.push(0);
    Ok(Function { analysis: parser.analysis, blocks: parser.blocks })
}

#[derive(Default)]
struct Parser {
    analysis: Analysis,
    blocks: Vec<Block>,
    labels: HashMap<String, u32>,
    /// A literal is a variable too, under its digits.
    variables: HashMap<String, u32>,
    current: u32,
}

impl Parser {
    fn declare(&mut self, words: &[&str]) -> Result<(), String> {
        match (words, label(words), self.blocks.last_mut()) {
            ([], ..) => {}
            (_, Some(name), _) => {
                define(&mut self.labels, name)?;
                self.blocks.push(Block { name: name.into(), variables: vec![], has_ended: false });
            }
            (_, None, None) => return Err("expected a label, such as `entry:`".into()),
            (_, None, Some(block)) if block.has_ended => {
                return Err(format!("`{}` has ended, so a label must come first", block.name));
            }
            (&[name, "=", ..], None, Some(block)) => {
                block.variables.push((name.into(), define(&mut self.variables, name)?));
            }
            (_, None, Some(block)) => block.has_ended = true,
        }
        Ok(())
    }

    fn translate(&mut self, words: &[&str]) -> Result<(), String> {
        let block = self.current;
        match (words, label(words)) {
            ([] | ["return"], _) => {}
            (_, Some(name)) => self.current = self.block(name)?,
            ([name, "=", rest @ ..], _) => self.assign(self.variables[*name], rest)?,
            (["return", result], _) => drop(self.operand(result)?),
            (["jump", to], _) => self.analysis.jump.push((block, self.block(to)?)),
            (["branch", condition, then, otherwise], _) => {
                let condition = self.operand(condition)?;
                let row = (block, condition, self.block(then)?, self.block(otherwise)?);
                self.analysis.branch.push(row);
            }
            _ => return Err(expected("`X = ..`, `jump B`, `branch X B C` or `return`", words)),
        }
        Ok(())
    }

    fn assign(&mut self, variable: u32, words: &[&str]) -> Result<(), String> {
        let block = self.current;
        match (words, words.first().and_then(|name| Operator::named(name))) {
            (["input"], _) => self.analysis.unknown.push((block, variable)),
            ([source], _) => {
                let source = self.operand(source)?;
                self.analysis.copy.push((block, variable, source));
            }
            (["phi", pairs @ ..], _) if pairs.len() % 2 == 0 => {
                for pair in pairs.chunks(2) {
                    let from = self.block(pair[0].trim_end_matches(':'))?;
                    let source = self.operand(pair[1])?;
                    self.analysis.phi.push((block, variable, from, source));
                }
            }
            ([_, left, right], Some(operator)) => {
                let (left, right) = (self.operand(left)?, self.operand(right)?);
                self.analysis.operation.push((block, variable, operator, left, right));
            }
            _ => return Err(expected("`input`, an operand, `add X Y` or `phi B: X, C: Y`", words)),
        }
        Ok(())
    }

    fn block(&self, name: &str) -> Result<u32, String> {
        self.labels.get(name).copied().ok_or_else(|| format!("there is no block {}", excerpt(name)))
    }

    fn operand(&mut self, word: &str) -> Result<u32, String> {
        if let Some(&variable) = self.variables.get(word) {
            return Ok(variable);
        }
        let unknown = |_| format!("{} is neither a variable nor a 64-bit integer", excerpt(word));
        let variable = self.variables.len() as u32;
        self.analysis.literal.push((variable, word.parse().map_err(unknown)?));
        self.variables.insert(word.into(), variable);
        Ok(variable)
    }
}

fn label<'a>(words: &[&'a str]) -> Option<&'a str> {
    if let [word] = words { word.strip_suffix(':') } else { None }
}

fn define(names: &mut HashMap<String, u32>, name: &str) -> Result<u32, String> {
    if !name.starts_with(|first: char| first.is_alphabetic() || "_%".contains(first))
        || name == "input"
    {
        return Err(format!("{} cannot be a name", excerpt(name)));
    }
    let number = names.len() as u32;
    match names.insert(name.into(), number) {
        Some(_) => Err(format!("{} is defined twice", excerpt(name))),
        None => Ok(number),
    }
}

fn expected(what: &str, words: &[&str]) -> String {
    format!("expected {what}, found {}", excerpt(&words.join(" ")))
}
