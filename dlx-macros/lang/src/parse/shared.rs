//! `use name(arguments);`, which copies shared rules into the program.
//!
//! By the time a program is parsed, [`prepare`](crate::prepare) has put before its items the
//! definition of each name that it uses, as `@ name(parameters) { items };`.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::parse::ParseStream;
use syn::parse::discouraged::Speculative;
use syn::{Attribute, Expr, Ident, Token, Type};

use super::cursor::{Cursor, Parsed};
use super::marks::Place;
use super::substitution::{self, Substitution};
use super::{Parser, limits};
use crate::syntax::{Atom, Literal, Source, plain};
use crate::text::{self, count, join};
use crate::{Code, Diagnostic, Extent, Marks};

/// A set of shared rules.
#[derive(Clone)]
pub(crate) struct Definition {
    pub path: Vec<TokenTree>,
    pub parameters: Vec<Ident>,
    pub body: Group,
}

impl Definition {
    /// Reads what follows the `@`, or the visibility in a `rules!`.
    pub(crate) fn read(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        const HELP: &str = "shared rules read `pub closure(edge, path) { .. }`";
        let path = path(cursor).ok_or_else(|| cursor.expected("a name").help(HELP))?.to_vec();
        let names = cursor
            .group(Delimiter::Parenthesis)
            .ok_or_else(|| cursor.expected("`(`").help(HELP))?;
        let parameters = Cursor::inside(names, |cursor| {
            cursor.rust(|input| input.parse_terminated(syn::ext::IdentExt::parse_any, Token![,]))
        })?;
        let parameters: Vec<Ident> = parameters.into_iter().collect();
        let is_repeat = |&at: &usize| parameters[..at].contains(&parameters[at]);
        if let Some(name) = (0..parameters.len()).find(is_repeat).map(|at| &parameters[at]) {
            let message = format!("two parameters are named `{name}`");
            return Err(Diagnostic::new(Code::DuplicateName, name.span(), message)
                .help("rename one")
                .into());
        }
        let body =
            cursor.group(Delimiter::Brace).ok_or_else(|| cursor.expected("`{`").help(HELP))?;
        Ok(Self { path, parameters, body: body.clone() })
    }

    pub(crate) fn is_named(&self, path: &[TokenTree]) -> bool {
        join(&self.path, "") == join(path, "")
    }

    fn name(&self) -> String {
        self.path.last().map(ToString::to_string).unwrap_or_default().replace("r#", "")
    }

    fn is_parameter(&self, name: &Ident) -> bool {
        self.parameters.iter().any(|parameter| plain(parameter) == plain(name))
    }
}

/// Reads words with `::` between them.
fn path<'a>(cursor: &mut Cursor<'a>) -> Option<&'a [TokenTree]> {
    let rest = cursor.rest();
    cursor.eat("::");
    cursor.word()?;
    while cursor.eat("::").is_some() {
        cursor.word()?;
    }
    Some(&rest[..rest.len() - cursor.rest().len()])
}

/// Whether a `use` comes next. `use(x)` is an atom.
pub(super) fn starts(cursor: &Cursor<'_>) -> bool {
    cursor.peek_word("use") && (cursor.ahead(1).peek_any_word() || cursor.ahead(1).peek("::"))
}

/// The name of the rules, if a whole `use` comes next.
pub(crate) fn used_path<'a>(cursor: &Cursor<'a>) -> Option<&'a [TokenTree]> {
    let mut after = cursor.ahead(1);
    let path = path(&mut after).filter(|_| starts(cursor))?;
    after.peek_group(Delimiter::Parenthesis).then_some(path)
}

