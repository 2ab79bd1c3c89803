//! How a command reads a program's parameters, and how a cluster compares them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Emitter, types};

impl Emitter<'_> {
    /// Each calls a method that resolves by what the parameter's type implements.
    pub(super) fn parameter_methods(&self) -> TokenStream {
        let (mut parsed, mut bound, mut hashes) = (Vec::new(), Vec::new(), Vec::new());
        for (index, parameter) in self.interface.parameters.iter().enumerate() {
            let (ty, local) = (&parameter.ty, format_ident!("__p{index}"));
            let tag = quote!((&__rt::ParameterType::<#ty>::NEW));
            parsed.push(quote!(#tag.parse_parameter(__texts, #index)?));
            bound.push(quote!(__rt::Parameter(#local)));
            hashes.push(quote!(#tag.hash_parameter(#local)));
        }
        let (parsed, bound) = (types::tree(&parsed), types::tree(&bound));
        let traits = (!hashes.is_empty()).then(|| {
            quote! {
                #[allow(unused_imports)]
                use __rt::{HashedParameter as _, OpaqueParameter as _, ParsedParameter as _};
            }
        });
        let hash = traits.as_ref().map(|traits| {
            quote! {
                #[inline]
                fn hash_parameters(#bound: &Self::Parameters) -> ::std::vec::Vec<::core::option::Option<::core::primitive::u64>> {
                    #traits
                    ::core::convert::From::from([#(#hashes),*])
                }
            }
        });
        quote! {
            #[inline]
            fn parse_parameters(__texts: &[&::core::primitive::str]) -> ::core::result::Result<Self::Parameters, __rt::BadParameter> {
                #traits
                ::core::result::Result::Ok(#parsed)
            }
            #hash
        }
    }
}
