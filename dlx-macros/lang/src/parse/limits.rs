//! The limits on size and nesting. They are checked on tokens, before anything recurses.

use proc_macro2::{Span, TokenTree};

use super::cursor::Parsed;
use super::groups::is_mark;
use crate::syntax::Source;
use crate::{Code, Diagnostic, Extent};

/// Columns of a relation. Rust's tuples have `Ord` and `Hash` no further.
pub(crate) const COLUMNS: usize = 12;
/// Heads, conditions and expression terms of a rule, nested ones too.
pub(crate) const PARTS: usize = 128;
/// How deep a `use` may stand in the rules of others, and how many copies a program may make.
pub(super) const NESTED_USES: usize = 16;
pub(super) const USES: usize = 4096;
const ITEMS: usize = 10_000;
const TOKENS: usize = 10_000;
const DEPTH: usize = 32;
const OPERATORS: usize = 256;

/// Keywords that nest what follows them.
const KEYWORDS: [&str; 15] = [
    "as", "become", "box", "break", "dyn", "fn", "for", "if", "impl", "let", "match", "move",
    "return", "while", "yield",
];
/// Marks that can nest a type.
const TYPE_MARKS: &str = "<&*";
/// How many operators each of those counts for, since syn spends more stack on them.
const NESTING_COST: usize = 4;

pub(crate) fn too_large(at: impl Into<Extent>, message: String, help: &str) -> Diagnostic {
    Diagnostic::new(Code::TooLarge, at, message).help(help)
}

/// Checks that the program has room for one more item.
pub(super) fn program(source: &Source, next: &[TokenTree]) -> Parsed<()> {
    if source.declarations.len() + source.rules.len() < ITEMS {
        return Ok(());
    }
    let message = format!("a program has at most {ITEMS} declarations and rules");
    Err(too_large(Extent::between(next).first, message, "pass facts as input rows").into())
}

/// Checks one item.
pub(super) fn item(tokens: &[TokenTree]) -> Parsed<()> {
    Budget { tokens: 0, start: Extent::between(tokens).first }.spend(tokens, 0, 0)
}

struct Budget {
    tokens: usize,
    start: Span,
}

impl Budget {
    /// `outer` is how many operators are open around these tokens.
    fn spend(&mut self, tokens: &[TokenTree], depth: usize, outer: usize) -> Parsed<()> {
        const HELP: &str = "move some of it into a Rust function, a type alias or another rule";
        self.tokens += tokens.len();
        if self.tokens > TOKENS {
            let message = format!("a declaration or a rule has at most {TOKENS} tokens");
            return Err(too_large(self.start, message, HELP).into());
        }
        let mut chain = Chain { outer, open: outer, kept: outer, before_angles: Vec::new() };
        for (index, token) in tokens.iter().enumerate() {
            chain.step(tokens[..index].last(), token);
            if chain.open > OPERATORS {
                let message =
                    format!("an expression or a type chains at most {OPERATORS} operators");
                return Err(too_large(token.span(), message, HELP).into());
            }
            if let TokenTree::Group(group) = token {
                if depth == DEPTH {
                    let message = format!("brackets nest at most {DEPTH} deep");
                    return Err(too_large(group.span_open(), message, HELP).into());
                }
                let inside: Vec<_> = group.stream().into_iter().take(TOKENS + 1).collect();
                self.spend(&inside, depth + 1, chain.open)?;
            }
        }
        Ok(())
    }
}

/// An upper bound on the depth of the Rust syntax tree at a token.
struct Chain {
    outer: usize,
    open: usize,
    /// What a comma does not close: it may be one between generic arguments or closure parameters.
    kept: usize,
    /// What `kept` was before each `<` that is still open.
    before_angles: Vec<usize>,
}

impl Chain {
    fn step(&mut self, previous: Option<&TokenTree>, token: &TokenTree) {
        let follows = |marks| previous.is_some_and(|previous| is_mark(previous, marks));
        match token {
            _ if is_mark(token, ";") || (is_mark(token, ">") && follows("=")) => self.restart(),
            _ if is_mark(token, ",") => self.open = self.kept,
            _ if is_mark(token, ":#'") => {}
            TokenTree::Punct(_) => {
                self.open += if is_mark(token, TYPE_MARKS) { NESTING_COST } else { 1 };
                if is_mark(token, "<") {
                    self.before_angles.push(self.kept);
                } else if is_mark(token, ">") && !follows("-") {
                    self.kept = self.before_angles.pop().unwrap_or(self.kept);
                }
                if is_mark(token, "<|") {
                    self.kept = self.open;
                }
            }
            TokenTree::Ident(word) => {
                let word = word.to_string();
                if follows(",") && (word == "if" || word == "let") {
                    self.restart();
                }
                self.open += NESTING_COST * usize::from(KEYWORDS.contains(&word.as_str()));
            }
            TokenTree::Group(_) => {
                self.open += usize::from(matches!(previous, Some(TokenTree::Group(_))));
            }
            TokenTree::Literal(_) => {}
        }
    }

    fn restart(&mut self) {
        (self.open, self.kept) = (self.outer, self.outer);
        self.before_angles.clear();
    }
}
