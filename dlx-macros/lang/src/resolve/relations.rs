//! The names that a whole program shares: its relations, its parameters and the struct's constants.

use std::collections::{HashMap, HashSet};

use syn::Ident;

use crate::diagnostic::Report;
use crate::parse::limits;
use crate::syntax::{self, Declaration, Source, plain};
use crate::text::{self, count, join};
use crate::{Code, Diagnostic, Extent, Kind, Parameter, RelId, Relation};

pub(super) struct Table {
    pub relations: Vec<Relation>,
    pub parameters: Vec<Parameter>,
    ids: HashMap<String, RelId>,
    /// Names that have had their error. A rule that uses one is left out in silence.
    faulty: HashSet<String>,
    /// The program's parameters and the struct's const parameters, which are constants however they are spelt.
    constants: Vec<String>,
    /// Those of them that the rule in hand can see, if it is a shared one.
    pub given: Option<Vec<String>>,
}

impl Table {
    pub fn new(source: &Source, report: &mut Report) -> Self {
        let parameters = source.header.iter().flat_map(|header| header.generics.const_params());
        let mut table = Self {
            relations: Vec::new(),
            parameters: Vec::new(),
            ids: HashMap::new(),
            given: None,
            faulty: source.unreadable.iter().cloned().collect(),
            constants: parameters.map(|parameter| plain(&parameter.ident)).collect(),
        };
        let listed = only_facts(source);
        for declaration in &source.declarations {
            check_column_names(declaration, report);
            let name = plain(&declaration.name);
            let mut declaration = declaration.clone();
            let is_plain = declaration.kind == Kind::Growing && !declaration.lattice;
            if is_plain && !declaration.input && listed.get(&name) == Some(&true) {
                declaration.kind = Kind::Fixed;
            }
            if let Err(fault) = table.declare(declaration) {
                report.add(*fault);
                table.faulty.insert(name);
            }
        }
        for parameter in &source.parameters {
            if let Err(fault) = table.declare_parameter(parameter) {
                report.add(*fault);
            }
        }
        table
    }

    pub fn is_parameter(&self, name: &str) -> bool {
        self.sees(name) && self.parameters.iter().any(|parameter| parameter.name == name)
    }

    fn sees(&self, name: &str) -> bool {
        self.given.as_ref().is_none_or(|given| given.iter().any(|it| it == name))
    }

    fn declare_parameter(&mut self, parameter: &Parameter) -> Result<(), Box<Diagnostic>> {
        let name = &parameter.name;
        if self.ids.contains_key(name) || self.constants.contains(name) {
            let message = format!("`{name}` is declared twice");
            let fault = Diagnostic::new(Code::DuplicateName, parameter.field.span(), message);
            return Err(fault.help("give the parameter a name of its own").into());
        }
        self.parameters.push(Parameter { field: field(&parameter.field)?, ..parameter.clone() });
        self.constants.push(name.clone());
        Ok(())
    }

    pub fn is_variable(&self, name: &str) -> bool {
        let is_constant = self.sees(name) && self.constants.iter().any(|it| it == name);
        syntax::is_variable(name) && !is_constant
    }

