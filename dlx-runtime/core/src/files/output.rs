//! From a program's typed outputs to tables of text.

use std::marker::PhantomData;

use super::error::FileError;
use super::printed::Printed;
use super::row::{Column, Kind, PrintRow};
use super::table::{Rows, Table};
use crate::__private::{Noted, RelationInfo, Text};
use crate::{AnyColumns, Relation};

/// Calls `visit` with the name and the sorted rows of each output.
pub(super) fn each_table(
    relations: &[RelationInfo],
    outputs: &dyn Save,
    visit: &mut dyn FnMut(&str, Table<'_>) -> Result<(), FileError>,
) -> Result<(), FileError> {
    let mut relations = relations.iter();
    outputs.each(&mut |kinds, rows| {
        let relation = relations.next().expect("a name for each output");
        let columns = Column::all(kinds, relation.columns.iter().map(|column| column.name));
        visit(relation.name, Table { columns, rows, reads_back: true })
    })
}

type Leaf<'a> = &'a mut dyn FnMut(Vec<Kind>, &dyn Rows) -> Result<(), FileError>;

/// A tree of outputs whose columns are all `Display + FromStr`.
#[diagnostic::on_unimplemented(
    message = "the outputs cannot be saved: each column needs `Display` and `FromStr`"
)]
pub trait Save {
    /// Calls `leaf` with the column types and the sorted rows of each leaf.
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError>;
}

impl Save for () {
    fn each(&self, _: Leaf<'_>) -> Result<(), FileError> {
        Ok(())
    }
}

impl<C: PrintRow> Save for Relation<C> {
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError> {
        sort::<C, Text>(self, leaf)
    }
}

impl<C: PrintRow<N>, N> Save for Noted<Relation<C>, N> {
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError> {
        sort::<C, N>(&self.0, leaf)
    }
}

impl<Left: Save, Right: Save> Save for (Left, Right) {
    fn each(&self, leaf: Leaf<'_>) -> Result<(), FileError> {
        self.0.each(leaf)?;
        self.1.each(leaf)
    }
}

/// Rows that have no order are sorted by their text.
fn sort<C: PrintRow<N>, N>(relation: &Relation<C>, leaf: Leaf<'_>) -> Result<(), FileError> {
    let kinds = C::kinds();
    if relation.orders().is_some() && !Printed::suits(&kinds) {
        return leaf(kinds, &Typed::<C, N>(relation.in_order(|_| 0), PhantomData));
    }
    let mut printed = Printed::new(&kinds, relation.len());
    let mut fields = vec![String::new(); kinds.len()];
    for row in relation {
        if C::print(&row, &mut fields).is_err() {
            // The table says what is wrong with it.
            return leaf(kinds, &Typed::<C, N>(vec![row], PhantomData));
        }
        printed.push(&fields);
    }
    printed.sort();
    leaf(kinds, &printed)
}

struct Typed<C: AnyColumns, N>(Vec<C::Values>, PhantomData<N>);

impl<C: PrintRow<N>, N> Rows for Typed<C, N> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn print(&self, row: usize, fields: &mut [String]) -> Result<(), usize> {
        C::print(&self.0[row], fields)
    }
}
