//! `[input] [output] [growing | shrinking | well_founded | lattice | equivalence] name(columns);`

use proc_macro2::{Delimiter, TokenTree};
use syn::{Attribute, Ident};

use super::Parser;
use super::cursor::{Cursor, Parsed};
use super::marks::Place;
use crate::syntax::{Atom, Declaration, Literal, Rule, plain};
use crate::{Code, Column, Diagnostic, Extent, Kind, Marks, text};

pub(super) const WORDS: [&str; 7] =
    ["input", "output", "growing", "shrinking", "well_founded", "lattice", "equivalence"];

/// Whether a declaration comes next: two words in a row, as no rule starts but with `not`.
pub(super) fn starts(cursor: &Cursor<'_>) -> bool {
    let souffle = cursor.peek(".") && cursor.ahead(1).peek_word("decl");
    souffle
        || (cursor.peek_any_word() && cursor.ahead(1).peek_any_word() && !cursor.peek_word("not"))
}

/// The relations that some unreadable tokens seem to declare.
pub(super) fn names_in(tokens: &[TokenTree]) -> impl Iterator<Item = String> {
    let declares = |word: &Ident| {
        text::nearest(&word.to_string(), WORDS.into_iter().chain(["relation", "decl", "struct"]))
            .is_some()
    };
    tokens.windows(2).filter_map(move |pair| match pair {
        [TokenTree::Ident(word), TokenTree::Ident(name)] if declares(word) => Some(plain(name)),
        _ => None,
    })
}

impl Parser<'_> {
    pub(super) fn declaration(
        &mut self,
        cursor: &mut Cursor<'_>,
        mut attrs: Vec<Attribute>,
    ) -> Parsed<()> {
        let marks = Marks::take(&mut attrs, Place::Declaration);
        let attrs = self.only_docs(attrs, "a declaration");
        cursor.eat(".");
        let mut words: Vec<_> = std::iter::from_fn(|| cursor.word()).collect();
        let (Some(name), Some(group)) = (words.pop(), cursor.group(Delimiter::Parenthesis)) else {
            let help =
                "a declaration reads `input edge(u32, u32);`, or `output done();` with no column";
            return Err(cursor.expected("column types in round brackets").help(help).into());
        };
        let columns = Cursor::inside(group, columns)?;
        let mut declaration = Declaration {
            attrs,
            marks,
            input: false,
            output: false,
            kind: Kind::Growing,
            lattice: false,
            equivalence: false,
            shared: false,
            name,
            columns,
        };
        match apply_words(&words, &mut declaration) {
            Ok(()) => {
                if declaration.equivalence {
                    self.source.rules.extend(equivalence_rules(&declaration.name));
                }
                self.source.declarations.push(declaration);
            }
            Err(fault) => {
                self.report.add(*fault);
                // The stub keeps its field, but no rule is judged by a guess at its kind.
                self.source.unreadable.push(plain(&declaration.name));
                self.source.partial = true;
                self.source.declarations.push(declaration);
            }
        }
        self.end(cursor, "a declaration")
    }
}

