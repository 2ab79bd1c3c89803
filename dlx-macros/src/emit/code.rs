//! The implementation of the runtime's `Compiled`, on a private type.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, Lit, parse_quote};

use super::{Emitter, notation, types};
use crate::ir::{Model, Parameter, Port};
use crate::plan::Domain;

impl Emitter<'_> {
    pub(super) fn code(&self, source: &TokenStream) -> TokenStream {
        let (program, output, fact) = (self.ty(""), self.ty("Output"), self.ty("Fact"));
        let (generics, (_, arguments, clause)) = (&self.generics, self.generics.split_for_impl());
        let code = quote!(__Code #arguments);
        let needs = match self.interface.model {
            Model::Monotone => quote!(Monotone),
            Model::PolicyAware => quote!(PolicyAware),
            Model::ElementDetermined | Model::Coordinated => quote!(ElementDetermined),
        };
        let (info, (plans, orders)) = (self.info(source), self.plans());
        let parts = [
            self.input_tree(),
            self.parameter_methods(),
            self.output_tree(),
            self.domain_tree(),
            self.lattice_method(),
            self.constants(),
            self.fact(),
        ];
        let why = self.interface.explains.then(|| {
            let why = quote!(::core::option::Option<__rt::explain::Why<Self::Program>>);
            quote!(const WHY: #why = ::core::option::Option::Some(__rt::explain::Why::NEW);)
        });
        let compiled = self.implement(
            &quote!(__rt::Compiled for #code),
            &[],
            &quote! {
                type Program = #program;
                type Output = #output;
                type Fact = #fact;
                type Needs = __rt::needs::#needs;
                const INFO: &'static __rt::Info = #info;
                #why
                #(#parts)*
                __rt::codec_method! {}
                #plans
            },
        );
        let orders = self.implement(&code, &[], &orders);

        let mut pinned = self.generics.clone();
        pinned.params.push(parse_quote!(__C: __rt::Compiled<Program = Self>));
        pinned.make_where_clause().predicates.push(parse_quote!(#code: __rt::Itself<Type = __C>));
        let (pinned_parameters, _, pinned_clause) = pinned.split_for_impl();
        quote! {
            struct __Code #generics (::core::marker::PhantomData<#program>) #clause;
            #compiled
            #orders
            impl #pinned_parameters __rt::HasCode for #program #pinned_clause {
                type Code = __C;
            }
        }
    }

    fn dictionary_tree(&self, leaves: &[&Port]) -> TokenStream {
        let tuple = |port: &&Port| {
            let dictionaries = self.dictionaries(port);
            quote!((#(#dictionaries,)*))
        };
        types::tree(&leaves.iter().map(tuple).collect::<Vec<_>>())
    }

    fn input_tree(&self) -> TokenStream {
        let (ports, name) = (self.inputs(), self.name(""));
        let fields: Vec<_> = ports.iter().map(|port| &port.field).collect();
        let locals: Vec<_> = (0..ports.len()).map(|i| format_ident!("__{i}")).collect();
        let ty = types::tree(
            &ports
                .iter()
                .map(|port| (port, types::columns(self.runtime, port)))
                .map(|(port, columns)| notation::leaf_type(port, quote!(__rt::Input<#columns>)))
                .collect::<Vec<_>>(),
        );
        let leaf = |(port, local): (&&Port, _)| notation::leaf(port, quote!(__rt::Input(#local)));
        let tree = types::tree(&ports.iter().zip(&locals).map(leaf).collect::<Vec<_>>());
        let parameters = &self.interface.parameters;
        let (names, values): (Vec<_>, Vec<_>) = parameters
            .iter()
            .enumerate()
            .map(|(i, it)| (&it.field, format_ident!("__p{i}")))
            .unzip();
        let parameter_types =
            parameters.iter().map(|Parameter { ty, .. }| quote!(__rt::Parameter<#ty>));
        let parameter_types = types::tree(&parameter_types.collect::<Vec<_>>());
        let parameters = values.iter().map(|value| quote!(__rt::Parameter(#value)));
        let parameters = types::tree(&parameters.collect::<Vec<_>>());
        let marker = self.input_marker().map(|field| quote!(#field: ::core::marker::PhantomData,));
        let program = quote!(#name { #(#names: #values,)* #(#fields: #locals,)* #marker });
        let dictionaries = self.dictionary_tree(&ports);
        quote! {
            type Inputs = #ty;
            type Parameters = #parameter_types;
            fn from_parts(#tree: Self::Inputs, #parameters: Self::Parameters) -> Self::Program { #program }
            fn into_parts(#program: Self::Program) -> (Self::Inputs, Self::Parameters) { (#tree, #parameters) }
            fn input_dictionaries(__domains: &Self::Domains) -> <Self::Inputs as __rt::InputTree>::Dictionaries { #dictionaries }
        }
    }

    fn output_tree(&self) -> TokenStream {
        let (runtime, name, marker) =
            (self.runtime, self.name("Output"), self.marker().into_iter());
        let (mut leaves, mut locals, mut build, mut split) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for port in self.outputs() {
            let (field, rows, undefined) = (
                &port.field,
                format_ident!("__{}", leaves.len()),
                format_ident!("__{}", leaves.len() + 1),
            );
            if port.undefined.is_some() {
                leaves.extend([port, port]);
                locals.extend([quote!(#rows), quote!(#undefined)]);
                build.push(quote!(#field: #runtime::WellFounded::from_parts(#rows, #undefined)));
                split.push(quote!(let (#rows, #undefined) = __output.#field.into_parts();));
            } else {
                leaves.push(port);
                locals.push(quote!(#rows));
                build.push(quote!(#field: #rows));
                split.push(quote!(let #rows = __output.#field;));
            }
        }
        let ty = types::tree(
            &leaves
                .iter()
                .map(|port| (port, types::columns(self.runtime, port)))
                .map(|(port, columns)| {
                    notation::leaf_type(port, quote!(#runtime::Relation<#columns>))
                })
                .collect::<Vec<_>>(),
        );
        let locals = leaves.iter().zip(locals).map(|(port, local)| notation::leaf(port, local));
        let (tree, dictionaries) =
            (types::tree(&Vec::from_iter(locals)), self.dictionary_tree(&leaves));
        quote! {
            type Outputs = #ty;
            fn from_outputs(#tree: Self::Outputs) -> Self::Output { #name { #(#build,)* #(#marker: ::core::marker::PhantomData,)* } }
            fn into_outputs(__output: Self::Output) -> Self::Outputs { #(#split)* #tree }
            fn output_dictionaries(__domains: &Self::Domains) -> <Self::Outputs as __rt::OutputTree>::Dictionaries { #dictionaries }
        }
    }

    fn domain_tree(&self) -> TokenStream {
        let all = &self.planned.domains.all;
        let column = |domain: &Domain| match &domain.ty {
            Some(ty) => types::column_or_payload(self.runtime, ty, domain.is_payload),
            None => quote!(::core::primitive::usize),
        };
        let ty = |domain: &Domain| match (column(domain), domain.is_placed()) {
            (ty, true) => quote!(__rt::Domain<#ty>),
            (ty, false) => quote!(__rt::Unplaced<#ty>),
        };
        let new = |domain: &Domain| {
            let ty = column(domain);
            let tag = quote!((&__rt::TypeTag::<#ty>::NEW));
            let new = quote!(__rt::domain::<#ty>(__numbering(), #tag.decoder(), #tag.order()));
            if domain.is_placed() { new } else { quote!(__rt::Unplaced(#new)) }
        };
        let proofs = all
            .iter()
            .flat_map(|domain| &domain.links)
            .map(|link| types::proof(self.runtime, link));
        let (mut ty, mut new) = (
            types::tree(&all.iter().map(ty).collect::<Vec<_>>()),
            types::tree(&all.iter().map(new).collect::<Vec<_>>()),
        );
        if self.has_state() {
            let (lattices, new_lattices) = self.lattice_tree();
            ty = quote!(__rt::WithState<#ty, Self::Parameters, #lattices>);
            new = quote! {
                let __dictionaries = #new;
                __rt::WithState { lattices: #new_lattices, dictionaries: __dictionaries, parameters: __parameters }
            };
        }
        quote! {
            type Domains = #ty;
            fn domains(__numbering: &mut dyn ::core::ops::FnMut() -> __rt::Numbering, __parameters: Self::Parameters) -> Self::Domains {
                #(#proofs;)*
                #new
            }
        }
    }

    fn constants(&self) -> TokenStream {
        let ids = self.program.constants.iter().zip(&self.planned.domains.constants).map(
            |(expr, domain)| {
                let Some(dictionary) = domain.map(|domain| self.dictionary(domain)) else {
                    return quote!(0);
                };
                let is_text = matches!(expr, Expr::Lit(ExprLit { lit: Lit::Str(_), .. }));
                let function = if is_text { quote!(text) } else { quote!(constant) };
                types::located(quote!(__rt::#function(&#dictionary, #expr)), expr.span())
            },
        );
        let body = self.read_parameters(quote!(::core::convert::From::from([#(#ids),*])));
        quote!(fn constants(__domains: &Self::Domains) -> ::std::vec::Vec<::core::primitive::u32> { #body })
    }

    fn fact(&self) -> TokenStream {
        let name = self.name("Fact");
        let arms =
            self.interface.ports.iter().zip(super::variants(self.interface)).enumerate().map(
                |(number, (port, variant))| {
                    let value =
                        |(column, dictionary)| quote!(__rt::value(&#dictionary, __ids[#column]));
                    let row = types::bare(
                        self.dictionaries(port).into_iter().enumerate().map(value).collect(),
                    );
                    quote!(#number => #name::#variant(#row),)
                },
            );
        quote! {
            #[inline]
            fn fact(__domains: &Self::Domains, __port: ::core::primitive::usize, __ids: &[::core::primitive::u32]) -> Self::Fact {
                match __port { #(#arms)* _ => ::core::unreachable!() }
            }
        }
    }
}
