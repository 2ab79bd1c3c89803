//! Aggregates and negated conjunctions: what is made of all the matches of a body.

use super::body::{Reader, Valuation, bind};
use super::expression::not_evaluable;
use super::integer::{Integer, Width};
use super::value::Sort;
use super::{Failure, Result, Value, lattice};
use crate::{Aggregate, Atom, Function, Literal, Reducer, Subquery, Term, Var, text};

impl Reader<'_> {
    pub(super) fn aggregate(
        &self,
        aggregate: &Aggregate,
        valuation: &Valuation,
    ) -> Result<Vec<Valuation>> {
        let atom = &aggregate.pattern.atom;
        let (reducer, argument) = match aggregate.function {
            Function::Count => (Reducer::Count, None),
            Function::Sum(var) => (Reducer::Sum, Some(var)),
            Function::Min(var) => (Reducer::Min, Some(var)),
            Function::Max(var) => (Reducer::Max, Some(var)),
        };
        let matches = self.matches(&self.plain, atom, valuation)?;
        let sort = argument.and_then(|var| self.sort_in(atom, var));
        let results = if aggregate.rising {
            Vec::from_iter(lattice::rising(aggregate.function, &matches, sort))
        } else {
            self.reduce(&reducer, argument, &matches, sort)?
        };
        Ok(bind_each(valuation, aggregate.result.var, &results))
    }

    pub(super) fn subquery(
        &self,
        subquery: &Subquery,
        valuation: &Valuation,
    ) -> Result<Vec<Valuation>> {
        let matches = self.solutions(&subquery.body, valuation.clone())?;
        let Some(summary) = &subquery.summary else {
            return Ok(Vec::from_iter(matches.is_empty().then(|| valuation.clone())));
        };
        let mut sort = summary.ty.as_ref().map(Sort::of);
        Literal::walk(&subquery.body, &mut |literal| {
            let column = literal.atom().zip(summary.argument);
            sort = sort.take().or_else(|| column.and_then(|(atom, var)| self.sort_in(atom, var)));
        });
        let results = self.reduce(&summary.reducer, summary.argument, &matches, sort)?;
        Ok(bind_each(valuation, summary.result.var, &results))
    }

    fn sort_in(&self, atom: &Atom, var: Var) -> Option<Sort> {
        let is_it = |term: &Term| matches!(term, Term::Var(named) if named.var == var);
        Some(self.interpreter.sorts[atom.relation.0][atom.terms.iter().position(is_it)?].clone())
    }

    /// The results of a function. `sort` is that of a sum, if it is written anywhere.
    fn reduce(
        &self,
        reducer: &Reducer,
        argument: Option<Var>,
        matches: &[Valuation],
        sort: Option<Sort>,
    ) -> Result<Vec<Value>> {
        let mut values: Vec<Value> =
            matches.iter().filter_map(|it| it[argument?.0].clone()).collect();
        values.sort();
        let result = match reducer {
            Reducer::Count => Width::Unsigned(64).holding(matches.len() as i128).map(Value::Int),
            Reducer::Min => values.first().cloned(),
            Reducer::Max => values.last().cloned(),
            Reducer::Sum => match float_sum(&values) {
                Some(sum) if !values.is_empty() || sort == Some(Sort::Float) => {
                    Some(Value::float(sum))
                }
                _ => self.sum(&integers(&values, "sum")?, sort)?,
            },
            Reducer::Mean => {
                let total = match float_sum(&values) {
                    Some(sum) => sum,
                    None => {
                        integers(&values, "mean")?.iter().map(|it| it.get()).sum::<i128>() as f64
                    }
                };
                (!values.is_empty()).then(|| Value::float(total / values.len() as f64))
            }
            Reducer::Custom(path) => {
                let function = self.interpreter.aggregates.get(&text::of(path));
                return Ok(function.ok_or_else(|| not_evaluable(path))?(values));
            }
        };
        Ok(Vec::from_iter(result))
    }

    /// The exact sum. If that does not fit its type, there is none, and the rule is noted.
    fn sum(&self, numbers: &[Integer], sort: Option<Sort>) -> Result<Option<Value>> {
        let total: i128 = numbers.iter().map(|number| number.get()).sum();
        let mut widths = numbers.iter().map(|number| number.width());
        let width = match (sort, widths.find(|&width| width != Width::Unknown)) {
            (Some(Sort::Int(width)), _) | (_, Some(width)) => width,
            _ => return Ok(Some(Value::int(total))),
        };
        if width == Width::Opaque {
            return Err(Failure::NotEvaluable("sum".to_owned()));
        }
        let sum = width.holding(total);
        if sum.is_none() {
            self.interpreter.overflows.borrow_mut().insert(self.interpreter.rule.get());
        }
        Ok(sum.map(Value::Int))
    }
}

/// The values added in their order, if all are floats.
fn float_sum(values: &[Value]) -> Option<f64> {
    values.iter().try_fold(0.0, |sum, value| match value {
        Value::Float(number) => Some(sum + number.get()),
        _ => None,
    })
}

fn integers(values: &[Value], function: &str) -> Result<Vec<Integer>> {
    let integer = |value: &Value| match value {
        Value::Int(number) => Ok(*number),
        _ => Err(Failure::NotEvaluable(function.to_owned())),
    };
    values.iter().map(integer).collect()
}

/// One valuation for each distinct result that agrees with what is bound.
fn bind_each(valuation: &Valuation, var: Var, results: &[Value]) -> Vec<Valuation> {
    let extend = |result: &Value| {
        let mut extended = valuation.clone();
        bind(&mut extended, var, result).then_some(extended)
    };
    std::collections::BTreeSet::from_iter(results).into_iter().filter_map(extend).collect()
}
