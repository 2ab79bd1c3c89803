//! A flat body, and how its solutions are carried through a helper relation.
//!
//! A variable that stands in no atom has no known type, so it cannot be stored. The helper stores
//! what it was computed from, and the reader runs that Rust code again. For a `for`, the helper
//! also stores the position of the item.

use std::collections::BTreeSet;
use std::rc::Rc;

use syn::parse_quote;

use super::builder::{Builder, hidden};
use super::variables;
use crate::ir::{Atom, Form, Literal, Rust, Var};

/// Literals in an order that can run from left to right.
#[derive(Clone, Default)]
pub struct Conjunction(Vec<Step>);

#[derive(Clone)]
struct Step {
    literal: Rc<Literal>,
    items: Items,
}

/// Which items a `for` takes.
#[derive(Clone, Copy, PartialEq)]
enum Items {
    All,
    /// All, and it binds the variable to the position of each.
    Numbered(Var),
    /// The one at this position.
    At(Var),
}

/// What stands in for some variables of a conjunction.
pub struct Key {
    /// Each has a type.
    pub columns: Vec<Var>,
    /// Binds the rest, once the columns are bound.
    replay: Vec<Step>,
}

impl Key {
    /// The body that has the variables back from `stored`, an atom of the columns.
    pub fn resume(&self, stored: Atom) -> Conjunction {
        let mut body = Conjunction::default();
        body.push(Literal::Atom(stored));
        body.0.extend_from_slice(&self.replay);
        body
    }

    /// The literals that bind the rest, once the columns are bound.
    pub fn replay(&self) -> Vec<Literal> {
        self.replay.iter().map(Step::to_literal).collect()
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.columns == other.columns && self.replay == other.replay
    }
}

impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.literal, &other.literal) && self.items == other.items
    }
}

impl Conjunction {
    pub fn push(&mut self, literal: impl Into<Rc<Literal>>) {
        self.0.push(Step { literal: literal.into(), items: Items::All });
    }

    pub fn literals(&self) -> Vec<Literal> {
        self.0.iter().map(Step::to_literal).collect()
    }

    pub fn bound(&self) -> BTreeSet<Var> {
        self.0.iter().flat_map(Step::binds).collect()
    }

    /// The key for those of `wanted` that are bound here. Afterwards its columns are bound too.
    pub fn key(&mut self, builder: &mut Builder, wanted: &BTreeSet<Var>) -> Key {
        let mut bound = BTreeSet::new();
        let first_bound = |step: &Step| step.binds().filter(|&var| bound.insert(var)).collect();
        let fresh: Vec<Vec<Var>> = self.0.iter().map(first_bound).collect();

        let mut needed = wanted & &bound;
        let mut replay = Vec::new();
        for (step, fresh) in self.0.iter_mut().zip(fresh).rev() {
            let lost = |var: &Var| needed.contains(var) && builder.type_of(*var).is_none();
            let Some(var) = fresh.into_iter().find(lost) else { continue };
            let position = step.number(|| builder.position_of(var));
            needed.extend(step.literal.variables().into_iter().chain(position));
            replay.push(Step { items: position.map_or(Items::All, Items::At), ..step.clone() });
        }
        replay.reverse();
        let columns = needed.into_iter().filter(|&var| builder.type_of(var).is_some()).collect();
        Key { columns, replay }
    }
}

impl Step {
    fn binds(&self) -> impl Iterator<Item = Var> + use<> {
        let position = match self.items {
            Items::Numbered(position) => Some(position),
            Items::All | Items::At(_) => None,
        };
        variables::bound_by(&self.literal).into_iter().chain(position)
    }

    /// If this is a `for`, makes sure that a variable has the position of its item.
    fn number(&mut self, new_variable: impl FnOnce() -> Var) -> Option<Var> {
        match (&*self.literal, self.items) {
            (_, Items::Numbered(position) | Items::At(position)) => Some(position),
            (Literal::Rust(Rust { form: Form::For(_), .. }), Items::All) => {
                let position = new_variable();
                self.items = Items::Numbered(position);
                Some(position)
            }
            _ => None,
        }
    }

    fn to_literal(&self) -> Literal {
        let (
            Literal::Rust(rust @ Rust { form: Form::For(item), expr, .. }),
            Items::Numbered(var) | Items::At(var),
        ) = (&*self.literal, self.items)
        else {
            return Literal::clone(&self.literal);
        };
        let (mut rust, position) = (rust.clone(), hidden(var));
        let name = &position.ident;
        let items: syn::Expr = parse_quote!(::core::iter::IntoIterator::into_iter(#expr));
        rust.written = None;
        if let Items::At(_) = self.items {
            rust.form = Form::IfLet(parse_quote!(::core::option::Option::Some(#item)));
            rust.expr = parse_quote!(::core::iter::Iterator::nth(&mut #items, #name));
            rust.reads.push(position);
        } else {
            rust.form = Form::For(parse_quote!((#name, #item)));
            rust.expr = parse_quote!(::core::iter::Iterator::enumerate(#items));
            rust.binds.push(position);
        }
        Literal::Rust(rust)
    }
}
