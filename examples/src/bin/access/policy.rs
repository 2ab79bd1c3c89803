//! A policy file, and the values that it speaks of. None of these types has an order.

use std::collections::HashMap;

use dlx_examples::excerpt;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Principal<'a> {
    User(&'a str),
    Group(&'a str),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    Read,
    Write,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Effect {
    Allow,
    Deny,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
        }
    }

    /// The actions that an entry for this one settles. Who may write may read, and who may not
    /// read may not write.
    pub fn settles(self, effect: Effect) -> Vec<Self> {
        match (effect, self) {
            (Effect::Allow, Self::Write) | (Effect::Deny, Self::Read) => {
                vec![Self::Read, Self::Write]
            }
            _ => vec![self],
        }
    }
}

/// The last day of each entry that has one, by its line. It stands for any store that rules consult
/// and do not copy, so it is not even `Clone`.
#[derive(Default)]
pub struct Store(HashMap<usize, u32>);

impl Store {
    pub fn is_in_force(&self, line: usize, day: u32) -> bool {
        self.0.get(&line).is_none_or(|&last| day <= last)
    }
}

#[derive(Default)]
pub struct Policy<'a> {
    pub members: Vec<(Principal<'a>, Principal<'a>)>,
    pub folders: Vec<(&'a str, &'a str)>,
    pub entries: Vec<(usize, Effect, Principal<'a>, Action, &'a str)>,
    pub store: Store,
}

impl<'a> Policy<'a> {
    /// The error starts with the number of the line.
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let mut policy = Self::default();
        for (number, line) in (1..).zip(text.lines()) {
            let words: Vec<&str> =
                line.split_whitespace().take_while(|it| !it.starts_with('#')).collect();
            let added = policy.add(number, &words);
            added.map_err(|wanted| format!("{number}: expected {wanted} in {}", excerpt(line)))?;
        }
        Ok(policy)
    }

    fn add(&mut self, line: usize, words: &[&'a str]) -> Result<(), &'static str> {
        let principal =
            |name: &'a str| name.strip_prefix('@').map_or(Principal::User(name), Principal::Group);
        match *words {
            [] => {}
            ["member", who, group] if group.starts_with('@') => {
                self.members.push((principal(who), principal(group)))
            }
            ["member", ..] => return Err("`member WHO @GROUP`"),
            ["inside", folder, parent] => self.folders.push((folder, parent)),
            ["inside", ..] => return Err("`inside FOLDER PARENT`"),
            [effect @ ("allow" | "deny"), who, action, folder, ref rest @ ..] => {
                let effect = if effect == "allow" { Effect::Allow } else { Effect::Deny };
                let mut actions = [Action::Read, Action::Write].into_iter();
                let action = actions.find(|it| it.name() == action).ok_or("`read` or `write`")?;
                match rest {
                    [] => {}
                    ["until", day] => {
                        _ = self.store.0.insert(line, day.parse().or(Err("the number of a day"))?)
                    }
                    _ => return Err("`until DAY` or nothing after the folder"),
                }
                self.entries.push((line, effect, principal(who), action, folder));
            }
            ["allow" | "deny", ..] => return Err("a user or a group, an action and a folder"),
            _ => return Err("`member`, `inside`, `allow` or `deny`"),
        }
        Ok(())
    }
}
