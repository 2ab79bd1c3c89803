//! Writes the generated programs as `dlx!` invocations, each with the glue that the tests need.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use dlx_lang::{Kind, Model, Parameter, Program, Relation};

/// The single seeds have shapes that are rare among the others. Those from 50000 have more forms,
/// and those from 100000 have lattices.
const PROGRAMS: Seeds = Seeds {
    variable: "DLX_SEEDS",
    quick: "0..14,512,538,1031,50000..50003,100000,100009,110000",
    wide: "0..210,512,538,1031,50000..50040,100000..100003,100008..100011,100034,110000..110010",
};
const EXPLAINED: Seeds = Seeds {
    variable: "DLX_EXPLAINED",
    quick: "0..3,50000,100000",
    wide: "0..30,51,71,50000..50012,100000..100012",
};
/// Those from 1000 compute keys.
const JOINS: Seeds =
    Seeds { variable: "DLX_JOINS", quick: "0..10,1000..1004", wide: "0..140,1000..1060,1194" };

/// Lists such as `7,100..140`. The variable gives another, and `DLX_WIDE` chooses the longer.
struct Seeds {
    variable: &'static str,
    quick: &'static str,
    wide: &'static str,
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=DLX_WIDE");
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let joins = join(seeds(JOINS), join_subject);
    write(
        &folder.join("joins.rs"),
        &format!("pub static SUBJECTS: &[crate::Subject] = &[{joins}];"),
    );
    let explained = join(seeds(EXPLAINED), explained_subject);
    write(
        &folder.join("explained.rs"),
        &format!("pub static PROGRAMS: &[(u64, crate::Explaining)] = &[{explained}];"),
    );
    let seeds = seeds(PROGRAMS);
    let mut index = String::new();
    for seed in &seeds {
        write(&folder.join(format!("seed_{seed}.rs")), &module(*seed));
        writeln!(index, "mod seed_{seed} {{ include!(\"seed_{seed}.rs\"); }}").unwrap();
    }
    let subjects = join(&seeds, |seed| format!("seed_{seed}::subject"));
    writeln!(index, "pub const SUBJECTS: &[fn() -> dlx_conformance::Subject] = &[{subjects}];")
        .unwrap();
    write(&folder.join("seeds.rs"), &index);
}

fn seeds(Seeds { variable, quick, wide }: Seeds) -> Vec<u64> {
    let default = if env::var_os("DLX_WIDE").is_some() { wide } else { quick };
    println!("cargo::rerun-if-env-changed={variable}");
    let list = env::var(variable).unwrap_or_else(|_| default.to_owned());
    let number = |text: &str| -> u64 {
        text.trim()
            .parse()
            .unwrap_or_else(|_| panic!("{variable} is `{list}`, not a list like `7,100..140`"))
    };
    let range = |item: &str| match item.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(item)..number(item) + 1,
    };
    let mut seeds: Vec<_> = list.split(',').flat_map(range).collect();
    seeds.sort_unstable();
    seeds.dedup();
    assert!(!seeds.is_empty(), "{variable} is `{list}`, which names no seed");
    seeds
}

fn write(path: &Path, text: &str) {
    fs::write(path, text).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
}

fn join<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(", ")
}

/// An expression for the `Subject` of `tests/joins`.
fn join_subject(seed: u64) -> String {
    let generated = dlx_generator::joins::Join::new(seed);
    let fields = join(generated.inputs.iter().enumerate(), |(input, &arity)| {
        let row = join(0..arity, |column| format!("row[{column}]"));
        let row = if arity == 1 { row } else { format!("({row})") };
        format!("r{input}: inputs[{input}].iter().map(|row| {row}).collect()")
    });
    let row = match generated.head.len() {
        1 => "row".to_owned(),
        width => join(0..width, |column| format!("row.{column}")),
    };
    format!(
        "{{
    dlx_runtime::dlx! {{\n#![allow(warnings)]\n{generated}}}
    fn load(inputs: &[crate::Rows]) -> Case {{ Case {{ {fields} }} }}
    fn dump(output: &CaseOutput) -> crate::Rows {{ output.out.iter().map(|row| vec![{row}]).collect() }}
    crate::Subject {{
        seed: {seed},
        plan: Case::PLAN,
        run: |inputs, threads, control| dump(&load(inputs).run_parallel_with(threads, control).unwrap()),
        start: |inputs| dump(load(inputs).start().view()),
    }}
}}"
    )
}

/// An expression for a seed and its `Explaining`, of `tests/explain`.
fn explained_subject(seed: u64) -> String {
    let generated = dlx_generator::Program::valid(seed);
    let program = generated.checked();
    let arms = program.relations.iter().filter(|it| it.output).map(|relation| {
        format!("{:?} => CaseFact::{}(Row::of(&fact.row)), ", relation.name, relation.variant())
    });
    let (glue, arms) = (glue(&program), arms.collect::<String>());
    format!(
        "{{
    use dlx_conformance::prelude::*;
    dlx! {{\n#![explain]\n#![allow(warnings)]\n{generated}}}
    {glue}
    fn own(fact: &Fact) -> CaseFact {{ match &*fact.relation {{ {arms} _ => unreachable!() }} }}
    ({seed}, crate::Explaining {{
        subject: || Subject::new::<Case>({seed}),
        ask: |input, asked| crate::ask(&<Case as Glue>::load(input).run_explained(), &Vec::from_iter(asked.iter().map(own))),
    }})
}}"
    )
}

