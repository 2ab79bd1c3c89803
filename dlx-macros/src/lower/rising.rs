//! Aggregates that rise. Each becomes a lattice with a value for each key of its pattern.

use dlx_lang::{self as lang, Function};
use quote::quote;
use syn::{Expr, Type, parse_quote};

use super::builder::{Helper, hidden};
use super::forall::name_wildcards;
use super::goal::Goal;
use super::import::Importer;
use super::lattices::{Reading, code, typed_let};
use crate::emit::types::located;
use crate::ir::{Access, Action, Atom, Kind, Literal, Pattern, RelId, Rust, Term, Var};

impl Importer<'_> {
    pub fn rising(&mut self, aggregate: &lang::Aggregate) -> Goal {
        let pattern = self.pattern(&aggregate.pattern);
        let pattern = self.without_payloads(pattern);
        let Pattern { atom: rows, locals } = name_wildcards(self.builder, &pattern);
        let mut keys = Vec::new();
        for var in rows.variables().filter(|var| !locals.contains(var)) {
            keys.extend((!keys.contains(&var)).then_some(var));
        }
        let argument = match aggregate.function {
            Function::Count => None,
            Function::Sum(var) | Function::Min(var) | Function::Max(var) => Some(self.vars[var.0]),
        };
        let number = argument.and_then(|var| self.builder.type_of(var).cloned());
        let number = number.unwrap_or(parse_quote!(::core::primitive::usize));
        let wrapper = match aggregate.function {
            Function::Min(_) => quote!(__rt::lattice::Min),
            _ => quote!(__rt::lattice::Max),
        };
        let adds = matches!(aggregate.function, Function::Count | Function::Sum(_));

        let (source, ty): (_, Type) = (self.source, parse_quote!(#wrapper<#number>));
        let lattice = self.builder.once(Helper::Rising(source, self.values.sources), |builder| {
            let value = hidden(builder.variable("value", None));
            let head = builder.helper("rising", Kind::Growing, &[&keys[..], &[value.var]].concat());
            builder.set_lattice(head.relation, ty.clone());
            let (name, amount) = (&value.ident, argument.map(|var| hidden(var).ident));
            let amount = amount.map_or(quote!(1), |name| quote!(#name));
            let so_far = if adds { quote!(__tally.add::<#number>(#amount)) } else { amount };
            let expr = Expr::Verbatim(located(quote!(#wrapper(#so_far)), aggregate.span));
            let reads = if adds { [&keys[..], &locals].concat() } else { Vec::from_iter(argument) };
            let reads = reads.into_iter().map(hidden).collect();
            let mut offer =
                Rust::new(typed_let(parse_quote!(#name), &ty), expr, reads, vec![value.clone()]);
            offer.access =
                adds.then_some(Access::Tally { lattice: head.relation, key: keys.len() });
            builder.emit(
                Action::Insert,
                &head,
                vec![Literal::Atom(rows), Literal::Rust(offer)],
                source,
            );
            head.relation
        });

        let result = self.vars[aggregate.result.var.0];
        let mut read = with_value(lattice, &keys, Term::Var(result));
        read.spans[keys.len()] = aggregate.result.ident.span();
        let zero: Option<Expr> =
            adds.then(|| parse_quote!(#wrapper(<#number as ::core::default::Default>::default())));
        let mut sides = vec![self.read_source(read, aggregate.result.var, zero.clone())];
        sides.extend(zero.map(|zero| self.with_no_row(lattice, &keys, result, zero)));
        self.either(sides)
    }

    /// The goals for a total that no row has added to. Any later one supersedes it, so a rule that is
    /// monotone need not ask whether there is one.
    fn with_no_row(&self, lattice: RelId, keys: &[Var], result: Var, zero: Expr) -> Vec<Goal> {
        let is_exact = self.values.reading != Reading::Current;
        let absent = is_exact.then(|| Goal::absent(with_value(lattice, keys, Term::Wildcard)));
        let result = hidden(result);
        let name = &result.ident;
        let zero =
            Rust::new(lang::Form::Let(parse_quote!(#name)), zero, Vec::new(), vec![result.clone()]);
        absent.into_iter().chain([code(zero)]).collect()
    }
}

fn with_value(lattice: RelId, keys: &[Var], value: Term) -> Atom {
    Atom::new(lattice, keys.iter().copied().map(Term::Var).chain([value]).collect())
}
