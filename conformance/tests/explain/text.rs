//! Reads a value from what `Debug` prints of it.

use dlx_lang::semantics::{Element, Value};

/// It panics on a type that no generated program has.
pub fn value(text: &str) -> Value {
    let text = text.trim();
    if let Some(inner) = text.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        return Value::Text(inner.into());
    }
    let Some((name, inner)) = text.strip_suffix(')').and_then(|it| it.split_once('(')) else {
        return match text {
            "true" | "false" => Value::Bool(text == "true"),
            "None" => Value::Option(None),
            "Many" => Element::Many.into(),
            _ => text.parse::<i128>().map(Value::int).unwrap_or_else(|_| {
                Value::float(text.parse().unwrap_or_else(|_| panic!("cannot read `{text}`")))
            }),
        };
    };
    let set = || values(inner.trim_matches(['{', '}'])).into_iter().collect();
    match name {
        "" => Value::Tuple(values(inner)),
        "Id" | "Tag" => value(inner),
        "Some" => Value::Option(Some(value(inner).into())),
        "Min" => Element::Min(value(inner)).into(),
        "Max" => Element::Max(value(inner)).into(),
        "One" => Element::One(value(inner)).into(),
        "Union" => Element::Union(set()).into(),
        "Intersection" => Element::Intersection(set()).into(),
        _ => panic!("cannot read `{text}`"),
    }
}

fn values(list: &str) -> Vec<Value> {
    let mut depth = 0;
    let separates = move |letter: char| {
        depth += i32::from("({".contains(letter)) - i32::from(")}".contains(letter));
        letter == ',' && depth == 0
    };
    list.split(separates).filter(|item| !item.trim().is_empty()).map(value).collect()
}
