//! Parts of the reference on their own, for tests that judge one step of a derivation.

use super::body::Reader;
use super::instance::Instance;
use super::{Fact, Interpreter, Result, Value, lattice};
use crate::{Atom, Literal, RelId};

#[doc(hidden)]
impl Interpreter<'_> {
    /// Every way to extend the values of a rule's variables so that `body` holds, if its plain atoms
    /// read `plain` and its negated ones `negated`.
    pub fn solutions(
        &self,
        body: &[Literal],
        valuation: &[Option<Value>],
        plain: &[Fact],
        negated: &[Fact],
    ) -> Result<Vec<Vec<Option<Value>>>> {
        let (plain, negated) = (self.begin(plain)?, self.begin(negated)?);
        Reader::new(self, &plain, &negated).solutions(body, valuation.to_vec())
    }

    /// The value of each term, where it has one.
    pub fn terms(&self, atom: &Atom, valuation: &[Option<Value>]) -> Result<Vec<Option<Value>>> {
        self.spent.set(0);
        let nothing = Instance::new();
        Reader::new(self, &nothing, &nothing).known(atom, &valuation.to_vec())
    }

    /// A value as one of a column's type, if it can be.
    pub fn typed(&self, relation: RelId, column: usize, value: &Value) -> Option<Value> {
        let (declared, value) =
            (self.program.relation(relation), self.sorts[relation.0][column].admit(value)?);
        if declared.lattice && column + 1 == declared.columns.len() {
            return lattice::admit(&declared.columns[column].ty, &value);
        }
        Some(value)
    }
}
