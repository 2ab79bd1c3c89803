//! Equivalence relations by union-find, in the batch plan. Nodes run the implied rules.
//!
//! A rule that derives `same(x, y)` unites the two in a forest, and stores only the link that this
//! adds. A read of `same(x, y)` becomes `class(x, r), class(y, r)`. Once the relation is finished,
//! `r` is the root of a tree. Within its recursion `r` is any ancestor, so that no row is taken back.

use dlx_lang as lang;
use syn::parse_quote;

use super::builder::{Builder, atom, hidden, moved};
use crate::ir::{
    Action, Aggregate, Atom, Form, Kind, Literal, Pattern, RelId, Rule, Rust, Term, Var,
};
use crate::plan::Mode;

/// A read at the end has two cases. Past this many for one rule, it is given the pairs themselves.
const MOST_CASES: usize = 8;

pub fn lower(builder: &mut Builder, program: &lang::Program) {
    let declared = program.relations.iter().enumerate().filter(|(_, it)| it.equivalence);
    for (forest, (index, relation)) in declared.enumerate() {
        let is_own = |rule: &lang::Rule| rule.implied && rule.heads[0].atom.relation.0 == index;
        let Some(source) = program.rules.iter().position(is_own) else { continue };
        let component =
            program.components.iter().find(|it| it.relations.contains(&lang::RelId(index)));
        let rules = std::mem::take(builder.rules_mut());
        let mut this = Equivalence::new(builder, RelId(index), forest, source);
        if relation.input {
            let given = this.pair_of(this.same);
            this.derive(&given, vec![Literal::Atom(given.clone())], source);
        }
        for mut rule in rules {
            let mut relations =
                rule.body.iter().filter_map(Literal::relation).chain([rule.head.relation]);
            if rule.only == Some(Mode::Node) || !relations.any(|it| it == this.same) {
                this.builder.rules_mut().push(rule);
                continue;
            }
            let written = &program.rules[rule.source];
            if !is_own(written) {
                let mut heads = written.heads.iter().map(|head| head.atom.relation);
                let is_inside =
                    component.is_some_and(|it| heads.any(|head| it.relations.contains(&head)));
                this.rewrite(&rule, is_inside);
            }
            if rule.only.replace(Mode::Node).is_none() {
                this.builder.rules_mut().push(rule);
            }
        }
    }
}

struct Equivalence<'a> {
    builder: &'a mut Builder,
    same: RelId,
    forest: usize,
    /// The rule that the helpers are counted under.
    source: usize,
    /// A child and its parent, or twice a value that was united with itself.
    links: RelId,
    /// These are made when a rule first reads them.
    ancestors: Option<RelId>,
    roots: Option<RelId>,
}

impl<'a> Equivalence<'a> {
    fn new(builder: &'a mut Builder, same: RelId, forest: usize, source: usize) -> Self {
        let links = builder.twin("links", Kind::Growing, same).relation;
        if let Some(port) = builder.port_mut(same) {
            port.links = Some(links);
        }
        Self { builder, same, forest, source, links, ancestors: None, roots: None }
    }

    fn value(&mut self) -> Var {
        self.builder.variable_for(self.same, 0)
    }

    fn pair_of(&mut self, relation: RelId) -> Atom {
        pair(relation, self.value(), self.value())
    }

    fn in_forest(&self, rust: Rust) -> Literal {
        Literal::Rust(Rust { forest: Some(self.forest), ..rust })
    }

    fn emit(&mut self, head: &Atom, body: Vec<Literal>, source: usize) {
        self.add(Action::Insert, head, body, source);
    }

    fn add(&mut self, action: Action, head: &Atom, body: Vec<Literal>, source: usize) {
        let (head, variables, only) = (head.clone(), Vec::new(), Some(Mode::Batch));
        self.builder.rules_mut().push(Rule { action, head, body, variables, source, only });
    }

    /// Adds the batch plan's rules for one that reads or derives the relation.
    fn rewrite(&mut self, rule: &Rule, is_inside: bool) {
        let mut cases = vec![Vec::new()];
        for literal in &rule.body {
            let ways = match literal {
                _ if literal.relation() != Some(self.same) => vec![vec![literal.clone()]],
                Literal::Atom(atom) => vec![self.read(atom, is_inside)],
                _ => self.read_at_end(literal, cases.len() < MOST_CASES),
            };
            let extend = |case: &Vec<Literal>| -> Vec<_> {
                ways.iter().map(|way| [case.as_slice(), way].concat()).collect()
            };
            cases = cases.iter().flat_map(extend).collect();
        }
        for body in cases {
            if rule.head.relation == self.same {
                self.derive(&rule.head, body, rule.source);
            } else {
                self.add(rule.action, &rule.head, body, rule.source);
            }
        }
    }

