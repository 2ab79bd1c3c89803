//! Rules, bodies and atoms.

use proc_macro2::Delimiter;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Expr, Meta, Pat, Token};

use super::cursor::{Cursor, Parsed};
use super::declaration::WORDS;
use super::marks::Place;
use super::{Parser, limits};
use crate::Marks;
use crate::syntax::{Atom, Literal, Rule, bare_name, is_variable, plain};

/// `:-`, and then the arrows of other Datalogs.
const ARROWS: [&str; 3] = [":-", "<--", "<-"];

/// What a body stands in, which decides what ends it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Within {
    Rule,
    Brackets,
}

impl Parser<'_> {
    pub(super) fn rule(
        &mut self,
        cursor: &mut Cursor<'_>,
        mut attrs: Vec<Attribute>,
        init: bool,
    ) -> Parsed<()> {
        let mut take = |name: &str| {
            let written = attrs.len();
            attrs.retain(|attr| !matches!(&attr.meta, Meta::Path(path) if path.is_ident(name)));
            attrs.len() < written
        };
        let (split, written_order) = (take("split"), take("written_order"));
        let marks = Marks::take(&mut attrs, Place::Rule);
        self.only_docs(attrs, "a rule");

        let first = cursor.span();
        let mut heads = vec![self.atom(cursor, "a declaration or a rule")?];
        while cursor.eat(",").is_some() {
            heads.push(self.atom(cursor, "a head")?);
        }
        let has_body = self.arrow(cursor)?;
        let body = if has_body { self.body(cursor, Within::Rule)? } else { Vec::new() };
        let (implied, given, extent) = (false, None, cursor.since(first));
        let rule = Rule { init, split, written_order, implied, given, marks, heads, body, extent };
        if rule.heads.iter().map(parts_of_atom).sum::<usize>() + parts(&rule.body) > limits::PARTS {
            let message = format!(
                "a rule has at most {} heads, conditions and expression terms",
                limits::PARTS
            );
            return Err(limits::too_large(first, message, "cut it into several rules").into());
        }
        if has_body {
            check_end_of_body(cursor)?;
        }
        let prolog_variable = cursor.peek(".").then(|| prolog_variable(&rule)).flatten();
        let known = self.report.faults.len();
        self.end(cursor, if has_body { "a rule" } else { "a fact" })?;
        if let (Some(name), Some(fault)) = (prolog_variable, self.report.faults.get_mut(known)) {
            let lower = name.to_lowercase();
            fault.helps.push(format!("`{name}` is a constant; for a variable, write `{lower}`"));
        }
        self.source.rules.push(rule);
        Ok(())
    }

    /// Reads `:-`, if the rule has a body.
    fn arrow(&mut self, cursor: &mut Cursor<'_>) -> Parsed<bool> {
        for arrow in ARROWS {
            if let Some(at) = cursor.eat(arrow) {
                if arrow != ":-" {
                    self.slip(at, format!("a rule's arrow is `:-`, not `{arrow}`"), "write `:-`");
                }
                return Ok(true);
            }
        }
        if cursor.is_empty()
            || cursor.peek_any_word()
            || [";", ".", "#"].iter().any(|mark| cursor.peek(mark))
        {
            return Ok(false);
        }
        Err(cursor.expected("`:-` or `;`").help("a rule reads `head(x) :- body(x);`").into())
    }

    /// Reads conditions for as long as commas join them.
    pub(super) fn body(&mut self, cursor: &mut Cursor<'_>, within: Within) -> Parsed<Vec<Literal>> {
        let mut body = Vec::new();
        loop {
            let literal = self.literal(cursor, within)?;
            let quantifier = matches!(literal, Literal::Quantifier(_));
            body.push(literal);
            if body.len() > limits::PARTS {
                let message = format!("a body has at most {} conditions", limits::PARTS);
                return Err(limits::too_large(
                    cursor.previous(),
                    message,
                    "cut it into several rules",
                )
                .into());
            }
            if !quantifier && (cursor.eat(",").is_none() || cursor.is_empty() || cursor.peek(";")) {
                return Ok(body);
            }
        }
    }

    /// Reads `name(terms)` or `!name(terms)`.
    pub(super) fn atom(&mut self, cursor: &mut Cursor<'_>, expected: &str) -> Parsed<Atom> {
        let first = cursor.span();
        let mut negated = cursor.eat("!").is_some();
        let other =
            if cursor.peek_word("not") && cursor.ahead(1).peek_any_word() { "not" } else { "~" };
        if !negated && ((other == "not" && cursor.eat_word("not")) || cursor.eat("~").is_some()) {
            self.slip(first, format!("negation is `!`, not `{other}`"), "write `!`");
            negated = true;
        }
        let Some(name) = cursor.word() else {
            return Err(if negated {
                cursor.expected("a relation after `!`").help(
                    "`!` negates an atom, or a body in brackets; negate Rust code as `if !..`",
                )
            } else {
                cursor.expected(expected)
            }
            .into());
        };
        let (terms, patterns) = if let Some(group) = cursor.group(Delimiter::Parenthesis) {
            Cursor::inside(group, terms)?
        } else if cursor.is_empty()
            || [",", ";", ":-", "|"].iter().any(|mark| cursor.peek(mark))
            || is_full_stop(cursor)
        {
            self.slip(
                name.span(),
                "an atom has brackets, even with no column",
                format!("write `{name}()`"),
            );
            Terms::default()
        } else {
            return Err(cursor.expected(&format!("`(` after `{name}`")).into());
        };
        Ok(Atom { negated, name, terms, patterns, extent: cursor.since(first) })
    }
}

