//! Rust's integer arithmetic. Whatever would panic, or depends on a type that is not known, is `None`.

use std::cmp::Ordering;

use syn::BinOp;

use super::Value;

/// The type of an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    Signed(u32),
    Unsigned(u32),
    /// A literal with no suffix, or what is made from such literals alone.
    Unknown,
    /// The number stands for a value of some other type.
    Opaque,
}

impl Width {
    /// `usize` and `isize` are taken to have 64 bits.
    pub fn named(name: &str) -> Option<Self> {
        let (sign, bits) = name.split_at_checked(1)?;
        let bits = if bits == "size" { 64 } else { bits.parse().ok()? };
        match (sign, bits) {
            ("i", 8 | 16 | 32 | 64) => Some(Self::Signed(bits)),
            ("u", 8 | 16 | 32 | 64) => Some(Self::Unsigned(bits)),
            _ => None,
        }
    }

    /// The least and the greatest value.
    pub fn limits(self) -> Option<(i128, i128)> {
        match self {
            Self::Signed(bits) => Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1)),
            Self::Unsigned(bits) => Some((0, (1 << bits) - 1)),
            Self::Unknown | Self::Opaque => None,
        }
    }

    pub fn holding(self, number: i128) -> Option<Integer> {
        let (least, most) = self.limits()?;
        (least..=most).contains(&number).then_some(Integer::new(number, self))
    }

    pub fn wrapping(self, number: i128) -> Option<Integer> {
        let (least, most) = self.limits()?;
        Some(Integer::new(number.wrapping_sub(least).rem_euclid(most - least + 1) + least, self))
    }
}

/// A number. It remembers its type for arithmetic, but is compared by its value alone.
#[derive(Clone, Copy, Debug)]
pub struct Integer {
    number: i128,
    width: Width,
}

impl PartialEq for Integer {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Integer {}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl Integer {
    pub(super) fn new(number: i128, width: Width) -> Self {
        Self { number, width }
    }

    /// Its value.
    pub fn get(self) -> i128 {
        self.number
    }

    pub(super) fn width(self) -> Width {
        self.width
    }

    /// The type of an operation on both.
    fn width_with(self, other: Self) -> Width {
        if self.width == Width::Unknown { other.width } else { self.width }
    }

    /// `number` as the result of an operation on both, if it cannot have overflowed.
    pub(super) fn result(self, other: Self, number: i128) -> Option<Self> {
        match self.width_with(other) {
            // Whatever the type is, it holds both operands, all of `0..=127`, and what is between.
            Width::Unknown => {
                let least = self.number.min(other.number).min(0);
                let most = self.number.max(other.number).max(127);
                (least..=most).contains(&number).then_some(Self::new(number, Width::Unknown))
            }
            width => width.holding(number),
        }
    }

    pub(super) fn negated(self) -> Option<Self> {
        match self.width {
            Width::Unknown => Some(Self::new(-self.number, Width::Unknown)),
            width => width.holding(-self.number),
        }
    }

    pub(super) fn cast(self, to: Width) -> Option<Self> {
        to.wrapping(self.number).filter(|_| self.width != Width::Opaque)
    }

    pub(super) fn binary(self, operator: &BinOp, other: Self) -> Option<Self> {
        let (left, right) = (self.number, other.number);
        let number = match operator {
            BinOp::Add(_) => left + right,
            BinOp::Sub(_) => left - right,
            BinOp::Mul(_) => left.checked_mul(right)?,
            BinOp::Div(_) => left.checked_div(right)?,
            // The remainder panics where the quotient overflows.
            BinOp::Rem(_) => self.result(other, left.checked_div(right)?).map(|_| left % right)?,
            BinOp::BitAnd(_) => left & right,
            BinOp::BitOr(_) => left | right,
            BinOp::BitXor(_) => left ^ right,
            _ => return None,
        };
        self.result(other, number)
    }

    /// `wrapping_`, `checked_` or `saturating_`, and then `add`, `sub`, `mul` or `neg`.
    pub(super) fn method(self, name: &str, arguments: &[Value]) -> Option<Value> {
        let (mode, operation) = name.split_once('_')?;
        let (least, most) = self.width.limits()?;
        let exact = match (operation, arguments) {
            ("add", [Value::Int(other)]) => self.number + other.number,
            ("sub", [Value::Int(other)]) => self.number - other.number,
            ("mul", [Value::Int(other)]) if mode == "wrapping" => {
                self.number.wrapping_mul(other.number)
            }
            ("mul", [Value::Int(other)]) => self.number.saturating_mul(other.number),
            ("neg", []) => -self.number,
            _ => return None,
        };
        match mode {
            "wrapping" => self.width.wrapping(exact).map(Value::Int),
            "saturating" => self.width.holding(exact.clamp(least, most)).map(Value::Int),
            "checked" => {
                Some(Value::Option(self.width.holding(exact).map(Value::Int).map(Box::new)))
            }
            _ => None,
        }
    }

    /// The numbers from this one to `last`, with the type of either.
    pub(super) fn through(self, last: Self) -> Option<impl Iterator<Item = Self>> {
        let width = self.width_with(last);
        let numbers = (self.number..=last.number).map(move |number| Self::new(number, width));
        (width != Width::Opaque).then_some(numbers)
    }

    pub(super) fn previous(self) -> Self {
        Self::new(self.number - 1, self.width)
    }
}
