//! The methods of the runtime's `Explain`, through which a search reaches the user's types.

use std::collections::BTreeMap;

use dlx_lang::{Program, RelId, text_of};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Expr, ExprLit, Ident, Index, Lit};

use super::code::{self, dictionary};
use super::layout::Layout;
use super::tree::Rule;
use super::twin::Twin;
use crate::emit::{self, types};
use crate::lower;

pub struct Bridge<'a> {
    pub program: &'a Program,
    pub twin: &'a Twin,
    pub layout: &'a Layout,
}

impl Bridge<'_> {
    /// The body of `keep`, which runs the twin.
    pub fn keep(&self) -> TokenStream {
        let Program { header, parameters, relations, .. } = self.program;
        let copies = relations.iter().zip(&self.twin.extras).filter_map(|(relation, extras)| {
            let (copy, field) = (&self.twin.program.relation(extras.given?).field, &relation.field);
            Some(quote!(#copy: ::core::clone::Clone::clone(&self.#field)))
        });
        let inputs = relations.iter().filter(|it| it.input).map(|it| &it.field);
        let fields = inputs.chain(parameters.iter().map(|it| &it.field));
        let outputs = relations.iter().filter(|it| it.output).map(|it| &it.field);
        let marker = (!header.generics.params.is_empty())
            .then(|| quote!(__program: ::core::marker::PhantomData));
        let has_fields = relations.iter().any(|it| it.input) || !parameters.is_empty();
        let input_marker = marker.clone().filter(|_| !has_fields);
        let output = lower::interface(self.program).name_of("Output");
        let stores =
            self.layout.lattices.keys().map(|_| quote!(::core::default::Default::default()));
        quote! {
            let __twin = __Kept { #(#copies,)* #(#fields: self.#fields,)* #input_marker };
            let (__kept, __domains) = __why::run_keeping(__twin, __control)?;
            let __output = #output { #(#outputs: ::core::clone::Clone::clone(&__kept.#outputs),)* #marker };
            ::core::result::Result::Ok((__output, __Finished(__kept, __domains, (#(#stores,)*))))
        }
    }

    /// The body of `bridge`.
    pub fn bridge(&self, rules: &[Rule<'_>], constants: &[(usize, &Expr)]) -> TokenStream {
        let field = |output: RelId| &self.twin.program.relation(output).field;
        let names: Vec<_> =
            (0..self.layout.classes.len()).map(|it| format_ident!("__class{it}")).collect();
        let classes = names.iter().enumerate().map(|(class, name)| self.class(class, name));
        let tables =
            self.layout.tables.iter().map(|table| match (field(table.output), table.undefined) {
                (field, true) => quote!(__why::table(__kept.#field.undefined())),
                (field, false) => quote!(__why::table(&__kept.#field)),
            });
        let constants = constants.iter().map(|&(class, expr)| match (dictionary(class), expr) {
            _ if self.layout.lattices.contains_key(&class) => {
                code::encode(self.layout, class, &quote!(&(#expr)))
            }
            (dictionary, Expr::Lit(ExprLit { lit: Lit::Str(_), .. })) => {
                quote!(__rt::text(#dictionary, #expr))
            }
            (dictionary, _) => quote!(__rt::constant(#dictionary, #expr)),
        });
        let (code, facts) =
            (rules.iter().map(|rule| code::closure(self.layout, rule)), self.facts());
        let body = quote! {
            #(#classes)*
            __with(
                __why::Bridge {
                    classes: &[#(&#names),*],
                    tables: &[#(#tables),*],
                    constants: &[#(#constants),*],
                    code: &[#(#code),*],
                },
                #facts,
            );
        };
        let body = emit::read_parameters(&lower::interface(self.program).parameters, body);
        quote!(let __Finished(__kept, __domains, __stores) = __finished; #body)
    }

    /// Binds `name` to the runtime's `Values` for a class, and binds its dictionary.
    fn class(&self, class: usize, name: &Ident) -> TokenStream {
        let members = self.layout.classes[class].iter().map(|&(output, column)| {
            let (field, column) = (&self.twin.program.relation(output).field, Index::from(column));
            quote!(__why::dictionaries(&__kept.#field).#column)
        });
        let dictionary = dictionary(class);
        let Some(ty) = self.layout.lattices.get(&class) else {
            return quote! {
                let __members = [#(&#members),*];
                let __tag = &__why::Tag::within(__members[0]);
                let #name = __why::Class::new(&__members, __tag.shower(), __tag.reader());
                let #dictionary = #name.dictionary();
            };
        };
        let store = Index::from(self.layout.lattices.range(..class).count());
        quote! {
            let __tag = &__why::Tag::<#ty>::NEW;
            let #name = __why::Elements::<#ty> {
                store: &__stores.#store,
                members: &[#(&|__id| #members.value(__id)),*],
                shower: __tag.shower(),
                reader: __tag.reader(),
                digester: __tag.digester(),
            };
            let #dictionary = &#name;
        }
    }

    /// The runtime's `Facts`.
    fn facts(&self) -> TokenStream {
        let interface = lower::interface(self.program);
        let fact = interface.name_of("Fact");
        let (mut decode, mut encode) = (Vec::new(), Vec::new());
        for (port, variant) in interface.ports.iter().zip(emit::variants(&interface)) {
            let relation = port.relation.0;
            let classes = &self.layout.relations[relation].classes;
            let values = classes
                .iter()
                .enumerate()
                .map(|(at, &class)| code::decode(self.layout, class, &quote!(__ids[#at])));
            let row = types::bare(values.collect());
            decode.push(quote!(#relation => ::core::option::Option::Some(#fact::#variant(#row)),));
            let names: Vec<_> = (0..classes.len()).map(|at| format_ident!("__{at}")).collect();
            let row = types::bare(names.iter().map(|name| quote!(ref #name)).collect());
            let ids = classes
                .iter()
                .zip(&names)
                .map(|(&class, name)| code::encode(self.layout, class, &quote!(#name)));
            encode.push(quote! {
                #fact::#variant(#row) => (#relation, ::core::convert::From::from([#(#ids),*])),
            });
        }
        quote! {
            __why::Facts {
                decode: &|__relation, __ids| match __relation { #(#decode)* _ => ::core::option::Option::None },
                encode: &|__fact: &Self::Row| match *__fact { #(#encode)* },
            }
        }
    }

    /// The body of `readable`.
    pub fn readable(&self) -> TokenStream {
        let mut by_type = BTreeMap::new();
        for (relation, declared) in self.program.relations.iter().enumerate() {
            for (at, column) in declared.columns.iter().enumerate() {
                let (_, places) =
                    by_type.entry(text_of(&column.ty)).or_insert((&column.ty, Vec::new()));
                places.push(quote!((#relation, #at)));
            }
        }
        let arms = by_type.values().map(|(ty, places)| {
            quote!(#(#places)|* => __why::read((&__why::Tag::<#ty>::NEW).reader(), __text).map(|_| ()),)
        });
        quote!(match (__relation, __column) { #(#arms)* _ => ::core::result::Result::Ok(()) })
    }
}
