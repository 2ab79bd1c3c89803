//! The parts of `--help` that come from the program.

use crate::__private::{ColumnInfo, Info, RelationInfo};

pub(super) fn about(info: &Info) -> String {
    if info.docs.trim().is_empty() {
        return format!("Runs the Datalog program {}", info.name);
    }
    lines(info.docs).collect::<Vec<_>>().join("\n")
}

pub(super) fn relations(info: &Info) -> String {
    let sections = [
        ("Inputs, each read from <relation>.facts, .csv or .tsv, gzipped or not:", info.inputs),
        ("Outputs, each written to <relation>.csv:", info.outputs),
    ];
    let mut text = Vec::new();
    if !info.parameters.is_empty() {
        text.push("Parameters, each given with --param:".to_owned());
        for parameter in info.parameters {
            text.push(format!("  {}: {}", parameter.name, parameter.ty));
            text.extend(lines(parameter.docs).map(|line| format!("      {line}")));
        }
        text.push(String::new());
    }
    for (title, relations) in sections.into_iter().filter(|(_, relations)| !relations.is_empty()) {
        text.push(title.to_owned());
        for relation in relations {
            text.push(format!("  {}", signature(relation)));
            text.extend(lines(relation.docs).map(|line| format!("      {line}")));
        }
        text.push(String::new());
    }
    text.join("\n")
}

fn signature(relation: &RelationInfo) -> String {
    let column = |column: &ColumnInfo| match column.name {
        Some(name) => format!("{name}: {}", column.ty),
        None => column.ty.to_owned(),
    };
    format!(
        "{}({})",
        relation.name,
        relation.columns.iter().map(column).collect::<Vec<_>>().join(", ")
    )
}

/// The lines of a doc comment, without the space that follows `///`.
fn lines(docs: &str) -> impl Iterator<Item = &str> {
    docs.trim().lines().map(|line| line.strip_prefix(' ').unwrap_or(line))
}
