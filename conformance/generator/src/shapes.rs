//! The programs that an engine is likely to treat specially, and near misses of them.

use dlx_lang::semantics::Random;

use crate::rule::{self, Rule};
use crate::schema::Schema;
use crate::{Family, Kind, Program, Relation, Type};

const SHAPES: &str = include_str!("shapes.txt");

/// One of the shapes, in turn. After the first round they get other types, columns and bodies in
/// other orders, inputs that take updates, and stray rules.
pub(crate) fn vary(index: usize, random: &mut Random) -> Program {
    let shapes: Vec<_> = SHAPES.split("\n\n").skip(1).collect();
    let shape = shapes[index % shapes.len()];
    if index < shapes.len() {
        return read(shape, Type::U32);
    }
    let mut program = read(shape, Type::random(random));
    for at in 0..program.schema.relations.len() {
        if random.chance(25) {
            program.rotate_columns(at);
        }
    }
    for rule in &mut program.rules {
        random.shuffle(&mut rule.parts);
    }
    if matches!(program.family(), Family::Monotone) {
        program.take_updates(random);
    }
    while random.chance(35) {
        program.add_stray_rule(random);
    }
    random.shuffle(&mut program.rules);
    program
}

fn read(shape: &str, ty: Type) -> Program {
    let mut lines = shape.lines();
    let family = match lines.next() {
        Some("monotone") => Family::Monotone,
        Some("policy_aware") => Family::PolicyAware,
        Some("element_determined") => Family::ElementDetermined,
        Some("games") => Family::Games,
        Some("stratified") => Family::Stratified,
        Some("doubled") => Family::Doubled,
        other => panic!("a shape has the unknown family {other:?}"),
    };
    let mut program = Program { schema: Schema::new(family, Vec::new()), rules: Vec::new() };
    for line in lines {
        match line.split_once(" :- ") {
            Some((head, body)) => program.rules.push(Rule {
                init: head.starts_with("init "),
                heads: vec![head.trim_start_matches("init ").to_owned()],
                parts: body.split(" & ").map(str::to_owned).collect(),
                ..Rule::default()
            }),
            None => program.schema.relations.push(declaration(line, ty)),
        }
    }
    program
}

fn declaration(line: &str, ty: Type) -> Relation {
    let words: Vec<_> = line.trim_end_matches(" @2").split(' ').collect();
    let [flags @ .., name, arity] = &words[..] else { panic!("`{line}` declares nothing") };
    let kind = match flags.last() {
        Some(&"input") => Kind::Fixed,
        Some(&"shrinking") => Kind::Shrinking,
        Some(&"well_founded") => Kind::WellFounded,
        _ => Kind::Growing,
    };
    let mut columns = vec![ty; arity.trim_end_matches('+').parse().expect("an arity is a number")];
    columns.extend(arity.ends_with('+').then_some(Type::U32));
    Relation {
        name: (*name).to_owned(),
        kind,
        columns,
        equivalence: false,
        input: flags.contains(&"input"),
        output: flags.contains(&"output"),
        level: usize::from(kind != Kind::Fixed) + usize::from(line.ends_with("@2")),
    }
}

impl Program {
    /// Moves a relation's first column to the end, in its declaration and in every atom.
    fn rotate_columns(&mut self, at: usize) {
        let relation = &mut self.schema.relations[at];
        relation.columns.rotate_left(1);
        for rule in &mut self.rules {
            for text in rule.heads.iter_mut().chain(&mut rule.parts) {
                *text = rotate_atoms(text, &relation.name);
            }
        }
    }

    /// Makes some inputs growing, and some outputs inputs too.
    fn take_updates(&mut self, random: &mut Random) {
        for relation in &mut self.schema.relations {
            if random.chance(if relation.input { 30 } else { 15 }) {
                (relation.kind, relation.input, relation.level) = (Kind::Growing, true, 1);
            }
        }
    }

    fn add_stray_rule(&mut self, random: &mut Random) {
        let heads: Vec<_> = self.outputs().collect();
        self.rules.push(rule::rule(random.pick::<&Relation>(&heads), &self.schema, random));
    }
}

/// Rotates the terms of each atom of `name` in `text`. No term holds a parenthesis.
fn rotate_atoms(text: &str, name: &str) -> String {
    let rotate = |piece: &str| {
        let Some((before, terms)) = piece.rsplit_once('(') else { return piece.to_owned() };
        if before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next() != Some(name) {
            return piece.to_owned();
        }
        let mut terms: Vec<_> = terms.split(", ").collect();
        terms.rotate_left(1);
        format!("{before}({}", terms.join(", "))
    };
    text.split(')').map(rotate).collect::<Vec<_>>().join(")")
}
