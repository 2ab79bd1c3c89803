//! Random programs with lattices and rising aggregates.
//!
//! Any relation may read any other, so recursions pass through lattices, tests and aggregates.
//! Every lattice here is finite, so every program ends.

use dlx_lang::semantics::{Element, Random, Value};

use crate::rule::Rule;
use crate::schema::{Family, Kind, Relation, Schema};
use crate::{Program, Type};

/// The seeds from this one on name these programs.
pub const FIRST_SEED: u64 = 100_000;

/// From this one on, some rules read a lattice within a `forall`, and some vouch for themselves.
pub const FIRST_ASSUMING_SEED: u64 = 110_000;

/// The type of a lattice's last column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lattice {
    /// `Min<u8>`, whose sums often saturate.
    Min,
    /// `Max<u8>`
    Max,
    /// `Max<usize>`
    Count,
    /// `Flat<u8>`
    Flat,
    /// `Union<u8>`
    Union,
    /// `Intersection<u8>`
    Intersection,
    /// `bool`
    Bool,
    /// `Option<Min<u8>>`
    Option,
    /// `(Min<u8>, bool)`
    Pair,
}

use Lattice::{Bool, Count, Flat, Intersection, Max, Min, Pair, Union};

impl Lattice {
    const ALL: [Self; 12] =
        [Min, Min, Min, Max, Count, Flat, Flat, Union, Intersection, Bool, Self::Option, Pair];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Min => "Min<u8>",
            Max => "Max<u8>",
            Count => "Max<usize>",
            Flat => "Flat<u8>",
            Union => "Union<u8>",
            Intersection => "Intersection<u8>",
            Bool => "bool",
            Self::Option => "Option<Min<u8>>",
            Pair => "(Min<u8>, bool)",
        }
    }

    /// The value that `number` stands for.
    pub(crate) fn value(self, number: i128) -> Value {
        let items = || (0..4).filter(|bit| number >> bit & 1 == 1).map(Value::int).collect();
        match self {
            Min => Element::Min(Value::int(number)).into(),
            Max | Count => Element::Max(Value::int(number % 8)).into(),
            Flat if number % 7 == 6 => Element::Many.into(),
            Flat => Element::One(Value::int(number % 2)).into(),
            Union => Element::Union(items()).into(),
            Intersection => Element::Intersection(items()).into(),
            Bool => Value::Bool(number % 3 == 1),
            Self::Option => Value::Option((number % 3 > 0).then(|| Min.value(number).into())),
            Pair => Value::Tuple(vec![Min.value(number), Bool.value(number)]),
        }
    }

    /// Values that depend on no other, given a weight `w`.
    fn starts(self) -> &'static [&'static str] {
        match self {
            Min => &["Min(w)", "Min(0)", "Min(w % 9)"],
            Max => &["Max(w % 9)", "Max(1)"],
            Count => &["Max(0)", "Max(w as usize % 4)"],
            Flat => &["Flat::One(w % 2)", "Flat::One(1u8)"],
            Union => &["Union::from([w % 5])", "Union::from([w % 2, 3])"],
            Intersection => {
                &["Intersection::from([w % 5, 0, 1])", "Intersection::from([w % 3, 2])"]
            }
            Bool => &["w % 3 == 0", "false"],
            Self::Option => &["Some(Min(w))", "None"],
            Pair => &["(Min(w), w % 4 == 0)"],
        }
    }

    /// Monotone functions from a value `@` of this lattice to another.
    fn steps(self, to: Self) -> &'static [&'static str] {
        match (self, to) {
            (Min, Min) => {
                &["@", "@ + w", "w % 4 + @", "@ * 2", "@.max(w)", "@ / 2 + 1", "@ - w % 2 + 1"]
            }
            (Min, Max) => &["9 - @"],
            (Min, Bool) => &["@ <= w"],
            (Min, Self::Option) => &["Some(@ + w)"],
            (Min, Pair) => &["(@ + 1, @ < 4)"],
            (Max, Max) => &["@", "(@ + w % 3).min(12)", "@.min(w)", "@ - 1"],
            (Max, Min) => &["w - @"],
            (Max | Count, Bool) => &["@ >= 2"],
            (Count, Count) => &["@", "(@ + 1).min(5)"],
            (Flat, Flat) => &["@", "@.map(|v| v / 2)", "@.map(|v| v.wrapping_add(w) % 2)"],
            (Flat, Bool) => &["@.is_many()", "@.may(|v| v == 1)"],
            (Union, Union) => &["@", "@.with(w % 6)", "@.map(|v| v / 2)", "@.without(&(w % 3))"],
            (Union, Count) => &["Max(@.len())"],
            (Intersection, Intersection) => &["@", "@.with(w % 6)", "@.without(&(w % 5))"],
            (Bool, Bool) => &["@", "@ && w > 0", "w == 1 || @"],
            (Self::Option, Self::Option) => &["@"],
            (Self::Option, Bool) => &["@.is_some()"],
            (Pair, Pair) => &["@", "(@.0 + w, @.1)"],
            (Pair, Min) => &["@.0"],
            _ => &[],
        }
    }

    /// Monotone functions of two values of this lattice.
    fn combinations(self) -> &'static [&'static str] {
        match self {
            Min => &["@ + $", "@.max($)"],
            Max => &["(@ + $).min(12)", "@.min($)"],
            Flat => &["@.zip($).map(|(a, b)| a.wrapping_add(b) % 3)"],
            Union | Intersection => &["(@ | $)", "(@ & $)"],
            Bool => &["@ && $"],
            Count | Self::Option | Pair => &[],
        }
    }

    /// Conditions on `@` that stay true.
    fn tests(self) -> &'static [&'static str] {
        match self {
            Min => &[
                "if @ <= 6",
                "if @ < w",
                "if !(@ > 3)",
                "if @.0 <= 40",
                "let e@ = @ + w, if e@ < 9",
            ],
            Max | Count => &["if @ >= 2", "if @ > 0", "(if @ >= 3 | if w == 1)"],
            Flat => &["if @.is_many()", "if @ != Flat::One(0)", "if @.may(|v| v < w)"],
            Union => &["if @.contains(&1)", "if @.len() >= 2", "for i@ in @, if i@ == w % 4"],
            Intersection => &["if !@.contains(&1)", "if @.len() < 3"],
            Bool => &["if @", "if @ == true"],
            Self::Option => &["if let Some(s@) = @, if s@ <= 9"],
            Pair => &["let (a@, b@) = @, if a@ < 5 || b@"],
        }
    }

    /// Conditions on `@` that only its final value can decide.
    fn final_tests(self) -> &'static [&'static str] {
        match self {
            Min => &["if @ > 2", "if @.0 % 2 == 0"],
            Max | Count => &["if @ < 3", "if @ == 1"],
            Flat => &["if @ == Flat::One(1)", "if !@.is_many()"],
            Union => &["if !@.contains(&1)"],
            Intersection => &["if @.contains(&1)"],
            Bool => &["if !@"],
            Self::Option => &["if @.is_none()"],
            Pair => &["if !@.1"],
        }
    }
}

