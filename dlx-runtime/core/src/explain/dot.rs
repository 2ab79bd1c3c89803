//! An explanation for Graphviz.

use std::fmt::Write;

use super::claim::Explanation;
use super::outline::Entry;

impl<F> Explanation<F> {
    /// The whole explanation for Graphviz.
    ///
    /// Rows are boxes. What holds is green, what does not is red, and what is undefined is grey. An
    /// arrow is dashed to the row of a negated atom, and red to a condition that fails.
    pub fn dot(&self) -> String {
        let mut dot = String::from("digraph why {\n    node [style=filled];\n");
        let mut seen = vec![false; self.claims.len()];
        seen[0] = true;
        let mut pending = vec![Entry::ROOT];
        while let Some(entry) = pending.pop() {
            let (from, (sentence, rule)) = (entry.claim, self.sentence(entry));
            let claim = &self.claims[from];
            let shape = if claim.row().is_some() { "box" } else { "ellipse" };
            let colour = match claim.holds {
                Some(true) => "palegreen",
                Some(false) => "mistyrose",
                None => "lightgrey",
            };
            let rule = rule.map_or_else(String::new, |rule| format!("\\n{}", escaped(rule)));
            let label = escaped(&sentence) + &rule;
            let _ =
                writeln!(dot, "    {from} [label=\"{label}\", shape={shape}, fillcolor={colour}];");
            for below in self.entries(from) {
                let style = if below.negated { "dashed" } else { "solid" };
                let colour = if below.fails { "red" } else { "black" };
                let _ =
                    writeln!(dot, "    {from} -> {} [style={style}, color={colour}];", below.claim);
                if !std::mem::replace(&mut seen[below.claim], true) {
                    pending.push(below);
                }
            }
        }
        dot + "}\n"
    }
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n")
}
