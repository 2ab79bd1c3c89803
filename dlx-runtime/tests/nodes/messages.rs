//! Many rows in a message, and a value's text in few.

use std::collections::BTreeMap;

use dlx_runtime::{Placement, dlx};

use crate::support::*;

dlx! {
    struct Named;

    input edge(String, String);
    output path(String, String);

    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

fn name(vertex: u32) -> String {
    format!("<{vertex}>")
}

fn named(edges: &[(u32, u32)]) -> Vec<(String, String)> {
    let mut pairs: Vec<_> = edges.iter().map(|&(x, y)| (name(x), name(y))).collect();
    pairs.sort();
    pairs
}

#[test]
fn a_value_is_spelt_out_to_a_peer_once() {
    let mut random = Random(1);
    let edges = random.edges(30, 60);
    let nodes = Named { edge: named(&edges) }.into_nodes(&Placement::hashed(3));
    let mut nodes = Vec::from_iter(nodes.into_iter().enumerate());
    let (mut wires, mut rows) = (BTreeMap::<_, String>::new(), 0);
    let messages = settle(&mut nodes, &mut random, |(from, node), message| {
        let send = node.step(message).send;
        for (to, message) in &send {
            *wires.entry((*from, *to)).or_default() += &format!("{message:?}");
            rows += message.rows();
        }
        send
    });
    assert!(rows > 2 * messages, "{rows} rows in {messages} messages");
    for text in wires.values() {
        let times = (0..30).map(|vertex| text.matches(&name(vertex)).count());
        assert_eq!(times.max(), Some(1), "{text}");
    }
    let all = NamedOutput::merge(nodes.into_iter().map(|(_, node)| node.into_output()));
    assert_eq!(all.path.to_sorted_vec(), named(&closure(&edges)));
}

/// Each run has its strings and tables at other addresses, and its hashers have other keys.
#[test]
fn a_seed_gives_one_run_wherever_the_values_lie() {
    let edges = Random(7).edges(40, 70);
    let mut ballast = Vec::new();
    let mut run = |round: usize| {
        ballast.extend((1..200).map(|size| vec![0u8; 16 * size + round]).step_by(round + 1));
        let report = hostile(7).run(Named { edge: named(&edges) }, &Placement::hashed(4)).unwrap();
        (format!("{report:?}"), report.nodes, report.inserted)
    };
    let first = run(0);
    assert_eq!(first.2.len(), closure(&edges).len());
    assert!((1..6).all(|round| run(round) == first));
}

/// A rebuilt node gets its messages in another order, and so gives its values other numbers.
#[test]
fn values_keep_their_meaning_through_crashes() {
    for seed in 0..40 {
        let edges = Random(seed).edges(16, 26);
        let network = if seed % 2 == 0 { hostile(seed).eager() } else { hostile(seed) };
        let report = network.crashes(8).run(Named { edge: named(&edges) }, &Placement::hashed(3));
        assert_eq!(report.unwrap().output.path.to_sorted_vec(), named(&closure(&edges)));
    }
}

#[test]
fn integers_of_any_size_arrive_as_they_left() {
    dlx! {
        struct Extremes;
        input edge(i64, i64);
        output path(i64, i64);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
    }
    let values = [i64::MIN, -1, 0, 1, i64::MAX, i64::MIN + 1, 1 << 40];
    let edge = values.windows(2).map(|pair| (pair[0], pair[1])).collect();
    let report = hostile(1).run(Extremes { edge }, &Placement::hashed(5)).unwrap();
    assert_eq!(report.output.path.len(), 21);
    for (at, &from) in values.iter().enumerate() {
        assert!(values[at + 1..].iter().all(|&to| report.output.path.contains(&(from, to))));
    }
}