fn module(seed: u64) -> String {
    let generated = dlx_generator::Program::valid(seed);
    let program = generated.checked();
    let (live, mut drivers) = match program.header.declared {
        Model::Coordinated => (String::new(), ".staged::<Case>()".to_owned()),
        _ => (live(&program), networks(program.model)),
    };
    // A cluster is slow to compile. Of the programs with no `#[barrier]`, a few will do.
    if program.rules.iter().any(|rule| rule.marks.barrier.is_some()) || seed.is_multiple_of(11) {
        drivers += ".on_cluster::<Case>()";
    }
    // The fourth model is slow to compile, and only coordinated programs need it.
    if program.model == Model::Coordinated || seed.is_multiple_of(7) {
        drivers += ".with_domain::<Case>()";
    }
    format!(
        "use dlx_conformance::prelude::*;\n\ndlx! {{\n#![allow(warnings)]\n{generated}}}\n\n{}\n{live}\n\
         pub fn subject() -> Subject {{ Subject::new::<Case>({seed}){drivers} }}\n",
        glue(&program)
    )
}

fn glue(program: &Program) -> String {
    let relations = |wanted: fn(&&Relation) -> bool| program.relations.iter().filter(wanted);
    let fields = join(relations(|it| it.input), |Relation { name, .. }| {
        format!("{name}: rows(facts, {name:?})")
    });
    let parameters = program
        .parameters
        .iter()
        .map(|Parameter { name, .. }| format!("{name}: Row::of(&[parameter({name:?})]), "));
    let fields = parameters.collect::<String>() + &fields;
    let dumps = join(relations(|it| it.output), |Relation { name, kind, .. }| match kind {
        Kind::WellFounded => format!("dump_three_valued({name:?}, &output.{name})"),
        _ => format!("dump({name:?}, &output.{name})"),
    });
    let arms = join(relations(|it| it.input || it.output), |relation| {
        format!("CaseFact::{}(row) => row.fact({:?})", relation.variant(), relation.name)
    });
    format!(
        "impl Glue for Case {{
    fn load(facts: &[Fact]) -> Self {{ Self {{ {fields} }} }}
    fn dump(output: &CaseOutput) -> Vec<Answer> {{ vec![{dumps}] }}
    fn fact(fact: &CaseFact) -> Fact {{ match fact {{ {arms} }} }}
}}"
    )
}

fn live(program: &Program) -> String {
    let (mut updates, waits) = (String::new(), program.model == Model::Coordinated);
    for Relation { name, kind, .. } in
        program.relations.iter().filter(|it| it.input && it.kind != Kind::Fixed && !waits)
    {
        let verb = if *kind == Kind::Growing { "add" } else { "remove" };
        write!(
            updates,
            "if fact.relation == {name:?} {{ node.{verb}_{name}(Row::of(&fact.row)); }} "
        )
        .unwrap();
    }
    let (node, fact) = if updates.is_empty() { ("_", "_") } else { ("node", "fact") };
    let end_stage = if waits { "Some(CaseNode::end_stage)" } else { "None" };
    format!(
        "impl Live for Case {{
    type Node = CaseNode;
    const END_STAGE: Option<fn(&mut CaseNode) -> bool> = {end_stage};
    fn wrap(node: Node<Self>) -> CaseNode {{ CaseNode(node) }}
    fn started(self) -> CaseNode {{ self.start() }}
    fn step(node: &mut CaseNode, inbox: Vec<CaseMessage>) -> Step<Self> {{ node.step(inbox) }}
    fn view(node: &CaseNode) -> &CaseOutput {{ node.view() }}
    fn update({node}: &mut CaseNode, {fact}: &Fact) {{ {updates}}}
}}"
    )
}

/// A call for each placement that the model allows.
fn networks(model: Model) -> String {
    let placements = [
        (Model::Coordinated, "Hashed", "Placement::hashed(homes.nodes)"),
        (Model::Coordinated, "ByValue", "Placement::by_value_with(homes.nodes, homes)"),
        (
            Model::PolicyAware,
            "ByFact",
            "Placement::by_fact(homes.nodes, move |fact: &CaseFact| homes.of(fact))",
        ),
        (Model::Monotone, "Anywhere", "Placement::anywhere(homes.nodes)"),
    ];
    let mut calls = ".started::<Case>()".to_owned();
    for (_, layout, placement) in placements.iter().filter(|(most, ..)| model <= *most) {
        write!(calls, "\n    .network(Layout::{layout}, |homes| {placement}, Case::into_nodes)")
            .unwrap();
    }
    calls
}
