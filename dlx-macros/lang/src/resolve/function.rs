//! The function of an `agg`.

use syn::Expr;

use crate::syntax::{self, plain};
use crate::{Code, Diagnostic, Extent, Reducer, text};

const BUILT_IN: [&str; 5] = ["count", "sum", "min", "max", "mean"];

/// The function of an `agg`, and the expression that gives it its values.
pub(super) fn resolve(
    aggregate: &syntax::Aggregate,
) -> Result<(Reducer, Option<&Expr>), Box<Diagnostic>> {
    let name = aggregate.function.get_ident().map_or_else(|| text::of(&aggregate.function), plain);
    let fault =
        |message: String| Diagnostic::new(Code::InvalidAggregate, aggregate.brackets, message);
    let reducer = match name.as_str() {
        "count" => Reducer::Count,
        "sum" => Reducer::Sum,
        "min" => Reducer::Min,
        "max" => Reducer::Max,
        "mean" => Reducer::Mean,
        _ => Reducer::Custom(aggregate.function.clone()),
    };
    let fault = match (&reducer, &aggregate.arguments[..]) {
        (Reducer::Count, []) => return Ok((reducer, None)),
        (Reducer::Count, _) => fault("`count` takes no argument".into())
            .note("it counts the distinct matches")
            .help("write `count()`"),
        (_, [argument]) if !matches!(argument, Expr::Infer(_)) => {
            return Ok((reducer, Some(argument)));
        }
        (Reducer::Custom(_), []) if text::nearest(&name, BUILT_IN) == Some("count") => {
            let message = format!("there is no aggregate `{name}`");
            Diagnostic::new(Code::InvalidAggregate, Extent::of(&aggregate.function), message)
                .help("did you mean `count`?")
        }
        (_, [] | [_]) => fault(format!("`{name}` takes one expression")).help(format!(
            "give it the value of each match, as in `agg s = {name}(w) in weight(x, w)`"
        )),
        (_, several) => fault(format!("`{name}` takes one expression")).help(format!(
            "to give it several values, make them a tuple: `{name}(({}))`",
            text::join(several.iter().map(text::of), ", ")
        )),
    };
    Err(fault.into())
}
