//! The text of `[not-monotone]`.

use super::expression::{Rising, Way};
use super::shape::{Shape, spelling};
use super::sources::Recursions;
use crate::rewrite::Edit;
use crate::text::{self, join};
use crate::{Code, Column, Diagnostic, Extent, Function, Kind, RelId, Relation, Rewrite, Rule};

/// A use of a rising value that a higher value could take back.
pub(super) struct Misuse {
    pub extent: Extent,
    /// The variable, or the term that it stands for.
    pub name: String,
    pub value: Rising,
    pub fault: Fault,
}

/// What is done with the value. The texts are the user's code.
#[derive(Clone)]
pub(super) enum Fault {
    /// It goes to a column of a head that is not a lattice's last.
    Copied { relation: RelId, column: usize },
    /// It stands in two places that must agree.
    Joined,
    /// It picks the rows that this kind of condition looks at.
    Selects(&'static str),
    /// A comparison looks the other way than it moves.
    WrongWay { test: String, shape: Shape, way: Way },
    /// `==` or `!=` compares it with this.
    Equated(String),
    /// It is matched against this pattern.
    Matched(String),
    /// This stands under a `!`.
    Negated(String),
    /// It picks a branch of an `if` or a `match`.
    Branches,
    /// An argument of this method reads it.
    Argument(String),
    /// This is none of the known operations.
    Unknown(String),
}

/// The help for a `min` or a `max` through a recursion.
pub(crate) fn best_so_far(wrapper: &str) -> String {
    format!(
        "keep the best value so far in a lattice, and derive each candidate straight into it:\n\
         lattice best(Key, {wrapper}<Cost>);\n\
         best(y, c + step) :- best(x, c), edge(x, y, step);"
    )
}

impl Misuse {
    pub fn explain(
        &self,
        rule: &Rule,
        origin: usize,
        relations: &[Relation],
        recursions: &Recursions,
    ) -> Diagnostic {
        let source = &relations[self.value.source.0].name;
        let (message, why) = self.wording(relations);
        let moves = match self.value.by {
            None => format!(
                "a rule may see any of the values that `{source}` holds on the way to its last"
            ),
            Some(_) => format!(
                "`{source}` grows, and an `agg` that does not wait for it gives each result on the way"
            ),
        };
        let mut fault =
            Diagnostic::new(Code::NotMonotone, self.extent, message).note(moves).note(why);
        let is_recursive = recursions.passes_through(rule, self.value.source);
        fault.helps.extend(self.monotone_form(relations, is_recursive));
        if is_recursive {
            fault =
                fault.note(format!("no barrier can help, since `{source}` depends on this rule"));
        } else {
            let help = format!("wait until `{source}` is finished: put `#[barrier]` on the rule");
            fault = fault.or_fix(help, Rewrite(vec![Edit::Barrier { rule: origin }]));
        }
        // The other faults are sure to be refuted.
        if matches!(
            self.fault,
            Fault::Unknown(_)
                | Fault::Argument(_)
                | Fault::Branches
                | Fault::Matched(_)
                | Fault::Negated(_)
        ) {
            let lead = if fault.helps.is_empty() { "" } else { "or, " };
            fault = fault.help(format!(
                "{lead}if a higher value can only make the rule derive more, vouch for that: put `#[assume_monotone]` on the rule"
            ));
        }
        fault
    }

