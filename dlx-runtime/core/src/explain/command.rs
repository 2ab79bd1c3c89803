//! `--why`, for a command that knows of its program only that it is a [`Program`](crate::Program).

use std::error::Error;

use super::{Explain, QuestionError, generated, question};
use crate::Control;

/// How to print an explanation.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) enum Style {
    Short,
    Depth(usize),
    Dot,
}

type Answer = Result<String, Box<dyn Error>>;

/// The proof that a program has `#![explain]`.
#[doc(hidden)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub struct Why<P> {
    check: fn(&str) -> Result<(), QuestionError>,
    answer: fn(P, &[String], Style, &Control) -> Answer,
}

impl<P: Explain> Why<P> {
    /// The only value.
    pub const NEW: Self = Self {
        check: |fact| question::parse(P::SCHEMA, fact, P::readable).map(drop),
        answer: answer::<P>,
    };
}

#[cfg(feature = "cli")]
impl<P> Why<P> {
    /// Whether `fact` names a row. It needs no run.
    pub(crate) fn check(&self, fact: &str) -> Result<(), QuestionError> {
        (self.check)(fact)
    }

    /// Runs the program, and explains each of `facts`.
    pub(crate) fn answer(
        &self,
        program: P,
        facts: &[String],
        style: Style,
        control: &Control,
    ) -> Answer {
        (self.answer)(program, facts, style, control)
    }
}

fn answer<P: Explain>(program: P, facts: &[String], style: Style, control: &Control) -> Answer {
    let explained = generated::run(program, Some(control))?;
    let mut texts = Vec::new();
    for fact in facts {
        let why = explained.ask(fact)?;
        texts.push(match style {
            Style::Short => why.to_string(),
            Style::Depth(depth) => why.text(depth),
            Style::Dot => why.dot().trim_end().to_owned(),
        });
    }
    Ok(texts.join("\n\n"))
}
