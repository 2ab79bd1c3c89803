//! The runtime's `Schema`, as a constant.

use dlx_lang::{Action, Kind, Literal, Program, RelId, text_of};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Expr;

use super::layout::Layout;
use super::tree::{self, Atom, Body, Code, Condition, Rule, Term, Test};
use super::twin::Twin;

/// The expression, and the constants that it numbers, each with its class.
pub fn emit<'p>(
    program: &Program,
    twin: &Twin,
    layout: &Layout,
    rules: &[Rule<'p>],
) -> (TokenStream, Vec<(usize, &'p Expr)>) {
    let mut writer = Writer { layout, constants: Vec::new() };
    let heights = least_heights(program, rules);
    let written: Vec<_> =
        rules.iter().zip(heights).map(|(rule, height)| writer.rule(rule, height)).collect();
    let relations =
        (0..program.relations.len()).map(|id| relation(program, twin, layout, rules, RelId(id)));
    let tables = layout.tables.iter().map(|table| {
        let (relation, members) = (table.relation.0, list(&table.members));
        quote!(__why::Stored { relation: #relation, members: #members })
    });
    let (relations, written, tables) = (list(relations), list(written), list(tables));
    (
        quote!(&__why::Schema { relations: #relations, rules: #written, tables: #tables }),
        writer.constants,
    )
}

fn list(items: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let items = items.into_iter();
    quote!(&[#(#items),*])
}

pub fn option(value: Option<usize>) -> TokenStream {
    value.map_or(
        quote!(::core::option::Option::None),
        |it| quote!(::core::option::Option::Some(#it)),
    )
}

fn relation(
    program: &Program,
    twin: &Twin,
    layout: &Layout,
    rules: &[Rule<'_>],
    id: RelId,
) -> TokenStream {
    let (declared, tables) = (program.relation(id), &layout.relations[id.0]);
    let kind = match declared.kind {
        Kind::Fixed if !tree::has_rules(program, id) => quote!(Fixed),
        Kind::Fixed | Kind::Growing => quote!(Growing),
        Kind::Shrinking => quote!(Shrinking),
        Kind::WellFounded => quote!(WellFounded),
    };
    let (mut sources, mut deleters) = (Vec::new(), Vec::new());
    for (rule, Rule { heads, .. }) in rules.iter().enumerate() {
        for (head, (action, _)) in heads.iter().enumerate().filter(|(_, it)| it.1.relation == id) {
            let heads = if *action == Action::Delete { &mut deleters } else { &mut sources };
            heads.push(quote!(__why::HeadId { rule: #rule, head: #head }));
        }
    }
    let component = program.components.iter().take_while(|it| !it.relations.contains(&id)).count();
    let (lattice, rises) = (declared.lattice, rises(program, component));
    let (name, computed) = (&declared.name, twin.extras[id.0].computed);
    let types = list(declared.columns.iter().map(|column| text_of(&column.ty)));
    let [classes, given, rows, not_false, possible] =
        [&tables.classes, &tables.given, &tables.rows, &tables.not_false, &tables.possible]
            .map(list);
    let (sources, deleters) = (list(sources), list(deleters));
    quote!(__why::Relation {
        name: #name, kind: __why::Kind::#kind, component: #component, computed: #computed,
        lattice: #lattice, rises: #rises,
        classes: #classes, types: #types, given: #given, rows: #rows, not_false: #not_false,
        possible: #possible, sources: #sources, deleters: #deleters,
    })
}

/// Whether a rule of a component reads a lattice or an aggregate of that component.
fn rises(program: &Program, component: usize) -> bool {
    let is_own =
        |atom: &dlx_lang::Atom| program.components[component].relations.contains(&atom.relation);
    let mut rises = false;
    for rule in program.rules.iter().filter(|rule| rule.heads.iter().any(|it| is_own(&it.atom))) {
        Literal::walk(&rule.body, &mut |literal| {
            rises |= literal.atom().filter(|atom| is_own(atom)).is_some_and(|atom| {
                program.relation(atom.relation).lattice || matches!(literal, Literal::Aggregate(_))
            });
        });
    }
    rises
}

/// For each rule, a height below which no proof ends with it, judged by its plain atoms alone.
fn least_heights(program: &Program, rules: &[Rule<'_>]) -> Vec<u32> {
    /// Any lower bound will do, and one stands in for that of a rule which can never fire.
    const MOST: u32 = 16;
    let start = |relation: &dlx_lang::Relation| if relation.input { 0 } else { MOST };
    let mut of_relations: Vec<u32> = program.relations.iter().map(start).collect();
    let mut of_rules = vec![MOST; rules.len()];
    for _ in 0..MOST {
        for (rule, height) in rules.iter().zip(&mut of_rules) {
            let premise = |&condition: &usize| match &rule.conditions[condition].test {
                Test::Atom(atom) if tree::has_rules(program, atom.relation) => {
                    of_relations[atom.relation.0]
                }
                _ => 0,
            };
            *height = MOST.min(1 + rule.body.conditions.iter().map(premise).max().unwrap_or(0));
            for (_, head) in rule.heads.iter().filter(|(action, _)| *action != Action::Delete) {
                of_relations[head.relation.0] = of_relations[head.relation.0].min(*height);
            }
        }
    }
    of_rules
}

struct Writer<'l, 'p> {
    layout: &'l Layout,
    constants: Vec<(usize, &'p Expr)>,
}

impl<'p> Writer<'_, 'p> {
    fn rule(&mut self, rule: &Rule<'p>, least_height: u32) -> TokenStream {
        let (number, text, body) = (rule.number, &rule.written.text, body(&rule.body));
        let heads = list(rule.heads.iter().map(|(_, head)| self.atom(head)));
        let conditions = list(rule.conditions.iter().map(|it| self.condition(rule, it)));
        let variables =
            list(rule.slots.iter().enumerate().map(|(slot, tree::Slot { name, .. })| {
                let class = option(self.layout.class_of(rule, slot));
                quote!(__why::Variable { name: #name, class: #class })
            }));
        quote!(__why::Rule {
            number: #number, text: #text, heads: #heads, body: #body, conditions: #conditions,
            variables: #variables, least_height: #least_height,
        })
    }

    fn condition(&mut self, rule: &Rule<'p>, condition: &Condition<'p>) -> TokenStream {
        let Condition { test, text, reads, computes, derived, .. } = condition;
        let tuple = |variant: TokenStream, field: TokenStream| quote!(#variant(#field));
        let test = match test {
            Test::Atom(atom) => tuple(quote!(Atom), self.atom(atom)),
            Test::Absent(atom) => tuple(quote!(Absent), self.atom(atom)),
            Test::Not(inner) => tuple(quote!(Not), body(inner)),
            Test::Forall(inner) => tuple(quote!(Forall), body(inner)),
            Test::Any { sides, slot, binds } => {
                let (sides, binds) = (list(sides.iter().map(list)), list(binds));
                quote!(Any { sides: #sides, slot: #slot, binds: #binds })
            }
            Test::Aggregate { body: inner, slot, code: result, .. } => {
                let (inner, result) = (body(inner), code(rule, result));
                quote!(Aggregate { body: #inner, slot: #slot, code: #result })
            }
            Test::Code { code: inner, .. } => tuple(quote!(Code), code(rule, inner)),
        };
        let reads = list(reads);
        quote!(__why::Condition {
            test: __why::Test::#test, text: #text, reads: #reads, computes: #computes, derived: #derived,
        })
    }

    fn atom(&mut self, atom: &Atom<'p>) -> TokenStream {
        let (relation, classes) =
            (atom.relation.0, &self.layout.relations[atom.relation.0].classes);
        let terms = list(atom.terms.iter().zip(classes).map(|(term, &class)| match *term {
            Term::Variable(slot) => quote!(__why::Term::Variable(#slot)),
            Term::Constant(expr) => {
                let number = self.constants.len();
                self.constants.push((class, expr));
                quote!(__why::Term::Constant(#number))
            }
            Term::Wildcard => quote!(__why::Term::Wildcard),
        }));
        quote!(__why::Atom { relation: #relation, terms: #terms })
    }
}

fn body(body: &Body) -> TokenStream {
    let (conditions, variables) = (list(&body.conditions), list(&body.variables));
    let two_valued = body.two_valued;
    quote!(__why::Body { conditions: #conditions, variables: #variables, two_valued: #two_valued })
}

fn code(rule: &Rule<'_>, code: &Code) -> TokenStream {
    let needs_replay = !code.binds.iter().all(|&variable| rule.has_class(variable));
    let (binds, item) =
        (list(&code.binds), option(code.item.filter(|_| needs_replay || code.counted)));
    quote!(__why::Code { binds: #binds, item: #item })
}
