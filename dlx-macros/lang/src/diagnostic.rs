//! Errors: their text, and how they reach rustc.

use std::fmt;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};

use crate::{Atom, Code, Rewrite};

/// A run of tokens. Stable Rust cannot join spans, so both ends are kept.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// The first token.
    pub first: Span,
    /// The last token.
    pub last: Span,
}

impl Extent {
    /// The extent of some syntax, or of the whole macro call if it has no tokens.
    pub fn of(syntax: &impl ToTokens) -> Self {
        let mut spans = syntax.to_token_stream().into_iter().map(|token| token.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        Self { first, last: spans.last().unwrap_or(first) }
    }

    pub(crate) fn between(tokens: &[TokenTree]) -> Self {
        let span = |token: Option<&TokenTree>| token.map_or_else(Span::call_site, TokenTree::span);
        Self { first: span(tokens.first()), last: span(tokens.last()) }
    }

    /// All of it where spans can be joined, and otherwise its first token.
    pub fn span(self) -> Span {
        self.first.join(self.last).unwrap_or(self.first)
    }

    /// A `compile_error!` item that underlines it.
    ///
    /// The macro's path is bare because it carries the user's span, and so the user's edition, in
    /// which `::core` may not resolve.
    pub fn compile_error(self, message: &str) -> TokenStream {
        let mut text = proc_macro2::Literal::string(message);
        text.set_span(self.last);
        let mut call = quote_spanned!(self.first=> compile_error!);
        call.extend(quote_spanned!(self.last=> { #text }));
        call
    }
}

impl From<Span> for Extent {
    fn from(span: Span) -> Self {
        Self { first: span, last: span }
    }
}

/// The part of a resolved program that is at fault.
#[derive(Clone)]
#[non_exhaustive]
pub struct Culprit {
    /// An index into [`Program::rules`](crate::Program::rules).
    pub rule: usize,
    /// For [`Code::NotSemiMonotone`] and [`Code::Unstratified`], the one misused atom. For
    /// [`Code::Unfriendly`], the negated atoms that share nothing.
    pub atoms: Vec<Atom>,
    /// Whether the atom is a head.
    pub in_head: bool,
}

/// One fault.
#[derive(Clone)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// The tokens to change.
    pub extent: Extent,
    /// What is wrong, in one line.
    pub message: String,
    /// Why it matters.
    pub notes: Vec<String>,
    /// A run that shows the fault, printed after the notes. It may have several lines.
    pub witness: Option<String>,
    /// What to write, the cheapest first.
    pub helps: Vec<String>,
    /// The helps that can be applied mechanically.
    pub rewrites: Vec<Rewrite>,
    /// Set for [`Code::NotSemiMonotone`], [`Code::Unstratified`] and [`Code::Unfriendly`].
    pub culprit: Option<Culprit>,
    /// Other misused atoms, of the same rule or the same cycle, that this error stands for.
    pub accomplices: Vec<Culprit>,
}

impl Diagnostic {
    /// A fault with no note or help.
    pub fn new(code: Code, extent: impl Into<Extent>, message: impl Into<String>) -> Self {
        Self {
            code,
            extent: extent.into(),
            message: message.into(),
            notes: Vec::new(),
            witness: None,
            helps: Vec::new(),
            rewrites: Vec::new(),
            culprit: None,
            accomplices: Vec::new(),
        }
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.helps.push(help.into());
        self
    }

    /// Adds a help, and the rewrite that it describes.
    pub(crate) fn fix(mut self, help: impl Into<String>, rewrite: Rewrite) -> Self {
        self.rewrites.push(rewrite);
        self.help(help)
    }

    /// The same, as an alternative to the helps so far.
    pub(crate) fn or_fix(self, help: impl Into<String>, rewrite: Rewrite) -> Self {
        let lead = if self.helps.is_empty() { "" } else { "or " };
        self.fix(format!("{lead}{}", help.into()), rewrite)
    }

    pub(crate) fn blaming(self, culprit: Culprit) -> Self {
        Self { culprit: Some(culprit), ..self }
    }

    /// A `compile_error!` item that underlines the extent.
    pub fn to_compile_error(&self) -> TokenStream {
        self.extent.compile_error(&self.to_string())
    }
}

/// Prints `[name] message`, and then a line for each note, the witness and each help.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}] {}", self.code.name(), self.message)?;
        let notes = self.notes.iter().map(|text| ("note", text));
        let witness = self.witness.iter().map(|text| ("witness", text));
        let helps = self.helps.iter().map(|text| ("help", text));
        for (label, text) in notes.chain(witness).chain(helps) {
            write!(f, "\n= {label}: {}", text.replace('\n', "\n    "))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Collects faults, so that one build shows them all. Explaining a fault can take time in
/// proportion to the program, so there is a limit.
#[derive(Default)]
pub(crate) struct Report {
    pub faults: Vec<Diagnostic>,
}

impl Report {
    const LIMIT: usize = 100;

    pub fn add(&mut self, fault: Diagnostic) {
        if self.faults.len() < Self::LIMIT {
            self.faults.push(fault);
        } else if !self.is_full() {
            let message = format!("only the first {} errors are shown", Self::LIMIT);
            self.faults.push(Diagnostic::new(Code::TooLarge, fault.extent, message));
        }
    }

    /// Whether further faults are dropped.
    pub fn is_full(&self) -> bool {
        self.faults.len() > Self::LIMIT
    }
}