/// Sets what the words say, or seem to say if they are at fault.
fn apply_words(words: &[Ident], declaration: &mut Declaration) -> Parsed<()> {
    let written: Vec<_> = words.iter().map(Ident::to_string).collect();
    let meant: Vec<_> = written.iter().map(|word| text::nearest(word, WORDS)).collect();
    let has = |word| meant.contains(&Some(word));
    let kinds = [
        ("growing", Kind::Growing),
        ("shrinking", Kind::Shrinking),
        ("well_founded", Kind::WellFounded),
        ("lattice", Kind::Growing),
        ("equivalence", Kind::Growing),
    ];
    let kinds: Vec<_> = kinds.into_iter().filter(|(word, _)| has(word)).collect();
    (declaration.input, declaration.output) = (has("input"), has("output"));
    let unsaid = if declaration.input { Kind::Fixed } else { Kind::Growing };
    declaration.kind = kinds.first().map_or(unsaid, |&(_, kind)| kind);
    declaration.lattice = has("lattice") && kinds.len() == 1 && !declaration.columns.is_empty();
    let founded_input = declaration.input && declaration.kind == Kind::WellFounded;
    if founded_input {
        declaration.kind = Kind::Growing;
    }

    let fault =
        |at: Extent, message: String| Diagnostic::new(Code::InvalidDeclaration, at, message);
    if let Some(i) = (0..words.len()).find(|&i| meant[i] != Some(written[i].as_str())) {
        let help = match meant[i] {
            Some(word) => format!("write `{word}`"),
            None => "write `input` for rows that you pass in, `output` for rows that you read \
                     back, or `growing` for neither"
                .to_owned(),
        };
        let message = format!("`{}` is not a word that declares a relation", words[i]);
        return Err(fault(words[i].span().into(), message).help(help).into());
    }
    let all = Extent::of(&quote::quote!(#(#words)*));
    if kinds.len() > 1 {
        let message = format!(
            "a relation cannot be both {}",
            text::list(kinds[..2].iter().map(|kind| kind.0))
        );
        return Err(fault(all, message).help("keep one: a relation moves one way").into());
    }
    if founded_input {
        let help = "declare a separate `input`, and copy its rows with a rule";
        return Err(fault(all, "a `well_founded` relation cannot be an `input`".into())
            .help(help)
            .into());
    }
    if has("lattice") && declaration.columns.is_empty() {
        let help = "give it one, as in `lattice best(Min<u32>);`";
        return Err(fault(
            all,
            "the last column of a `lattice` is its value, and this has none".into(),
        )
        .help(help)
        .into());
    }
    if has("equivalence") {
        let types: Vec<_> = declaration.columns.iter().map(|it| text::of(&it.ty)).collect();
        if !matches!(&types[..], [first, second] if first == second) {
            let (name, ty) = (&declaration.name, types.first().map_or("u32", String::as_str));
            let message = "an `equivalence` has two columns of one type";
            return Err(fault(all, message.into())
                .help(format!("write `{name}({ty}, {ty})`"))
                .into());
        }
        declaration.equivalence = true;
    }
    if !meant.is_sorted_by(|a, b| rank(*a) < rank(*b)) {
        let right = declaration.words();
        let message = "the words of a declaration come once each: `input`, `output`, then the kind";
        return Err(fault(all, message.into()).help(format!("write `{right}`")).into());
    }
    Ok(())
}

/// Symmetry and transitivity. Together they make each value that is mentioned equal to itself.
fn equivalence_rules(name: &Ident) -> [Rule; 2] {
    let extent = Extent::from(name.span());
    let atom = |variables: [&str; 2]| {
        let terms = variables.map(|variable| {
            let variable = Ident::new(variable, name.span());
            syn::parse_quote!(#variable)
        });
        Atom {
            negated: false,
            name: name.clone(),
            terms: terms.into(),
            patterns: Vec::new(),
            extent,
        }
    };
    let rule = |head, body: &[[&str; 2]]| Rule {
        init: false,
        split: false,
        written_order: false,
        implied: true,
        given: Some(Vec::new()),
        marks: Marks::default(),
        heads: vec![atom(head)],
        body: body.iter().map(|&variables| Literal::Atom(atom(variables))).collect(),
        extent,
    };
    [rule(["y", "x"], &[["x", "y"]]), rule(["x", "z"], &[["x", "y"], ["y", "z"]])]
}

fn rank(word: Option<&str>) -> Option<usize> {
    WORDS.iter().position(|known| Some(*known) == word)
}

fn columns(cursor: &mut Cursor<'_>) -> Parsed<Vec<Column>> {
    let mut columns = Vec::new();
    while !cursor.is_empty() {
        let after = cursor.ahead(1);
        let colons = after.peek("::") && !after.peek(":::");
        let name = if after.peek(":") && !colons { cursor.word() } else { None };
        if name.is_some() {
            cursor.eat(":");
        }
        if cursor.is_empty() || cursor.peek(",") {
            return Err(cursor.expected("a type").into());
        }
        columns.push(Column { name, ty: cursor.rust(|input| input.parse())? });
        if cursor.eat(",").is_none() && !cursor.is_empty() {
            return Err(cursor.expected("`,` or `)`").into());
        }
    }
    Ok(columns)
}
