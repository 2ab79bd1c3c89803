//! Text for messages: Rust tokens spaced as a person would write them, and lists in English.

use std::fmt::Display;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

/// Items with a separator between them.
pub(crate) fn join<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// `` `a` ``, `` `a` and `b` ``, `` `a`, `b` and `c` ``.
pub(crate) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items: Vec<_> = items.into_iter().map(|item| format!("`{item}`")).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// `1 column`, `2 columns`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let letters = |text: &str| text.to_lowercase().chars().take(64).collect::<Vec<_>>();
    let name = letters(name);
    let allowed = name.len().div_ceil(3);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let other = letters(candidate);
        let distance = (name.len().abs_diff(other.len()) <= allowed).then(|| edits(&name, &other));
        distance.filter(|&d| d <= allowed && d < name.len()).map(|d| (d, candidate))
    });
    scored.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that make `a` into `b`.
fn edits(a: &[char], b: &[char]) -> usize {
    let mut table = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in 0..=b.len() {
            table[i][j] = if i == 0 || j == 0 {
                i + j
            } else {
                let replace = table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
                let swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                let swap = if swapped { table[i - 2][j - 2] + 1 } else { usize::MAX };
                replace.min(swap).min(table[i - 1][j] + 1).min(table[i][j - 1] + 1)
            };
        }
    }
    table[a.len()][b.len()]
}

/// Rust syntax on one line. The text is the same inside and outside the compiler.
pub fn of(syntax: &impl ToTokens) -> String {
    let mut line = Line::default();
    let mut operator = String::new();
    for token in syntax.to_token_stream() {
        if let TokenTree::Punct(punct) = &token {
            operator.push(punct.as_char());
            if punct.spacing() == Spacing::Joint {
                continue;
            }
        }
        line.operator(&std::mem::take(&mut operator));
        match token {
            TokenTree::Group(group) => line.group(group.delimiter(), &group.stream()),
            TokenTree::Ident(word) => line.word(&word.to_string()),
            TokenTree::Literal(literal) => line.word(&literal.to_string()),
            TokenTree::Punct(_) => {}
        }
    }
    line.operator(&operator);
    line.text
}

#[derive(Default)]
struct Line {
    text: String,
    /// Whether the next token follows with no space.
    glued: bool,
    /// Whether the last token ended an operand, so that an operator is now binary.
    after_operand: bool,
    /// Whether a `<` would now open generic arguments.
    after_type: bool,
    open_angles: usize,
    in_closure_parameters: bool,
}

impl Line {
    fn push(&mut self, token: &str, tight_left: bool, tight_right: bool, operand: bool) {
        // Without a space, `1.` and a `..` after it would read as other tokens.
        let merges = self.text.ends_with('.') && token.starts_with(['.', '=']);
        if !self.text.is_empty() && (merges || !(self.glued || tight_left)) {
            self.text.push(' ');
        }
        self.text += token;
        (self.glued, self.after_operand, self.after_type) = (tight_right, operand, false);
    }

    fn word(&mut self, word: &str) {
        const LEADING: [&str; 11] =
            ["as", "else", "for", "if", "in", "let", "match", "move", "mut", "return", "while"];
        let lifetime = self.text.ends_with('\'') && self.glued;
        self.push(word, false, false, !lifetime && !LEADING.contains(&word));
        self.after_type = word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase);
    }

    fn group(&mut self, delimiter: Delimiter, inside: &TokenStream) {
        let inside = of(inside);
        let (text, applied) = match delimiter {
            Delimiter::Parenthesis => (format!("({inside})"), self.after_operand),
            Delimiter::Bracket => (format!("[{inside}]"), self.after_operand),
            Delimiter::Brace => (format!("{{ {inside} }}"), false),
            Delimiter::None => (inside, false),
        };
        self.push(&text, applied, false, true);
    }

    fn operator(&mut self, operator: &str) {
        let binary = self.after_operand;
        match operator {
            "" => {}
            "," | ";" | ":" => self.push(operator, true, false, false),
            "?" => self.push(operator, true, false, true),
            "." | ".." | "..=" | "::" | "!" => {
                self.push(operator, binary, true, false);
                self.after_type = operator == "::";
            }
            "<" if self.after_type || !binary => {
                self.open_angles += 1;
                self.push(operator, self.after_type, true, false);
            }
            ">" if self.open_angles > 0 => {
                self.open_angles -= 1;
                self.push(operator, true, false, true);
            }
            ">>" if self.open_angles > 1 => {
                self.open_angles -= 2;
                self.push(operator, true, false, true);
            }
            "|" if self.in_closure_parameters || !binary => {
                let closes = self.in_closure_parameters;
                self.in_closure_parameters = !closes;
                self.push(operator, closes, !closes, false);
            }
            "-" | "*" | "&" | "&&" | "#" if !binary => self.push(operator, false, true, false),
            _ => self.push(operator, false, operator.ends_with('\''), false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_print_as_written() {
        for written in [
            "-x + f(y, &z)[0] * 2",
            "x < -1 && !done || t.0.1 >= 3",
            "v.iter().map(|(a, b)| a | b).collect::<Vec<_>>().len()",
            "matches!(x, Some(1..=3))",
            "if x { 1 } else { u32::MAX }",
            "(1. ..2.0).contains(&(x as f64))",
            "size_of::<&'a [u8]>()",
        ] {
            assert_eq!(of(&syn::parse_str::<syn::Expr>(written).unwrap()), written);
        }
    }

    #[test]
    fn only_close_names_are_offered() {
        let names = ["edge", "path", "a"];
        assert_eq!(nearest("egde", names), Some("edge"));
        assert_eq!(nearest("Paths", names), Some("path"));
        assert_eq!(nearest("b", names), None);
        assert_eq!(nearest("vertex", names), None);
    }
}
