//! What the spelling of a lattice's type says about it.

use syn::{GenericArgument, PathArguments, Type};

/// A guess at a rising value's type. It words an error, and spares a read its barrier. It never
/// lets a use through: the gates do that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A `Min` of a primitive number.
    Min,
    /// A `Max` of a primitive number.
    Max,
    Bool,
    Flat,
    Union,
    Intersection,
    Unknown,
}

impl Shape {
    pub fn of(ty: &Type) -> Self {
        let Some((name, argument)) = spelling(ty) else { return Self::Unknown };
        match (name.as_str(), argument) {
            ("bool", None) => Self::Bool,
            ("Min", Some(number)) if is_number(number) => Self::Min,
            ("Max", Some(number)) if is_number(number) => Self::Max,
            ("Flat", Some(_)) => Self::Flat,
            ("Union", Some(_)) => Self::Union,
            ("Intersection", Some(_)) => Self::Intersection,
            _ => Self::Unknown,
        }
    }

    /// The shape that moves the other way.
    pub fn reversed(self) -> Self {
        match self {
            Self::Min => Self::Max,
            Self::Max => Self::Min,
            _ => Self::Unknown,
        }
    }
}

/// The last name in a type's path, and its first argument.
pub(crate) fn spelling(ty: &Type) -> Option<(String, Option<&Type>)> {
    match ty {
        Type::Group(group) => spelling(&group.elem),
        Type::Paren(paren) => spelling(&paren.elem),
        Type::Path(path) => {
            let last = path.path.segments.last()?;
            let argument = match &last.arguments {
                PathArguments::AngleBracketed(list) => list.args.first(),
                _ => None,
            };
            let argument = match argument {
                Some(GenericArgument::Type(ty)) => Some(ty),
                _ => None,
            };
            Some((last.ident.to_string(), argument))
        }
        _ => None,
    }
}

/// The `u`, `i` or `f` of a type that is spelt as a primitive number.
fn family(ty: &Type) -> Option<char> {
    let (name, _) = spelling(ty)?;
    let width = name.strip_prefix(['u', 'i', 'f'])?;
    name.chars().next().filter(|_| matches!(width, "8" | "16" | "32" | "64" | "128" | "size"))
}

pub(super) fn is_number(ty: &Type) -> bool {
    family(ty).is_some()
}

pub(super) fn is_signed(ty: &Type) -> bool {
    matches!(family(ty), Some('i' | 'f'))
}
