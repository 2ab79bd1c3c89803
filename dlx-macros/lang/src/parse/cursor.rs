//! A position in a list of tokens. It hands Rust's own syntax to syn.

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Ident};

use crate::{Code, Diagnostic, Extent};

/// A part of the tree, or the fault that costs the rest of the item.
pub(crate) type Parsed<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    tokens: &'a [TokenTree],
    at: usize,
    /// Where to point when the tokens have run out.
    end: Span,
}

impl<'a> Cursor<'a> {
    pub fn new(tokens: &'a [TokenTree], end: Span) -> Self {
        Self { tokens, at: 0, end }
    }

    /// Reads the inside of a pair of brackets.
    pub fn inside<T>(group: &Group, read: impl FnOnce(&mut Cursor<'_>) -> T) -> T {
        let tokens: Vec<_> = group.stream().into_iter().collect();
        read(&mut Cursor::new(&tokens, group.span_close()))
    }

    pub fn rest(&self) -> &'a [TokenTree] {
        &self.tokens[self.at..]
    }

    pub fn is_empty(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn ahead(&self, count: usize) -> Self {
        Self { at: (self.at + count).min(self.tokens.len()), ..*self }
    }

    pub fn span(&self) -> Span {
        self.rest().first().map_or(self.end, TokenTree::span)
    }

    pub fn previous(&self) -> Span {
        self.tokens[..self.at].last().map_or(self.end, TokenTree::span)
    }

    /// From `first` to the last token read.
    pub fn since(&self, first: Span) -> Extent {
        Extent { first, last: self.previous() }
    }

    /// Whether these punctuation marks come next.
    pub fn peek(&self, marks: &str) -> bool {
        marks.chars().enumerate().all(|(i, mark)| {
            matches!(self.rest().get(i), Some(TokenTree::Punct(punct)) if punct.as_char() == mark)
        })
    }

    pub fn eat(&mut self, marks: &str) -> Option<Extent> {
        let first = self.span();
        self.peek(marks).then(|| {
            self.at += marks.len();
            self.since(first)
        })
    }

    pub fn peek_any_word(&self) -> bool {
        matches!(self.rest().first(), Some(TokenTree::Ident(_)))
    }

    pub fn peek_word(&self, word: &str) -> bool {
        matches!(self.rest().first(), Some(TokenTree::Ident(ident)) if ident == word)
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.peek_word(word) && self.word().is_some()
    }

    /// Reads a name or a keyword.
    pub fn word(&mut self) -> Option<Ident> {
        let Some(TokenTree::Ident(ident)) = self.rest().first() else { return None };
        self.at += 1;
        Some(ident.clone())
    }

    pub fn peek_group(&self, delimiter: Delimiter) -> bool {
        self.ahead(0).group(delimiter).is_some()
    }

    pub fn group(&mut self, delimiter: Delimiter) -> Option<&'a Group> {
        let Some(TokenTree::Group(group)) = self.rest().first() else { return None };
        (group.delimiter() == delimiter).then(|| {
            self.at += 1;
            group
        })
    }

    pub fn attributes(&mut self) -> Parsed<Vec<Attribute>> {
        if self.peek("#") { self.rust(Attribute::parse_outer) } else { Ok(Vec::new()) }
    }

    /// Reads Rust syntax.
    pub fn rust<T>(&mut self, parse: impl FnOnce(ParseStream<'_>) -> syn::Result<T>) -> Parsed<T> {
        self.rust_within(self.rest().len(), parse)
    }

    /// Reads Rust syntax from no more than the next `length` tokens.
    pub fn rust_within<T>(
        &mut self,
        length: usize,
        parse: impl FnOnce(ParseStream<'_>) -> syn::Result<T>,
    ) -> Parsed<T> {
        // Inside brackets, syn blames an early end on the closing one and not on the whole macro.
        let mut window =
            Group::new(Delimiter::Parenthesis, self.rest()[..length].iter().cloned().collect());
        window.set_span(self.ahead(length).span());
        let in_window = |input: ParseStream<'_>| {
            let inside;
            syn::parenthesized!(inside in input);
            Ok((parse(&inside)?, inside.parse::<TokenStream>()?.into_iter().count()))
        };
        match in_window.parse2(TokenTree::Group(window).into()) {
            Ok((value, left)) => {
                self.at += length.saturating_sub(left);
                Ok(value)
            }
            Err(error) => {
                Err(Diagnostic::new(Code::Syntax, error.span(), error.to_string()).into())
            }
        }
    }

    /// How many tokens come before the next `|` that is not half of a `||`.
    pub fn distance_to_bar(&self) -> usize {
        let mut distance = 0;
        while let Some(token) = self.rest().get(distance) {
            let here = self.ahead(distance);
            let joint = matches!(token, TokenTree::Punct(mark) if mark.spacing() == Spacing::Joint);
            if here.peek("||") && joint {
                distance += 1;
            } else if here.peek("|") {
                break;
            }
            distance += 1;
        }
        distance
    }

    /// A syntax error at the next token.
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::Syntax, self.span(), message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.rest().first() {
            None => return self.fault(format!("expected {what}")),
            Some(TokenTree::Group(group)) => match group.delimiter() {
                Delimiter::Brace => "{".to_owned(),
                Delimiter::Bracket => "[".to_owned(),
                Delimiter::Parenthesis | Delimiter::None => "(".to_owned(),
            },
            Some(token) => token.to_string(),
        };
        self.fault(format!("expected {what}, found `{found}`"))
    }
}