impl Parser<'_> {
    pub(super) fn use_rules(
        &mut self,
        cursor: &mut Cursor<'_>,
        mut attrs: Vec<Attribute>,
    ) -> Parsed<()> {
        let marks = Marks::take(&mut attrs, Place::Rule);
        self.only_docs(attrs, "a `use`");
        let first = cursor.span();
        cursor.word();
        let (Some(path), Some(group)) = (path(cursor), cursor.group(Delimiter::Parenthesis)) else {
            let fault = cursor.expected("arguments in round brackets");
            let fault =
                fault.help("`use closure(calls, reaches);` copies in the rules of a `rules!`");
            return Err(fault.help("Rust's own `use` stands outside the macro").into());
        };
        let arguments = Cursor::inside(group, |cursor| {
            cursor.rust(|it| it.parse_terminated(argument, Token![,]))
        })?;
        let (arguments, at) = (Vec::from_iter(arguments), cursor.since(first));
        let Some(definition) = self.definitions.iter().find(|it| it.is_named(path)).cloned() else {
            let message = format!("there are no shared rules `{}`", join(path, ""));
            return Err(Diagnostic::new(Code::InvalidUse, at, message)
                .help("define them in a `rules!`")
                .into());
        };
        if arguments.len() != definition.parameters.len() {
            let (name, wanted) =
                (definition.name(), count(definition.parameters.len(), "argument"));
            let message = format!("`{name}` takes {wanted}, but this gives it {}", arguments.len());
            let note = format!("it is defined as `{name}({})`", join(&definition.parameters, ", "));
            return Err(Diagnostic::new(Code::InvalidUse, at, message).note(note).into());
        }
        let mut copy = self.copy(&definition, &arguments, at)?;
        for rule in &mut copy.rules {
            rule.marks.barrier = rule.marks.barrier.or(marks.barrier);
            rule.marks.assume_monotone = rule.marks.assume_monotone.or(marks.assume_monotone);
            rule.marks.allowed.extend_from_slice(&marks.allowed);
            rule.marks.denied.extend_from_slice(&marks.denied);
        }
        self.source.partial |= copy.partial;
        self.source.declarations.append(&mut copy.declarations);
        self.source.rules.append(&mut copy.rules);
        self.end(cursor, "a `use`")
    }

    /// The items of a definition, with the arguments put in, and new names for its own relations.
    fn copy(
        &mut self,
        definition: &Definition,
        arguments: &[TokenStream],
        at: Extent,
    ) -> Parsed<Source> {
        // Only the parser can tell an atom from a call, so a first reading finds the relations.
        let mut plain_copy = self.shared_items(definition.body.stream(), at)?;
        if plain_copy.partial {
            return Ok(Source { partial: true, ..Source::default() });
        }
        let mut atoms = HashSet::new();
        each_atom(&mut plain_copy, &mut |atom| atoms.extend([plain(&atom.name)]));
        let (mut relations, mut values) = (Vec::new(), Vec::new());
        for (parameter, argument) in definition.parameters.iter().map(plain).zip(arguments) {
            if !atoms.contains(&parameter) {
                values.push((parameter, argument.clone()));
                continue;
            }
            let Ok(name) =
                syn::parse::Parser::parse2(syn::ext::IdentExt::parse_any, argument.clone())
            else {
                let message = format!(
                    "`{parameter}` is a relation, and `{}` is not the name of one",
                    text::of(argument)
                );
                return Err(Diagnostic::new(Code::InvalidUse, Extent::of(argument), message).into());
            };
            relations.push((parameter, name));
        }

        let given: Vec<String> =
            values.iter().flat_map(|(_, it)| substitution::words(it.clone())).collect();
        let mut copy = if values.is_empty() {
            plain_copy
        } else {
            let body = Substitution::new(values, &plain_copy).apply(definition.body.stream());
            self.shared_items(body, at)?
        };
        for declaration in &mut copy.declarations {
            let own = plain(&declaration.name);
            let mut name = format!("{}_{own}", definition.name());
            while !self.sharing.taken.insert(name.clone()) {
                name.push('_');
            }
            (declaration.name, declaration.shared) =
                (Ident::new(&name, declaration.name.span()), true);
            relations.push((own, declaration.name.clone()));
        }
        each_atom(&mut copy, &mut |atom| {
            if let Some((_, name)) = relations.iter().find(|(old, _)| *old == plain(&atom.name)) {
                atom.name = Ident::clone(name);
            }
        });
        for rule in &mut copy.rules {
            rule.given.get_or_insert_with(|| given.clone()).retain(|name| given.contains(name));
        }
        Ok(copy)
    }

    /// Reads the body of a definition, with a parser of its own.
    fn shared_items(&mut self, body: TokenStream, at: Extent) -> Parsed<Source> {
        self.sharing.copies += 1;
        if self.depth == limits::NESTED_USES || self.sharing.copies > limits::USES {
            let message = format!(
                "shared rules nest at most {} deep, and are copied at most {} times",
                limits::NESTED_USES,
                limits::USES
            );
            return Err(limits::too_large(at, message, "write some of them out").into());
        }
        let mut parser = Parser { depth: self.depth + 1, ..Parser::new(self.report, self.sharing) };
        parser.items(body, false);
        Ok(parser.source)
    }

    /// Reports all that is wrong with a definition, whatever its arguments.
    pub(super) fn check_definition(&mut self, definition: &Definition) {
        let mut source =
            match self.shared_items(definition.body.stream(), definition.body.span().into()) {
                Ok(source) => source,
                Err(fault) => return self.report.add(*fault),
            };
        let mut known: Vec<String> = definition.parameters.iter().map(plain).collect();
        known.append(&mut source.unreadable);
        for declaration in &source.declarations {
            let name = &declaration.name;
            if declaration.input || declaration.output {
                let message =
                    "a relation of shared rules belongs to one `use`, so is no input or output";
                let fault = Diagnostic::new(Code::InvalidDeclaration, name.span(), message);
                self.report.add(
                    fault.help(format!("make `{name}` a parameter, and declare it in the program")),
                );
            } else if definition.is_parameter(name) {
                let message = format!("`{name}` is a parameter, and is declared too");
                self.report.add(
                    Diagnostic::new(Code::DuplicateName, name.span(), message).help("keep one"),
                );
            }
            known.push(plain(name));
        }
        each_atom(&mut source, &mut |Atom { name, .. }| {
            if known.contains(&plain(name)) {
                return;
            }
            let message = format!("`{}` has no relation `{name}`", definition.name());
            let fault = Diagnostic::new(Code::UnknownRelation, name.span(), message);
            self.report.add(match text::nearest(&plain(name), known.iter().map(String::as_str)) {
                Some(near) => fault.help(format!("did you mean `{near}`?")),
                None => fault
                    .note("shared rules see no relation of the program that uses them, but through a parameter")
                    .help(format!("make `{name}` a parameter, or declare it among the rules")),
            });
            known.push(plain(name));
        });
    }
}

