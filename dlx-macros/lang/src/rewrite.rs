//! Suggested changes to a program, in a form that can be applied.

use std::fmt::Write;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use crate::diagnostic::Report;
use crate::syntax::{self, Source};
use crate::{Kind, Model, parse, text};

/// A change that removes one fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrite(pub(crate) Vec<Edit>);

/// A change to one item. Rules are numbered as written, counting those that can be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Edit {
    Model(Model),
    Kind {
        relation: String,
        kind: Kind,
    },
    /// Removes `#[coordination_free]`.
    MayWait {
        relation: String,
    },
    Split {
        rule: usize,
    },
    Barrier {
        rule: usize,
    },
    /// Another rule, under the same attributes.
    Reword {
        rule: usize,
        text: String,
    },
    /// Any items, in place of the rule and its attributes.
    Replace {
        rule: usize,
        items: String,
    },
}

impl Rewrite {
    /// The text of the changed program, given the tokens that were analysed. Slips of notation,
    /// such as `<-` for `:-`, are mended too. There is none if a part cannot be read.
    pub fn apply(&self, tokens: TokenStream) -> Option<String> {
        let mut source = parse::source(tokens, &mut Report::default());
        let mut replaced = vec![None; source.rules.len()];
        let declaration = |source: &Source, name: &str| {
            source.declarations.iter().position(|it| syntax::plain(&it.name) == name)
        };
        for edit in &self.0 {
            match edit {
                Edit::Model(model) => source.model = Some(*model),
                Edit::Kind { relation, kind } => {
                    let index = declaration(&source, relation)?;
                    source.declarations[index].kind = *kind;
                }
                Edit::MayWait { relation } => {
                    let index = declaration(&source, relation)?;
                    source.declarations[index].marks.coordination_free = None;
                }
                Edit::Barrier { rule } => {
                    let rule = source.rules.get_mut(*rule)?;
                    rule.marks.barrier = Some(rule.extent);
                }
                Edit::Reword { rule, text } => {
                    replaced[*rule] = Some(with_attributes(source.rules.get(*rule)?, text));
                }
                Edit::Split { rule } => source.rules.get_mut(*rule)?.split = true,
                Edit::Replace { rule, items } => *replaced.get_mut(*rule)? = Some(items.clone()),
            }
        }
        if source.partial { None } else { print(&source, &replaced) }
    }
}

fn print(source: &Source, replaced: &[Option<String>]) -> Option<String> {
    let mut out = source.model.map(|model| format!("#![model({model})]\n")).unwrap_or_default();
    out += &source.marks.text("#!");
    let crate::Header { attrs, vis, name, generics, .. } = source.header.as_ref()?;
    let bounds = &generics.where_clause;
    let header = quote!(#(#attrs)* #vis struct #name #generics #bounds;);
    writeln!(out, "{}", text::of(&header)).ok()?;
    for parameter in &source.parameters {
        writeln!(out, "param {}: {};", parameter.field, text::of(&parameter.ty)).ok()?;
    }
    for declaration in &source.declarations {
        let attrs = &declaration.attrs;
        let attrs = quote!(#(#attrs)*).into_iter().map(|token: TokenTree| token.to_string());
        let marks = declaration.marks.text("#");
        writeln!(out, "{}{marks}{declaration}", text::join(attrs, "")).ok()?;
    }
    // The declaration of an `equivalence` brings its implied rules again.
    for (rule, replacement) in source.rules.iter().zip(replaced).filter(|(it, _)| !it.implied) {
        let item = replacement.clone().unwrap_or_else(|| with_attributes(rule, &rule.to_string()));
        writeln!(out, "{item}").ok()?;
    }
    Some(out)
}

/// `text`, with the attributes of `rule` and in its block.
fn with_attributes(rule: &syntax::Rule, text: &str) -> String {
    let split = if rule.split { "#[split] " } else { "" };
    let order = if rule.written_order { "#[written_order] " } else { "" };
    let marks = rule.marks.text("#");
    if rule.init {
        format!("init {{ {marks}{order}{text} }}")
    } else {
        format!("{marks}{split}{order}{text}")
    }
}
