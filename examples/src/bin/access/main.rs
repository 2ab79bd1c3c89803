//! Decides permissions over nested groups and folders.

mod policy;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, value_parser};
use dlx_examples::{Failure, exit_code, hierarchy};
use dlx_runtime::dlx;

use policy::{Action, Effect, Policy, Principal, Store};

dlx! {
    /// Finds what each user may do with each folder.
    struct Access<'a>;

    param store: &'a Store;
    param day: u32;

    input member(Principal<'a>, group: Principal<'a>);
    input inside(folder: &'a str, parent: &'a str);
    input entry(line: usize, Effect, Principal<'a>, Action, folder: &'a str);
    output may(user: &'a str, Action, folder: &'a str);

    growing principal(Principal<'a>);
    growing acts_as(Principal<'a>, Principal<'a>);
    principal(p) :- (member(p, _) | entry(_, _, p, _, _));
    use hierarchy::nesting(principal, member, acts_as);

    growing folder(&'a str);
    growing under(&'a str, &'a str);
    folder(f) :- (inside(f, _) | inside(_, f) | entry(_, _, _, _, f));
    use hierarchy::nesting(folder, inside, under);

    growing applies(Effect, &'a str, Action, &'a str);
    applies(effect, user, action, f) :-
        entry(line, effect, who, named, top),
        if store.is_in_force(line, day),
        acts_as(?Principal::User(user), who),
        under(f, top),
        for action in named.settles(effect);

    #[barrier]
    may(user, action, f) :-
        applies(Effect::Allow, user, action, f),
        !applies(Effect::Deny, user, action, f);
}

/// Prints what each user may read and write, one `USER ACTION FOLDER` a line. An entry reaches all
/// the members of a group and all that is inside a folder, and a `deny` beats any `allow`.
#[derive(Parser)]
#[command(name = "access")]
struct Args {
    /// A file of the lines `member WHO @GROUP`, `inside FOLDER PARENT` and
    /// `allow|deny WHO read|write FOLDER [until DAY]` [default: a small office]
    policy: Option<PathBuf>,
    /// The day for which to decide
    #[arg(long, value_name = "N", default_value_t = 0)]
    day: u32,
    /// Print only this user's permissions
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Run on N threads
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    jobs: u16,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let name = args.policy.clone().unwrap_or_default();
    let text = match &args.policy {
        Some(path) => {
            fs::read_to_string(path).map_err(|error| format!("{}: {error}", name.display()))?
        }
        None => include_str!("office.policy").to_owned(),
    };
    let Policy { members, folders, entries, store } =
        Policy::parse(&text).map_err(|error| format!("{}:{error}", name.display()))?;
    let program =
        Access { store: &store, day: args.day, member: members, inside: folders, entry: entries };
    let may = program.run_parallel(args.jobs.into()).may;

    let mut rows = match &args.user {
        Some(user) => may.lookup(&user.as_str()).collect(),
        None => may.into_vec(),
    };
    rows.sort_by_key(|&(user, action, folder)| (user, folder, action.name()));
    for (user, action, folder) in rows {
        writeln!(out, "{user} {} {folder}", action.name())?;
    }
    Ok(())
}
