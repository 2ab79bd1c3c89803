//! `#[cfg(..)]` on a rule, a declaration, an `init` block or the struct.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::MetaList;

use crate::parse::cursor::Cursor;
use crate::parse::{groups, header};

/// Where an item starts, after the attributes of the program and its own.
pub(super) fn after_attributes(piece: &[TokenTree]) -> Cursor<'_> {
    let mut cursor = super::cursor(piece);
    loop {
        let mut after = cursor;
        if after.eat("#!").or_else(|| after.eat("#")).is_none()
            || after.group(Delimiter::Bracket).is_none()
        {
            return cursor;
        }
        cursor = after;
    }
}

/// The predicate of each `cfg` on an item, after the place of its `#`.
fn predicates(piece: &[TokenTree]) -> impl Iterator<Item = (usize, TokenStream)> {
    let attributes = &piece[..piece.len() - after_attributes(piece).rest().len()];
    attributes.windows(2).enumerate().filter_map(|(at, pair)| match pair {
        [TokenTree::Punct(mark), TokenTree::Group(inside)] if mark.as_char() == '#' => {
            let list = syn::parse2::<MetaList>(inside.stream()).ok()?;
            list.path.is_ident("cfg").then_some((at, list.tokens))
        }
        _ => None,
    })
}

/// The first predicate among some items.
pub(super) fn first(pieces: &[Vec<TokenTree>]) -> Option<TokenStream> {
    let on = |piece: &[TokenTree]| predicates(piece).next().map(|(_, predicate)| predicate);
    pieces.iter().find_map(|piece| {
        let inside =
            || groups::pieces(groups::init_block(piece)?.stream()).iter().find_map(|it| on(it));
        on(piece).or_else(inside)
    })
}

/// The items, given whether a predicate holds. There are none if it takes away the struct.
pub(super) fn settle(
    pieces: &[Vec<TokenTree>],
    predicate: &TokenStream,
    holds: bool,
) -> Option<TokenStream> {
    let mut kept = TokenStream::new();
    for piece in pieces {
        let mut piece = settle_item(piece, predicate, holds)?;
        if let Some(block) = groups::init_block(&piece) {
            let rules = groups::pieces(block.stream());
            let rules = rules.iter().filter_map(|rule| settle_item(rule, predicate, holds));
            let mut settled = Group::new(Delimiter::Brace, rules.flatten().collect());
            settled.set_span(block.span());
            piece.splice(piece.len() - 1.., [settled.into()]);
        }
        kept.extend(piece);
    }
    Some(kept)
}

fn settle_item(
    piece: &[TokenTree],
    predicate: &TokenStream,
    holds: bool,
) -> Option<Vec<TokenTree>> {
    let own = predicates(piece).filter(|(_, it)| it.to_string() == predicate.to_string());
    let places: Vec<usize> = own.flat_map(|(at, _)| [at, at + 1]).collect();
    if places.is_empty() || holds {
        let others = piece.iter().enumerate().filter(|(at, _)| !places.contains(at));
        return Some(others.map(|(_, token)| token.clone()).collect());
    }
    // The program's attributes stand before its first item, and stay.
    let inner = piece.chunks(3).take_while(|it| super::cursor(it).peek("#!"));
    (!header::starts(&after_attributes(piece))).then(|| inner.flatten().cloned().collect())
}
