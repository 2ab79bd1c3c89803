//! Reads facts that are written out.

use proc_macro2::{TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, Lit, Token, parenthesized, token};

use super::expression::literal;
use super::{Fact, Value};

/// The most brackets around a value.
const DEEPEST: usize = 16;

/// Reads `moves(1, 2); name("a"); ready();`. A value is a literal, an `Option` or a tuple.
pub fn parse_facts(tokens: TokenStream) -> syn::Result<Vec<Fact>> {
    check_depth(tokens.clone(), 0)?;
    let facts = |input: ParseStream<'_>| input.parse_terminated(fact, Token![;]);
    Ok(facts.parse2(tokens)?.into_iter().collect())
}

fn check_depth(tokens: TokenStream, depth: usize) -> syn::Result<()> {
    tokens.into_iter().try_for_each(|token| match token {
        TokenTree::Group(group) if depth == DEEPEST => {
            Err(Error::new(group.span(), format!("a fact may nest only {DEEPEST} deep")))
        }
        TokenTree::Group(group) => check_depth(group.stream(), depth + 1),
        _ => Ok(()),
    })
}

fn fact(input: ParseStream<'_>) -> syn::Result<Fact> {
    let relation = Ident::parse_any(input)?.unraw().to_string();
    Ok(Fact { relation, row: values(input)? })
}

fn values(input: ParseStream<'_>) -> syn::Result<Vec<Value>> {
    let inner;
    parenthesized!(inner in input);
    Ok(inner.parse_terminated(value, Token![,])?.into_iter().collect())
}

fn value(input: ParseStream<'_>) -> syn::Result<Value> {
    let unknown = input.error("expected a value, such as `1`, `\"a\"`, `true`, `None` or `(1, 2)`");
    if input.peek(token::Paren) {
        return values(input).map(Value::Tuple);
    }
    if let Some(lit) = input.parse::<Option<Lit>>()? {
        return literal(&lit).ok_or(unknown);
    }
    match input.parse::<Option<Ident>>()? {
        Some(name) if name == "None" => Ok(Value::Option(None)),
        Some(name) if name == "Some" => match <[Value; 1]>::try_from(values(input)?) {
            Ok([inner]) => Ok(Value::Option(Some(Box::new(inner)))),
            Err(_) => Err(unknown),
        },
        _ => Err(unknown),
    }
}
