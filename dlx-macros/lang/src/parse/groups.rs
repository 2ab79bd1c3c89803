//! Cuts a program into items, and takes out the invisible groups that `macro_rules!` leaves.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::{Expr, Type};

/// Whether the token is one of these punctuation marks.
pub(super) fn is_mark(token: &TokenTree, marks: &str) -> bool {
    matches!(token, TokenTree::Punct(punct) if marks.contains(punct.as_char()))
}

/// Runs of tokens, none empty, each up to a `;`, the end of an `init` block or the end of all.
pub(crate) fn pieces(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    let mut pending: Vec<_> = tokens.into_iter().collect();
    pending.reverse();
    while let Some(token) = pending.pop() {
        if let TokenTree::Group(group) = &token
            && group.delimiter() == Delimiter::None
            && group.stream().into_iter().any(|token| is_mark(&token, ";"))
        {
            let inside: Vec<_> = group.stream().into_iter().collect();
            pending.extend(inside.into_iter().rev());
            continue;
        }
        let ends = is_mark(&token, ";");
        piece.push(token);
        if ends || init_block(&piece).is_some() {
            pieces.push(std::mem::take(&mut piece));
        }
    }
    pieces.extend((!piece.is_empty()).then_some(piece));
    pieces
}

/// The `init` block that a piece ends with. After a keyword or an operator, `init` is a variable.
pub(crate) fn init_block(piece: &[TokenTree]) -> Option<&Group> {
    let [before @ .., TokenTree::Ident(word), TokenTree::Group(block)] = piece else { return None };
    let starts_item = before
        .last()
        .is_none_or(|token| matches!(token, TokenTree::Group(_)) || is_mark(token, "."));
    (block.delimiter() == Delimiter::Brace && starts_item && word == "init").then_some(block)
}

/// The same tokens with each invisible group opened, or made visible where precedence needs it.
/// The compiler would ignore such a group in the macro's output. The nesting must be bounded.
pub(super) fn without_invisible(tokens: &[TokenTree]) -> Vec<TokenTree> {
    let mut result = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else {
            result.push(token.clone());
            continue;
        };
        if !has_invisible(group) {
            result.push(token.clone());
            continue;
        }
        let inside = without_invisible(&group.stream().into_iter().collect::<Vec<_>>());
        let (before, after) = (&tokens[..index], &tokens[index + 1..]);
        let delimiter = match group.delimiter() {
            Delimiter::None if is_qualifier(&inside, after) => {
                result.extend(quote_spanned!(group.span()=> <#(#inside)*>));
                continue;
            }
            Delimiter::None if is_operand(before, after) && has_operator(&inside) => {
                Delimiter::Parenthesis
            }
            Delimiter::None => {
                result.extend(inside);
                continue;
            }
            visible => visible,
        };
        let mut rebuilt = Group::new(delimiter, inside.into_iter().collect());
        rebuilt.set_span(group.span());
        result.push(rebuilt.into());
    }
    result
}

fn has_invisible(group: &Group) -> bool {
    let nested = |token| matches!(token, TokenTree::Group(inner) if has_invisible(&inner));
    group.delimiter() == Delimiter::None || group.stream().into_iter().any(nested)
}

/// Whether the group is a type such as `Vec<u8>` in `$ty::new()`, which cannot stand bare.
fn is_qualifier(inside: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_path =
        inside.iter().all(|token| matches!(token, TokenTree::Ident(_)) || is_mark(token, ":"));
    !is_path && matches!(after, [a, b, ..] if is_mark(a, ":") && is_mark(b, ":"))
}

/// Whether an operator beside the group could take a part of it.
fn is_operand(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_operator =
        |token: &TokenTree| matches!(token, TokenTree::Punct(_)) && !is_mark(token, ",;:");
    let on_the_left = match before {
        [.., a, b] if is_mark(a, ":") && is_mark(b, "-") => false,
        [.., a, b] if is_mark(b, "=") => is_operator(a),
        [.., last] => is_operator(last),
        [] => false,
    };
    on_the_left || after.first().is_some_and(|next| !is_mark(next, ",;:"))
}

fn has_operator(tokens: &[TokenTree]) -> bool {
    let tokens: TokenStream = tokens.iter().cloned().collect();
    let loose = matches!(
        syn::parse2(tokens.clone()),
        Ok(Expr::Binary(_)
            | Expr::Cast(_)
            | Expr::Closure(_)
            | Expr::Range(_)
            | Expr::Reference(_)
            | Expr::Unary(_))
    );
    loose && syn::parse2::<Type>(tokens).is_err()
}
