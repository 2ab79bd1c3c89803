//! Patterns, negated conjunctions, aggregates over a body, equivalences, relations of facts,
//! parameters, floats, and columns with no order.

use std::ops::Range;

use dlx_lang::semantics::{Random, Value};

use crate::body::{Body, Pivot, Variable, atom};
use crate::rule::Rule;
use crate::schema::{Family, Kind, Relation, Schema, Use};
use crate::{Program, Type};

/// The seeds of the programs that have these forms.
pub const SEEDS: Range<u64> = 50_000..100_000;

/// The user's aggregate of generated programs: the second and the third of the values.
pub fn runners_up<T>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    values.into_iter().skip(1).take(2).collect()
}

/// The types of these programs, each with the name of its parameter.
const TYPES: [(Type, &str); 7] = [
    (Type::U32, "number"),
    (Type::U8, "byte"),
    (Type::I64, "signed"),
    (Type::Text, "text"),
    (Type::Tag, "tag"),
    (Type::Float, "float"),
    (Type::Maybe, "maybe"),
];

pub(crate) fn parameter_name(ty: Type) -> &'static str {
    TYPES.iter().find(|it| it.0 == ty).expect("only these types have parameters").1
}

/// The value of the parameter with this name, which inputs often hold.
pub fn parameter(name: &str) -> Value {
    TYPES.iter().find(|it| it.1 == name).expect("a parameter is named for its type").0.value(1)
}

pub(crate) fn program(random: &mut Random) -> Program {
    let family = *random.pick(&Family::VALID[1..]);
    let main = random.pick(&TYPES).0;
    let other = match main {
        Type::U32 if random.chance(50) => Type::Maybe,
        Type::Maybe => Type::U32,
        _ if random.chance(50) => main,
        _ => random.pick(&TYPES).0,
    };
    let mut schema = Schema { has_forms: true, ..Schema::of_types(family, main, other, random) };
    schema.parameters.extend([main, other].into_iter().filter(|_| random.chance(40)));
    schema.parameters.dedup();

    let mut facts = Vec::new();
    let mut declare = |letter: char, kind, level, arity, [input, output]: [bool; 2]| {
        let (name, columns) = (format!("{letter}{}", schema.relations.len()), vec![main; arity]);
        let equivalence = kind == Kind::Growing;
        let relation = Relation { name, kind, columns, equivalence, input, output, level };
        schema.relations.push(relation.clone());
        relation
    };
    if random.chance(50) {
        let listed = declare('f', Kind::Fixed, 0, random.between(1, 2), [false, random.chance(25)]);
        for _ in 0..*random.pick(&[1, 2, 4, 20]) {
            let terms: Vec<_> = listed.columns.iter().map(|ty| ty.constant(random)).collect();
            facts.push(Rule { heads: vec![atom(&listed, &terms)], ..Rule::default() });
        }
    }
    if random.chance(45) {
        // The first level of a game is that of its well-founded relations.
        let level = if family == Family::Games { 2 } else { 1 };
        declare('q', Kind::Growing, level, 2, [random.chance(30), random.chance(80)]);
    }
    let mut program = Program::from_schema(schema, random);
    program.rules.extend(facts);
    if main.is_number() && family.quantifies() && random.chance(50) {
        add_total(&mut program, random);
    }
    program
}

/// Adds aggregates over the first input, among them a sum that overflows or rounds on many inputs.
fn add_total(program: &mut Program, random: &mut Random) {
    let source = &program.schema.relations[0];
    let read = |second: &str| {
        let mut terms = vec!["x".to_owned(), second.to_owned()];
        terms.resize(source.columns.len(), "_".to_owned());
        atom(source, &terms)
    };
    let (ty, rows) = (source.columns[0].name(), read("y"));
    let is_large = source.columns[0].is_integer() && random.chance(60);
    let term = if is_large { format!("y % 3 + {ty}::MAX / 5") } else { "y".to_owned() };
    let aggregates = [
        format!("agg t: {ty} = sum({term}) in {rows}"),
        format!("agg t: {ty} = runners_up(y) in {rows}, agg m = mean(y) in {rows}, if m > 1.25"),
    ];
    let rule = |aggregate| Rule {
        heads: vec!["total(x, t)".to_owned()],
        parts: vec![read("_"), aggregate],
        ..Rule::default()
    };
    program.rules.extend(aggregates.map(rule));
    let (name, columns) = ("total".to_owned(), source.columns[..2].to_vec());
    let (kind, level) = (Kind::Growing, usize::MAX);
    let total =
        Relation { name, kind, columns, equivalence: false, input: false, output: true, level };
    program.schema.relations.push(total);
}

