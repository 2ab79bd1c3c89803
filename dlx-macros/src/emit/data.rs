//! A plan as a constant of the runtime's `Plan`.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::ir::{Kind, RelId};
use crate::plan::{Home, Mode, Plan, Routine, Stage, Step, Strategy, Table, TableKind};

pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(
        quote!(::core::option::Option::None),
        |value| quote!(::core::option::Option::Some(#value)),
    )
}

fn list(items: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let items = items.into_iter();
    quote!(&[#(#items),*])
}

fn pairs(pairs: impl IntoIterator<Item = (usize, usize)>) -> TokenStream {
    list(pairs.into_iter().map(|(a, b)| quote!((#a, #b))))
}

pub fn plan(plan: &Plan, takes_updates: bool) -> TokenStream {
    let flow = &plan.flow;
    let (kept, mut indexes_of) = (flow.retained(), vec![Vec::new(); flow.relations.len()]);
    plan.indexes
        .iter()
        .enumerate()
        .for_each(|(number, index)| indexes_of[index.relation.0].push(number));
    let steps = plan.routines.iter().flat_map(|routine| &routine.steps);
    let looked_into: BTreeSet<RelId> = steps.filter_map(Step::kept).collect();
    let relations = list(flow.ids().zip(indexes_of).map(|(id, indexes)| {
        let (domains, indexes) = (list(flow[id].domains.iter().map(|it| it.0)), list(indexes));
        let (looked_into, kept) = (looked_into.contains(&id), kept.contains(&id));
        quote!(__rt::RelationPlan { domains: #domains, indexes: #indexes, looked_into: #looked_into, kept: #kept })
    }));
    let indexes = list(plan.indexes.iter().map(|index| {
        let (columns, equal, sorted) =
            (list(&index.columns), pairs(index.equal.clone()), index.sorted);
        quote!(__rt::IndexPlan { columns: #columns, equal: #equal, sorted: #sorted })
    }));
    let (stages, routines) =
        (list(plan.stages.iter().map(stage)), list(plan.routines.iter().map(routine)));
    let inputs = list(flow.inputs.iter().map(|input| input.given.0));
    let outputs = list(
        flow.outputs
            .iter()
            .flatten()
            .filter(|_| flow.mode == Mode::Batch)
            .map(|relation| relation.0),
    );
    let primary = |relation: RelId| {
        plan.stages.last()?.tables.iter().position(|table| table.relation == relation)
    };
    let updatable = |relation: &RelId| takes_updates && flow[*relation].kind != Kind::Fixed;
    let updates = list(
        flow.inputs
            .iter()
            .map(|input| option(Some(input.declared).filter(updatable).and_then(primary))),
    );
    quote! {
        &__rt::Plan {
            relations: #relations,
            indexes: #indexes,
            stages: #stages,
            routines: #routines,
            inputs: #inputs,
            outputs: #outputs,
            updates: #updates,
        }
    }
}

fn stage(stage: &Stage) -> TokenStream {
    let (tables, seeds) = (list(stage.tables.iter().map(table)), list(&stage.seeds));
    let strategy = match stage.strategy {
        Strategy::Worklist => quote!(Worklist),
        Strategy::Levels => quote!(Levels),
        Strategy::Blocks => quote!(Blocks),
        Strategy::Network => quote!(Network),
    };
    let repeat = option(stage.repeat.as_ref().map(|repeat| {
        let estimates =
            pairs(repeat.estimates.iter().map(|estimate| (estimate.previous.0, estimate.next.0)));
        let back_to = repeat.back_to;
        quote!(__rt::Repeat { back_to: #back_to, estimates: #estimates })
    }));
    quote!(__rt::StagePlan { tables: #tables, seeds: #seeds, strategy: __rt::Strategy::#strategy, repeat: #repeat })
}

fn table(table: &Table) -> TokenStream {
    let kind = match &table.kind {
        TableKind::Unary => quote!(Unary),
        TableKind::Sets { graph } => {
            let graph = option(*graph);
            quote!(Sets { graph: #graph })
        }
        TableKind::Block => quote!(Block),
        TableKind::Lists { key } => quote!(Lists { key: #key }),
        TableKind::List => quote!(List),
        TableKind::Survivors { start } => quote!(Survivors { start: #start }),
        TableKind::Counters { keys, rows, places } => {
            quote!(Counters { keys: #keys, rows: #rows, places: &[#(#places),*] })
        }
    };
    let route = match table.home {
        None => quote!(Here),
        Some(Home::Column(_)) => quote!(First),
        Some(Home::Everywhere) => quote!(Everywhere),
        Some(Home::EveryValue) => quote!(EveryValue),
        Some(Home::Fact { input, arity }) => {
            let places = list(
                (0..arity)
                    .filter_map(|column| table.columns.iter().position(|&other| other == column)),
            );
            quote!(Fact { input: #input, places: #places })
        }
    };
    let (relation, columns, triggers) =
        (table.relation.0, list(&table.columns), list(&table.triggers));
    let (primary, result, output) = (table.feed.is_none(), table.result, option(table.output));
    quote! {
        __rt::TablePlan {
            relation: #relation,
            columns: #columns,
            kind: __rt::TableKind::#kind,
            route: __rt::Route::#route,
            triggers: #triggers,
            primary: #primary,
            result: #result,
            output: #output,
        }
    }
}

fn routine(routine: &Routine) -> TokenStream {
    let scans = option(match routine.steps.first() {
        Some(Step::Keys { index, ranged: true, .. }) => Some(index),
        _ => None,
    });
    let (rule, target) = (option(routine.clause.source), routine.target);
    quote!(__rt::Routine { rule: #rule, target: #target, scans: #scans })
}
