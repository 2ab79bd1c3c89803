//! Seeded random programs, as text, and inputs for them.
//!
//! Programs are valid by construction and never filtered by the checker, so one that the checker
//! refuses is a bug in one of the two. Every program ends on every input.

mod barriers;
mod body;
pub mod forms;
mod inputs;
pub mod joins;
pub mod lattices;
mod rule;
mod rust;
mod schema;
mod shapes;
mod types;

use std::fmt;

use dlx_lang::Analysis;
use dlx_lang::semantics::{Interpreter, Random, Value};

pub use inputs::{Input, Size};
pub use schema::{Family, Kind, Relation};
pub use types::Type;

use rule::Rule;
use schema::Schema;

/// A generated program. It displays as the text inside `dlx! { .. }`, with a struct named `Case`.
#[derive(Clone, Debug)]
pub struct Program {
    schema: Schema,
    rules: Vec<Rule>,
}

impl Program {
    /// The valid program that `seed` names. Two in five start from a well-known shape. Those of
    /// [`forms::SEEDS`] have more forms, and those from [`lattices::FIRST_SEED`] on have lattices.
    /// Of the others that need coordination, those with odd seeds ask for it rule by rule.
    pub fn valid(seed: u64) -> Self {
        if seed >= lattices::FIRST_SEED {
            return lattices::program(seed);
        }
        let random = &mut Random::new(seed);
        let (round, turn) = ((seed / 5) as usize, (seed % 5) as usize);
        let mut program = if forms::SEEDS.contains(&seed) {
            forms::program(random)
        } else if turn < 2 {
            shapes::vary(round * 2 + turn, random)
        } else {
            Self::from_schema(Schema::random(*random.pick(&Family::VALID), random), random)
        };
        if program.family().is_coordinated() && seed % 2 == 1 {
            program.mark_barriers();
        }
        program
    }

    /// A program of one family.
    pub fn of(family: Family, seed: u64) -> Self {
        let random = &mut Random::new(seed);
        Self::from_schema(Schema::random(family, random), random)
    }

    fn from_schema(schema: Schema, random: &mut Random) -> Self {
        let mut rules = Vec::new();
        for relation in schema.relations.iter().filter(|relation| relation.kind != Kind::Fixed) {
            rules.extend(rule::rules_for(relation, &schema, random));
        }
        random.shuffle(&mut rules);
        Self { schema, rules }
    }

    /// The program as the checker sees it.
    pub fn analyse(&self) -> Analysis {
        dlx_lang::analyse(self.to_string().parse().expect("generated text is made of tokens"))
    }

    /// The checked program. It panics if the checker finds a fault.
    pub fn checked(&self) -> dlx_lang::Program {
        let analysis = self.analyse();
        assert!(analysis.diagnostics.is_empty(), "{self}\nis refused: {:#?}", analysis.diagnostics);
        analysis.program.expect("a program with no fault is there")
    }

    /// What the program is allowed to use.
    pub fn family(&self) -> Family {
        self.schema.family
    }

    /// Whether `init` puts rows in the relation with this name.
    pub fn has_init(&self, relation: &str) -> bool {
        let head = format!("{relation}(");
        self.rules.iter().any(|rule| rule.init && rule.heads[0].starts_with(&head))
    }

    /// The input relations, in the order of their declarations.
    pub fn inputs(&self) -> impl Iterator<Item = &Relation> {
        self.schema.relations.iter().filter(|relation| relation.input)
    }

    /// The output relations, in the order of their declarations.
    pub fn outputs(&self) -> impl Iterator<Item = &Relation> {
        self.schema.relations.iter().filter(|relation| relation.output)
    }
}

/// An interpreter that knows the Rust items which programs name, and their parameters.
pub fn interpreter(program: &dlx_lang::Program) -> Interpreter<'_> {
    let names = program.parameters.iter().map(|parameter| &parameter.name);
    names
        .fold(Interpreter::new(program), |it, name| it.constant(name, forms::parameter(name)))
        .aggregate("runners_up", forms::runners_up)
        .constant("RED", Value::int(0))
        .constant("GREEN", Value::int(1))
        .constant("SOME_ONE", Type::Maybe.value(2))
        .constant("FIRST", Value::int(0))
        .constant("SECOND", Value::int(1))
        .constant("ALSO_SECOND", Value::int(1))
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(model) = self.schema.family.model().filter(|_| !self.has_barriers()) {
            writeln!(f, "#![model({model})]")?;
        }
        writeln!(f, "pub struct Case;")?;
        for &ty in &self.schema.parameters {
            writeln!(f, "param {}: {};", forms::parameter_name(ty), ty.name())?;
        }
        for relation in &self.schema.relations {
            writeln!(f, "{relation}")?;
        }
        let (init, rest): (Vec<_>, Vec<_>) = self.rules.iter().partition(|rule| rule.init);
        if !init.is_empty() {
            writeln!(f, "init {{")?;
            init.iter().try_for_each(|rule| writeln!(f, "    {rule}"))?;
            writeln!(f, "}}")?;
        }
        rest.iter().try_for_each(|rule| writeln!(f, "{rule}"))
    }
}
