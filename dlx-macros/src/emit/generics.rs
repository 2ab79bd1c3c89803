//! The generic parameters of a program: what its columns ask of them, and those that a type leaves out.

use std::collections::BTreeMap;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{BinOp, GenericParam, Generics, Ident, parse_quote};

use super::Emitter;
use super::types::{is_private, mentions};
use crate::ir::{Function, Literal, Program, Rule};

/// The user's generics, with a column's bounds on each column type that has a type parameter.
pub fn bounded(runtime: &TokenStream, program: &Program) -> Generics {
    let mut generics = program.interface.generics.clone();
    let parameters: Vec<Ident> = generics.type_params().map(|it| it.ident.clone()).collect();
    let columns = program.relations.iter().flat_map(|relation| relation.columns.iter().flatten());
    let generic: BTreeMap<String, TokenStream> = columns
        .map(ToTokens::to_token_stream)
        .filter(|ty| mentions(ty.clone(), &parameters))
        .map(|ty| (ty.to_string(), ty))
        .collect();
    let comparison = if implies_order(program, &parameters) { quote!(Ord) } else { quote!(Eq) };
    // An explanation prints values, and generic code cannot find out whether it may.
    let debug = program.interface.explains.then(|| quote!(+ ::core::fmt::Debug));
    for ty in generic.values() {
        let bound = parse_quote!(#ty: ::core::clone::Clone + ::core::cmp::#comparison + ::core::hash::Hash #debug);
        generics.make_where_clause().predicates.push(bound);
    }
    for ty in program.relations.iter().filter_map(|relation| relation.lattice.as_ref()) {
        if mentions(ty.to_token_stream(), &parameters) && !is_private(ty) {
            let bound = parse_quote!(#ty: #runtime::lattice::Lattice #debug);
            generics.make_where_clause().predicates.push(bound);
        }
    }
    generics
}

/// Whether generic columns are taken to be `Ord`. They are not if the bounds on the struct say `Eq`,
/// unless Rust code in the rules might lean on an order that nobody wrote down.
fn implies_order(program: &Program, parameters: &[Ident]) -> bool {
    let generics = &program.interface.generics;
    let clause = &generics.where_clause;
    let says_eq = mentions(quote!(#generics #clause), &[Ident::new("Eq", Span::call_site())]);
    let may_compare = |rule: &Rule| {
        let mut generic = Vec::new();
        let atoms = rule.body.iter().filter_map(Literal::outer).chain([rule.head.clone()]);
        for atom in atoms {
            let columns = atom.terms.iter().zip(&program.relations[atom.relation.0].columns);
            let columns = columns.filter(|(_, ty)| mentions(ty.to_token_stream(), parameters));
            generic.extend(columns.filter_map(|(term, _)| term.var()));
        }
        rule.body.iter().any(|literal| {
            let is_equality = |op: &BinOp| matches!(op, BinOp::Eq(_) | BinOp::Ne(_));
            let is_opaque = match literal {
                Literal::Rust(_) => !literal.pure_comparison().is_some_and(|it| is_equality(it.op)),
                Literal::Aggregate(it) => {
                    !matches!(it.function, Function::Count | Function::CountSoFar)
                }
                Literal::Atom(_) | Literal::Absent(_) => false,
            };
            is_opaque && literal.variables().iter().any(|var| generic.contains(var))
        })
    };
    !says_eq || (program.interface.parameters.is_empty() && program.rules.iter().any(may_compare))
}

impl Emitter<'_> {
    /// Rust refuses a type that leaves out one of its generic parameters. This names those that the
    /// `fields` lack within the first, which stays the type that it was, and gives a marker for them.
    pub(super) fn use_all_generics(&self, fields: &mut [TokenStream]) -> TokenStream {
        let is_unused = |name: &Ident| !mentions(quote!(#(#fields)*), std::slice::from_ref(name));
        let unused = self.generics.params.iter().filter_map(|parameter| match parameter {
            GenericParam::Lifetime(it) => {
                let lifetime = &it.lifetime;
                is_unused(&lifetime.ident).then(|| quote!(&#lifetime ()))
            }
            GenericParam::Type(it) => {
                let name = &it.ident;
                is_unused(name).then(|| quote!(fn(&#name)))
            }
            GenericParam::Const(_) => None,
        });
        let (unused, runtime): (Vec<_>, _) = (unused.collect(), self.runtime);
        let marker = quote!(::core::marker::PhantomData<(#(#unused,)*)>);
        if let (Some(first), false) = (fields.first_mut(), unused.is_empty()) {
            *first = quote!(<#marker as #runtime::__private::Ignored<#first>>::Type);
        }
        marker
    }
}
