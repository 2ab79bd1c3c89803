//! Rows that are written as text.

use dlx_runtime::dlx;

dlx! {
    #![explain]
    struct Names;
    input name(String, char, i8);
    growing named(String);
    #[allow(unused_relation)]
    growing spare(u8);
    output any();

    named(n) :- name(n, _, _);
    any() :- named(_);
    spare(1);
}

#[test]
fn a_value_is_bare_or_quoted_or_left_open() {
    let name =
        vec![("a b".into(), ',', -1), ("f(x, \"y\")\n".into(), 'é', 2), ("'a".into(), '\'', 3)];
    let explained = Names { name }.run_explained();
    for (question, row, holds) in [
        ("name(a b, ',', -1)", r#"name("a b", ',', -1)"#, true),
        (r#" name( "f(x, \"y\")\n" , '\u{e9}', _ ); "#, r#"name("f(x, \"y\")\n", 'é', 2)"#, true),
        (r"name('a, '\'', 3)", r#"name("'a", '\'', 3)"#, true),
        ("named(f(x, y))", r#"named("f(x, y)")"#, false),
        (r#"named("_")"#, r#"named("_")"#, false),
        ("name(_, x, _)", "name(_, 'x', _)", false),
        ("any()", "any()", true),
    ] {
        let why = explained.ask(question).unwrap();
        assert_eq!((&*why.row().to_string(), why.holds()), (row, Some(holds)));
    }
}

#[test]
fn a_question_that_names_no_row_is_an_error() {
    let explained = Names::default().run_explained();
    for (question, problem) in [
        ("", "expected a relation and its values, such as `edge(1, 2)`"),
        ("named(a", "expected a relation and its values, such as `edge(1, 2)`"),
        ("nam(a)", "there is no relation `nam`; the program has name, named, spare, any"),
        ("spare(1)", "`spare` is never computed, since no output depends on it"),
        ("name(a)", "the relation is `name(String, char, i8)`, but 1 value is given"),
        ("name(a, b, 300)", "`300` is no value of type `i8`"),
        ("name(a, , 3)", "a value is missing; write `\"\"` for an empty string"),
        ("named(\"a)", "a `\"` is not closed"),
        ("named(\"a\" b)", "expected `,` before `b`"),
        (r#"named("\q")"#, "a `\\` starts no escape that Rust has"),
    ] {
        let error = explained.ask(question).unwrap_err();
        assert_eq!(error.to_string(), format!("cannot read the fact `{question}`: {problem}"));
    }
}