/// Whether a `.` comes next that ends the tokens, or that has another rule after it.
pub(super) fn is_full_stop(cursor: &Cursor<'_>) -> bool {
    cursor.peek(".") && (cursor.ahead(1).is_empty() || has_arrow(cursor))
}

fn has_arrow(cursor: &Cursor<'_>) -> bool {
    (0..cursor.rest().len()).any(|i| ARROWS.iter().any(|arrow| cursor.ahead(i).peek(arrow)))
}

/// Tells a missing `,` from a missing `;`, and explains the marks that other languages have here.
fn check_end_of_body(cursor: &Cursor<'_>) -> Parsed<()> {
    let next_item = has_arrow(cursor) && !ARROWS.iter().any(|arrow| cursor.peek(arrow));
    let declaration = WORDS.iter().chain(&["init"]).any(|word| cursor.peek_word(word));
    if cursor.is_empty() || cursor.peek(";") || cursor.peek(".") || next_item || declaration {
        return Ok(());
    }
    let fault = cursor.expected("`,` or `;`");
    Err(if cursor.peek("|") {
        fault.help("alternatives stand in brackets: `(a(x) | b(x))`")
    } else if cursor.peek("&") {
        fault.help("join conditions with `,`")
    } else {
        fault
    }
    .into())
}

/// A name such as `From` that stands in a head and in the body, as a variable of Prolog's would.
fn prolog_variable(rule: &Rule) -> Option<String> {
    let names = |atom: &Atom| Vec::from_iter(atom.terms.iter().filter_map(bare_name).map(plain));
    let is_in_body = |name: &String| {
        rule.body.iter().any(|it| matches!(it, Literal::Atom(atom) if names(atom).contains(name)))
    };
    rule.heads.iter().flat_map(names).find(|name| !is_variable(name) && is_in_body(name))
}

pub(super) fn expressions(cursor: &mut Cursor<'_>) -> Parsed<Vec<Expr>> {
    let all = cursor.rust(|input| input.parse_terminated(Expr::parse, Token![,]))?;
    Ok(all.into_iter().collect())
}

/// The terms of an atom, and its patterns by column.
type Terms = (Vec<Expr>, Vec<(usize, Pat)>);

fn terms(cursor: &mut Cursor<'_>) -> Parsed<Terms> {
    let term = |input: ParseStream<'_>| match input.parse::<Option<Token![?]>>()? {
        Some(mark) => {
            Ok((syn::parse_quote_spanned!(mark.span=> _), Some(Pat::parse_multi(input)?)))
        }
        None => Ok((input.parse()?, None)),
    };
    let (mut terms, mut patterns) = Terms::default();
    for (term, pattern) in cursor.rust(|input| input.parse_terminated(term, Token![,]))? {
        patterns.extend(pattern.map(|pattern| (terms.len(), pattern)));
        terms.push(term);
    }
    Ok((terms, patterns))
}

fn parts(body: &[Literal]) -> usize {
    let of_literal = |literal: &Literal| match literal {
        Literal::Atom(atom) => parts_of_atom(atom),
        Literal::Aggregate(aggregate) => parts(&aggregate.body),
        Literal::Negation(body, _) => parts(body),
        Literal::Forall { guard, body, .. } => parts_of_atom(guard) + parts(body),
        Literal::Any(sides) => sides.iter().map(|side| parts(side)).sum(),
        Literal::Quantifier(_) | Literal::Rust(_) => 1,
    };
    body.iter().map(of_literal).sum()
}

fn parts_of_atom(atom: &Atom) -> usize {
    use syn::Expr::{Infer, Lit, Path};
    let computed = atom.terms.iter().filter(|term| !matches!(term, Infer(_) | Lit(_) | Path(_)));
    1 + computed.count() + atom.patterns.len()
}
