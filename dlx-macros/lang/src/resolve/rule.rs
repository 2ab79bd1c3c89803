//! Resolves the atoms and variables of one rule.
//!
//! A body declares all that it binds before any of its literals is looked at, so the order in
//! which they are written makes no difference to what a name means.

use std::collections::HashSet;

use proc_macro2::Span;
use syn::{Expr, Ident, UnOp};

use super::relations::Table;
use super::roles::{self, Roles};
use super::scope::{self, Meaning, Scope};
use super::{decision, mentions, order, patterns};
use crate::diagnostic::Report;
use crate::syntax::{self, bare_name, plain};
use crate::{
    Action, Atom, Code, Constant, Diagnostic, Extent, Form, Head, Literal, Named, Pattern, RelId,
    Rule, Rust, Term, Var, text,
};

pub(super) fn resolve(rule: &syntax::Rule, table: &mut Table, report: &mut Report) -> Option<Rule> {
    table.given.clone_from(&rule.given);
    let scope = Scope::new(Roles::of(&rule.body));
    let is_fact = rule.body.is_empty();
    let mut resolver =
        Resolver { table, report, scope, text: rule.to_string(), is_fact, known: true };
    resolver.declare(&rule.body);
    // The heads go first, so that their faults do, and their expressions run last.
    let mut last = Vec::new();
    let heads = rule.heads.iter().map(|head| resolver.head(head, rule.init, &mut last)).collect();
    let mut body = resolver.body(&rule.body);
    body.append(&mut last);

    let Resolver { scope: Scope { variables, faults, .. }, text, known, .. } = resolver;
    let sound = known && faults.is_empty();
    // An undeclared "fact" is likely a declaration, and its "variables" types.
    if known || !is_fact {
        faults.into_iter().for_each(|fault| report.add(fault));
    }
    let mut body =
        sound.then(|| order::body(body, &variables))?.map_err(|fault| report.add(*fault)).ok()?;
    decision::decide(&mut body, &table.relations);
    Some(Rule {
        heads,
        body,
        variables,
        split: rule.split,
        written_order: rule.written_order,
        implied: rule.implied,
        shared: rule.given.is_some() && !rule.implied,
        marks: rule.marks.clone(),
        text,
        extent: rule.extent,
    })
}

pub(super) struct Resolver<'a> {
    pub table: &'a mut Table,
    report: &'a mut Report,
    pub scope: Scope,
    text: String,
    is_fact: bool,
    /// Whether every relation was found. If not, what is built here is thrown away.
    known: bool,
}

