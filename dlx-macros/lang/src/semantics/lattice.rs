//! Lattices and rising aggregates: their values, their joins, and the Rust code that they allow.

use std::collections::BTreeSet;
use std::fmt;

use syn::{BinOp, Expr, ExprCall, ExprMethodCall, Member, Pat, Type};

use super::body::Valuation;
use super::expression::{Scope, not_evaluable};
use super::instance::{Ground, Instance};
use super::integer::{Integer, Width};
use super::value::{Sort, list};
use super::{Failure, Interpreter, Result, Value};
use crate::lattice::spelling;
use crate::{Function, Named, Var};

/// A value of one of the lattices that the runtime supplies.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Element {
    /// `Min(value)`.
    Min(Value),
    /// `Max(value)`.
    Max(Value),
    /// `Flat::One(value)`.
    One(Value),
    /// `Flat::Many`.
    Many,
    /// A `Union`.
    Union(BTreeSet<Value>),
    /// An `Intersection`.
    Intersection(BTreeSet<Value>),
}

use Element::{Intersection, Many, Max, Min, One, Union};

impl From<Element> for Value {
    fn from(element: Element) -> Self {
        Self::Lattice(Box::new(element))
    }
}

/// Prints it as Rust.
impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Min(value) => write!(f, "Min({value})"),
            Max(value) => write!(f, "Max({value})"),
            One(value) => write!(f, "Flat::One({value})"),
            Many => f.write_str("Flat::Many"),
            Union(items) => write!(f, "Union::from([{}])", list(items)),
            Intersection(items) => write!(f, "Intersection::from([{}])", list(items)),
        }
    }
}

impl Element {
    /// The same kind of element, with a function applied to each value in it.
    fn try_map<E>(
        &self,
        mut function: impl FnMut(&Value) -> std::result::Result<Value, E>,
    ) -> std::result::Result<Self, E> {
        Ok(match self {
            Min(value) => Min(function(value)?),
            Max(value) => Max(function(value)?),
            One(value) => One(function(value)?),
            Many => Many,
            Union(items) => {
                Union(items.iter().map(function).collect::<std::result::Result<_, E>>()?)
            }
            Intersection(items) => {
                Intersection(items.iter().map(function).collect::<std::result::Result<_, E>>()?)
            }
        })
    }

    /// The same kind of set, with other items.
    fn holding(&self, items: impl IntoIterator<Item = Value>) -> Value {
        let items = items.into_iter().collect();
        if matches!(self, Union(_)) { Union(items) } else { Intersection(items) }.into()
    }
}

impl Value {
    /// The least value at or above both, if they are of one lattice.
    pub fn join(&self, other: &Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => Self::Bool(*a || *b),
            (Self::Option(None), some) | (some, Self::Option(None)) => some.clone(),
            (Self::Option(Some(a)), Self::Option(Some(b))) => Self::Option(Some(a.join(b)?.into())),
            (Self::Tuple(a), Self::Tuple(b)) => {
                Self::Tuple(a.iter().zip(b).map(|(a, b)| a.join(b)).collect::<Option<_>>()?)
            }
            _ => Self::from(match (self.element()?, other.element()?) {
                (Min(a), Min(b)) => Min(a.min(b).clone()),
                (Max(a), Max(b)) => Max(a.max(b).clone()),
                (One(a), One(b)) if a == b => One(a.clone()),
                (One(_) | Many, One(_) | Many) => Many,
                (Union(a), Union(b)) => Union(a | b),
                (Intersection(a), Intersection(b)) => Intersection(a & b),
                _ => return None,
            }),
        })
    }

    /// It as a value of a supplied lattice, other than `bool`, `Option` and the tuples.
    pub fn element(&self) -> Option<&Element> {
        if let Self::Lattice(element) = self { Some(element) } else { None }
    }

    /// What a `Min` or a `Max` holds. Any other value is itself.
    fn bare(&self) -> &Self {
        if let Some(Min(inner) | Max(inner)) = self.element() { inner } else { self }
    }
}

/// Gives the numbers in a lattice's value the widths that its type names.
pub(super) fn admit(ty: &Type, value: &Value) -> Option<Value> {
    match (ty, spelling(ty).and_then(|(_, argument)| argument), value) {
        (Type::Tuple(tuple), _, Value::Tuple(fields)) => {
            let fields = tuple.elems.iter().zip(fields).map(|(ty, field)| admit(ty, field));
            fields.collect::<Option<_>>().map(Value::Tuple)
        }
        (_, Some(inner), Value::Option(Some(some))) => {
            Some(Value::Option(Some(admit(inner, some)?.into())))
        }
        (_, Some(inner), Value::Lattice(element)) => {
            element.try_map(|it| Sort::of(inner).admit(it).ok_or(())).ok().map(Value::from)
        }
        _ => Some(value.clone()),
    }
}

