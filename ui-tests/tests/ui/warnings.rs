//! Warnings, as rustc shows them.

use std::path::Path;
use std::{env, fs};

use dlx_lang::{Lint, Warning};
use proc_macro2::{TokenStream, TokenTree};

use crate::{files, rustc};

/// What rustc says of a case, which must build.
fn messages(case: &str) -> String {
    rustc::check(Path::new(&format!("tests/warn/{case}.rs")))
}

/// Compares what rustc says of a case with its `.stderr` file, as trybuild does.
fn assert_shows(case: &str, piece: &str) {
    let (found, path) = (messages(case), format!("tests/warn/{case}.stderr"));
    if env::var("TRYBUILD").is_ok_and(|mode| mode == "overwrite") {
        fs::write(&path, &found).unwrap();
    }
    assert!(found.contains(piece), "{found}");
    assert_eq!(found, fs::read_to_string(path).unwrap().replace('\r', ""));
}

#[test]
fn every_warning_shows_and_builds_under_deny_warnings() {
    for &lint in Lint::ALL {
        let name = format!("[{}]", lint.name());
        if lint == Lint::UnknownConstant {
            // It comes only with an error of rustc's.
            assert!(
                fs::read_to_string("tests/fail/unknown_constant.stderr").unwrap().contains(&name)
            );
        } else {
            assert_shows(&lint.word(), &name);
        }
    }
}

#[test]
fn rustc_gives_its_own_warnings_on_the_users_code() {
    assert_shows("misspelt_variant", "unused variable: `Rde`");
    assert_shows("unused_let", "unused variable: `gap`");
}

#[test]
fn every_warning_has_a_twin_that_is_silent() {
    for lint in Lint::ALL {
        assert_eq!(messages(&format!("{}_twin", lint.word())), "");
    }
}

#[test]
fn asking_what_a_name_means_builds_whatever_it_means() {
    let found = messages("other_names");
    assert_eq!(found.matches("[shadowed-constant]").count(), 3, "{found}");
}

#[test]
fn every_warning_is_in_the_manual_with_an_example_that_draws_it() {
    for &lint in Lint::ALL {
        let program = crate::example("warnings", lint.name()) + "r(x) :- node(x), edge(x, _);";
        let found = dlx_lang::analyse(program.parse().unwrap()).warnings;
        assert!(!found.is_empty() && found.iter().all(|it| it.lint == lint), "{found:#?}");
    }
}

/// The warnings of each `dlx! { .. }`, less those that only rustc can confirm.
fn drawn(tokens: TokenStream, programs: &mut usize) -> Vec<Warning> {
    let tokens = Vec::from_iter(tokens);
    let mut warnings = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        if matches!(&tokens[..at], [.., TokenTree::Ident(name), TokenTree::Punct(_)] if name == "dlx")
        {
            *programs += 1;
            warnings.extend(dlx_lang::analyse(group.stream()).warnings);
        } else {
            warnings.extend(drawn(group.stream(), programs));
        }
    }
    warnings.retain(|warning| warning.condition.is_none());
    warnings
}

#[test]
fn the_examples_the_manual_and_the_benchmarks_draw_none() {
    let mut sources = Vec::new();
    for path in ["../examples/src", "../benches"].iter().flat_map(|it| files(it.as_ref(), "rs")) {
        // Without its `$`, a type that a `macro_rules!` passes in is a name like any other.
        sources.push((fs::read_to_string(&path).unwrap().replace('$', ""), path));
    }
    for path in ["../docs", "../README.md"].iter().flat_map(|it| files(it.as_ref(), "md")) {
        let page = fs::read_to_string(&path).unwrap();
        let blocks = page.split("```").filter(|block| block.starts_with("rust"));
        sources.extend(blocks.map(|block| (block.to_owned(), path.clone())));
    }
    let (mut programs, mut found) = (0, String::new());
    for (source, path) in sources {
        for warning in drawn(source.parse().unwrap(), &mut programs) {
            found += &format!("{}: {warning}\n", path.display());
        }
    }
    assert!(found.is_empty(), "{found}");
    assert!(programs > 50, "only {programs} programs");
}
