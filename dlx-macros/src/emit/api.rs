//! The program's struct, its output and its facts.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;
use syn::ext::IdentExt;

use super::{Emitter, types};
use crate::ir::{Interface, Port};

/// A port's doc comment, or a stand-in if it has none.
fn docs(port: &Port) -> TokenStream {
    let attrs = &port.attrs;
    let fallback = attrs.iter().all(|attr| !attr.path().is_ident("doc"));
    let fallback = fallback.then(|| format!("The rows of `{}`.", port.field.unraw())).into_iter();
    quote!(#(#attrs)* #(#[doc = #fallback])*)
}

/// Keeps lints that are about the user's style quiet on an item that they did not write.
pub fn quiet() -> TokenStream {
    quote!(#[allow(dead_code, non_snake_case, private_interfaces, private_bounds, clippy::all, clippy::pedantic, clippy::nursery)])
}

/// The variant of `<Name>Fact` for each port: its name in camel case, made distinct by `_`s.
pub fn variants(interface: &Interface) -> Vec<Ident> {
    let mut names = vec![String::from("Self")];
    for port in &interface.ports {
        let capital = |word: &str| {
            word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect()
        };
        let mut name: String =
            port.field.unraw().to_string().split('_').map::<String, _>(capital).collect();
        if !name.starts_with(char::is_alphabetic) {
            name.insert(0, '_');
        }
        while name == "_" || names.contains(&name) {
            name.push('_');
        }
        names.push(name);
    }
    names[1..].iter().map(|name| format_ident!("{name}")).collect()
}

impl Emitter<'_> {
    /// A field of the output that uses the generic parameters, if there are any.
    pub(super) fn marker(&self) -> Option<Ident> {
        (!self.generics.params.is_empty()).then(|| format_ident!("__program"))
    }

    pub(super) fn items(&self) -> TokenStream {
        let (runtime, quiet, program) = (self.runtime, quiet(), self.ty(""));
        let Interface { attrs, vis, name, generics, ports, .. } = self.interface;
        let (clause, bounded_clause) = (&generics.where_clause, &self.generics.where_clause);
        let inputs = self.inputs().into_iter().map(|port| {
            let (docs, field, row) = (docs(port), &port.field, types::row(port));
            quote!(#docs pub #field: ::std::vec::Vec<#row>)
        });
        let outputs = self.outputs().into_iter().map(|port| {
            let (docs, field, columns) = (docs(port), &port.field, types::columns(port));
            let relation =
                if port.undefined.is_some() { quote!(WellFounded) } else { quote!(Relation) };
            quote!(#docs pub #field: #runtime::#relation<#columns>)
        });
        let facts = ports.iter().zip(variants(self.interface)).map(|(port, variant)| {
            let (doc, row) = (format!("A row of `{}`.", port.field.unraw()), types::row(port));
            quote!(#[doc = #doc] #variant(#row))
        });
        let marker = self.marker().into_iter();
        let (output, fact) = (self.name("Output"), self.name("Fact"));
        let (output_doc, fact_doc) = (
            format!("The result of [`{name}`]."),
            format!("A row of an input or an output of [`{name}`]."),
        );
        quote! {
            #(#attrs)*
            #quiet
            #vis struct #name #generics #clause { #(#inputs,)* }

            #[doc = #output_doc]
            #quiet
            #vis struct #output #generics #bounded_clause {
                #(#outputs,)*
                #(#marker: ::core::marker::PhantomData<fn() -> #program>,)*
            }

            #[doc = #fact_doc]
            #quiet
            #[allow(non_camel_case_types)]
            #[derive(::core::clone::Clone, ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::cmp::PartialOrd, ::core::cmp::Ord, ::core::hash::Hash)]
            #vis enum #fact #generics #bounded_clause { #(#facts,)* }
        }
    }

    pub(super) fn methods(&self) -> TokenStream {
        [
            self.running(),
            self.files(),
            self.input_traits(),
            self.output_traits(),
            self.fact_traits(),
        ]
        .into_iter()
        .collect()
    }

    /// A bound that does not hold is an error only at a call, if it is written with `for<'x>`.
    fn running(&self) -> TokenStream {
        let (runtime, output) = (self.runtime, self.ty("Output"));
        let info = quote!(<Self as #runtime::AnyProgram>::INFO);
        let result = quote!(::core::result::Result<#output, #runtime::Stopped>);
        self.implement(&self.ty(""), &[], &quote! {
            /// The weakest model in which the program runs with no barrier.
            pub const MODEL: #runtime::Model = #info.model;
            /// The number of global waits on a network; `None` if the data decides it.
            pub const BARRIERS: ::core::option::Option<usize> = #info.barriers;
            /// How the program runs: its indexes, join orders and messages.
            pub const PLAN: &'static str = #info.plan;
            /// The program for Graphviz: its relations, and the reads that wait.
            pub const GRAPH: &'static str = #info.graph;

            /// Solves the program on this thread.
            #[inline]
            pub fn run(self) -> #output {
                __rt::run_freely(self)
            }

            /// Solves the program on up to `threads` threads, or on one for each core if that is 0.
            #[inline]
            pub fn run_parallel(self, threads: usize) -> #output where for<'__x> Self: #runtime::AnyParallel<Answer = #output> {
                __rt::run_parallel_freely(self, threads)
            }

            /// As `run`, but fails if `control` stops it.
            #[inline]
            pub fn run_with(self, control: &#runtime::Control) -> #result {
                __rt::run(self, control)
            }

            /// As `run_parallel`, but fails if `control` stops it.
            #[inline]
            pub fn run_parallel_with(self, threads: usize, control: &#runtime::Control) -> #result
            where for<'__x> Self: #runtime::AnyParallel<Answer = #output> {
                __rt::run_parallel(self, threads, control)
            }
        })
    }

    fn files(&self) -> TokenStream {
        let (runtime, program) = (self.runtime, self.ty(""));
        let path = quote!(impl ::core::convert::AsRef<::std::path::Path>);
        let load = self.implement(
            &program,
            &[],
            &quote! {
                /// Reads each input from its file in `dir`.
                #[inline]
                pub fn load(dir: #path) -> ::core::result::Result<Self, #runtime::FileError>
                where for<'__x> <Self as #runtime::AnyProgram>::Inputs: __rt::Load {
                    __rt::load::<Self>(dir.as_ref())
                }
            },
        );
        let save = self.implement(
            &self.ty("Output"),
            &[],
            &quote! {
                /// Writes each output to a file in `dir`.
                #[inline]
                pub fn save(&self, dir: #path) -> ::core::result::Result<(), #runtime::FileError>
                where for<'__x> <#program as #runtime::AnyProgram>::Outputs: __rt::Save {
                    __rt::save::<#program>(self, dir.as_ref())
                }
            },
        );
        quote!(__rt::if_files! { #load #save })
    }

    fn input_traits(&self) -> TokenStream {
        let (program, fields) =
            (self.ty(""), self.inputs().into_iter().map(|port| &port.field).collect::<Vec<_>>());
        let default =
            quote!(fn default() -> Self { Self { #(#fields: ::std::vec::Vec::new(),)* } });
        let default = self.implement(
            &quote!(::core::default::Default for #program),
            &[],
            &quote!(#[inline] #default),
        );
        let clone = self.clone_fields(&program, &fields);
        quote!(#default #clone)
    }

    fn output_traits(&self) -> TokenStream {
        let (output, name, marker) =
            (self.ty("Output"), self.name("Output").to_string(), self.marker());
        let fields: Vec<&Ident> = self.outputs().into_iter().map(|port| &port.field).collect();
        let labels = fields.iter().map(|field| field.unraw().to_string());
        let clone =
            self.clone_fields(&output, &fields.iter().copied().chain(&marker).collect::<Vec<_>>());
        let eq = quote!(#[inline] fn eq(&self, other: &Self) -> bool { true #(&& self.#fields == other.#fields)* });
        let partial_eq = self.implement(&quote!(::core::cmp::PartialEq for #output), &[], &eq);
        let eq = self.implement(&quote!(::core::cmp::Eq for #output), &[], &quote!());
        let debug = self.debug(
            &output,
            &self.outputs(),
            &quote!(f.debug_struct(#name) #(.field(#labels, &self.#fields))* .finish()),
        );
        quote!(#clone #partial_eq #eq #debug)
    }

    fn fact_traits(&self) -> TokenStream {
        let (variants, ports) =
            (variants(self.interface), self.interface.ports.iter().collect::<Vec<_>>());
        let labels = variants.iter().map(Ident::to_string);
        self.debug(&self.ty("Fact"), &ports, &quote!(match *self { #(Self::#variants(ref row) => f.debug_tuple(#labels).field(row).finish(),)* }))
    }

    fn clone_fields(&self, ty: &TokenStream, fields: &[&Ident]) -> TokenStream {
        let clone = quote!(#[inline] fn clone(&self) -> Self { Self { #(#fields: ::core::clone::Clone::clone(&self.#fields),)* } });
        self.implement(&quote!(::core::clone::Clone for #ty), &[], &clone)
    }

    /// `Debug`, where the rows of `ports` have it.
    fn debug(&self, ty: &TokenStream, ports: &[&Port], body: &TokenStream) -> TokenStream {
        let mut rows: Vec<TokenStream> = ports.iter().map(|port| types::row(port)).collect();
        rows.sort_by_cached_key(TokenStream::to_string);
        rows.dedup_by_key(|row| row.to_string());
        let bounds: Vec<TokenStream> =
            rows.iter().map(|row| quote!(for<'__x> #row: ::core::fmt::Debug)).collect();
        let fmt = quote!(#[inline] fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { #body });
        self.implement(&quote!(::core::fmt::Debug for #ty), &bounds, &fmt)
    }
}