impl Interpreter<'_> {
    /// Joins a row of a lattice into the one with its key, and says whether that has risen.
    pub(super) fn raise(&self, ground: &Ground, instance: &mut Instance) -> Result<bool> {
        let bad = || Failure::BadFact(self.fact(ground));
        let (new, key) = ground.row.split_last().ok_or_else(bad)?;
        let column = &self.program.relation(ground.relation).columns[key.len()];
        let mut value = admit(&column.ty, new).ok_or_else(bad)?;
        let mut row = Ground { relation: ground.relation, row: key.to_vec() };
        let has_key = |it: &&Ground| it.relation == ground.relation && it.row.starts_with(key);
        if let Some(old) = instance.range(&row..).next().filter(has_key).cloned() {
            value = old.row[key.len()].join(&value).ok_or_else(bad)?;
            if value == old.row[key.len()] {
                return Ok(false);
            }
            instance.remove(&old);
        }
        row.row.push(value);
        Ok(instance.insert(row))
    }

    /// An input with one row for each key of each lattice.
    pub(super) fn joined(&self, input: Instance) -> Result<Instance> {
        let (lattices, mut instance): (Instance, Instance) =
            input.into_iter().partition(|it| self.program.relation(it.relation).lattice);
        lattices.iter().try_for_each(|ground| self.raise(ground, &mut instance).map(drop))?;
        Ok(instance)
    }
}

/// The result of a rising aggregate on the matches so far. `sort` is that of its argument.
pub(super) fn rising(
    function: Function,
    matches: &[Valuation],
    sort: Option<Sort>,
) -> Option<Value> {
    let column = |var: Var| matches.iter().filter_map(move |matched| matched[var.0].clone());
    let element = match function {
        Function::Count => Max(Value::Int(Width::Unsigned(64).holding(matches.len() as i128)?)),
        Function::Min(var) => Min(column(var).min()?),
        Function::Max(var) => Max(column(var).max()?),
        Function::Sum(var) => {
            let add = |sum, term| saturating("add", &sum, &term);
            Max(column(var).try_fold(sort?.admit(&Value::int(0))?, add)?)
        }
    };
    Some(element.into())
}

fn saturating(operation: &str, left: &Value, right: &Value) -> Option<Value> {
    let (Value::Int(a), Value::Int(b)) = (left, right) else { return None };
    let typed: Integer = a.result(*b, a.get())?;
    typed.method(&format!("saturating_{operation}"), std::slice::from_ref(right))
}

/// An operator of which at least one side is an [`Element`].
pub(super) fn binary(operator: &BinOp, left: &Value, right: &Value) -> Option<Value> {
    let (a, b) = (left.bare(), right.bare());
    let number = match (operator, left.element(), right.element()) {
        (
            BinOp::BitOr(_),
            Some(set @ (Union(a) | Intersection(a))),
            Some(Union(b) | Intersection(b)),
        ) => {
            return Some(set.holding(a | b));
        }
        (
            BinOp::BitAnd(_),
            Some(set @ (Union(a) | Intersection(a))),
            Some(Union(b) | Intersection(b)),
        ) => {
            return Some(set.holding(a & b));
        }
        (BinOp::Eq(_), ..) => return Some(Value::Bool(a == b)),
        (BinOp::Ne(_), ..) => return Some(Value::Bool(a != b)),
        (BinOp::Lt(_), ..) => return Some(Value::Bool(a < b)),
        (BinOp::Le(_), ..) => return Some(Value::Bool(a <= b)),
        (BinOp::Gt(_), ..) => return Some(Value::Bool(a > b)),
        (BinOp::Ge(_), ..) => return Some(Value::Bool(a >= b)),
        (BinOp::Add(_), ..) => saturating("add", a, b)?,
        (BinOp::Sub(_), ..) => saturating("sub", a, b)?,
        (BinOp::Mul(_), ..) => saturating("mul", a, b)?,
        _ => match (a, b) {
            (Value::Int(a), Value::Int(b)) => Value::Int(a.binary(operator, *b)?),
            _ => return None,
        },
    };
    let element = match (left.element(), operator, right.element()) {
        (None, BinOp::Sub(_), Some(Min(_))) | (Some(Max(_)), ..) => Max(number),
        (None, BinOp::Sub(_), Some(Max(_))) | (Some(Min(_)), ..) | (_, _, Some(Min(_))) => {
            Min(number)
        }
        _ => Max(number),
    };
    Some(element.into())
}