    /// Adds `links(child, parent) :- body, for (child, parent) in unite(x, y)` for the head `same(x, y)`.
    fn derive(&mut self, head: &Atom, mut body: Vec<Literal>, source: usize) {
        let mut head = head.clone();
        if head.variables().count() < 2 {
            // Only a column gives a constant its type.
            let listed = self.builder.twin("listed", Kind::Growing, self.same);
            self.emit(&moved(&head, listed.relation), body, source);
            (body, head) = (vec![Literal::Atom(listed.clone())], listed);
        }
        let mut reads: Vec<_> = head.variables().map(hidden).collect();
        for (named, span) in reads.iter_mut().zip(&head.spans) {
            named.ident.set_span(named.ident.span().located_at(*span));
        }
        let link = self.pair_of(self.links);
        let binds: Vec<_> = link.variables().map(hidden).collect();
        let (ends, names) = (reads.iter().map(|it| &it.ident), binds.iter().map(|it| &it.ident));
        let (form, expr) =
            (Form::For(parse_quote!((#(#names),*))), parse_quote!(__forest.unite(#(&#ends),*)));
        body.push(self.in_forest(Rust::new(form, expr, reads, binds)));
        self.emit(&link, body, source);
    }

    fn read(&mut self, read: &Atom, is_inside: bool) -> Vec<Literal> {
        let class = if is_inside { self.ancestors() } else { self.roots() };
        let member = |column: usize, of: Term| {
            let (terms, spans) = (vec![read.terms[column], of], vec![read.spans[column]; 2]);
            Literal::Atom(Atom { spans, ..atom(class, terms) })
        };
        match read.terms[..] {
            [Term::Wildcard, _] => vec![member(1, Term::Wildcard)],
            [first, second] if first == second || second == Term::Wildcard => {
                vec![member(0, Term::Wildcard)]
            }
            _ => {
                let shared = Term::Var(self.value());
                vec![member(0, shared), member(1, shared)]
            }
        }
    }

    /// The ways in which a negated atom or an aggregate can hold.
    fn read_at_end(&mut self, literal: &Literal, may_split: bool) -> Vec<Vec<Literal>> {
        let with = |atom: Atom| {
            let mut literal = literal.clone();
            match &mut literal {
                Literal::Absent(pattern) => pattern.atom = atom,
                Literal::Aggregate(aggregate) => aggregate.pattern.atom = atom,
                Literal::Atom(_) | Literal::Rust(_) => {}
            }
            literal
        };
        let (Literal::Absent(pattern) | Literal::Aggregate(Aggregate { pattern, .. })) = literal
        else {
            return vec![vec![literal.clone()]];
        };
        let (keys, terms) = (pattern.outer().columns(), &pattern.atom.terms);
        let Some(&key) = keys.first().filter(|_| may_split) else {
            let pairs = self.builder.twin("pairs", Kind::Growing, self.same);
            let body = self.read(&pairs, false);
            self.emit(&pairs, body, self.source);
            return vec![vec![with(moved(&pattern.atom, pairs.relation))]];
        };
        // A value that is in no class is no root either, so it selects no row.
        let (roots, root, known, other) =
            (self.roots(), Term::Var(self.value()), terms[key], terms[1 - key]);
        let spans = vec![pattern.atom.spans[key], pattern.atom.spans[1 - key]];
        let class = |terms: [Term; 2]| Atom { spans: spans.clone(), ..atom(roots, terms.into()) };
        let alone = Pattern { atom: class([known, Term::Wildcard]), locals: Vec::new() };
        vec![
            vec![Literal::Atom(class([known, root])), with(class([other, root]))],
            vec![Literal::Absent(alone), with(class([other, known]))],
        ]
    }

    /// Each value with itself and with each of its ancestors.
    fn ancestors(&mut self) -> RelId {
        if let Some(ancestors) = self.ancestors {
            return ancestors;
        }
        let ancestors = self.builder.twin("ancestors", Kind::Growing, self.same).relation;
        let [x, child, parent] = [(); 3].map(|()| self.value());
        let link = Literal::Atom(pair(self.links, child, parent));
        for end in [child, parent] {
            self.emit(&pair(ancestors, end, end), vec![link.clone()], self.source);
        }
        let body = vec![Literal::Atom(pair(ancestors, x, child)), link];
        self.emit(&pair(ancestors, x, parent), body, self.source);
        *self.ancestors.insert(ancestors)
    }

    /// Each value with its root.
    fn roots(&mut self) -> RelId {
        if let Some(roots) = self.roots {
            return roots;
        }
        let roots = self.builder.twin("roots", Kind::Growing, self.same).relation;
        let [child, parent, root] = [(); 3].map(|()| hidden(self.value()));
        let (from, to) = (&parent.ident, &root.ident);
        let (form, expr) = (Form::Let(parse_quote!(#to)), parse_quote!(__forest.root(&#from)));
        let (reads, binds) = (vec![parent.clone()], vec![root.clone()]);
        let find = self.in_forest(Rust::new(form, expr, reads, binds));
        for member in [child.var, root.var] {
            let body = vec![Literal::Atom(pair(self.links, child.var, parent.var)), find.clone()];
            self.emit(&pair(roots, member, root.var), body, self.source);
        }
        *self.roots.insert(roots)
    }
}

fn pair(relation: RelId, first: Var, second: Var) -> Atom {
    atom(relation, vec![Term::Var(first), Term::Var(second)])
}
