//! The subset of Rust that the interpreters evaluate. Of anything else they say that they cannot.

use std::mem::discriminant;

use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{BinOp, Expr, ExprBinary, ExprMethodCall, Ident, Lit, Pat, Path, RangeLimits, UnOp};

use super::body::Valuation;
use super::integer::{Integer, Width};
use super::value::Sort;
use super::{Failure, Interpreter, Result, Value, lattice};
use crate::{Named, Var, text};

pub(super) fn not_evaluable(code: &impl ToTokens) -> Failure {
    Failure::NotEvaluable(text::of(code))
}

fn variable(names: &[Named], ident: &Ident) -> Option<Var> {
    let same = |named: &&Named| named.ident == *ident || named.ident.unraw() == ident.unraw();
    names.iter().find(same).map(|named| named.var)
}

/// The variables that an expression may name, and their values.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub interpreter: &'a Interpreter<'a>,
    pub names: &'a [Named],
    pub valuation: &'a [Option<Value>],
}

impl Scope<'_> {
    pub fn value(self, expr: &Expr) -> Result<Value> {
        self.interpreter.spend(1)?;
        if let Some(value) = self.lattice(expr)? {
            return Ok(value);
        }
        let value = match expr {
            Expr::Paren(inner) => Some(self.value(&inner.expr)?),
            Expr::Group(inner) => Some(self.value(&inner.expr)?),
            Expr::Lit(lit) => literal(&lit.lit),
            Expr::Path(path) if path.qself.is_none() => self.path(&path.path),
            Expr::Tuple(tuple) => Some(Value::Tuple(self.values(&tuple.elems)?)),
            Expr::Unary(unary) => match (&unary.op, self.value(&unary.expr)?) {
                (UnOp::Not(_), Value::Bool(truth)) => Some(Value::Bool(!truth)),
                (UnOp::Neg(_), Value::Int(number)) => number.negated().map(Value::Int),
                (UnOp::Neg(_), Value::Float(number)) => Some(Value::float(-number.get())),
                _ => None,
            },
            Expr::Binary(binary) => self.binary(binary)?,
            Expr::Cast(cast) => match (self.value(&cast.expr)?, Sort::of(&cast.ty)) {
                (Value::Int(number), Sort::Int(width)) => number.cast(width).map(Value::Int),
                _ => None,
            },
            Expr::Call(call) => match &*call.func {
                Expr::Path(name) if name.path.is_ident("Some") && call.args.len() == 1 => {
                    Some(Value::Option(Some(Box::new(self.value(&call.args[0])?))))
                }
                _ => None,
            },
            Expr::MethodCall(call) => self.method(call)?,
            _ => None,
        };
        value.ok_or_else(|| not_evaluable(expr))
    }

    fn values<'e>(self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<Value>> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    /// What `for` draws from a range, an array or a set.
    pub fn items(self, expr: &Expr) -> Result<Vec<Value>> {
        let bound =
            |end: &Option<Box<Expr>>| match end.as_ref().map(|end| self.value(end)).transpose()? {
                Some(Value::Int(number)) => Ok(number),
                _ => Err(not_evaluable(expr)),
            };
        match expr {
            Expr::Paren(inner) => self.items(&inner.expr),
            Expr::Group(inner) => self.items(&inner.expr),
            Expr::Array(array) => self.values(&array.elems),
            Expr::Range(range) => {
                let (first, end) = (bound(&range.start)?, bound(&range.end)?);
                let last = if matches!(range.limits, RangeLimits::Closed(_)) {
                    end
                } else {
                    end.previous()
                };
                let numbers = first.through(last).ok_or_else(|| not_evaluable(expr))?;
                numbers
                    .map(|number| self.interpreter.spend(1).map(|()| Value::Int(number)))
                    .collect()
            }
            _ => self.members(expr),
        }
    }

    fn path(self, path: &Path) -> Option<Value> {
        if let Some(var) = path.get_ident().and_then(|ident| variable(self.names, ident)) {
            return self.valuation[var.0].clone();
        }
        let words: Vec<_> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        match &words[..] {
            [word] if word == "None" => Some(Value::Option(None)),
            [ty, end] if (end == "MIN" || end == "MAX") && Width::named(ty).is_some() => {
                let width = Width::named(ty)?;
                let (least, most) = width.limits()?;
                width.holding(if end == "MIN" { least } else { most }).map(Value::Int)
            }
            _ => self.interpreter.constants.get(&words.join("::")).cloned(),
        }
    }

    fn binary(self, binary: &ExprBinary) -> Result<Option<Value>> {
        let left = self.value(&binary.left)?;
        if let (BinOp::And(_), Value::Bool(false)) | (BinOp::Or(_), Value::Bool(true)) =
            (&binary.op, &left)
        {
            return Ok(Some(left));
        }
        let right = self.value(&binary.right)?;
        Ok(match (&binary.op, &left, &right) {
            _ if left.element().or(right.element()).is_some() => {
                lattice::binary(&binary.op, &left, &right)
            }
            _ if discriminant(&left) != discriminant(&right) => None,
            (BinOp::And(_) | BinOp::Or(_), Value::Bool(_), _) => Some(right),
            (operator, Value::Float(left), Value::Float(right)) => {
                compare(operator, &left.get(), &right.get())
            }
            (operator, Value::Int(left), Value::Int(right)) => compare(operator, left, right)
                .or_else(|| left.binary(operator, *right).map(Value::Int)),
            (operator, ..) => compare(operator, &left, &right),
        })
    }

    fn method(self, call: &ExprMethodCall) -> Result<Option<Value>> {
        let (receiver, arguments) = (self.value(&call.receiver)?, self.values(&call.args)?);
        Ok(match (call.method.to_string().as_str(), &receiver, &arguments[..]) {
            ("clone", _, []) | ("to_string" | "to_owned", Value::Text(_), []) => Some(receiver),
            ("len", Value::Text(text), []) => {
                Width::Unsigned(64).holding(text.len() as i128).map(Value::Int)
            }
            ("is_some", Value::Option(option), []) => Some(Value::Bool(option.is_some())),
            ("is_none", Value::Option(option), []) => Some(Value::Bool(option.is_none())),
            ("min", Value::Int(a), [Value::Int(b)]) => a.result(*b, a.min(b).get()).map(Value::Int),
            ("max", Value::Int(a), [Value::Int(b)]) => a.result(*b, a.max(b).get()).map(Value::Int),
            (name, Value::Lattice(it), arguments) => lattice::method(it, name, arguments),
            (name, Value::Int(number), arguments) => number.method(name, arguments),
            _ => None,
        })
    }

    /// Whether `value` matches the pattern. It binds the `names` that are free and compares the rest.
    pub fn matches(self, pat: &Pat, value: &Value, valuation: &mut Valuation) -> Result<bool> {
        match (pat, value) {
            (Pat::Wild(_), _) => Ok(true),
            (Pat::Paren(inner), _) => self.matches(&inner.pat, value, valuation),
            (Pat::Or(or), _) => {
                for case in &or.cases {
                    let mut extended = valuation.clone();
                    if self.matches(case, value, &mut extended)? {
                        *valuation = extended;
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Pat::Range(range), _) => {
                let end =
                    |end: &Option<Box<Expr>>| end.as_ref().map(|it| self.value(it)).transpose();
                let is_closed = matches!(range.limits, RangeLimits::Closed(_));
                Ok(end(&range.start)?.is_none_or(|first| first <= *value)
                    && end(&range.end)?
                        .is_none_or(|end| *value < end || (is_closed && *value == end)))
            }
            (Pat::Lit(lit), _) => {
                Ok(literal(&lit.lit).ok_or_else(|| not_evaluable(pat))? == *value)
            }
            (Pat::Type(typed), _) => {
                let value = Sort::of(&typed.ty).admit(value).ok_or_else(|| not_evaluable(pat))?;
                self.matches(&typed.pat, &value, valuation)
            }
            (Pat::Ident(name), _) => {
                if let Some((_, inner)) = &name.subpat
                    && !self.matches(inner, value, valuation)?
                {
                    return Ok(false);
                }
                match variable(self.names, &name.ident) {
                    Some(var) => Ok(valuation[var.0].get_or_insert_with(|| value.clone()) == value),
                    None => Ok(self
                        .path(&name.ident.clone().into())
                        .ok_or_else(|| not_evaluable(pat))?
                        == *value),
                }
            }
            (Pat::TupleStruct(some), Value::Option(option))
                if some.path.is_ident("Some") && some.elems.len() == 1 =>
            {
                option
                    .as_ref()
                    .map_or(Ok(false), |value| self.matches(&some.elems[0], value, valuation))
            }
            (Pat::Tuple(tuple), Value::Tuple(values)) if tuple.elems.len() == values.len() => {
                let mut pairs = tuple.elems.iter().zip(values);
                pairs.try_fold(true, |all, (pat, value)| {
                    Ok(all && self.matches(pat, value, valuation)?)
                })
            }
            _ => Err(not_evaluable(pat)),
        }
    }
}

/// What a comparison gives, if the operator is one.
fn compare<T: PartialOrd>(operator: &BinOp, left: &T, right: &T) -> Option<Value> {
    Some(Value::Bool(match operator {
        BinOp::Eq(_) => left == right,
        BinOp::Ne(_) => left != right,
        BinOp::Lt(_) => left < right,
        BinOp::Le(_) => left <= right,
        BinOp::Gt(_) => left > right,
        BinOp::Ge(_) => left >= right,
        _ => return None,
    }))
}

pub(super) fn literal(lit: &Lit) -> Option<Value> {
    match lit {
        Lit::Bool(truth) => Some(Value::Bool(truth.value)),
        Lit::Char(letter) => Some(Value::Char(letter.value())),
        Lit::Float(digits) => digits.base10_parse().ok().map(Value::float),
        Lit::Str(text) => Some(Value::Text(text.value().into())),
        Lit::Int(digits) => {
            let width = if digits.suffix().is_empty() {
                Width::Unknown
            } else {
                Width::named(digits.suffix())?
            };
            let number =
                digits.base10_parse::<i128>().ok().filter(|it| it.unsigned_abs() >> 64 == 0)?;
            Some(Value::Int(Integer::new(number, width)))
        }
        _ => None,
    }
}