/// The methods of an [`Element`] that take no function.
pub(super) fn method(element: &Element, name: &str, arguments: &[Value]) -> Option<Value> {
    Some(match (element, name, arguments) {
        (_, "clone", []) => element.clone().into(),
        (Min(own) | Max(own), "min" | "max", [other]) => {
            let (Value::Int(a), Value::Int(b)) = (own, other.bare()) else { return None };
            let chosen = a.result(*b, if name == "min" { a.min(b) } else { a.max(b) }.get());
            element.try_map(|_| chosen.map(Value::Int).ok_or(())).ok()?.into()
        }
        (One(_) | Many, "is_many", []) => Value::Bool(*element == Many),
        (One(_) | Many, "zip", [other]) => match (element, other.element()?) {
            (One(a), One(b)) => One(Value::Tuple(vec![a.clone(), b.clone()])).into(),
            _ => Many.into(),
        },
        (Union(items) | Intersection(items), ..) => match (name, arguments) {
            ("len", []) => Value::Int(Width::Unsigned(64).holding(items.len() as i128)?),
            ("is_empty", []) => Value::Bool(items.is_empty()),
            ("contains", [item]) => Value::Bool(items.contains(item)),
            ("with", [item]) => element.holding(items.iter().chain([item]).cloned()),
            ("without", [item]) => element.holding(items.iter().filter(|it| *it != item).cloned()),
            _ => return None,
        },
        _ => return None,
    })
}

impl Scope<'_> {
    /// The value of an expression of a form that only lattices have.
    pub(super) fn lattice(self, expr: &Expr) -> Result<Option<Value>> {
        match expr {
            Expr::Reference(borrowed) => self.value(&borrowed.expr).map(Some),
            Expr::Path(_) if path_is(expr, &["Flat", "Many"]) => Ok(Some(Many.into())),
            Expr::Field(field) => {
                let (Member::Unnamed(at), base) = (&field.member, self.value(&field.base)?) else {
                    return Ok(None);
                };
                Ok(match &base {
                    Value::Tuple(fields) => fields.get(at.index as usize).cloned(),
                    _ => base.element().map(|_| base.bare().clone()),
                })
            }
            Expr::Call(call) if call.args.len() == 1 => self.construct(call),
            Expr::MethodCall(call) if call.method == "map" || call.method == "may" => {
                self.lift(call)
            }
            _ => Ok(None),
        }
    }

    fn construct(self, call: &ExprCall) -> Result<Option<Value>> {
        let (is, argument) = (|path: &[&str]| path_is(&call.func, path), &call.args[0]);
        let element = match () {
            () if is(&["Min"]) => Min(self.value(argument)?.bare().clone()),
            () if is(&["Max"]) => Max(self.value(argument)?.bare().clone()),
            () if is(&["Flat", "One"]) => One(self.value(argument)?),
            () if is(&["Union", "from"]) => Union(BTreeSet::from_iter(self.items(argument)?)),
            () if is(&["Intersection", "from"]) => {
                Intersection(BTreeSet::from_iter(self.items(argument)?))
            }
            () => return Ok(None),
        };
        Ok(Some(element.into()))
    }

    /// `map` and `may`, with a closure.
    fn lift(self, call: &ExprMethodCall) -> Result<Option<Value>> {
        let receiver = self.value(&call.receiver)?;
        let (Some(element), Some(Expr::Closure(closure))) = (receiver.element(), call.args.first())
        else {
            return Ok(None);
        };
        let parameter = closure.inputs.first().ok_or_else(|| not_evaluable(closure))?;
        let apply = |value: &Value| self.apply(parameter, &closure.body, value);
        Ok(Some(match element {
            One(value) if call.method == "may" => apply(value)?,
            _ if call.method == "may" => Value::Bool(true),
            _ => element.try_map(apply)?.into(),
        }))
    }

    fn apply(self, parameter: &Pat, body: &Expr, argument: &Value) -> Result<Value> {
        let own = crate::resolve::mentions::in_pattern(parameter).into_iter().enumerate();
        let first = self.valuation.len();
        let own = own.map(|(at, ident)| Named { var: Var(first + at), ident: ident.clone() });
        let names: Vec<_> = own.chain(self.names.iter().cloned()).collect();
        let mut valuation = self.valuation.to_vec();
        valuation.resize(first + names.len(), None);
        let scope = Scope { names: &names, ..self };
        scope.matches(parameter, argument, &mut valuation)?;
        Scope { valuation: &valuation, ..scope }.value(body)
    }

    /// What `for` draws from a set.
    pub(super) fn members(self, expr: &Expr) -> Result<Vec<Value>> {
        match self.value(expr)?.element() {
            Some(Union(items) | Intersection(items)) => Ok(items.iter().cloned().collect()),
            _ => Err(not_evaluable(expr)),
        }
    }
}

fn path_is(expr: &Expr, names: &[&str]) -> bool {
    let Expr::Path(path) = expr else { return false };
    let segments = &path.path.segments;
    segments.len() == names.len() && segments.iter().zip(names).all(|(it, name)| it.ident == name)
}
