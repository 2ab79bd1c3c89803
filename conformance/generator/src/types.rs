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
    /// `Tag`, another such newtype, which has no order.
    Tag,
    /// `f64`
    Float,
    /// `Option<u32>`
    Maybe,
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
            Self::Tag => "Tag",
            Self::Float => "f64",
            Self::Maybe => "Option<u32>",
            Self::Lattice(lattice) => lattice.name(),
        }
    }

    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Self::U8 | Self::U32 | Self::I64 | Self::Usize)
    }

    pub(crate) fn is_number(self) -> bool {
        self.is_integer() || self == Self::Float
    }

    /// The least and greatest number that stands for a value.
    pub(crate) fn limits(self) -> (i128, i128) {
        match self {
            Self::U8 | Self::Lattice(_) => (0, u8::MAX.into()),
            Self::U32 | Self::Text | Self::Id | Self::Tag | Self::Float | Self::Maybe => {
                (0, u32::MAX.into())
            }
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
            (Self::Float, 0..5) => {
                Value::float([0.0, -0.0, 1.5, f64::NAN, f64::INFINITY][number as usize])
            }
            (Self::Float, _) => Value::float(number as f64 / 10.0 - 1.0),
            (Self::Maybe, _) => Value::Option((number > 0).then(|| Value::int(number - 1).into())),
            _ => Value::int(number),
        }
    }

    /// A constant that inputs often hold.
    pub(crate) fn constant(self, random: &mut Random) -> String {
        let small = random.below(3);
        match self {
            Self::Id => ["FIRST", "SECOND", "ALSO_SECOND"][small].to_owned(),
            Self::Tag => ["RED", "GREEN", "GREEN"][small].to_owned(),
            Self::Maybe => ["None", "None", "SOME_ONE"][small].to_owned(),
            Self::Text | Self::Float => self.value(small as i128).to_string(),
            _ if random.chance(8) => format!("{}::MAX", self.name()),
            Self::I64 if random.chance(20) => "-1".to_owned(),
            _ => small.to_string(),
        }
    }
}
