//! Why a row holds.

use dlx_runtime::explain::Reason;
use dlx_runtime::{Control, Stopped, dlx};

use crate::{assert_text, rows};

dlx! {
    #![explain]
    struct Closure;
    input edge(u32, u32);
    output path(u32, u32);

    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), path(y, z);
}

#[test]
fn a_proof_has_the_least_height() {
    let edge: Vec<_> = (0..16).map(|x| (x, x + 1)).collect();
    let explained = Closure { edge: edge.clone() }.run_explained();
    assert_eq!(*explained.output(), Closure { edge }.run());
    let why = explained.why(&ClosureFact::Path((0, 16)));
    assert_eq!((why.holds(), why.row().height, why.inputs().len()), (Some(true), Some(5), 16));
    assert_text(
        why.text(1),
        "
        path(0, 16) holds by `path(x, z) :- path(x, y), path(y, z);`
        ├─ path(0, 8) holds ...
        └─ path(8, 16) holds ...",
    );
    assert_text(explained.why(&ClosureFact::Edge((0, 1))), "edge(0, 1) is an input");
}

#[test]
fn a_control_stops_the_run() {
    let edge = (0..1000).map(|x| (x, x + 1)).collect();
    let stopped = Closure { edge }.run_explained_with(&Control::new().row_limit(100));
    assert_eq!(stopped.err(), Some(Stopped::RowLimit(100)));
}

#[test]
fn a_shared_part_appears_once() {
    dlx! {
        #![explain]
        struct Build;
        input task(char);
        input needs(char, char);
        output done(char);

        done(t) :- task(t), forall d (needs(t, d) => done(d));
    }
    let needs = vec![('d', 'b'), ('d', 'c'), ('b', 'a'), ('c', 'a')];
    let why =
        Build { task: "abcd".chars().collect(), needs }.run_explained().why(&BuildFact::Done('d'));
    assert_eq!(rows(&why).iter().filter(|row| *row == "done('a')").count(), 1);
    assert_eq!(why.to_string().matches("done('a') holds (explained elsewhere)").count(), 1);
    let dot = why.dot();
    assert!(dot.starts_with("digraph") && dot.matches("label=\"done('a')").count() == 1, "{dot}");
}

#[test]
fn code_sees_borrowed_values_and_only_where_all_before_it_holds() {
    dlx! {
        #![explain]
        struct Words<'a>;
        input line(usize, &'a str);
        input note(String);
        output share(usize, u32);
        output long(String);

        share(n + 1, 12 / d) :- line(n, text), for w in text.split(' '), if let Ok(d) = w.parse::<u32>(), if d != 0;
        long(word) :- note(text), for w in text.split(' '), (let k = 3 | let k = 9), if w.len() > k, let word = w.to_owned();
    }
    let explained =
        Words { line: vec![(0, "a 0 4")], note: vec!["to be \"brief\"".into()] }.run_explained();
    assert_text(
        explained.why(&WordsFact::Share((1, 3))),
        r#"
        share(1, 3) holds by `share(n + 1, 12 / d) :- line(n, text), for w in text.split(' '), if let Ok(d) = w.parse::<u32>(), if d != 0;`
        ├─ line(0, "a 0 4") is an input
        ├─ `for w in text.split(' ')` holds, with text = "a 0 4", w = "4"
        ├─ `if let Ok(d) = w.parse::<u32>()` holds, with w = "4", d = 4
        └─ `if d != 0` holds, with d = 4"#,
    );
    let missing = explained.why(&WordsFact::Share((1, 5))).to_string();
    assert!(missing.ends_with("✗ 12 / d is 3, not 5, with d = 4"), "{missing}");
    let long = explained.why(&WordsFact::Long("\"brief\"".into()));
    assert!(
        long.to_string().contains(r#"`if w.len() > k` holds, with w = "\"brief\"", k = 3"#),
        "{long}"
    );
    assert!(long.dot().contains(r#"long(\"\\\"brief\\\"\")"#), "{}", long.dot());
}

#[test]
fn an_aggregate_has_its_rows() {
    dlx! {
        #![explain]
        struct Orders;
        input customer(u32);
        input order(u32, char, u64);
        output spent(u32, u64);

        spent(c, total) :- customer(c), agg total = sum(price) in order(c, _, price);
    }
    let order = vec![(1, 'a', 5), (1, 'b', 5), (2, 'a', 7)];
    let explained = Orders { customer: vec![1], order }.run_explained();
    assert_text(
        explained.why(&OrdersFact::Spent((1, 10))),
        "
        spent(1, 10) holds by `spent(c, total) :- customer(c), agg total = sum(price) in order(c, _, price);`
        ├─ customer(1) is an input
        └─ `agg total = sum(price) in order(c, _, price)` holds, with c = 1, total = 10
           ├─ order(1, 'a', 5) is an input
           └─ order(1, 'b', 5) is an input",
    );
    let wrong = explained.why(&OrdersFact::Spent((1, 5))).to_string();
    assert!(wrong.contains("fails: total is 10, not 5, with c = 1"), "{wrong}");
}

#[test]
fn an_input_that_rules_change_keeps_its_own_rows_apart() {
    dlx! {
        #![explain]
        struct Both<T>;
        input link(T, T);
        input output growing seen(T);
        input output shrinking unseen(T);

        seen(y) :- seen(x), link(x, y);
        !unseen(x) :- seen(x);
    }
    let explained = Both { link: vec![(1, 2)], seen: vec![1], unseen: vec![2, 3] }.run_explained();
    assert_eq!(explained.why(&BothFact::Seen(1)).to_string(), "seen(1) is an input");
    let reason = |fact| explained.why(&fact).row().reason;
    assert_eq!(
        [1, 2, 3].map(BothFact::Seen).map(reason),
        [Reason::Input, Reason::Derived, Reason::Absent]
    );
    assert_eq!(
        [1, 2, 3].map(BothFact::Unseen).map(reason),
        [Reason::Absent, Reason::Deleted, Reason::Input]
    );
    assert_eq!(
        explained.why(&BothFact::Unseen(2)).inputs(),
        [BothFact::Seen(1), BothFact::Link((1, 2))]
    );
}

#[test]
fn a_value_with_no_debug_is_numbered() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Secret(u8);
    dlx! {
        #![explain]
        struct Hidden;
        input known(Secret);
        output told(Secret);
        told(x) :- known(x);
    }
    let explained = Hidden { known: vec![Secret(7)] }.run_explained();
    let rows = rows(&explained.why(&HiddenFact::Told(Secret(7))));
    assert!(
        rows[0].starts_with("told(#") && rows[1] == rows[0].replace("told", "known"),
        "{rows:?}"
    );
    let error = explained.ask("told(7)").err().map(|error| error.to_string());
    assert!(error.is_some_and(|error| error.ends_with("its type has no `FromStr`")));
}