impl Resolver<'_> {
    fn fault(
        &mut self,
        code: Code,
        at: impl Into<Extent>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.scope.faults.push(Diagnostic::new(code, at, message).help(help));
    }

    pub(super) fn is_new(&mut self, ident: &Ident) -> bool {
        self.table.is_variable(&plain(ident)) && self.scope.meaning(ident).is_none()
    }

    pub(super) fn declare(&mut self, body: &[syntax::Literal]) {
        for ident in roles::binders(body, false) {
            if self.is_new(ident) {
                self.scope.declare(ident);
            }
        }
    }

    fn head(&mut self, head: &syntax::Atom, init: bool, lets: &mut Vec<Literal>) -> Head {
        if let Some((_, pattern)) = head.patterns.first() {
            let help = format!("to build the value, leave out the `?`: `{}`", text::of(pattern));
            self.fault(Code::Syntax, Extent::of(pattern), "a pattern cannot stand in a head", help);
        } else if let Some(wildcard) = head.terms.iter().find(|term| matches!(term, Expr::Infer(_)))
        {
            let help = "name the column with a variable, and bind that in the body";
            self.fault(
                Code::UnboundVariable,
                Extent::of(wildcard),
                "`_` gives a head no value",
                help,
            );
        }
        if init && head.negated {
            self.fault(
                Code::InvalidInit,
                head.extent,
                "an `init` rule cannot delete",
                "move the rule out of `init`",
            );
        }
        let action = match (init, head.negated) {
            (true, _) => Action::Init,
            (false, true) => Action::Delete,
            (false, false) => Action::Insert,
        };
        Head { action, atom: self.atom(head, lets) }
    }

    pub(super) fn body(&mut self, body: &[syntax::Literal]) -> Vec<Literal> {
        let outer = self.scope.entries.len();
        self.declare(body);
        self.check_side_variables(body);
        let mut literals = Vec::new();
        for literal in body {
            let resolved = match literal {
                syntax::Literal::Atom(atom) if atom.negated && !atom.patterns.is_empty() => {
                    self.unmatched(atom, &mut literals)
                }
                syntax::Literal::Atom(atom) if atom.negated => {
                    Literal::Absent(self.absent(atom, &mut literals))
                }
                syntax::Literal::Atom(written) => {
                    let mut atom = self.atom(written, &mut literals);
                    let columns = self.name_patterns(written, &mut atom);
                    literals.push(Literal::Atom(atom));
                    literals.extend(self.match_patterns(written, &columns));
                    continue;
                }
                syntax::Literal::Negation(body, extent) => {
                    self.negation(body, (literal.to_string(), *extent), &mut literals)
                }
                syntax::Literal::Quantifier(variables) => {
                    variables.iter().for_each(|variable| self.quantify(variable));
                    continue;
                }
                syntax::Literal::Forall { variables, guard, body } => {
                    self.forall(variables, guard, body, &mut literals)
                }
                syntax::Literal::Any(sides) => self.any(sides),
                syntax::Literal::Aggregate(aggregate) => {
                    match self.aggregate(aggregate, &mut literals) {
                        Some(aggregate) => aggregate,
                        None => continue,
                    }
                }
                syntax::Literal::Rust(rust) => {
                    let (form, expr) = patterns::refutable(&rust.form, &rust.expr);
                    let reads = self.reads(&expr);
                    self.code(form, expr, reads)
                }
            };
            literals.push(resolved);
        }
        self.scope.leave(outer);
        literals
    }

    /// A variable of some sides only is their own, so it cannot join two sets of alternatives.
    fn check_side_variables(&mut self, body: &[syntax::Literal]) {
        let mut earlier = HashSet::new();
        for literal in body.iter().filter(|literal| matches!(literal, syntax::Literal::Any(_))) {
            let names = roles::binders(std::slice::from_ref(literal), true);
            for ident in &names {
                if earlier.contains(&plain(ident)) && self.is_new(ident) {
                    self.scope.bound(&plain(ident), ident.span());
                }
            }
            earlier.extend(names.into_iter().map(plain));
        }
    }

    fn quantify(&mut self, variable: &Ident) {
        if let Some(Meaning::Bound(_)) = self.scope.meaning(variable) {
            let name = plain(variable);
            self.scope.blame(&name, scope::quantified_elsewhere(&name, variable.span().into()));
        } else {
            self.scope.enter(variable, Meaning::Quantified { uses: 0 });
        }
    }

    /// `lets` receives a `let` for each term that is an expression.
    fn atom(&mut self, atom: &syntax::Atom, lets: &mut Vec<Literal>) -> Atom {
        let relation = self.table.look_up(atom, self.is_fact, self.report);
        self.known &= relation.is_some();
        let terms = atom.terms.iter().map(|term| self.term(term, lets)).collect();
        Atom { relation: relation.unwrap_or(RelId(0)), terms, extent: atom.extent, at_end: false }
    }

    /// An atom with variables of its own, which are in reach until the scope is left. The `let`s
    /// of its expressions run before it, and so cannot read them.
    pub(super) fn pattern(
        &mut self,
        atom: &syntax::Atom,
        own: &[&Ident],
        lets: &mut Vec<Literal>,
    ) -> Pattern {
        let mut locals: Vec<Var> = Vec::new();
        let outer = self.scope.variables.len();
        for ident in own {
            if !matches!(self.scope.meaning(ident), Some(Meaning::Bound(var)) if var.0 >= outer) {
                locals.push(self.scope.declare(ident));
            }
        }
        let before = lets.len();
        let atom = self.atom(atom, lets);
        for literal in &lets[before..] {
            let Literal::Rust(rust) = literal else { continue };
            for Named { ident, .. } in rust.reads.iter().filter(|read| locals.contains(&read.var)) {
                let message =
                    format!("an expression cannot read `{ident}` in the atom that ranges over it");
                let fault = Diagnostic::new(Code::InvalidForall, ident.span(), message);
                let help = "select the rows with another rule, or with an `if` after `=>`";
                self.scope.blame(&plain(ident), fault.help(help));
            }
        }
        Pattern { atom, locals }
    }

    fn absent(&mut self, atom: &syntax::Atom, lets: &mut Vec<Literal>) -> Pattern {
        let mut own = Vec::new();
        for ident in roles::names_in(atom) {
            if let Some(scope::Entry { meaning: Meaning::Quantified { uses }, .. }) =
                self.scope.find(&plain(ident))
            {
                *uses += 1;
                own.push(ident);
            }
        }
        let outer = self.scope.entries.len();
        let pattern = self.pattern(atom, &own, lets);
        self.scope.leave(outer);
        pattern
    }

    fn forall(
        &mut self,
        variables: &[Ident],
        guard: &syntax::Atom,
        body: &[syntax::Literal],
        lets: &mut Vec<Literal>,
    ) -> Literal {
        let names = || roles::names_in(guard).chain(patterns::names_in(guard));
        for variable in variables {
            if !names().any(|name| plain(name) == plain(variable)) {
                let message =
                    format!("`{variable}` is quantified, but the guard `{guard}` does not have it");
                let help = "remove it: a variable that only the part after `=>` binds needs just one value that fits";
                self.fault(Code::InvalidForall, variable.span(), message, help);
            }
        }
        for ident in names() {
            if self.is_new(ident) && !variables.iter().any(|name| plain(name) == plain(ident)) {
                let fault = Diagnostic::new(
                    Code::UnboundVariable,
                    ident.span(),
                    format!("nothing gives `{ident}` a value"),
                )
                .note("a guard binds only the variables that its `forall` names")
                .help(format!(
                    "bind `{ident}` with a plain atom outside, or name it after `forall`"
                ));
                self.scope.blame(&plain(ident), fault);
            }
        }
        let outer = self.scope.entries.len();
        let is_term = |it: &&Ident| roles::names_in(guard).any(|name| plain(name) == plain(it));
        let mut pattern =
            self.pattern(guard, &Vec::from_iter(variables.iter().filter(is_term)), lets);
        let columns = self.name_patterns(guard, &mut pattern.atom);
        pattern.locals.extend(columns.iter().map(|column| column.var));
        let first_inner = self.scope.variables.len();
        let body = if columns.is_empty() {
            self.body(body)
        } else {
            vec![self.where_matched(variables, (guard, &columns), body)]
        };
        self.scope.leave(outer);
        order::forall(pattern, body, Var(first_inner))
    }

    fn any(&mut self, sides: &[Vec<syntax::Literal>]) -> Literal {
        let first_inner = Var(self.scope.variables.len());
        let mut used = HashSet::new();
        let mut resolved = Vec::new();
        for side in sides {
            let before: Vec<_> = self.scope.entries.iter().map(|entry| entry.meaning).collect();
            resolved.push(self.body(side));
            for (index, meaning) in before.into_iter().enumerate() {
                let entry = &self.scope.entries[index];
                if entry.meaning != meaning && !used.insert(index) {
                    let name = entry.name.clone();
                    let message =
                        format!("`{name}` is quantified over more than one side of a `|`");
                    let fault = Diagnostic::new(Code::InvalidForall, entry.ident.span(), message)
                        .help(format!("to say that no `{name}` is in both, write `forall {name} (a(.., {name}) => !b(.., {name}))`"))
                        .help("to quantify each side by itself, give each its own `forall`");
                    self.scope.blame(&name, fault);
                }
            }
        }
        order::any(resolved, first_inner)
    }

    pub(super) fn term(&mut self, term: &Expr, lets: &mut Vec<Literal>) -> Term {
        let span = Extent::of(term).span();
        if let Some(ident) = bare_name(term).filter(|ident| self.table.is_variable(&plain(ident))) {
            if ["self", "super", "crate"].iter().any(|word| ident == word) {
                self.scope.blame(
                    &plain(ident),
                    Diagnostic::new(
                        Code::ReservedName,
                        span,
                        format!("`{ident}` cannot name a variable"),
                    )
                    .help("rename it"),
                );
            }
            return self.scope.bound(&plain(ident), span).map_or(Term::Wildcard(span), Term::Var);
        }
        if let Expr::Infer(_) = term {
            return Term::Wildcard(span);
        }
        if is_constant(term) {
            return Term::Const(Box::new(Constant { expr: term.clone(), text: text::of(term) }));
        }
        Term::Var(self.computed(term, lets))
    }

    /// A variable for an expression, which a new `let` binds.
    pub(super) fn computed(&mut self, expr: &Expr, lets: &mut Vec<Literal>) -> Named {
        let named = self.stand_in("term", text::of(expr), Extent::of(expr).span());
        let ident = &named.ident;
        let rust = Rust {
            form: Form::Let(syn::parse_quote!(#ident)),
            expr: expr.clone(),
            checked: None,
            reads: self.reads(expr),
            binds: vec![named.clone()],
        };
        lets.push(Literal::Rust(Box::new(rust)));
        named
    }

    /// A new variable for what is written as a term. Its name is nowhere in the rule.
    pub(super) fn stand_in(&mut self, stem: &str, written: String, span: Span) -> Named {
        let mut name = format!("{stem}{}", self.scope.variables.len());
        while self.text.contains(&name) {
            name.push('_');
        }
        Named { ident: Ident::new(&name, span), var: self.scope.fresh(name, Some(written)) }
    }

    pub(super) fn code(&mut self, form: Form, expr: Expr, reads: Vec<Named>) -> Literal {
        for ident in roles::pattern_names(&form) {
            if self.table.is_parameter(&plain(ident)) {
                let message = format!("`{ident}` is a parameter, so a pattern cannot bind it");
                let help = format!("bind another name, and compare that with `{ident}` in an `if`");
                self.fault(Code::DuplicateName, ident.span(), message, help);
            }
        }
        let names =
            roles::pattern_names(&form).into_iter().map(|ident| (plain(ident), ident.span()));
        let names: Vec<_> = names.filter(|(name, _)| self.table.is_variable(name)).collect();
        let binds = self.each_once(names);
        Literal::Rust(Box::new(Rust { form, expr, checked: None, reads, binds }))
    }

    /// The variables that an expression reads. Names that the rule does not know are rustc's.
    fn reads(&mut self, expr: &Expr) -> Vec<Named> {
        let mentions = mentions::of(expr);
        for (at, what) in mentions.exits {
            let help = "to go on only with some values, test them with `if` or `if let`";
            self.fault(Code::Syntax, at, format!("`{what}` cannot leave a rule"), help);
        }
        let mut names = mentions.names;
        names.retain(|mention| {
            let in_reach = self.scope.find(&mention.name).map(|entry| entry.meaning);
            let known =
                self.table.is_variable(&mention.name) && self.scope.roles.is_known(&mention.name);
            matches!(in_reach, Some(Meaning::Bound(_))) || (known && mention.is_value)
        });
        self.each_once(names.into_iter().map(|mention| (mention.name, mention.span)).collect())
    }

    fn each_once(&mut self, mut names: Vec<(String, Span)>) -> Vec<Named> {
        let mut seen = HashSet::new();
        names.retain(|(name, _)| seen.insert(name.clone()));
        names.into_iter().filter_map(|(name, span)| self.scope.bound(&name, span)).collect()
    }
}

fn is_constant(term: &Expr) -> bool {
    match term {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Unary(signed) => matches!((&signed.op, &*signed.expr), (UnOp::Neg(_), Expr::Lit(_))),
        _ => false,
    }
}
