//! `rules!`. Each set of rules becomes a `macro_rules!` that hands its tokens to a callback, so
//! Rust's own paths, imports and visibility find it, and its tokens keep their places.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Delimiter, Group, Punct, Spacing, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Attribute, Ident, Visibility};

use super::Callback;
use crate::diagnostic::Report;
use crate::parse::cursor::{Cursor, Parsed};
use crate::parse::shared::Definition;
use crate::{Code, Diagnostic, Extent, parse};

/// Expands the contents of a `rules!`. `place` tells where in the source a token stands.
pub fn shared(
    runtime: &TokenStream,
    tokens: TokenStream,
    place: impl Fn(Span) -> String,
) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (mut cursor, mut expansion) = (super::cursor(&tokens), TokenStream::new());
    while !cursor.is_empty() {
        match Export::read(&mut cursor) {
            Ok(export) => expansion.extend(export.expand(runtime, &place)),
            Err(fault) => return [expansion, fault.to_compile_error()].into_iter().collect(),
        }
    }
    expansion
}

struct Export {
    attrs: Vec<Attribute>,
    vis: Visibility,
    name: Ident,
    definition: Definition,
}

impl Export {
    /// Rules that these use come back from a callback before them, and are moved inside.
    fn read(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        let start = cursor.rest();
        while cursor.eat("@").is_some() {
            Definition::read(cursor)?;
            cursor.eat(";");
        }
        let used = &start[..start.len() - cursor.rest().len()];
        let (attrs, vis) = (cursor.attributes()?, cursor.rust(|input| input.parse())?);
        let mut definition = Definition::read(cursor)?;
        cursor.eat(";");
        let Ok(name) = syn::parse2(definition.path.iter().cloned().collect()) else {
            let at = Extent::between(&definition.path);
            return Err(Diagnostic::new(
                Code::Syntax,
                at,
                "shared rules are named by one word that is no keyword",
            )
            .into());
        };
        definition.body = braced(
            used.iter().cloned().chain(definition.body.stream()).collect(),
            &definition.body,
        );
        Ok(Self { attrs, vis, name, definition })
    }

    fn expand(self, runtime: &TokenStream, place: impl Fn(Span) -> String) -> TokenStream {
        let Self { attrs, vis, name, definition } = self;
        let (parameters, body) = (&definition.parameters, &definition.body);
        let (cfgs, attrs): (Vec<_>, Vec<_>) =
            attrs.iter().partition(|it| it.path().is_ident("cfg"));
        let whole = |items| {
            let body = braced(items, body);
            quote!(#(#attrs)* #vis #name(#(#parameters),*) #body)
        };
        if !cfgs.is_empty() {
            let input = whole(body.stream());
            return quote!(#(#cfgs)* #runtime::__private::share! { #runtime #input });
        }
        if let Some(question) =
            (Callback { runtime, name: quote!(share) }).ask(&body.stream(), whole)
        {
            return question;
        }
        let mut report = Report::default();
        parse::definition(&definition, &mut report);
        let errors = report.faults.iter().map(Diagnostic::to_compile_error);
        // Faulty rules are left out, so that their uses add no errors.
        let items =
            if report.faults.is_empty() { in_own_crate(body.stream()) } else { TokenStream::new() };

        // An exported macro is named at the root of its crate, where no two may have one name.
        let mut hasher = DefaultHasher::new();
        (place(name.span()), body.to_string()).hash(&mut hasher);
        let hidden = format_ident!("__dlx_{name}_{:016x}", hasher.finish());
        let export = matches!(vis, Visibility::Public(_)).then(|| quote!(#[macro_export]));
        quote! {
            #(#errors)*
            #[doc(hidden)]
            #[allow(unused_macros, non_local_definitions)]
            #export
            macro_rules! #hidden {
                ([$($callback:tt)*] [$($before:tt)*] [$($after:tt)*]) => {
                    $($callback)*! { $($before)* (#(#parameters),*) { #items } $($after)* }
                };
            }
            #(#attrs)*
            #[doc(inline)]
            #[allow(unused_imports)]
            #vis use #hidden as #name;
        }
    }
}

fn braced(items: TokenStream, like: &Group) -> Group {
    let mut group = Group::new(Delimiter::Brace, items);
    group.set_span(like.span());
    group
}

/// The tokens with `$crate` for `crate`, so that such a path means the same wherever they are used.
fn in_own_crate(tokens: TokenStream) -> TokenStream {
    let mut result = TokenStream::new();
    for token in tokens {
        match token {
            TokenTree::Ident(word) if word == "crate" => {
                let mut dollar = Punct::new('$', Spacing::Alone);
                dollar.set_span(word.span());
                result.extend([TokenTree::from(dollar), word.into()]);
            }
            TokenTree::Group(group) => {
                let mut rebuilt = Group::new(group.delimiter(), in_own_crate(group.stream()));
                rebuilt.set_span(group.span());
                result.extend([TokenTree::from(rebuilt)]);
            }
            other => result.extend([other]),
        }
    }
    result
}
