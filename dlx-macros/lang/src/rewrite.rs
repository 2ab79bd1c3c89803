//! Suggested changes to a program, in a form that can be applied.

use std::fmt::Write;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use crate::diagnostic::Report;
use crate::syntax::{self, Source};
use crate::{Kind, Model, parse, text};

/// A change that removes one fault.
#[derive(Clone, Debug)]
pub struct Rewrite(pub(crate) Vec<Edit>);

/// A change to one item. Rules are numbered as written, counting those that can be read.
#[derive(Clone, Debug)]
pub(crate) enum Edit {
    Model(Model),
    Kind { relation: String, kind: Kind },
    Split { rule: usize },
    Replace { rule: usize, items: String },
}

impl Rewrite {
    /// The text of the changed program, given the tokens that were analysed. Slips of notation,
    /// such as `<-` for `:-`, are mended too. There is none if a part cannot be read.
    pub fn apply(&self, tokens: TokenStream) -> Option<String> {
        let mut source = parse::source(tokens, &mut Report::default());
        let mut replaced = vec![None; source.rules.len()];
        for edit in &self.0 {
            match edit {
                Edit::Model(model) => source.model = Some(*model),
                Edit::Kind { relation, kind } => {
                    let mut declarations = source.declarations.iter_mut();
                    declarations.find(|d| syntax::plain(&d.name) == *relation)?.kind = *kind;
                }
                Edit::Split { rule } => source.rules.get_mut(*rule)?.split = true,
                Edit::Replace { rule, items } => *replaced.get_mut(*rule)? = Some(items.as_str()),
            }
        }
        if source.partial { None } else { print(&source, &replaced) }
    }
}

fn print(source: &Source, replaced: &[Option<&str>]) -> Option<String> {
    let mut out = source.model.map(|model| format!("#![model({model})]\n")).unwrap_or_default();
    let crate::Header { attrs, vis, name, generics, .. } = source.header.as_ref()?;
    let bounds = &generics.where_clause;
    let header = quote!(#(#attrs)* #vis struct #name #generics #bounds;);
    writeln!(out, "{}", text::of(&header)).ok()?;
    for declaration in &source.declarations {
        let attrs = &declaration.attrs;
        let attrs = quote!(#(#attrs)*).into_iter().map(|token: TokenTree| token.to_string());
        writeln!(out, "{}{declaration}", text::join(attrs, "")).ok()?;
    }
    for (rule, replacement) in source.rules.iter().zip(replaced) {
        let split = if rule.split { "#[split] " } else { "" };
        let order = if rule.written_order { "#[written_order] " } else { "" };
        let item = match replacement {
            Some(items) => (*items).to_owned(),
            None if rule.init => format!("init {{ {order}{rule} }}"),
            None => format!("{split}{order}{rule}"),
        };
        writeln!(out, "{item}").ok()?;
    }
    Some(out)
}
