//! Whole rules: their heads, and which parts their bodies get.

use std::fmt;

use dlx_lang::semantics::Random;

use crate::body::{Body, atom};
use crate::schema::{Family, Kind, Relation, Schema, Use};

#[derive(Clone, Debug, Default)]
pub(crate) struct Rule {
    pub init: bool,
    pub split: bool,
    pub barrier: bool,
    pub assumed: bool,
    pub heads: Vec<String>,
    /// Each part is valid wherever it stands. Literals that must stay in order are one part.
    pub parts: Vec<String>,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let split = if self.split { "#[split] " } else { "" };
        let barrier = if self.barrier { "#[barrier] " } else { "" };
        let assumed = if self.assumed { "#[assume_monotone] " } else { "" };
        let neck = if self.parts.is_empty() { "" } else { " :- " };
        let text = format!("{}{neck}{};", self.heads.join(", "), self.parts.join(", "));
        // The attribute cannot change a rule's meaning, so any rule in eight may have it.
        let order = if text.len() % 8 == 0 { "#[written_order] " } else { "" };
        write!(f, "{barrier}{assumed}{split}{order}{text}")
    }
}

/// The `init` rules and the other rules of one relation.
pub(crate) fn rules_for(head: &Relation, schema: &Schema, random: &mut Random) -> Vec<Rule> {
    let mut rules = Vec::new();
    if head.kind == Kind::Shrinking && schema.family.quantifies() {
        for _ in 0..random.between(usize::from(!head.input), 1 + usize::from(!head.input)) {
            if schema.family.is_coordinated() && random.chance(60) {
                rules.push(Body::new(schema, head, true, random).rule());
            } else {
                rules.extend(projection(head, schema, random));
            }
        }
    }
    if head.kind == Kind::Growing && !head.input && random.chance(70) {
        rules.push(Body::new(schema, head, false, random).base_rule());
    }
    for _ in 0..random.between(1, 2) {
        rules.push(rule(head, schema, random));
    }
    rules
}

/// Any rule for `head`.
pub(crate) fn rule(head: &Relation, schema: &Schema, random: &mut Random) -> Rule {
    let mut body = Body::new(schema, head, false, random);
    if schema.is_game(head) {
        body.game_rule()
    } else if body.random.chance(5) {
        Rule { heads: vec![body.head(head)], ..Rule::default() }
    } else {
        body.rule()
    }
}

/// An `init` rule, if some fixed relation has the types that `head` needs.
fn projection(head: &Relation, schema: &Schema, random: &mut Random) -> Option<Rule> {
    let mut sources = schema.readable(head, true, Use::Guard);
    sources.retain(|source| head.columns.iter().all(|ty| source.columns.contains(ty)));
    let source = *random.choose(&sources).filter(|_| !head.columns.is_empty())?;
    let mut unused: Vec<_> = (0..source.columns.len()).collect();
    random.shuffle(&mut unused);
    let mut terms = vec!["_".to_owned(); unused.len()];
    let mut projected = Vec::new();
    for ty in &head.columns {
        let at = unused.iter().position(|&column| source.columns[column] == *ty)?;
        let column = unused[at];
        if source.columns.iter().filter(|other| *other == ty).count()
            >= head.columns.iter().filter(|other| *other == ty).count()
        {
            unused.remove(at);
        }
        terms[column] = format!("x{column}");
        projected.push(terms[column].clone());
    }
    let (heads, parts) = (vec![atom(head, &projected)], vec![atom(source, &terms)]);
    Some(Rule { init: true, heads, parts, ..Rule::default() })
}

impl Body<'_> {
    /// A rule that reads one fixed relation, so that a recursion has something to start from.
    fn base_rule(mut self) -> Rule {
        let parts = vec![self.plain(Use::Guard)];
        self.finish(parts)
    }

    /// A rule whose first atom is fixed and holds all the variables.
    fn game_rule(mut self) -> Rule {
        let mut parts = vec![self.open_atom(&self.schema.relations[0])];
        for _ in 0..self.random.between(0, 3) {
            let (sign, how) =
                if self.random.chance(70) { ("!", Use::Negated) } else { ("", Use::Plain) };
            let relation = self.relation(how);
            let terms: Vec<_> = relation.columns.iter().map(|&ty| self.known(ty)).collect();
            parts.push(format!("{sign}{}", atom(relation, &terms)));
        }
        if self.random.chance(20) {
            parts.extend(self.comparison());
        }
        let terms: Vec<_> = self.head.columns.iter().filter_map(|&ty| self.variable(ty)).collect();
        self.random.shuffle(&mut parts);
        Rule { heads: vec![atom(self.head, &terms)], parts, ..Rule::default() }
    }

    fn rule(mut self) -> Rule {
        let family = self.schema.family;
        let atoms =
            if family.is_small() { &[1, 1, 2][..] } else { &[1, 1, 1, 2, 2, 2, 2, 3, 3, 4] };
        let mut parts: Vec<_> =
            (0..*self.random.pick(atoms)).map(|_| self.plain(Use::Plain)).collect();
        if self.random.chance(6) {
            parts.push(self.random.pick(&parts).clone());
        }
        if self.random.chance(20) {
            parts.extend(self.comparison());
        }
        if !family.is_small() {
            if self.random.chance(12) {
                parts.push(self.disjunction(1));
            }
            while self.random.chance(20) {
                parts.extend(self.binder());
            }
            if self.wants_form(25) {
                parts.extend(self.refutable_let());
            }
        }
        let mut split = false;
        if family != Family::Monotone && self.random.chance(65) {
            split = family == Family::ElementDetermined && self.random.chance(20);
            parts.extend(self.negative_parts(split));
        }
        Rule { split, ..self.finish(parts) }
    }

    fn finish(mut self, mut parts: Vec<String>) -> Rule {
        let mut heads = vec![self.head(self.head)];
        if !self.init && !self.schema.family.is_small() && self.random.chance(10) {
            let mut peers: Vec<_> = self.schema.relations.iter().collect();
            peers.retain(|peer| peer.level == self.head.level);
            let peer = *self.random.pick(&peers);
            heads.push(self.head(peer));
        }
        if self.random.chance(50) {
            self.random.shuffle(&mut parts);
        }
        Rule { init: self.init, heads, parts, ..Rule::default() }
    }

    fn head(&mut self, relation: &Relation) -> String {
        let contrary = self.schema.family == Family::Unruly && self.random.chance(15);
        let deletes = (relation.kind == Kind::Shrinking && !self.init) != contrary;
        let terms = self.head_terms(relation);
        format!("{}{}", if deletes { "!" } else { "" }, atom(relation, &terms))
    }
}