impl Relation {
    /// The type of its value, if it is a lattice.
    pub fn lattice(&self) -> Option<Lattice> {
        if let Some(&Type::Lattice(lattice)) = self.columns.last() { Some(lattice) } else { None }
    }
}

pub(crate) fn program(seed: u64) -> Program {
    let random = &mut Random::new(seed);
    let key = *random.pick(&[Type::U32, Type::U32, Type::I64, Type::Text, Type::Id]);
    let family = if seed % 5 == 4 { Family::Stratified } else { Family::ElementDetermined };
    let relation = |name: String, kind, columns, input, output| Relation {
        name,
        kind,
        columns,
        equivalence: false,
        input,
        output,
        level: 0,
    };
    let mut relations = vec![
        relation("edge".into(), Kind::Fixed, vec![key, key, Type::U8], true, false),
        relation("link".into(), Kind::Growing, vec![key, key, Type::U8], true, false),
    ];
    let mut lattice = Lattice::ALL[seed as usize % Lattice::ALL.len()];
    for index in 0..random.between(2, 3) {
        // A pair with no key could not be told from a row of two columns.
        let width = *random.pick(&[0, 1, 1, 1, 1, 2]).max(&usize::from(lattice == Pair));
        let mut columns = vec![key; width];
        columns.push(Type::Lattice(lattice));
        let output = index == 0 || random.chance(80);
        relations.push(relation(
            format!("l{index}"),
            Kind::Growing,
            columns,
            random.chance(40),
            output,
        ));
        lattice = if random.chance(35) { lattice } else { *random.pick(&Lattice::ALL) };
    }
    relations.push(relation("found".into(), Kind::Growing, vec![key, key, Type::U8], false, true));

    let mut rules = Vec::new();
    for head in &relations[2..] {
        for index in 0..random.between(2, 3) {
            let is_start = index == 0 && head.lattice().is_some();
            let mut draft = Draft::new(&relations, family, random);
            let has_more = seed >= FIRST_ASSUMING_SEED && !is_start;
            if has_more && draft.random.chance(25) {
                draft.forall();
            }
            let mut rule = draft.rule(head, is_start);
            // An assumption leaves `Min(d)` as it is written, and an aggregate's `d` is a `Min` already.
            let wraps = ["Min(d", "Max(d"].iter().any(|it| rule.heads[0].contains(it));
            rule.assumed = has_more && !wraps && random.chance(50);
            rules.push(rule);
        }
    }
    if family.is_coordinated() {
        let mut draft = Draft::new(&relations, family, random);
        let (name, lattice) = draft.read(|_| true);
        let test = draft.random.pick(lattice.final_tests()).replace('@', &name);
        draft.parts.push(test);
        rules.push(Rule {
            heads: vec!["last(x, y)".into()],
            parts: draft.parts,
            ..Rule::default()
        });
        relations.push(relation("last".into(), Kind::Growing, vec![key, key], false, true));
    }
    random.shuffle(&mut rules);
    Program { schema: Schema::new(family, relations), rules }
}

