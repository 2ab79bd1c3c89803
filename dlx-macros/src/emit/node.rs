//! The program's nodes. One that declares `coordinated` has none.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::{Emitter, api, types};
use crate::ir::{Kind, Port};

impl Emitter<'_> {
    pub(super) fn node_items(&self) -> Option<TokenStream> {
        (!self.interface.declared_coordinated).then_some(())?;
        let (runtime, quiet, program) = (self.runtime, api::quiet(), self.ty(""));
        let crate::ir::Interface { vis, name, generics, .. } = self.interface;
        let (node, message, clause) =
            (self.name("Node"), self.name("Message"), &self.generics.where_clause);
        let node_doc = format!("One node of [`{name}`]: a state machine with no I/O and no clock.");
        let message_doc = format!("What one [`{node}`] sends another.");
        Some(quote! {
            #[doc = #node_doc]
            #quiet
            #vis struct #node #generics (#runtime::__private::Node<#program>) #clause;

            #[doc = #message_doc]
            #quiet
            #[allow(type_alias_bounds)]
            #vis type #message #generics = #runtime::Message<<#program as #runtime::AnyProgram>::Value>;
        })
    }

    pub(super) fn node_methods(&self) -> Option<TokenStream> {
        (!self.interface.declared_coordinated).then_some(())?;
        let (runtime, program, node, output) =
            (self.runtime, self.ty(""), self.ty("Node"), self.ty("Output"));
        let free = self.interface.is_coordination_free().then(|| {
            self.implement(&quote!(#runtime::AnyCoordinationFree for #program), &[], &quote!())
        });
        let merge = self.implement(
            &output,
            &[],
            &quote! {
                /// Puts together the outputs of all the nodes of a network that has finished.
                #[inline]
                pub fn merge(outputs: impl ::core::iter::IntoIterator<Item = Self>) -> Self {
                    __rt::merge::<#program>(outputs)
                }
            },
        );
        let debug = self.implement(
            &quote!(::core::fmt::Debug for #node),
            &[],
            &quote! {
                #[inline]
                fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    ::core::fmt::Debug::fmt(&self.0, __f)
                }
            },
        );
        let (making, stepping) = (self.making(), self.stepping());
        Some(quote!(#free #merge #debug #making #stepping))
    }

    fn making(&self) -> TokenStream {
        let (runtime, node, wrap) = (self.runtime, self.ty("Node"), self.name("Node"));
        let (placement, placed) = (
            quote!(placement: &#runtime::Placement<__K>),
            quote!(for<'__x> Self: #runtime::AnyPlaced<__K>),
        );
        self.implement(&self.ty(""), &[], &quote! {
            /// A single node at its fixpoint. It takes updates, unless the program has a barrier.
            #[inline]
            pub fn start(self) -> #node {
                #wrap(__rt::Node::start(self))
            }

            /// The nodes of a placement, in order, each with its share of the input.
            pub fn into_nodes<__K>(self, #placement) -> ::std::vec::Vec<#node> where #placed {
                ::core::iter::Iterator::collect(::core::iter::Iterator::map(__rt::into_nodes(self, placement), #wrap))
            }

            /// Each node's share of the input, in order.
            pub fn into_shards<__K>(self, #placement) -> ::std::vec::Vec<Self> where #placed {
                __rt::shards(self, placement)
            }

            /// The node numbered `index`, with this as its share. The share must have all the rows
            /// that the placement gives that node, and is refused if it has any other.
            pub fn into_node<__K>(self, #placement, index: ::core::primitive::usize) -> ::core::result::Result<#node, #runtime::ShardError> where #placed {
                __rt::Node::new(self, placement, index).map(#wrap)
            }
        })
    }

    fn stepping(&self) -> TokenStream {
        let (runtime, program, output, message) =
            (self.runtime, self.ty(""), self.ty("Output"), self.ty("Message"));
        let is_free = self.interface.is_coordination_free();
        let inputs = self.inputs().into_iter().enumerate().filter(|_| is_free);
        let updates = inputs.filter_map(|(input, port)| self.update(input, port));
        let end_stage = (!is_free).then(|| {
            quote! {
                /// Tells the node that the stage has ended: every node has stepped in it, and every
                /// message has been delivered. Gives whether another follows, in which each node needs
                /// a step again. All nodes give the same answer, and need not be told at the same time.
                ///
                /// # Panics
                /// If this node has not stepped in the stage.
                #[inline]
                pub fn end_stage(&mut self) -> ::core::primitive::bool {
                    self.0.end_stage()
                }
            }
        });
        self.implement(&self.ty("Node"), &[], &quote! {
            /// Reads messages and updates, and runs to the local fixpoint. With none, it is a heartbeat.
            pub fn step(&mut self, inbox: impl ::core::iter::IntoIterator<Item = #message>) -> #runtime::Step<#program> {
                self.0.step(inbox)
            }

            /// This node's share of the output so far. A growing row in it is final.
            #[inline]
            pub fn view(&self) -> &#output {
                self.0.view()
            }

            /// This node's share of the output.
            #[inline]
            pub fn into_output(self) -> #output {
                self.0.into_output()
            }

            #(#updates)*
            #end_stage
        })
    }

    fn update(&self, input: usize, port: &Port) -> Option<TokenStream> {
        let (verb, doc) = match port.kind {
            Kind::Fixed => return None,
            Kind::Growing => ("add", "Inserts a row at the next step, wherever it belongs."),
            Kind::Shrinking => ("remove", "Deletes a row at the next step, wherever it is."),
        };
        let method = format_ident!("{verb}_{}", port.field.unraw(), span = port.field.span());
        let (row, columns, dictionaries) =
            (types::row(port), types::columns(self.runtime, port), self.dictionaries(port));
        Some(quote! {
            #[doc = #doc]
            #[inline]
            pub fn #method(&mut self, __row: #row) {
                self.0.update::<#columns>(#input, &__row, |__domains| (#(#dictionaries,)*));
            }
        })
    }
}
