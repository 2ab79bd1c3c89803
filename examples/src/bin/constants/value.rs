//! What is known of a variable: a lattice of our own, and monotone functions on it.

use dlx_runtime::lattice::Lattice;

/// The values that a variable may have. One that is never computed has no row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Constant(i64),
    /// Above every constant but zero. That is enough to decide a branch.
    NonZero,
    Any,
}

use Value::{Any, Constant, NonZero};

impl Value {
    pub fn may_be_zero(self) -> bool {
        matches!(self, Constant(0) | Any)
    }

    pub fn may_be_nonzero(self) -> bool {
        self != Constant(0)
    }
}

impl Lattice for Value {
    fn join_mut(&mut self, other: Self) -> bool {
        let joined = if *self == other {
            other
        } else if self.may_be_zero() || other.may_be_zero() {
            Any
        } else {
            NonZero
        };
        std::mem::replace(self, joined) != joined
    }
}

/// An operation on two 64-bit integers. Arithmetic wraps, and a comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Eq,
    Ne,
    Lt,
}

impl Operator {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "add" => Self::Add,
            "sub" => Self::Sub,
            "mul" => Self::Mul,
            "div" => Self::Div,
            "eq" => Self::Eq,
            "ne" => Self::Ne,
            "lt" => Self::Lt,
            _ => return None,
        })
    }

    /// What is known of the result. It rises with each operand.
    pub fn apply(self, left: Value, right: Value) -> Value {
        match (self, left, right) {
            (_, Constant(left), Constant(right)) => self.fold(left, right).map_or(Any, Constant),
            (Self::Mul, Constant(0), _) | (Self::Mul, _, Constant(0)) => Constant(0),
            (Self::Eq | Self::Ne, NonZero, Constant(0))
            | (Self::Eq | Self::Ne, Constant(0), NonZero) => Constant((self == Self::Ne).into()),
            _ => Any,
        }
    }

    fn fold(self, left: i64, right: i64) -> Option<i64> {
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Sub => left.wrapping_sub(right),
            Self::Mul => left.wrapping_mul(right),
            Self::Div => left.checked_div(right)?,
            Self::Eq => (left == right).into(),
            Self::Ne => (left != right).into(),
            Self::Lt => (left < right).into(),
        })
    }
}