/// A body that starts with an atom of `x`, `y` and the weight `w`.
struct Draft<'a> {
    relations: &'a [Relation],
    family: Family,
    random: &'a mut Random,
    parts: Vec<String>,
    values: usize,
}

impl<'a> Draft<'a> {
    fn new(relations: &'a [Relation], family: Family, random: &'a mut Random) -> Self {
        let first = random.pick(&["edge", "edge", "edge", "link", "link"]);
        Self { relations, family, parts: vec![format!("{first}(x, y, w)")], random, values: 0 }
    }

    fn rule(mut self, head: &Relation, is_start: bool) -> Rule {
        let value = match head.lattice() {
            Some(lattice) if is_start => (*self.random.pick(lattice.starts())).to_owned(),
            Some(lattice) => self.value(lattice),
            None => "w".to_owned(),
        };
        if !is_start && (head.lattice().is_none() || self.random.chance(30)) {
            self.condition();
        }
        self.random.shuffle(&mut self.parts);
        let head = self.atom(head, [&["y"], &["x", "y"]], &value);
        Rule { heads: vec![head], parts: self.parts, ..Rule::default() }
    }

    /// An atom with one of these keys, or with none.
    fn atom(&self, relation: &Relation, keys: [&[&str]; 2], value: &str) -> String {
        let key = relation.columns.len().checked_sub(2).map_or(&[][..], |width| keys[width]);
        format!("{}({})", relation.name, [key, &[value]].concat().join(", "))
    }

    fn fresh(&mut self) -> String {
        self.values += 1;
        format!("d{}", self.values)
    }

    /// Adds an atom of a lattice that is wanted. There must be one.
    fn read(&mut self, wanted: impl Fn(Lattice) -> bool) -> (String, Lattice) {
        let relations = self.relations.iter().filter_map(|it| Some((it, it.lattice()?)));
        let relations: Vec<_> = relations.filter(|&(_, lattice)| wanted(lattice)).collect();
        let (&(relation, lattice), name) = (self.random.pick(&relations), self.fresh());
        let one = self.random.pick(&[["x"], ["x"], ["x"], ["y"], ["_"]]);
        let two = self.random.pick(&[["_", "x"], ["x", "_"], ["x", "y"], ["y", "x"]]);
        self.parts.push(self.atom(relation, [one, two], &name));
        (name, lattice)
    }

    /// Adds an aggregate, unless the rule has one. Its result is used as both a bare number and a
    /// rising one can be, since a `coordinated` program waits where it can.
    fn aggregate(&mut self, lattice: Lattice) -> Option<String> {
        let function = match lattice {
            _ if self.parts.iter().any(|part| part.starts_with("agg")) => return None,
            Count => "count()",
            Min => "min(v)",
            Max if self.family.is_coordinated() || self.random.chance(50) => "max(v)",
            Max => "sum(v)",
            _ => return None,
        };
        let (name, relation) = (self.fresh(), self.random.pick(&["link", "found"]));
        let key = self.random.pick(&["x, _", "_, x", "y, _"]);
        let column = if lattice == Count { "_" } else { "v" };
        self.parts.push(format!("agg {name} = {function} in {relation}({key}, {column})"));
        Some(name)
    }

    fn value(&mut self, lattice: Lattice) -> String {
        if self.random.chance(25)
            && let Some(name) = self.aggregate(lattice)
        {
            return format!("{}({name})", if lattice == Min { "Min" } else { "Max" });
        }
        if self.random.chance(25)
            && let Some(both) = self.random.choose(lattice.combinations())
        {
            let [first, second] = [(); 2].map(|()| self.read(|it| it == lattice).0);
            return both.replace('@', &first).replace('$', &second);
        }
        let (name, from) = self.read(|it| !it.steps(lattice).is_empty());
        self.random.pick(from.steps(lattice)).replace('@', &name)
    }

    /// Adds a test of the value at the end of each edge from `y`.
    fn forall(&mut self) {
        let lattices = self.relations.iter().filter_map(|it| Some((it, it.lattice()?)));
        let lattices: Vec<_> = lattices.collect();
        let (&(relation, lattice), name) = (self.random.pick(&lattices), self.fresh());
        let atom = self.atom(relation, [&["z"], &["y", "z"]], &name);
        let test = lattice.tests()[0].replace('@', &name);
        self.parts.push(format!("forall z (edge(y, z, _) => {atom}, {test})"));
    }

    fn condition(&mut self) {
        let lattice = *self.random.pick(&[Count, Count, Min, Max]);
        let test = match self.random.chance(35).then(|| self.aggregate(lattice)).flatten() {
            Some(name) if lattice == Min => format!("if {name} <= 2"),
            Some(name) => format!("if {name} >= 2"),
            None => {
                let (name, lattice) = self.read(|_| true);
                self.random.pick(lattice.tests()).replace('@', &name)
            }
        };
        self.parts.push(test);
    }
}
