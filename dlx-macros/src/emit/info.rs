//! The runtime's `Info`: names and text.

use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Expr, ExprLit, Lit};

use super::Emitter;
use super::data::option;
use crate::ir::{Kind, Parameter, Port};

impl Emitter<'_> {
    pub(super) fn info(&self, source: &TokenStream) -> TokenStream {
        let (runtime, plan) = (self.runtime, &self.planned.text);
        let graph = &self.interface.graph;
        let rules = self.program.sources.iter().map(|rule| &rule.text);
        let (name, docs) = (self.interface.name.unraw().to_string(), docs(&self.interface.attrs));
        let model = format_ident!("{}", format!("{:?}", self.interface.model));
        let (barriers, fingerprint) = (option(self.planned.barriers), fingerprint(source, plan));
        let parameters = self.interface.parameters.iter().map(parameter);
        let ports = self.interface.ports.iter().enumerate();
        let inputs = ports
            .clone()
            .filter(|(_, port)| port.input)
            .map(|(number, port)| relation(port, Some(number)));
        let outputs = ports.filter(|(_, port)| port.output).flat_map(|(number, port)| {
            [relation(port, Some(number))]
                .into_iter()
                .chain(port.undefined.as_ref().map(|_| relation(port, None)))
        });
        quote! {
            &__rt::Info {
                name: #name,
                docs: #docs,
                plan: #plan,
                graph: #graph,
                model: #runtime::Model::#model,
                barriers: #barriers,
                fingerprint: #fingerprint,
                parameters: &[#(#parameters),*],
                inputs: &[#(#inputs),*],
                outputs: &[#(#outputs),*],
                rules: &[#(#rules),*],
            }
        }
    }
}

fn parameter(Parameter { attrs, field, spelling, .. }: &Parameter) -> TokenStream {
    let (name, docs) = (field.unraw().to_string(), docs(attrs));
    quote!(__rt::ParameterInfo { name: #name, docs: #docs, ty: #spelling })
}

/// With no `number`, the undefined rows of a well-founded output.
fn relation(port: &Port, number: Option<usize>) -> TokenStream {
    let name = format!("{}{}", port.field.unraw(), number.map_or(".undefined", |_| ""));
    let (docs, shrinking, number) =
        (docs(&port.attrs), port.kind == Kind::Shrinking || number.is_none(), option(number));
    let columns = port.columns.iter().map(|column| {
        let (name, ty) =
            (option(column.name.as_ref().map(|name| name.unraw().to_string())), &column.spelling);
        quote!(__rt::ColumnInfo { name: #name, ty: #ty })
    });
    quote!(__rt::RelationInfo { name: #name, docs: #docs, shrinking: #shrinking, port: #number, columns: &[#(#columns),*] })
}

fn docs(attrs: &[Attribute]) -> String {
    let line = |attr: &Attribute| match &attr.meta.require_name_value().ok()?.value {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) if attr.path().is_ident("doc") => {
            Some(text.value())
        }
        _ => None,
    };
    let lines: Vec<String> = attrs.iter().filter_map(line).collect();
    lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}

/// FNV-1a of the plan and of each token. Compilers print the space between tokens differently.
fn fingerprint(source: &TokenStream, plan: &str) -> u64 {
    let mut text: String = plan.split_whitespace().collect();
    spell(source.clone(), &mut text);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

/// Appends each token on a line of its own.
fn spell(tokens: TokenStream, text: &mut String) {
    for token in tokens {
        if let TokenTree::Group(group) = token {
            *text += &format!("{:?}\n", group.delimiter());
            spell(group.stream(), text);
            *text += ")\n";
        } else {
            *text += &format!("{token}\n");
        }
    }
}