impl Body<'_> {
    /// Whether to use one of these forms. Other programs draw no number here.
    pub fn wants_form(&mut self, percent: usize) -> bool {
        self.schema.has_forms && self.random.chance(percent)
    }

    /// A pattern that binds nothing.
    fn range(&mut self) -> &'static str {
        self.random.pick::<&str>(&["1..=2", "(0 | 2)", "2..", "0..3"])
    }

    /// A constant or a parameter.
    pub fn constant(&mut self, ty: Type) -> String {
        if self.schema.parameters.contains(&ty) && self.random.chance(60) {
            return parameter_name(ty).to_owned();
        }
        ty.constant(self.random)
    }

    /// A pattern for an integer or an `Option`, which may bind or compare a variable.
    pub fn pattern(&mut self, ty: Type) -> String {
        match (ty, self.random.below(10)) {
            (Type::Maybe, 0) => "None".to_owned(),
            (Type::Maybe, 1..4) => format!("Some({})", self.pattern(Type::U32)),
            (Type::Maybe, _) => format!("Some({})", self.named(Type::U32)),
            (_, 0..3) => self.range().to_owned(),
            _ => format!("{} @ {}", self.named(ty), self.range()),
        }
    }

    /// A variable for a pattern: a new one, or at times one that is bound.
    fn named(&mut self, ty: Type) -> String {
        let compared = self.variable(ty).filter(|_| self.random.chance(40));
        compared.unwrap_or_else(|| self.fresh(ty, true))
    }

    /// A `let` whose pattern can fail.
    pub fn refutable_let(&mut self) -> Option<String> {
        let source = self.random.choose(&self.bound)?.clone();
        let fits = source.finite && (source.ty.is_integer() || source.ty == Type::Maybe);
        fits.then(|| format!("let {} = {}", self.pattern(source.ty), source.name))
    }

    /// A negation or an aggregate with a body, whose first atom has the pivot.
    pub fn subquery(&mut self, pivot: Option<&Pivot>) -> Option<String> {
        let relation = self.relation_with(Use::Aggregated, pivot)?;
        let (terms, locals) = self.local_terms(relation, pivot);
        let local = self.random.choose(&locals)?.clone();
        if local.ty.is_integer() && self.random.chance(12) {
            let own = |term: &String| locals.iter().any(|it| it.name == *term);
            let range = self.range();
            let term = |term: &String| match term {
                _ if *term == local.name => format!("?{range}"),
                _ if own(term) => "_".to_owned(),
                _ => term.clone(),
            };
            return Some(format!("!{}", atom(relation, &Vec::from_iter(terms.iter().map(term)))));
        }
        let first = atom(relation, &terms);
        if self.random.chance(40) {
            self.negation(first, &local)
        } else {
            self.summary(first, pivot, &local)
        }
    }

    /// A comparison of a subquery's own variable with a constant or a variable from outside.
    fn test_of(&mut self, local: &Variable) -> String {
        let (operator, other) = (*self.random.pick(&["!=", "!=", "=="]), self.known(local.ty));
        let is_ordered = !matches!(local.ty, Type::Text | Type::Tag) && self.random.chance(40);
        format!("if {} {} {other}", local.name, if is_ordered { ">" } else { operator })
    }

    /// An atom with this term in one column, and `open` in all the others.
    fn atom_on(&mut self, how: Use, on: &Pivot, open: impl Fn(usize) -> String) -> Option<String> {
        let relation =
            self.relation_with(how, Some(on)).filter(|it| it.kind != Kind::WellFounded)?;
        let mut columns = 0..;
        let terms = self.terms(relation, Some(on), 100, |_, _| open(columns.next().unwrap_or(0)));
        Some(atom(relation, &terms))
    }

    fn negation(&mut self, first: String, local: &Variable) -> Option<String> {
        let (on, any) = (Pivot { term: local.name.clone(), ty: local.ty }, |_| "_".to_owned());
        let rest = match self.random.below(5) {
            0 => self.test_of(local),
            1 => self.atom_on(Use::Negated, &on, any)?,
            2 => format!("{}, {}", self.test_of(local), self.atom_on(Use::Negated, &on, any)?),
            _ => format!("!{}", self.atom_on(Use::Plain, &on, any)?),
        };
        Some(format!("!({first}, {rest})"))
    }

    fn summary(
        &mut self,
        first: String,
        pivot: Option<&Pivot>,
        local: &Variable,
    ) -> Option<String> {
        let mut body = vec![first];
        if self.random.chance(45) {
            // Only atoms that all have the pivot need no barrier.
            let on = Pivot { term: local.name.clone(), ty: local.ty };
            let is_chain = self.schema.family.is_coordinated() && self.random.chance(60);
            let on = pivot.filter(|_| !is_chain).unwrap_or(&on);
            if self.random.chance(25) {
                body.push(format!("!{}", self.atom_on(Use::Aggregated, on, |_| "_".to_owned())?));
            } else {
                let open = |at: usize| if at == 1 { "_".to_owned() } else { format!("z{at}") };
                body.push(self.atom_on(Use::Aggregated, on, open)?);
            }
        }
        if self.random.chance(60) {
            body.push(self.test_of(local));
        }
        let (y, ty) = (&local.name, local.ty);
        if ty.is_integer() && self.random.chance(12) {
            body.push(format!("for _item in 0..{y} % 3"));
        }
        let body = format!("({})", body.join(", "));
        let choices = match ty {
            Type::Tag => 2,
            Type::Float => 7,
            _ if ty.is_integer() => 9,
            _ => 5,
        };
        // The type of the result is written where the argument does not show it.
        let (function, argument, is_typed) = match self.random.below(choices) {
            0 | 1 => {
                let count = self.fresh(Type::Usize, true);
                return Some(format!(
                    "agg {count} = count() in {body}, {}",
                    self.use_count(&count)
                ));
            }
            2 => ("min", y.clone(), false),
            3 => ("max", y.clone(), false),
            4 => ("runners_up", y.clone(), true),
            5 => ("sum", y.clone(), false),
            6 => {
                let mean = self.fresh(Type::Float, true);
                return Some(format!("agg {mean}: f64 = mean({y}) in {body}, if {mean} > 1.25"));
            }
            7 => ("sum", format!("{y} % 3 + 1"), true),
            _ => ("max", format!("{y} / 2"), true),
        };
        let written = if is_typed { format!(": {}", ty.name()) } else { String::new() };
        Some(format!("agg {}{written} = {function}({argument}) in {body}", self.fresh(ty, true)))
    }
}
