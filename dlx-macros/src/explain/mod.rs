//! What `#![explain]` adds to a program: `run_explained`, and the runtime's `Explain`.
//!
//! `run_explained` runs a [`twin`] of the program that keeps every relation, so the program itself is
//! compiled as if it lacked the attribute. The runtime then searches the user's own rules, which it gets
//! as a [`schema`] and as [`code`], both made from one [`tree`]. Nothing here depends on a plan.

mod bridge;
mod code;
mod layout;
mod schema;
mod tree;
mod twin;
mod wording;

use dlx_lang::Program;
use proc_macro2::TokenStream;
use quote::quote;
use syn::Generics;

use self::bridge::Bridge;
use self::layout::Layout;
use self::twin::Twin;
use crate::{emit, ir, lower};

/// The parts of an implementation of `Explain`.
struct Parts {
    items: TokenStream,
    kept: TokenStream,
    schema: TokenStream,
    keep: TokenStream,
    bridge: TokenStream,
    readable: TokenStream,
}

/// The items that stand beside the program's own. A faulty program gets them with no bodies.
pub fn emit(
    runtime: &TokenStream,
    program: &Program,
    is_sound: bool,
    source: &TokenStream,
) -> TokenStream {
    let twin = is_sound.then(|| Twin::of(program));
    let lowered = is_sound.then(|| lower::program(program).ok()).flatten();
    let generics = emit::bounded(
        runtime,
        &lowered.unwrap_or_else(|| ir::Program::stub(lower::interface(program))),
    );
    let (parameters, arguments, clause) = generics.split_for_impl();
    let Parts { items, kept, schema, keep, bridge, readable } = match &twin {
        None => stub(TokenStream::new()),
        Some(twin) => match crate::compile_checked(runtime, &twin.program, source) {
            Ok(items) => parts(runtime, program, twin, &generics, &items),
            Err(fault) => stub(fault.to_compile_error()),
        },
    };
    let (name, result) = (&program.header.name, quote!(::core::result::Result));
    let explained = quote!(#runtime::explain::Explained<Self>);
    quote! {
        #[allow(
            unused, missing_docs, missing_debug_implementations, non_snake_case, non_camel_case_types,
            non_local_definitions, irrefutable_let_patterns, private_bounds, private_interfaces,
            unnameable_types, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery
        )]
        const _: () = {
            use #runtime::__private as __rt;
            use __rt::explain::{self as __why, Hashable as _, Opaque as _, Parsed as _, Shown as _};
            #items
            // A constant in scope would turn the argument of this name into a pattern.
            fn control() {}

            impl #parameters __why::Explain for #name #arguments #clause {
                type Kept = #kept;
                const SCHEMA: &'static __why::Schema = #schema;

                fn keep(
                    self,
                    __control: ::core::option::Option<&#runtime::Control>,
                ) -> #result<(Self::Answer, Self::Kept), #runtime::Stopped> {
                    #keep
                }

                fn bridge(
                    __finished: &Self::Kept,
                    __with: &mut dyn ::core::ops::FnMut(__why::Bridge<'_>, __why::Facts<'_, Self::Row>),
                ) {
                    #bridge
                }

                fn readable(__relation: ::core::primitive::usize, __column: ::core::primitive::usize, __text: &::core::primitive::str) -> #result<(), ::std::string::String> {
                    #readable
                }
            }

            impl #parameters #name #arguments #clause {
                /// As `run`, but keeps every relation, so that the result can explain any row.
                #[inline]
                pub fn run_explained(self) -> #explained {
                    __why::run_freely(self)
                }

                /// As `run_explained`, but fails if `control` stops it.
                #[inline]
                pub fn run_explained_with(self, control: &#runtime::Control) -> #result<#explained, #runtime::Stopped> {
                    __why::run(self, ::core::option::Option::Some(control))
                }
            }
        };
    }
}

fn parts(
    runtime: &TokenStream,
    program: &Program,
    twin: &Twin,
    generics: &Generics,
    items: &TokenStream,
) -> Parts {
    let computed: Vec<bool> = twin.extras.iter().map(|extras| extras.computed).collect();
    let rule = |number| tree::Rule::new(program, number, &computed);
    let rules: Vec<_> = (0..program.rules.len()).filter_map(rule).collect();
    let layout = Layout::new(program, twin, &rules);
    let (schema, constants) = schema::emit(program, twin, &layout, &rules);
    let methods = Bridge { program, twin, layout: &layout };
    let (keep, bridge, readable) =
        (methods.keep(), methods.bridge(&rules, &constants), methods.readable());
    let ((parameters, arguments, clause), lattices) =
        (generics.split_for_impl(), layout.lattices.values());
    // Its fields are private, so they may have the user's private types.
    let items = quote! {
        #items
        pub struct __Finished #parameters (
            __KeptOutput #arguments,
            <__Kept #arguments as #runtime::AnyProgram>::Domains,
            (#(__why::Store<#lattices>,)*),
        ) #clause;
    };
    Parts { items, kept: quote!(__Finished #arguments), schema, keep, bridge, readable }
}

fn stub(items: TokenStream) -> Parts {
    let never = quote!(::core::unreachable!());
    let schema = quote!(&__why::Schema { relations: &[], rules: &[], tables: &[] });
    Parts {
        items,
        kept: quote!(()),
        schema,
        keep: never.clone(),
        bridge: never.clone(),
        readable: never,
    }
}
