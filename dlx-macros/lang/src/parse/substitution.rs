//! Puts the types, constants and functions that a `use` gives into the tokens of shared rules.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::groups::is_mark;
use crate::resolve::variables_of;
use crate::syntax::{Source, plain};

/// Every word among some tokens, at any depth.
pub(super) fn words(tokens: TokenStream) -> Vec<String> {
    let (mut found, mut pending) = (Vec::new(), vec![tokens]);
    while let Some(tokens) = pending.pop() {
        for token in tokens {
            match token {
                TokenTree::Ident(word) => found.push(plain(&word)),
                TokenTree::Group(group) => pending.push(group.stream()),
                TokenTree::Punct(_) | TokenTree::Literal(_) => {}
            }
        }
    }
    found
}

pub(super) struct Substitution {
    arguments: HashMap<String, TokenStream>,
    /// New names for the variables that are spelt as a word of some argument.
    renamed: HashMap<String, String>,
}

impl Substitution {
    /// `rules` are the shared rules as they were written.
    pub fn new(arguments: Vec<(String, TokenStream)>, rules: &Source) -> Self {
        let given: HashSet<String> =
            arguments.iter().flat_map(|(_, it)| words(it.clone())).collect();
        let variables: HashSet<String> =
            rules.rules.iter().flat_map(|it| variables_of(&it.body)).collect();
        let rename = |old: &String| {
            let mut new = format!("{old}_");
            while given.contains(&new) || variables.contains(&new) {
                new.push('_');
            }
            (old.clone(), new)
        };
        let renamed = variables.intersection(&given).map(rename).collect();
        Self { arguments: arguments.into_iter().collect(), renamed }
    }

    /// The nesting must be bounded. The definitions that the rules use in turn are left alone.
    pub fn apply(&self, tokens: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut in_definition = false;
        let replace = |(at, token): (usize, &TokenTree)| {
            let starts_item = tokens[..at].last().is_none_or(|it| is_mark(it, ";"));
            in_definition = if starts_item { is_mark(token, "@") } else { in_definition };
            match token {
                _ if in_definition => token.clone(),
                TokenTree::Ident(word) => self.word(word, &tokens[..at], &tokens[at + 1..]),
                TokenTree::Group(group) => {
                    let mut replaced = Group::new(group.delimiter(), self.apply(group.stream()));
                    replaced.set_span(group.span());
                    replaced.into()
                }
                TokenTree::Punct(_) | TokenTree::Literal(_) => token.clone(),
            }
        };
        tokens.iter().enumerate().map(replace).collect()
    }

    fn word(&self, word: &Ident, before: &[TokenTree], after: &[TokenTree]) -> TokenTree {
        let marks = |tokens: &[TokenTree], mark: &str| -> Vec<bool> {
            tokens.iter().map(|token| is_mark(token, mark)).collect()
        };
        let (before, after) =
            (&before[before.len().saturating_sub(2)..], &after[..after.len().min(2)]);
        let is_member =
            matches!(marks(before, ".")[..], [false, true]) || marks(before, ":") == [true; 2];
        let is_called =
            matches!(after, [TokenTree::Group(it), ..] if it.delimiter() == Delimiter::Parenthesis);
        let name = plain(word);
        match (self.arguments.get(&name), self.renamed.get(&name)) {
            _ if is_member => word.clone().into(),
            (Some(_), _) if marks(after, ":") == [true, false] => word.clone().into(),
            (Some(argument), _) => {
                let mut group = Group::new(Delimiter::None, argument.clone());
                group.set_span(word.span());
                group.into()
            }
            (None, Some(new)) if !is_called => Ident::new(new, word.span()).into(),
            (None, _) => word.clone().into(),
        }
    }
}
