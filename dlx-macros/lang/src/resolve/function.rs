//! The function of an `agg`.

use crate::syntax::{self, bare_name, plain};
use crate::{Atom, Code, Diagnostic, Function, Term};

/// What an `agg` computes over its resolved atom.
pub(super) fn resolve(
    aggregate: &syntax::Aggregate,
    atom: &Atom,
) -> Result<Function, Box<Diagnostic>> {
    let name = plain(&aggregate.function);
    let fault = |at: proc_macro2::Span, message: String| {
        Diagnostic::new(Code::InvalidAggregate, at, message)
    };
    let of_column = match name.as_str() {
        "count" if aggregate.arguments.is_empty() => return Ok(Function::Count),
        "count" => {
            let fault = fault(aggregate.brackets, "`count` takes no argument".into());
            return Err(fault
                .note("it counts the distinct rows that match")
                .help("write `count()`")
                .into());
        }
        "sum" => Function::Sum,
        "min" => Function::Min,
        "max" => Function::Max,
        _ => {
            let fault = fault(aggregate.function.span(), format!("there is no aggregate `{name}`"));
            return Err(fault.help("the aggregates are `count`, `sum`, `min` and `max`").into());
        }
    };
    let argument =
        if let [only] = &aggregate.arguments[..] { bare_name(only).map(plain) } else { None };
    let column = atom.terms.iter().find_map(|term| match term {
        Term::Var(named) if Some(plain(&named.ident)) == argument => Some(named.var),
        _ => None,
    });
    column.map(of_column).ok_or_else(|| {
        fault(aggregate.brackets, format!("`{name}` takes one variable of `{}`", aggregate.atom))
            .help(format!("name the column, as in `agg s = {name}(w) in weight(x, w)`"))
            .into()
    })
}
