//! `<Name>Fact`, whose rows are equal, hashed and sorted as their columns are.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Ident, Type};

use super::api::{provided, quiet};
use super::guards::PLAIN;
use super::{Emitter, types};
use crate::ir::{Interface, PortColumn, is_float};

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
    fn port_columns(&self) -> impl Iterator<Item = &PortColumn> + Clone {
        self.interface.ports.iter().flat_map(|port| &port.columns)
    }

    /// Whether `PartialEq` can be derived, which lets a constant fact be a pattern.
    fn derives_equality(&self) -> bool {
        let types = self.port_columns().map(|column| &column.ty);
        let is_column =
            |name: &Ident| types.clone().any(|ty| *name == ty.to_token_stream().to_string());
        !self.port_columns().any(|column| column.is_payload || is_float(&column.ty))
            && self.generics.type_params().all(|it| is_column(&it.ident))
    }

    /// Whether it has no rows, and so needs a variant to use the generic parameters.
    fn has_marker_variant(&self) -> bool {
        self.interface.ports.is_empty() && self.marker().is_some()
    }

    pub(super) fn fact_enum(&self) -> TokenStream {
        let Interface { vis, name, generics, ports, .. } = self.interface;
        let (fact, clause, quiet) = (self.name("Fact"), &self.generics.where_clause, quiet());
        let mut rows: Vec<_> = ports.iter().map(types::row).collect();
        let unused = self.use_all_generics(&mut rows);
        let marker = self
            .has_marker_variant()
            .then(|| quote!(#[doc(hidden)] __Never(::core::convert::Infallible, #unused)));
        let docs = ports.iter().map(|port| format!("A row of `{}`.", port.field.unraw()));
        let (doc, variants) =
            (format!("A row of an input or an output of [`{name}`]."), variants(self.interface));
        let derive = self.derives_equality().then(|| quote!(#[derive(::core::cmp::PartialEq)]));
        quote! {
            #[doc = #doc]
            #quiet
            #[allow(non_camel_case_types)]
            #derive
            #vis enum #fact #generics #clause { #(#[doc = #docs] #variants(#rows),)* #marker }
        }
    }

    pub(super) fn fact_traits(&self) -> TokenStream {
        let (runtime, fact, ports) = (self.runtime, self.ty("Fact"), &self.interface.ports);
        let variants = variants(self.interface);
        let columns: Vec<_> = ports.iter().map(|port| types::columns(runtime, port)).collect();
        let never = self
            .has_marker_variant()
            .then(|| quote!(Self::__Never(__never, _) => match __never {},));
        let by_variant = |arms: TokenStream| quote!(match *self { #arms #never });
        let implement = |name: TokenStream, bounds: &[TokenStream], body: TokenStream| {
            self.implement(&quote!(::core::#name for #fact), bounds, &body)
        };

        let clone = by_variant(
            quote!(#(Self::#variants(ref __row) => Self::#variants(__rt::copy(__row)),)*),
        );
        let clone = implement(
            quote!(clone::Clone),
            &[],
            quote!(#[inline] fn clone(&self) -> Self { #clone }),
        );
        let partial_eq = (!self.derives_equality()).then(|| implement(quote!(cmp::PartialEq), &[], quote! {
            #[inline]
            fn eq(&self, __other: &Self) -> ::core::primitive::bool {
                match (self, __other) {
                    #((Self::#variants(__a), Self::#variants(__b)) => <#columns as #runtime::AnyColumns>::same(__a, __b),)*
                    _ => false,
                }
            }
        }));
        let eq = implement(quote!(cmp::Eq), &[], quote!());

        let tag = (ports.len() > 1)
            .then(|| quote!(::core::hash::Hash::hash(&::core::mem::discriminant(self), __state);));
        let feed = by_variant(
            quote!(#(Self::#variants(ref __row) => <#columns as #runtime::AnyColumns>::feed(__row, __state),)*),
        );
        let hash = implement(
            quote!(hash::Hash),
            &[],
            quote! {
                #[inline]
                fn hash<__H: ::core::hash::Hasher>(&self, __state: &mut __H) { #tag #feed }
            },
        );

        let unknown =
            self.port_columns().map(|column| &column.ty).filter(|ty| !is_plainly_ordered(ty));
        let ordered = provided(unknown.map(Type::to_token_stream), &quote!(::core::cmp::Ord));
        let numbers = 0..ports.len();
        let then_values = ports.iter().map(|port| {
            let last = syn::Index::from(port.columns.len().saturating_sub(1));
            let (a, b) = match port.columns.len() {
                1 => (quote!(__a), quote!(__b)),
                _ => (quote!(&__a.#last), quote!(&__b.#last)),
            };
            port.is_lattice().then(|| quote!(.then_with(|| ::core::cmp::Ord::cmp(#a, #b))))
        });
        let ord = implement(
            quote!(cmp::Ord),
            &ordered,
            quote! {
                #[inline]
                fn cmp(&self, __other: &Self) -> ::core::cmp::Ordering {
                    let __number = |__fact: &Self| -> ::core::primitive::usize { match *__fact { #(Self::#variants(_) => #numbers,)* #never } };
                    match (self, __other) {
                        #((Self::#variants(__a), Self::#variants(__b)) => <#columns as #runtime::SortableColumns>::compare(__a, __b) #then_values,)*
                        _ => ::core::cmp::Ord::cmp(&__number(self), &__number(__other)),
                    }
                }
            },
        );
        let partial_ord = implement(
            quote!(cmp::PartialOrd),
            &ordered,
            quote! {
                #[inline]
                fn partial_cmp(&self, __other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                    ::core::option::Option::Some(::core::cmp::Ord::cmp(self, __other))
                }
            },
        );

        let labels = variants.iter().map(Ident::to_string);
        let debug = by_variant(
            quote!(#(Self::#variants(ref __row) => __f.debug_tuple(#labels).field(__row).finish(),)*),
        );
        let debug = self.debug(&fact, &ports.iter().collect::<Vec<_>>(), &debug);
        quote!(#clone #partial_eq #eq #hash #ord #partial_ord #debug)
    }
}

/// Whether the spelling of a column's type shows that it can be sorted.
fn is_plainly_ordered(ty: &Type) -> bool {
    let spelling = ty.to_token_stream().to_string();
    match ty {
        Type::Reference(reference) => {
            spelling.ends_with(" str") || is_plainly_ordered(&reference.elem)
        }
        _ => is_float(ty) || PLAIN.contains(&&*spelling),
    }
}
