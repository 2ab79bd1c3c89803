//! The program's struct and its output.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{Attribute, Ident, Path, Token, Type};

use super::{Emitter, types};
use crate::ir::{Interface, Port};

/// A field's doc comment, or if it has none, `what` and its name.
fn docs(attrs: &[Attribute], what: &str, field: &Ident) -> TokenStream {
    let fallback = attrs.iter().all(|attr| !attr.path().is_ident("doc"));
    let fallback = fallback.then(|| format!("{what} `{}`.", field.unraw())).into_iter();
    quote!(#(#attrs)* #(#[doc = #fallback])*)
}

/// Keeps lints that are about the user's style quiet on an item that they did not write.
pub fn quiet() -> TokenStream {
    quote!(#[allow(dead_code, non_snake_case, private_interfaces, private_bounds, clippy::all, clippy::pedantic, clippy::nursery)])
}

/// The struct's attributes, less the derives of what it implements anyway.
fn struct_attributes(attrs: &[Attribute]) -> impl Iterator<Item = TokenStream> {
    attrs.iter().map(|attr| {
        let derived = attr.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated);
        let (true, Ok(derived)) = (attr.path().is_ident("derive"), derived) else {
            return quote!(#attr);
        };
        let is_given = |path: &Path| {
            path.segments
                .last()
                .is_some_and(|last| last.ident == "Clone" || last.ident == "Default")
        };
        let others = derived.iter().filter(|path| !is_given(path));
        quote!(#[derive(#(#others),*)])
    })
}

/// `for<'x> Type: bound` for each type, once. If it does not hold, that is an error only at a use.
pub(super) fn provided(
    types: impl IntoIterator<Item = TokenStream>,
    bound: &TokenStream,
) -> Vec<TokenStream> {
    let distinct: BTreeMap<String, TokenStream> =
        types.into_iter().map(|ty| (ty.to_string(), ty)).collect();
    distinct.values().map(|ty| quote!(for<'__x> #ty: #bound)).collect()
}

impl Emitter<'_> {
    /// A field of the output that uses the generic parameters, if there are any.
    pub(super) fn marker(&self) -> Option<Ident> {
        (!self.generics.params.is_empty()).then(|| format_ident!("__program"))
    }

    /// The same for the struct, if it has generic parameters and no other field.
    pub(super) fn input_marker(&self) -> Option<Ident> {
        self.marker().filter(|_| self.inputs().is_empty() && self.interface.parameters.is_empty())
    }

    fn input_fields(&self) -> TokenStream {
        let parameters = self.interface.parameters.iter().map(|it| {
            (docs(&it.attrs, "The parameter", &it.field), &it.field, it.ty.to_token_stream())
        });
        let inputs = self.inputs().into_iter().map(|port| {
            let (docs, row) = (docs(&port.attrs, "The rows of", &port.field), types::row(port));
            (docs, &port.field, quote!(::std::vec::Vec<#row>))
        });
        let (docs, fields, mut types): (Vec<_>, Vec<_>, Vec<_>) =
            parameters.chain(inputs).collect();
        let unused = self.use_all_generics(&mut types);
        let marker = self.input_marker().map(|field| quote!(#[doc(hidden)] pub #field: #unused));
        quote!(#(#docs pub #fields: #types,)* #marker)
    }

    pub(super) fn items(&self) -> TokenStream {
        let (runtime, quiet, program) = (self.runtime, quiet(), self.ty(""));
        let Interface { attrs, vis, name, generics, .. } = self.interface;
        let (clause, bounded_clause) = (&generics.where_clause, &self.generics.where_clause);
        let (attrs, inputs, fact) =
            (struct_attributes(attrs), self.input_fields(), self.fact_enum());
        let outputs = self.outputs().into_iter().map(|port| {
            let (docs, field, columns) = (
                docs(&port.attrs, "The rows of", &port.field),
                &port.field,
                types::columns(runtime, port),
            );
            let relation =
                if port.undefined.is_some() { quote!(WellFounded) } else { quote!(Relation) };
            let timing = port.timing.iter();
            quote!(#docs #(#[doc = ""] #[doc = #timing])* pub #field: #runtime::#relation<#columns>)
        });
        let marker = self.marker().into_iter();
        let (output, output_doc) = (self.name("Output"), format!("The result of [`{name}`]."));
        quote! {
            #(#attrs)*
            #quiet
            #vis struct #name #generics #clause { #inputs }

            #[doc = #output_doc]
            #quiet
            #vis struct #output #generics #bounded_clause {
                #(#outputs,)*
                #(#marker: ::core::marker::PhantomData<fn() -> #program>,)*
            }

            #fact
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
            pub const BARRIERS: ::core::option::Option<::core::primitive::usize> = #info.barriers;
            /// How the program runs: its indexes, join orders and messages.
            pub const PLAN: &'static ::core::primitive::str = #info.plan;
            /// The program for Graphviz: its relations, and the reads that wait.
            pub const GRAPH: &'static ::core::primitive::str = #info.graph;

            /// Solves the program on this thread.
            #[inline]
            pub fn run(self) -> #output {
                __rt::run_freely(self)
            }

            /// Solves the program on up to `threads` threads, or on one for each core if that is 0.
            #[inline]
            pub fn run_parallel(self, threads: ::core::primitive::usize) -> #output where for<'__x> Self: #runtime::AnyParallel<Answer = #output> {
                __rt::run_parallel_freely(self, threads)
            }

            /// As `run`, but fails if `control` stops it.
            #[inline]
            pub fn run_with(self, control: &#runtime::Control) -> #result {
                __rt::run(self, control)
            }

            /// As `run_parallel`, but fails if `control` stops it.
            #[inline]
            pub fn run_parallel_with(self, threads: ::core::primitive::usize, control: &#runtime::Control) -> #result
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
                where for<'__x> <Self as #runtime::AnyProgram>::Inputs: __rt::Load,
                    for<'__x> <Self as #runtime::AnyProgram>::Parameters: ::core::default::Default {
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
        let (program, marker, parameters) =
            (self.ty(""), self.input_marker(), &self.interface.parameters);
        let inputs = self.inputs().into_iter().map(|port| &port.field);
        let fields =
            Vec::from_iter(parameters.iter().map(|it| &it.field).chain(inputs).chain(&marker));
        let types = parameters.iter().map(|it| &it.ty);
        let default = self.implement(
            &quote!(::core::default::Default for #program),
            &provided(types.clone().map(Type::to_token_stream), &quote!(::core::default::Default)),
            &quote!(#[inline] fn default() -> Self { Self { #(#fields: ::core::default::Default::default(),)* } }),
        );
        let is_owned = |ty: &&Type| !matches!(ty, Type::Reference(it) if it.mutability.is_none());
        let bounds = provided(
            types.filter(is_owned).map(Type::to_token_stream),
            &quote!(::core::clone::Clone),
        );
        let clone = self.clone_fields(&program, &fields, &bounds);
        quote!(#default #clone)
    }

    fn output_traits(&self) -> TokenStream {
        let (output, name, marker) =
            (self.ty("Output"), self.name("Output").to_string(), self.marker());
        let fields: Vec<&Ident> = self.outputs().into_iter().map(|port| &port.field).collect();
        let labels = fields.iter().map(|field| field.unraw().to_string());
        let clone = self.clone_fields(
            &output,
            &fields.iter().copied().chain(&marker).collect::<Vec<_>>(),
            &[],
        );
        let eq = quote!(#[inline] fn eq(&self, __other: &Self) -> ::core::primitive::bool { true #(&& self.#fields == __other.#fields)* });
        let partial_eq = self.implement(&quote!(::core::cmp::PartialEq for #output), &[], &eq);
        let eq = self.implement(&quote!(::core::cmp::Eq for #output), &[], &quote!());
        let debug = self.debug(
            &output,
            &self.outputs(),
            &quote!(__f.debug_struct(#name) #(.field(#labels, &self.#fields))* .finish()),
        );
        quote!(#clone #partial_eq #eq #debug)
    }

    fn clone_fields(
        &self,
        ty: &TokenStream,
        fields: &[&Ident],
        bounds: &[TokenStream],
    ) -> TokenStream {
        let clone = quote!(#[inline] fn clone(&self) -> Self { Self { #(#fields: ::core::clone::Clone::clone(&self.#fields),)* } });
        self.implement(&quote!(::core::clone::Clone for #ty), bounds, &clone)
    }

    /// `Debug`, where the rows of `ports` have it.
    pub(super) fn debug(
        &self,
        ty: &TokenStream,
        ports: &[&Port],
        body: &TokenStream,
    ) -> TokenStream {
        let bounds =
            provided(ports.iter().map(|port| types::row(port)), &quote!(::core::fmt::Debug));
        let fmt = quote!(#[inline] fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { #body });
        self.implement(&quote!(::core::fmt::Debug for #ty), &bounds, &fmt)
    }
}
