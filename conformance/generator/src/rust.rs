//! The Rust in a rule. No expression can panic where what is written before it holds.

use crate::Type;
use crate::body::Body;

impl Body<'_> {
    /// `if x < y`, if anything is bound.
    pub fn comparison(&mut self) -> Option<String> {
        let left = self.random.choose(&self.bound)?.clone();
        let other = self.variable(left.ty).filter(|name| *name != left.name);
        let operators = match (&other, left.ty) {
            (None, Type::Text) | (_, Type::Tag) => &["!=", "!=", "=="][..],
            (None, _) => &["!=", "!=", ">", ">", "=="],
            (Some(_), _) => &["!=", "!=", "<", "<=", ">", ">=", "=="],
        };
        let operator = self.random.pick(operators);
        let right = other.unwrap_or_else(|| self.constant(left.ty));
        Some(format!("if {} {operator} {right}", left.name))
    }

    /// An expression that reaches finitely many values however often a recursion applies it.
    pub fn finite_expression(&mut self, ty: Type) -> Option<String> {
        let x = self.variable(ty).filter(|_| ty.is_integer())?;
        let y = self.known(ty);
        let modulus = self.random.between(2, 7);
        let finite = |name: &str| self.bound.iter().all(|known| known.name != name || known.finite);
        let choices = if finite(&x) && finite(&y) { 8 } else { 4 };
        Some(match self.random.below(choices) {
            0 => format!("{x} % {modulus}"),
            1 => format!("{x} % {modulus} + 1"),
            2 => format!("{x}.wrapping_add({y}) % {modulus}"),
            3 => format!("{x}.wrapping_mul(3) % {modulus}"),
            4 => format!("{x} ^ 1"),
            5 => format!("{x} / 2"),
            6 => format!("{x}.min({y})"),
            _ => format!("{x}.wrapping_neg()"),
        })
    }

    /// `let`, `if let` or `for`, if an integer is bound.
    pub fn binder(&mut self) -> Option<String> {
        let integers: Vec<_> = self.bound.iter().filter(|known| known.ty.is_integer()).collect();
        let source = (*self.random.choose(&integers)?).clone();
        let (x, ty) = (source.name, source.ty);
        let (y, value) = (self.known(ty), self.finite_expression(ty)?);
        let choice = self.random.below(8);
        // A pattern that names a bound variable compares.
        let compared = self.variable(ty).filter(|_| self.random.chance(15));
        let new = compared.unwrap_or_else(|| self.fresh(ty, choice != 0));
        Some(match choice {
            0 => format!("if let Some({new}) = {x}.checked_sub({y})"),
            1 => format!("if {x} != 0, let {new} = 12 / {x}"),
            2 => format!("if {x} < 6, if {x} > 0, let {new} = {x} + 1"),
            3 => format!("for {new} in 0..{x} % 4"),
            4 => format!("for {new} in 1..=2{}", ty.name()),
            5 => format!("let ({new}, _) = ({value}, {x})"),
            _ => format!("let {new} = {value}"),
        })
    }

    /// A literal that makes a count matter to the rule.
    pub fn use_count(&mut self, count: &str) -> String {
        let ty = self.head.columns.iter().find(|ty| ty.is_integer());
        match ty {
            Some(&ty) if self.random.chance(60) => {
                format!("let {} = {count} as {}", self.fresh(ty, true), ty.name())
            }
            _ => format!("if {count} {}", self.random.pick(&["> 1", "< 2", "== 0", "% 2 == 1"])),
        }
    }
}
