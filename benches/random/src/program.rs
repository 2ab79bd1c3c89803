//! A random program: its relations, the kind of data in each, and its main rule.

use harness::mix;

/// The widest relation. A row has zeros after its last column.
pub const WIDTH: usize = 5;
pub type Row = [u32; WIDTH];

/// The relation that the main rule derives.
pub const DERIVED: usize = 0;

#[derive(Clone, Copy, PartialEq)]
pub enum Recursion {
    None,
    Linear,
    NonLinear,
}

/// What stays the same when a program is drawn again, so that no shape grows rare.
#[derive(Clone, Copy)]
pub struct Shape {
    pub atoms: usize,
    pub cyclic: bool,
    pub recursion: Recursion,
}

/// A number of rows or of values.
#[derive(Clone, Copy)]
pub enum Size {
    Fixed(usize),
    /// At full scale.
    Scaled(usize),
}

impl Size {
    pub fn at(self, scale: f64) -> usize {
        match self {
            Self::Fixed(size) => size,
            Self::Scaled(size) => ((size as f64 * scale) as usize).max(8),
        }
    }
}

/// The values that a variable ranges over. Only columns of one domain are joined or compared.
pub struct Domain {
    pub size: Size,
    pub scattered: bool,
}

impl Domain {
    /// Whether this is a small set of kinds. Only those appear as constants.
    pub fn is_few(&self) -> bool {
        matches!(self.size, Size::Fixed(_))
    }

    pub fn value(&self, number: usize) -> u32 {
        if self.scattered { mix(number as u64) as u32 } else { number as u32 }
    }
}

/// How a column's values are spread over its domain.
#[derive(Clone, Copy, PartialEq)]
pub enum Spread {
    Uniform,
    /// Each value in turn, as in a key.
    Even,
    /// Columns with the same `shift` have the same popular values.
    Skewed {
        power: u32,
        shift: usize,
    },
}

#[derive(Clone, Copy)]
pub struct Column {
    pub domain: usize,
    pub spread: Spread,
}

/// For [`DERIVED`], this describes the rows that a recursion starts from.
pub struct Relation {
    pub columns: Vec<Column>,
    pub size: Size,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    Variable(usize),
    Constant(u32),
}

impl Term {
    pub fn variable(self) -> Option<usize> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }

    pub fn value(self, bindings: &[Option<u32>]) -> Option<u32> {
        match self {
            Self::Variable(variable) => bindings[variable],
            Self::Constant(value) => Some(value),
        }
    }
}

#[derive(Clone)]
pub struct Atom {
    pub relation: usize,
    pub terms: Vec<Term>,
}

impl Atom {
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|term| term.variable())
    }

    /// Whether the row agrees with the constants and with the variables that are bound.
    pub fn matches(&self, row: &Row, bindings: &[Option<u32>]) -> bool {
        self.terms.iter().zip(row).all(|(term, &v)| term.value(bindings).is_none_or(|w| v == w))
    }

    pub fn bind(&self, row: &Row, bindings: &mut [Option<u32>]) {
        for (term, &value) in self.terms.iter().zip(row) {
            if let Term::Variable(variable) = *term {
                bindings[variable] = Some(value);
            }
        }
    }

    /// The atom's values, with 0 for a variable that is not bound.
    pub fn row(&self, bindings: &[Option<u32>]) -> Row {
        let mut row = Row::default();
        for (value, term) in row.iter_mut().zip(&self.terms) {
            *value = term.value(bindings).unwrap_or(0);
        }
        row
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Less,
    AtMost,
    Unequal,
    Equal,
}

#[derive(Clone, Copy)]
pub struct Comparison {
    pub left: usize,
    pub operator: Operator,
    pub right: Term,
    /// How many atoms are written before it.
    pub after: usize,
}

impl Comparison {
    pub fn holds(&self, bindings: &[Option<u32>]) -> bool {
        let (left, right) = (bindings[self.left], self.right.value(bindings));
        match self.operator {
            Operator::Less => left < right,
            Operator::AtMost => left <= right,
            Operator::Unequal => left != right,
            Operator::Equal => left == right,
        }
    }
}

pub struct Program {
    pub shape: Shape,
    pub domains: Vec<Domain>,
    pub relations: Vec<Relation>,
    /// The domain of each variable.
    pub variables: Vec<usize>,
    pub head: Atom,
    /// In the written order.
    pub body: Vec<Atom>,
    pub comparisons: Vec<Comparison>,
}

impl Program {
    pub fn is_recursive(&self) -> bool {
        self.shape.recursion != Recursion::None
    }
}