    /// The headline, and why the use could be taken back.
    fn wording(&self, relations: &[Relation]) -> (String, String) {
        let name = &self.name;
        let passing = || {
            format!(
                "what the rule derived from a superseded `{name}` would stay, so the result would depend on the order"
            )
        };
        let headline = match &self.fault {
            Fault::Copied { relation, .. } => {
                let relation = &relations[relation.0];
                let place = if relation.lattice { "the key" } else { "a plain column" };
                let message = format!(
                    "`{name}` may still rise, so it cannot go in {place} of `{}`",
                    relation.name
                );
                return (message, "a row for a superseded value would stay, so the result would depend on the order".into());
            }
            Fault::WrongWay { test, shape, way } => {
                let (lattice, moves) =
                    if *shape == Shape::Min { ("Min", "falls") } else { ("Max", "grows") };
                let test = if *way == Way::Up { test.clone() } else { format!("!({test})") };
                format!(
                    "`{test}` can hold now and fail later, since it tests a `{lattice}`, which {moves}"
                )
            }
            // A pattern in an atom has no variable of the user's.
            Fault::Matched(pattern) if name.starts_with('?') => {
                let message = format!(
                    "a value that may still rise can match `{pattern}` now and fail to later"
                );
                return (message, "what the rule derived from the match would stay, so the result would depend on the order".into());
            }
            Fault::Matched(pattern) => format!(
                "`{name}` may still rise, so it can match `{pattern}` now and fail to later"
            ),
            Fault::Joined => format!("`{name}` must equal a value that may still rise"),
            Fault::Selects(what) => {
                format!("`{name}` may still rise, so {what} cannot depend on it")
            }
            Fault::Equated(other) => {
                let message = format!("a value that may still rise is compared with `{other}`");
                return (
                    message,
                    "the test can hold now and fail later, and what the rule derived would stay"
                        .into(),
                );
            }
            Fault::Negated(code) => {
                format!("`{code}` stands under a `!`, but may become true as `{name}` rises")
            }
            Fault::Branches => format!("`{name}` may still rise, so it cannot choose a branch"),
            Fault::Argument(method) => {
                format!("`{name}` may still rise, so the argument of `{method}` cannot read it")
            }
            Fault::Unknown(code) => {
                format!("`{code}` is not known to be monotone in `{name}`, which may still rise")
            }
        };
        (headline, passing())
    }

    /// What to write that needs neither a barrier nor the author's word.
    fn monotone_form(&self, relations: &[Relation], is_recursive: bool) -> Option<String> {
        let name =
            Some(&*self.name).filter(|it| it.chars().all(|c| c == '_' || c.is_alphanumeric()));
        let name = name.unwrap_or("v");
        let uses = match self.value.shape {
            Shape::Min => format!("`{name} + 1`, `{name}.min(1)` or `if {name} <= 1`"),
            Shape::Max => format!("`{name} + 1`, `{name}.max(1)` or `if {name} >= 1`"),
            Shape::Bool => format!("`if {name}`"),
            Shape::Flat => format!(
                "`{name}.map(f)`, `{name}.zip(other).map(f)`, `if {name}.may(f)` or `if {name}.is_many()`"
            ),
            Shape::Union => {
                format!("`{name}.with(x)`, `if {name}.contains(&x)` or `for x in {name}`")
            }
            Shape::Intersection => format!("`{name}.with(x)` or `if !{name}.contains(&x)`"),
            Shape::Unknown => String::new(),
        };
        if let Fault::Copied { relation, column } = self.fault {
            return self.as_lattice(&relations[relation.0], column, is_recursive);
        }
        if is_recursive && let Some(wrapper) = self.extreme() {
            return Some(best_so_far(wrapper));
        }
        (!uses.is_empty()).then(|| format!("keep to the monotone uses, such as {uses}"))
    }

    /// The lattice of a value that comes from `min` or `max`.
    fn extreme(&self) -> Option<&'static str> {
        match self.value.by? {
            Function::Min(_) => Some("Min"),
            Function::Max(_) => Some("Max"),
            Function::Count | Function::Sum(_) => None,
        }
    }

    /// The declaration under which a head would join the values of this column.
    fn as_lattice(&self, head: &Relation, column: usize, is_recursive: bool) -> Option<String> {
        if head.lattice || head.kind != Kind::Growing {
            return None;
        }
        let mut columns: Vec<_> = head.columns.iter().map(Column::to_string).collect();
        let Column { name, ty } = &head.columns[column];
        let wrapper = match self.value.shape {
            _ if spelling(ty).is_some_and(|(name, _)| name == "Min" || name == "Max") => None,
            Shape::Min => Some("Min"),
            Shape::Max => Some("Max"),
            _ => self.extreme(),
        };
        let ty = wrapper.map_or(text::of(ty), |wrapper| format!("{wrapper}<{}>", text::of(ty)));
        columns.remove(column);
        columns.push(name.as_ref().map_or(ty.clone(), |name| format!("{name}: {ty}")));
        let words = [head.input.then_some("input "), head.output.then_some("output ")];
        let declaration = format!(
            "{}lattice {}({});",
            join(words.into_iter().flatten(), ""),
            head.name,
            columns.join(", ")
        );
        let moved = if column + 1 == columns.len() {
            ""
        } else {
            ", with the value last in each of its atoms"
        };
        let direct = match self.extreme() {
            Some(_) if is_recursive => format!(
                "; then the rules can derive each candidate straight into `{}`, with no `agg`",
                head.name
            ),
            _ => String::new(),
        };
        Some(format!("keep only the latest value: declare `{declaration}`{moved}{direct}"))
    }
}
