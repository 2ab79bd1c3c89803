//! The `struct` line, and attributes.

use proc_macro2::Delimiter;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Attribute, Generics, Ident, Token};

use super::Parser;
use super::cursor::{Cursor, Parsed};
use super::marks::Place;
use crate::{Code, Diagnostic, Extent, Header, Marks, Model, text};

/// What the generated types add to the name of the struct.
const SUFFIXES: [&str; 4] = ["Output", "Fact", "Node", "Message"];

/// Whether the `struct` line comes next.
pub(crate) fn starts(cursor: &Cursor<'_>) -> bool {
    let mut cursor = *cursor;
    if cursor.eat_word("pub") {
        cursor.group(Delimiter::Parenthesis);
    }
    cursor.eat_word("struct") && !cursor.peek_group(Delimiter::Parenthesis)
}

impl Parser<'_> {
    pub(super) fn header(&mut self, cursor: &mut Cursor<'_>, attrs: Vec<Attribute>) -> Parsed<()> {
        let first = !std::mem::replace(&mut self.seen_struct, true);
        let attrs = self.misplaced_model(attrs);
        let header = cursor.rust(|input: ParseStream<'_>| {
            let vis = input.parse()?;
            input.parse::<Token![struct]>()?;
            let name = input.parse()?;
            let generics = Generics { where_clause: None, ..input.parse()? };
            let generics = Generics { where_clause: input.parse()?, ..generics };
            let (declared, marks) = (Model::ElementDetermined, Marks::default());
            Ok(Header { attrs, vis, name, generics, declared, marks })
        })?;
        if first {
            self.source.header = Some(header);
        } else {
            let message = "a program has only one `struct` line";
            let fault = Diagnostic::new(Code::Syntax, header.name.span(), message);
            return Err(fault
                .help("declare a relation as `input edge(u32, u32);` or `output path(u32, u32);`")
                .help("give a second program a `dlx!` of its own")
                .into());
        }
        if let Some(fields) =
            cursor.group(Delimiter::Brace).or_else(|| cursor.group(Delimiter::Parenthesis))
        {
            let help = "write `;`: the `input` declarations make the fields";
            self.slip(fields.span(), "the `struct` line lists no fields", help);
            return Ok(());
        }
        self.end(cursor, "the `struct` line")
    }

    /// Reads the attributes of the whole program.
    pub(super) fn inner_attribute(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        for attr in cursor.rust(Attribute::parse_inner)? {
            let fault =
                |message| Diagnostic::new(Code::InvalidAttribute, Extent::of(&attr), message);
            if self.source.marks.read(&attr, Place::Program) {
                continue;
            }
            if attr.path().is_ident("rename") {
                self.rename(&attr);
            } else if !attr.path().is_ident("model") {
                let fault = fault(
                    "a program takes only `#![model(..)]`, `#![explain]`, `#![assume_monotone]`, \
                     `#![rename(..)]`, `#![allow(..)]` and `#![deny(..)]`",
                );
                self.report
                    .add(fault.help("write other attributes and `///` comments on the struct"));
            } else if self.source.model.is_some() {
                self.report.add(fault("the model is given twice").help("keep one"));
            } else {
                if self.seen_item {
                    self.report.add(fault("the model comes first in the macro").help("move it up"));
                }
                self.model(&attr);
            }
        }
        Ok(())
    }

    fn rename(&mut self, attr: &Attribute) {
        let pair = |input: ParseStream<'_>| {
            let (suffix, _): (Ident, Token![=]) = (input.parse()?, input.parse()?);
            Ok((suffix, input.parse::<Ident>()?))
        };
        let pairs = attr.parse_args_with(|input: ParseStream<'_>| {
            Punctuated::<_, Token![,]>::parse_terminated_with(input, pair)
        });
        let fault = |at: Extent, message: String| {
            Diagnostic::new(Code::InvalidAttribute, at, message)
                .note(format!("the generated types end in {}", text::list(SUFFIXES)))
                .help("write, for example, `#![rename(Node = Peer)]`")
        };
        let Ok(pairs) = pairs else {
            let message = "`rename` takes a list of generated types and their new names";
            return self.report.add(fault(Extent::of(attr), message.into()));
        };
        for (suffix, name) in pairs {
            let renamed = &mut self.source.marks.renamed;
            if !SUFFIXES.iter().any(|known| suffix == known) {
                let message = format!("no generated type ends in `{suffix}`");
                self.report.add(fault(suffix.span().into(), message));
            } else if renamed.iter().any(|it| it.0 == suffix || it.1 == name) {
                let message = "a type takes one new name, and a name goes to one type";
                self.report.add(fault(name.span().into(), message.into()));
            } else {
                renamed.push((suffix, name));
            }
        }
    }

    fn model(&mut self, attr: &Attribute) {
        self.source.model_at = Some(Extent::of(attr));
        let word = attr.parse_args::<Ident>().ok();
        let written = word.as_ref().map(ToString::to_string).unwrap_or_default();
        let names = Model::ALL.map(|model| model.to_string());
        let meant = text::nearest(&written, names.iter().map(String::as_str));
        let model = Model::ALL.into_iter().find(|model| Some(model.to_string().as_str()) == meant);
        // The most lenient model causes no errors that merely follow from this one.
        self.source.model = Some(model.unwrap_or(Model::Coordinated));
        if meant == Some(written.as_str()) {
            return;
        }
        let fault = match word {
            Some(word) => Diagnostic::new(
                Code::InvalidAttribute,
                word.span(),
                format!("there is no model `{word}`"),
            ),
            None => Diagnostic::new(
                Code::InvalidAttribute,
                Extent::of(attr),
                "`model` takes one name in brackets",
            ),
        };
        let fault = fault.note(format!("the models are {}", text::list(&names)));
        let model = model.unwrap_or(Model::ElementDetermined);
        self.report.add(fault.help(format!("write `#![model({model})]`")));
    }

    /// Keeps the doc comments, and reports every other attribute.
    pub(super) fn only_docs(&mut self, attrs: Vec<Attribute>, place: &str) -> Vec<Attribute> {
        let (docs, others): (Vec<_>, _) =
            attrs.into_iter().partition(|attr| attr.path().is_ident("doc"));
        for attr in others {
            let message = format!("`#[{}]` cannot stand on {place}", text::of(&attr.meta));
            let fault = Diagnostic::new(Code::InvalidAttribute, Extent::of(&attr), message);
            self.report.add(fault.help(if attr.path().is_ident("model") {
                "write `#![model(..)]`, with a `!`, first in the macro"
            } else {
                "a rule takes `#[barrier]`, `#[assume_monotone]`, `#[split]` and `#[written_order]`, \
                 an output `#[coordination_free]`, and the struct Rust's attributes"
            }));
        }
        docs
    }

    /// Takes `#[model(..)]`, which lacks its `!`, out of the struct's attributes.
    fn misplaced_model(&mut self, attrs: Vec<Attribute>) -> Vec<Attribute> {
        let (models, others): (Vec<_>, _) =
            attrs.into_iter().partition(|attr| attr.path().is_ident("model"));
        if let Some(attr) = models.first() {
            self.model(attr);
        }
        self.only_docs(models, "the struct");
        others
    }
}
