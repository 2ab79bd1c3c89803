//! A plan as a constant of the runtime's `Plan`.
//!
//! A stage numbers its clauses and routines from 0, and the runtime numbers them through the plan.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::ir::{ConstId, Program, RelId, Term};
use crate::plan::{
    Arrangement, Condition, Fetching, Flow, Home, Index, IndexRead, Mode, Opening, Origin, Plan,
    Secondary, Stage, StagedClause, Step, Strategy, TableKind, Text, View,
};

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

fn pairs(pairs: impl IntoIterator<Item = (usize, impl ToTokens)>) -> TokenStream {
    list(pairs.into_iter().map(|(a, b)| quote!((#a, #b))))
}

/// How many clauses and routines the earlier stages have.
#[derive(Clone, Copy, Default)]
struct Offsets {
    clauses: usize,
    routines: usize,
}

pub fn plan(program: &Program, plan: &Plan) -> TokenStream {
    let flow = &plan.flow;
    let (mut stages, mut routines) = (Vec::new(), Vec::new());
    let (mut offsets, mut orders) = (Offsets::default(), 0);
    for planned in &plan.stages {
        stages.push(stage(flow, planned, offsets));
        for routine in &planned.routines {
            let (clause, target, first) =
                (offsets.clauses + routine.clause, routine.target, orders);
            orders += routine.orders.len();
            routines.push(
                quote!(__rt::Routine { clause: #clause, target: #target, orders: #first..#orders }),
            );
        }
        offsets =
            Offsets { clauses: offsets.clauses + planned.clauses.len(), routines: routines.len() };
    }
    let (stages, routines) = (list(stages), list(routines));
    let clauses = list(plan.stages.iter().flat_map(|it| &it.clauses).map(|it| clause(flow, it)));
    let orders = list(plan.orders().map(|(stage, routine, order)| {
        let text = Text { program, flow }.order(&stage.clauses[routine.clause].clause, order);
        let scans = option(order.scans().map(|IndexRead { index, atom }| {
            let atom = option(atom);
            quote!(__rt::IndexRead { index: #index, atom: #atom })
        }));
        quote!(__rt::Order { text: #text, scans: #scans })
    }));
    let (relations, indexes) = (relations(plan), list(plan.indexes.iter().map(index)));
    let inputs = list(flow.inputs.iter().map(|input| input.given.0));
    let outputs = flow.outputs.iter().flatten().filter(|_| flow.mode == Mode::Batch);
    let is_links = |rows: RelId| program.interface.ports.iter().any(|it| it.links == Some(rows));
    let equivalences = outputs.clone().enumerate().filter(|&(_, &rows)| is_links(rows));
    let equivalences = list(equivalences.map(|(place, _)| place));
    let outputs = list(outputs.map(|relation| relation.0));
    let payloads = program.lattices().filter_map(|it| Some((flow[it].domains.last()?.0, it.0)));
    let payloads = pairs(payloads);
    let updates = list(plan.updates.iter().copied().map(option));
    let Opening { skips, holds, resumes, is_network } = &plan.opening;
    let (skips, holds) = (list(skips), list(holds.iter().map(|relation| relation.0)));
    let resumes = pairs(resumes.iter().map(|&(table, relation)| (table, relation.0)));
    quote! {
        &__rt::Plan {
            relations: #relations,
            indexes: #indexes,
            stages: #stages,
            clauses: #clauses,
            routines: #routines,
            orders: #orders,
            inputs: #inputs,
            outputs: #outputs,
            equivalences: #equivalences,
            payloads: #payloads,
            updates: #updates,
            opening: __rt::Opening { skips: #skips, holds: #holds, resumes: #resumes, is_network: #is_network },
        }
    }
}

fn relations(plan: &Plan) -> TokenStream {
    let mut indexes_of = vec![Vec::new(); plan.flow.relations.len()];
    for (number, index) in plan.indexes.iter().enumerate() {
        indexes_of[index.relation.0].push(number);
    }
    let steps = plan.orders().flat_map(|(.., order)| &order.steps);
    let looked_into: BTreeSet<RelId> = steps.flat_map(Step::looks_into).collect();
    let mut unread = plan.unread();
    list(plan.flow.ids().zip(indexes_of).map(|(id, indexes)| {
        let (domains, indexes) = (list(plan.flow[id].domains.iter().map(|it| it.0)), list(indexes));
        let (looked_into, unread) = (looked_into.contains(&id), list(unread.remove(&id).unwrap_or_default()));
        quote!(__rt::RelationPlan { domains: #domains, indexes: #indexes, unread: #unread, looked_into: #looked_into })
    }))
}

fn index(index: &Index) -> TokenStream {
    let (relation, columns, equal) =
        (index.relation.0, list(&index.columns), pairs(index.equal.clone()));
    let sorted = index.sorted;
    let arrangement = match index.arrangement {
        Arrangement::ByKey => quote!(ByKey),
        Arrangement::ByValue(place) => quote!(ByValue(#place)),
        Arrangement::AsTheyLie => quote!(AsTheyLie),
    };
    quote!(__rt::IndexPlan { relation: #relation, columns: #columns, equal: #equal, sorted: #sorted, arrangement: __rt::Arrangement::#arrangement })
}

fn clause(flow: &Flow, staged: &StagedClause) -> TokenStream {
    let StagedClause { clause, reducible, tables, .. } = staged;
    let home = clause.home_among_copies(flow);
    let atoms = || reducible.iter().filter_map(|&at| clause.body[at].plain());
    let atoms = list(atoms().map(|atom| {
        let columns = atom.columns();
        let alias = flow.resolve(atom.relation, &columns);
        let (mut constants, mut variables) = (Vec::new(), Vec::new());
        for (column, term) in alias.columns.into_iter().zip(atom.at(&columns)) {
            match term {
                Term::Const(ConstId(constant)) => constants.push((column, constant)),
                Term::Var(var) if atoms().filter(|it| it.terms.contains(&term)).count() > 1 => {
                    variables.push((column, var.0));
                }
                Term::Var(_) | Term::Wildcard => {}
            }
        }
        let resolve = |column: usize| flow.resolve(atom.relation, &[column]).columns[0];
        let equal = pairs(atom.repeats().into_iter().map(|(a, b)| (resolve(a), resolve(b))));
        let (relation, constants, variables) =
            (alias.relation.0, pairs(constants), pairs(variables));
        let home = option(home.and_then(|term| atom.column_of(term)).map(resolve));
        quote!(__rt::AtomPlan { relation: #relation, constants: #constants, equal: #equal, variables: #variables, home: #home })
    }));
    let (rule, reads_tables) = (option(clause.source), tables.iter().any(Option::is_some));
    quote!(__rt::ClausePlan { rule: #rule, atoms: #atoms, reads_tables: #reads_tables })
}

fn stage(flow: &Flow, stage: &Stage, offsets: Offsets) -> TokenStream {
    let tables = list((0..stage.tables.len()).map(|number| table(flow, stage, number, offsets)));
    let secondaries = list(stage.secondaries.iter().map(|Secondary { view: of, kind: held }| {
        let (view, kind) = (view(of), kind(held));
        quote!(__rt::SecondaryPlan { view: #view, kind: #kind })
    }));
    let fetches = list(stage.fetches.iter().map(|Fetching { wanted, copy, origin, places }| {
        let origin = match origin {
            Origin::Index(index) => quote!(Index(#index)),
            Origin::Table(table) => quote!(Table(#table)),
        };
        quote!(__rt::FetchPlan { wanted: #wanted, copy: #copy, origin: __rt::Origin::#origin, places: &[#(#places),*] })
    }));
    let (first, end) = (offsets.clauses, offsets.clauses + stage.clauses.len());
    let seeds = list(stage.seeds.iter().map(|seed| offsets.routines + seed));
    let strategy = match stage.strategy {
        Strategy::Worklist => quote!(Worklist),
        Strategy::Levels => quote!(Levels),
        Strategy::Blocks => quote!(Blocks),
        Strategy::Network => quote!(Network),
        Strategy::Open => quote!(Open),
    };
    let repeat = option(stage.repeat.as_ref().map(|repeat| {
        let estimates =
            pairs(repeat.estimates.iter().map(|estimate| (estimate.previous.0, estimate.next.0)));
        let back_to = repeat.back_to;
        quote!(__rt::Repeat { back_to: #back_to, estimates: #estimates })
    }));
    let releases = list(stage.releases.iter().map(|relation| relation.0));
    quote! {
        __rt::StagePlan {
            tables: #tables,
            secondaries: #secondaries,
            fetches: #fetches,
            clauses: #first..#end,
            seeds: #seeds,
            strategy: __rt::Strategy::#strategy,
            repeat: #repeat,
            releases: #releases,
        }
    }
}

fn table(flow: &Flow, stage: &Stage, number: usize, offsets: Offsets) -> TokenStream {
    let table = &stage.tables[number];
    let route = match table.home {
        None | Some(Home::Here) => quote!(Here),
        Some(Home::Column(column)) => {
            let place = table.places(&[column]).first().copied().unwrap_or(0);
            quote!(Place(#place))
        }
        Some(Home::Everywhere) => quote!(Everywhere),
        Some(Home::EveryValue) => quote!(EveryValue),
        Some(Home::Fact { input, arity }) => {
            let places = list(table.places(&Vec::from_iter(0..arity)));
            quote!(Fact { input: #input, places: #places })
        }
    };
    let is_fed =
        |&other: &usize| stage.tables[other].view.as_ref().is_some_and(|it| it.table == number);
    let feeds = list((0..stage.tables.len()).filter(is_fed));
    let is_own = |&secondary: &usize| stage.secondaries[secondary].view.table == number;
    let secondaries = list((0..stage.secondaries.len()).filter(is_own));
    let [triggers, early_triggers] = [&table.triggers, &table.early_triggers]
        .map(|routines| list(routines.iter().map(|routine| offsets.routines + routine)));
    let is_part = |&fetch: &usize| {
        let Fetching { wanted, origin, .. } = stage.fetches[fetch];
        wanted == number || origin == Origin::Table(number)
    };
    let fetches = list((0..stage.fetches.len()).filter(is_part));
    let (relation, columns, kind) = (table.relation.0, list(&table.columns), kind(&table.kind));
    let lattice = option(flow[table.relation].lattice.map(|it| it.0));
    let repeats = stage.may_repeat(flow, table);
    let (view, result, output) =
        (option(table.view.as_ref().map(view)), table.result, option(table.output));
    quote! {
        __rt::TablePlan {
            relation: #relation,
            columns: #columns,
            kind: #kind,
            lattice: #lattice,
            route: __rt::Route::#route,
            repeats: #repeats,
            view: #view,
            feeds: #feeds,
            secondaries: #secondaries,
            triggers: #triggers,
            early_triggers: #early_triggers,
            fetches: #fetches,
            result: #result,
            output: #output,
        }
    }
}

fn kind(kind: &TableKind) -> TokenStream {
    let variant = match kind {
        TableKind::Bitmap => quote!(Bitmap),
        TableKind::Sets { graph } => {
            let graph = option(*graph);
            quote!(Sets { graph: #graph })
        }
        TableKind::Hashed => quote!(Hashed),
        TableKind::Block => quote!(Block),
        TableKind::Lists { key, repeats } => quote!(Lists { key: #key, repeats: #repeats }),
        TableKind::List => quote!(List),
        TableKind::Queue { packed } => quote!(Queue { packed: #packed }),
        TableKind::Replica { packed } => quote!(Replica { packed: #packed }),
        TableKind::Survivors { start } => quote!(Survivors { start: #start }),
        TableKind::Counters { keys, rows, places } => {
            quote!(Counters { keys: #keys, rows: #rows, places: &[#(#places),*] })
        }
    };
    quote!(__rt::TableKind::#variant)
}

fn view(View { table, places, conditions }: &View) -> TokenStream {
    let condition = |&(place, condition): &(usize, Condition)| {
        let variant = match condition {
            Condition::Is(ConstId(constant)) => quote!(Is(#constant)),
            Condition::SameAs(other) => quote!(SameAs(#other)),
            Condition::In { relation: RelId(relation), column } => {
                quote!(In { relation: #relation, column: #column })
            }
        };
        (place, quote!(__rt::ConditionPlan::#variant))
    };
    let (places, conditions) = (list(places), pairs(conditions.iter().map(condition)));
    quote!(__rt::View { table: #table, places: #places, conditions: #conditions })
}