/// The tokens of a name, a type or an expression.
fn argument(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let ends = |rest: ParseStream<'_>| rest.is_empty() || rest.peek(Token![,]);
    let (as_token, as_type) = (input.fork(), input.fork());
    if let Ok(word @ TokenTree::Ident(_)) = as_token.parse()
        && ends(&as_token)
    {
        input.advance_to(&as_token);
        return Ok(word.into());
    }
    match as_type.parse::<Type>() {
        Ok(ty) if ends(&as_type) => {
            input.advance_to(&as_type);
            Ok(quote::quote!(#ty))
        }
        _ => input.parse::<Expr>().map(|expr| quote::quote!(#expr)),
    }
}

fn each_atom(source: &mut Source, visit: &mut impl FnMut(&mut Atom)) {
    for rule in &mut source.rules {
        rule.heads.iter_mut().for_each(&mut *visit);
        in_body(&mut rule.body, visit);
    }
}

fn in_body(body: &mut [Literal], visit: &mut impl FnMut(&mut Atom)) {
    for literal in body {
        match literal {
            Literal::Atom(atom) => visit(atom),
            Literal::Forall { guard, body, .. } => {
                visit(guard);
                in_body(body, visit);
            }
            Literal::Any(sides) => sides.iter_mut().for_each(|side| in_body(side, visit)),
            Literal::Negation(body, _) => in_body(body, visit),
            Literal::Aggregate(aggregate) => in_body(&mut aggregate.body, visit),
            Literal::Quantifier(_) | Literal::Rust(_) => {}
        }
    }
}
