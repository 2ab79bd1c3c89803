//! Names in a rule that likely do not mean what their author thinks.

use std::collections::HashMap;

use super::{Condition, Lint, Warning};
use crate::syntax::{self, bare_name, is_variable, plain};
use crate::{Atom, Function, Literal, Named, Program, Rule, Term, Var, text};

/// Each place where the author wrote a variable as a term, in Rust code or as a result.
fn occurrences(rule: &Rule) -> Vec<&Named> {
    fn terms(atom: &Atom) -> impl Iterator<Item = &Named> {
        atom.terms.iter().filter_map(|term| match term {
            Term::Var(named) => Some(named),
            Term::Const(_) | Term::Wildcard(_) => None,
        })
    }
    let mut all: Vec<&Named> = rule.heads.iter().flat_map(|head| terms(&head.atom)).collect();
    Literal::walk(&rule.body, &mut |literal| {
        all.extend(literal.atom().into_iter().flat_map(terms));
        match literal {
            Literal::Rust(rust) => all.extend(rust.reads.iter().chain(&rust.binds)),
            Literal::Aggregate(aggregate) => all.push(&aggregate.result),
            Literal::Subquery(subquery) => all.extend(subquery.summary.iter().map(|it| &it.result)),
            Literal::Atom(_) | Literal::Absent(_) | Literal::Forall(_) | Literal::Any(_) => {}
        }
    });
    all.retain(|named| rule.variables[named.var.0].stands_for.is_none());
    all
}

/// The variables that are the argument of an `agg`.
fn arguments(rule: &Rule) -> Vec<Var> {
    let mut all = Vec::new();
    Literal::walk(&rule.body, &mut |literal| match literal {
        Literal::Aggregate(aggregate) => match aggregate.function {
            Function::Sum(var) | Function::Min(var) | Function::Max(var) => all.push(var),
            Function::Count => {}
        },
        Literal::Subquery(subquery) => {
            all.extend(subquery.summary.as_ref().and_then(|summary| summary.argument));
        }
        _ => {}
    });
    all
}

/// Adds the names that stand after a `forall`, which a resolved rule does not keep.
fn quantified(body: &[syntax::Literal], names: &mut Vec<String>) {
    for literal in body {
        match literal {
            syntax::Literal::Quantifier(variables) => names.extend(variables.iter().map(plain)),
            syntax::Literal::Forall { variables, body, .. } => {
                names.extend(variables.iter().map(plain));
                quantified(body, names);
            }
            syntax::Literal::Any(sides) => sides.iter().for_each(|side| quantified(side, names)),
            syntax::Literal::Negation(body, _) => quantified(body, names),
            syntax::Literal::Aggregate(aggregate) => quantified(&aggregate.body, names),
            syntax::Literal::Atom(_) | syntax::Literal::Rust(_) => {}
        }
    }
}

/// It counts names and not variables: in `(a(x, y) | b(x, y) | c(x))`, no `y` is misspelt.
pub(super) fn singletons(program: &Program, rule: &Rule, written: &syntax::Rule) -> Vec<Warning> {
    let name_of = |var: Var| rule.variables[var.0].name.as_str();
    let occurrences = occurrences(rule);
    let mut after_forall = Vec::new();
    quantified(&written.body, &mut after_forall);
    let mut names: Vec<&str> = occurrences.iter().map(|named| name_of(named.var)).collect();
    names.extend(arguments(rule).into_iter().map(name_of));
    names.extend(after_forall.iter().map(String::as_str));
    let mut counts = HashMap::<&str, usize>::new();
    names.iter().for_each(|name| *counts.entry(name).or_default() += 1);
    names.extend(program.parameters.iter().map(|parameter| parameter.name.as_str()));

    let mut warnings = Vec::new();
    for named in occurrences {
        let name = name_of(named.var);
        if counts[name] > 1 || name.starts_with('_') {
            continue;
        }
        let message = format!("`{name}` stands only once in this rule, so nothing uses its value");
        let mut warning = Warning::new(Lint::SingletonVariable, named.ident.span(), message);
        if let Some(near) = text::nearest(name, names.iter().copied().filter(|it| *it != name)) {
            warning = warning.help(format!("did you mean `{near}`?"));
        }
        warnings.push(warning.help(format!("if its value does not matter, write `_{name}`")));
    }
    warnings
}

/// `N` is a variable even where the module has a `const N`.
pub(super) fn shadowed_constants(rule: &Rule) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for named in occurrences(rule) {
        let name = &rule.variables[named.var.0].name;
        if name.starts_with(char::is_uppercase) {
            let message = format!("`{name}` is a variable here, and not the constant `{name}`");
            let warning = Warning::new(Lint::ShadowedConstant, named.ident.span(), message)
                .help(format!("for the constant, write `self::{name}`"))
                .help(format!("for a variable, write `{}`", name.to_lowercase()));
            warnings.push(warning.only_if(Condition::InModule(name.clone())));
        }
    }
    warnings
}

/// Prolog's `path(From, To) :- edge(From, To);` has constants where its author means variables.
/// rustc refuses it, and this says what to write.
pub(super) fn unknown_constants(program: &Program, rule: &Rule) -> Vec<Warning> {
    let is_lower_case = |named: &&Named| !plain(&named.ident).starts_with(char::is_uppercase);
    if rule.body.is_empty() || occurrences(rule).iter().any(is_lower_case) {
        return Vec::new();
    }
    let mut atoms: Vec<&Atom> = rule.heads.iter().map(|head| &head.atom).collect();
    Literal::walk(&rule.body, &mut |literal| atoms.extend(literal.atom()));
    let constants = atoms.into_iter().flat_map(Atom::constants);
    let idents: Vec<_> = constants.filter_map(|constant| bare_name(&constant.expr)).collect();

    let is_declared = |name: &str| {
        program.parameters.iter().any(|parameter| parameter.name == name)
            || program.header.generics.const_params().any(|it| plain(&it.ident) == name)
    };
    let mut warnings = Vec::new();
    for ident in &idents {
        let name = plain(ident);
        let is_camel_case = !is_variable(&name) && name.contains(char::is_lowercase);
        let is_rusts = ["None", "Self"].contains(&name.as_str());
        let is_repeated = idents.iter().filter(|other| *other == ident).count() > 1;
        if is_camel_case && is_repeated && !is_rusts && !is_declared(&name) {
            let message =
                format!("`{name}` is spelt as a constant, and there is none of that name");
            let help = format!("a variable starts in lower case: write `{}`", snake_case(&name));
            let warning = Warning::new(Lint::UnknownConstant, ident.span(), message).help(help);
            warnings.push(warning.only_if(Condition::NotInScope(name)));
        }
    }
    warnings
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !snake.is_empty() && !snake.ends_with('_') {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}
