//! The column types of generated programs, and their constants.

use dlx_lang::semantics::{Random, Value};

use crate::lattices::Lattice;

/// A column type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// `u8`
    U8,
    /// `u32`
    U32,
    /// `i64`
    I64,
    /// `usize`
    Usize,
    /// `String`
    Text,
    /// `Id`, a newtype of `u32` that whoever compiles the program defines.
    Id,
    /// The last column of a lattice.
    Lattice(Lattice),
}

impl Type {
    pub(crate) fn random(random: &mut Random) -> Self {
        use Type::{I64, Id, Text, U8, U32, Usize};
        *random.pick(&[U32, U32, U32, U32, U32, I64, I64, U8, Usize, Text, Text, Id])
    }

    /// The type as Rust writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::U8 => "u8",
            Self::U32 => "u32",
            Self::I64 => "i64",
            Self::Usize => "usize",
            Self::Text => "String",
            Self::Id => "Id",
            Self::Lattice(lattice) => lattice.name(),
        }
    }

    pub(crate) fn is_integer(self) -> bool {
        !matches!(self, Self::Text | Self::Id | Self::Lattice(_))
    }

    /// The least and greatest number that stands for a value.
    pub(crate) fn limits(self) -> (i128, i128) {
        match self {
            Self::U8 | Self::Lattice(_) => (0, u8::MAX.into()),
            Self::U32 | Self::Text | Self::Id => (0, u32::MAX.into()),
            Self::I64 => (i64::MIN.into(), i64::MAX.into()),
            Self::Usize => (0, usize::MAX as i128),
        }
    }

    /// The value that `number` stands for.
    pub(crate) fn value(self, number: i128) -> Value {
        match (self, number) {
            (Self::Lattice(lattice), _) => lattice.value(number),
            (Self::Text, 0) => Value::Text("".into()),
            (Self::Text, _) => Value::Text(format!("s{number}").into()),
            _ => Value::int(number),
        }
    }

    /// A constant that inputs often hold.
    pub(crate) fn constant(self, random: &mut Random) -> String {
        let small = random.below(3);
        match self {
            Self::Id => ["FIRST", "SECOND", "ALSO_SECOND"][small].to_owned(),
            Self::Text => self.value(small as i128).to_string(),
            _ if random.chance(8) => format!("{}::MAX", self.name()),
            Self::I64 if random.chance(20) => "-1".to_owned(),
            _ => small.to_string(),
        }
    }
}
