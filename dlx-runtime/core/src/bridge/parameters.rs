//! What a command and a cluster need of a parameter, if its type offers it.
//!
//! A parameter's type needs no trait. Generated code calls a method on `&ParameterType::<T>::NEW`,
//! which resolves to the first choice whose bounds hold.

use std::hash::Hash;
use std::marker::PhantomData;
use std::str::FromStr;

use super::Parameter;
use crate::values::stable_hash;

/// Stands for the type `T` in a method call.
pub struct ParameterType<T>(PhantomData<T>);

impl<T> ParameterType<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

/// Why the parameter with this index has no value.
pub enum BadParameter {
    /// Its text does not parse.
    Text(usize),
    /// Its type is not `FromStr`.
    Type(usize),
}

/// The first choice for `parse_parameter`.
pub trait ParsedParameter<T> {
    /// The value that `texts` has at `index`.
    fn parse_parameter(&self, texts: &[&str], index: usize) -> Result<Parameter<T>, BadParameter>;
}

impl<T: FromStr> ParsedParameter<T> for ParameterType<T> {
    fn parse_parameter(&self, texts: &[&str], index: usize) -> Result<Parameter<T>, BadParameter> {
        texts[index].parse().map(Parameter).map_err(|_| BadParameter::Text(index))
    }
}

/// The first choice for `hash_parameter`.
pub trait HashedParameter<T> {
    /// A hash that is the same in every process.
    fn hash_parameter(&self, value: &T) -> Option<u64>;
}

impl<T: Hash> HashedParameter<T> for ParameterType<T> {
    fn hash_parameter(&self, value: &T) -> Option<u64> {
        // A function hashes its address.
        (!std::any::type_name::<T>().contains("fn(")).then(|| stable_hash(value))
    }
}

macro_rules! floats {
    ($($float:ty)*) => {$(
        impl ParameterType<$float> {
            /// That of the bits.
            pub fn hash_parameter(&self, value: &$float) -> Option<u64> {
                Some(stable_hash(&value.to_bits()))
            }
        }
    )*};
}

floats!(f32 f64);

/// The second choice for both, one reference further away.
pub trait OpaqueParameter<T> {
    /// No value.
    fn parse_parameter(&self, _: &[&str], index: usize) -> Result<Parameter<T>, BadParameter> {
        Err(BadParameter::Type(index))
    }

    /// No hash.
    fn hash_parameter(&self, _: &T) -> Option<u64> {
        None
    }
}

impl<T> OpaqueParameter<T> for &ParameterType<T> {}
