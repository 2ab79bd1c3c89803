//! From plans to tokens.
//!
//! [`api`] and [`node`] are what the user sees. The rest is inside an anonymous constant: [`code`]
//! implements the runtime's `Compiled`, with the plans as [`data`] and a function for each
//! [`order`].

mod api;
mod code;
mod command;
mod data;
mod facts;
mod generics;
mod guards;
mod info;
mod lattices;
mod node;
mod notation;
mod order;
mod parameters;
mod plans;
pub(crate) mod types;
mod warnings;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Generics, Ident};

pub use self::facts::variants;
pub use self::generics::bounded;
pub use self::guards::guard_columns;
pub use self::parameters::read_parameters;
pub use self::warnings::warnings;
use crate::ir::{Interface, Port, Program};
use crate::plan::Planned;

/// The names that the documentation shows for the arguments of public methods.
const ARGUMENTS: [&str; 7] =
    ["control", "dir", "inbox", "index", "outputs", "placement", "threads"];

/// All that a `dlx!` expands to.
pub fn program(
    runtime: &TokenStream,
    program: &Program,
    planned: &Planned,
    source: &TokenStream,
) -> TokenStream {
    let emitter = Emitter {
        runtime,
        program,
        interface: &program.interface,
        planned,
        generics: generics::bounded(runtime, program),
    };
    let (items, methods) = (emitter.items(), emitter.methods());
    let (node_items, node_methods) = (emitter.node_items(), emitter.node_methods());
    let code = emitter.code(source);
    let arguments = ARGUMENTS.map(|name| format_ident!("{name}"));
    quote! {
        #items
        #node_items

        #[allow(
            unused, non_snake_case, non_local_definitions, irrefutable_let_patterns, private_bounds,
            private_interfaces, clippy::all, clippy::pedantic, clippy::nursery
        )]
        // This shows a binding that was meant as a constant, as in `if let Rde = colour`. rustc
        // passes over the variables that a macro made up.
        #[warn(warnings, unused_variables)]
        const _: () = {
            use #runtime::__private as __rt;
            use __rt::{Decodable as _, Opaque as _, Ordered as _, Unordered as _, OfOtherType as _, OfSameType as _};
            #code
        };

        #[allow(
            unused, non_snake_case, non_local_definitions, private_bounds, private_interfaces,
            clippy::all, clippy::pedantic, clippy::nursery
        )]
        const _: () = {
            use #runtime::__private as __rt;
            // A constant in scope would turn an argument of its name into a pattern. These hide it.
            #(fn #arguments() {})*
            #methods
            #node_methods
        };
    }
}

struct Emitter<'a> {
    /// The path of the runtime crate.
    runtime: &'a TokenStream,
    program: &'a Program,
    interface: &'a Interface,
    planned: &'a Planned,
    /// The user's, with what the columns ask of them.
    generics: Generics,
}

impl<'a> Emitter<'a> {
    /// `<Name><suffix>`.
    fn name(&self, suffix: &str) -> Ident {
        self.interface.name_of(suffix)
    }

    /// The same, with the generic arguments.
    fn ty(&self, suffix: &str) -> TokenStream {
        let (name, (_, arguments, _)) = (self.name(suffix), self.generics.split_for_impl());
        quote!(#name #arguments)
    }

    /// `impl<..> #header where .. { #body }`, with more `bounds`.
    fn implement(
        &self,
        header: &TokenStream,
        bounds: &[TokenStream],
        body: &TokenStream,
    ) -> TokenStream {
        let (parameters, _, clause) = self.generics.split_for_impl();
        let predicates = clause.into_iter().flat_map(|clause| &clause.predicates);
        quote!(impl #parameters #header where #(#predicates,)* #(#bounds,)* { #body })
    }

    fn inputs(&self) -> Vec<&'a Port> {
        self.interface.ports.iter().filter(|port| port.input).collect()
    }

    fn outputs(&self) -> Vec<&'a Port> {
        self.interface.ports.iter().filter(|port| port.output).collect()
    }
}