    fn declare(&mut self, declaration: Declaration) -> Result<(), Box<Diagnostic>> {
        let Declaration {
            attrs,
            marks,
            input,
            output,
            kind,
            lattice,
            equivalence,
            shared,
            name: ident,
            mut columns,
        } = declaration;
        let name = plain(&ident);
        let fault = |code, message: String| Diagnostic::new(code, ident.span(), message);
        if self.ids.contains_key(&name) {
            let help = "keep one declaration; `input output` makes a relation both";
            return Err(fault(Code::DuplicateName, format!("`{name}` is declared twice"))
                .help(help)
                .into());
        }
        let mut outcome = Ok(());
        if let Some(extra) = columns.get(limits::COLUMNS) {
            let message = format!(
                "`{name}` has {} columns, and the most is {}",
                columns.len(),
                limits::COLUMNS
            );
            let help = "put some of them together in a tuple or a struct";
            let fault = limits::too_large(Extent::of(&extra.ty), message, help);
            // The stub keeps the field, with this very error in its type. rustc shows the error
            // once, and accepts any row there.
            let error = fault.to_compile_error();
            columns.truncate(1);
            columns[0].ty = syn::parse_quote!(<[(); #error] as ::core::iter::IntoIterator>::Item);
            outcome = Err(fault.into());
        }
        let relation = Relation {
            attrs,
            field: field(&ident)?,
            name: name.clone(),
            input,
            output,
            kind,
            lattice,
            equivalence,
            shared,
            marks,
            columns,
        };
        self.ids.insert(name, RelId(self.relations.len()));
        self.relations.push(relation);
        outcome
    }

    /// The relation of an atom, if it is declared with that many columns.
    pub fn look_up(
        &mut self,
        atom: &syntax::Atom,
        is_fact: bool,
        report: &mut Report,
    ) -> Option<RelId> {
        let name = plain(&atom.name);
        if self.faulty.contains(&name) || report.is_full() {
            return None;
        }
        let Some(&id) = self.ids.get(&name) else {
            report.add(self.unknown(atom, is_fact));
            return None;
        };
        let columns = &self.relations[id.0].columns;
        if columns.len() == atom.terms.len() {
            return Some(id);
        }
        let (declared, given) = (count(columns.len(), "column"), count(atom.terms.len(), "term"));
        let fault = Diagnostic::new(
            Code::WrongArity,
            atom.extent,
            format!("`{name}` has {declared}, but this atom has {given}"),
        )
        .note(format!("it is declared as `{name}({})`", join(columns, ", ")));
        let short = atom.terms.len() < columns.len();
        report.add(if short {
            fault.help("in a body, write `_` for a column that does not matter")
        } else {
            fault
        });
        None
    }

    /// A misspelling is a fault each time, but a missing declaration is only one.
    fn unknown(&mut self, atom: &syntax::Atom, is_fact: bool) -> Diagnostic {
        let name = plain(&atom.name);
        let fault = Diagnostic::new(
            Code::UnknownRelation,
            atom.name.span(),
            format!("there is no relation `{name}`"),
        );
        let is_type = |term: &syn::Expr| {
            let text = text::of(term);
            let sized = text
                .strip_prefix(['u', 'i'])
                .is_some_and(|bits| ["8", "16", "32", "64", "128", "size"].contains(&bits));
            sized || ["bool", "char", "String"].contains(&text.as_str())
        };
        let help = if is_fact && atom.terms.iter().any(is_type) {
            format!("to declare it, start with `input`, `output` or `growing`: `growing {atom};`")
        } else if let Some(near) =
            text::nearest(&name, self.relations.iter().map(|r| r.name.as_str()))
        {
            return fault.help(format!("did you mean `{near}`?"));
        } else if name == "not" {
            "negate an atom with `!`".to_owned()
        } else {
            format!(
                "declare it, as in `input {name}(..);`; to call a Rust function, write `if {name}(..)`"
            )
        };
        self.faulty.insert(name);
        fault.help(help)
    }
}

/// For each relation that stands in a head, whether all those heads are of plain facts.
fn only_facts(source: &Source) -> HashMap<String, bool> {
    let mut found = HashMap::new();
    for rule in &source.rules {
        for head in &rule.heads {
            let is_fact = rule.body.is_empty() && !rule.init && !head.negated;
            *found.entry(plain(&head.name)).or_insert(true) &= is_fact;
        }
    }
    found
}

/// The name of a relation as a field.
fn field(ident: &Ident) -> Result<Ident, Box<Diagnostic>> {
    let name = plain(ident);
    let fault = || {
        Diagnostic::new(
            Code::ReservedName,
            ident.span(),
            format!("`{name}` cannot name a relation"),
        )
    };
    if ["self", "Self", "super", "crate", "_"].contains(&name.as_str()) {
        return Err(fault()
            .note("Rust has no field of that name, even with `r#`")
            .help("rename it")
            .into());
    }
    if ident == "if" {
        return Err(fault()
            .note("`if (..)` in a body is Rust code")
            .help("write `r#if`, here and in rules")
            .into());
    }
    let bare = Ident::new(&name, ident.span());
    let is_keyword = name == "gen" || syn::parse2::<Ident>(quote::quote!(#bare)).is_err();
    Ok(if is_keyword { Ident::new_raw(&name, ident.span()) } else { bare })
}

fn check_column_names(declaration: &Declaration, report: &mut Report) {
    let mut seen = HashSet::new();
    for name in declaration.columns.iter().filter_map(|column| column.name.as_ref()) {
        if name != "_" && !seen.insert(plain(name)) {
            let message = format!("`{}` has two columns named `{name}`", declaration.name);
            report
                .add(Diagnostic::new(Code::DuplicateName, name.span(), message).help("rename one"));
        }
    }
}
