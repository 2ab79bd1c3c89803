//! Messages through serde.

use dlx_runtime::{Placement, dlx};

use crate::support::*;

dlx! {
    struct Labels;

    input link(String, String);
    input label(String, Option<i64>);
    input go();
    output carries(String, Option<i64>);

    carries(x, tag) :- label(x, tag), go();
    carries(y, tag) :- carries(x, tag), link(x, y);
}

#[test]
fn nodes_that_talk_in_json_give_the_same_answer() {
    let mut random = Random(1);
    let name = |vertex| format!("é \"{vertex}\"");
    let program = Labels {
        link: random.edges(15, 30).into_iter().map(|(x, y)| (name(x), name(y))).collect(),
        label: vec![(name(0), None), (name(1), Some(i64::MIN)), (name(2), Some(7))],
        go: vec![()],
    };
    let mut nodes = program.clone().into_nodes(&Placement::hashed(4));
    let delivered = settle(&mut nodes, &mut random, |node, text: Option<String>| {
        let message = text.map(|text| serde_json::from_str::<LabelsMessage>(&text).unwrap());
        let sent = node.step(message).send.into_iter();
        sent.map(|(to, message)| (to, serde_json::to_string(&message).unwrap())).collect()
    });
    assert!(delivered > 0);
    let all = LabelsOutput::merge(nodes.into_iter().map(LabelsNode::into_output));
    assert_eq!(all.carries, program.run().carries);
}

#[test]
fn a_message_prints_the_same_after_a_round_trip() {
    let mut nodes = third_game().into_nodes(&Placement::hashed(3));
    let delivered = settle(&mut nodes, &mut Random(1), |node, message: Option<WinMoveMessage>| {
        if let Some(message) = &message {
            let back: WinMoveMessage =
                serde_json::from_value(serde_json::to_value(message).unwrap()).unwrap();
            assert_eq!(format!("{back:?}"), format!("{message:?}"));
        }
        node.step(message).send
    });
    assert!(delivered > 0);
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
struct Word<'a>(&'a str);

dlx! {
    struct Borrowed<'a>;

    input word(Word<'a>, Option<&'a str>);
    output known(Word<'a>);

    known(w) :- word(w, _);
}

/// Such columns have serde, but not for every lifetime. No feature may keep them from building.
#[test]
fn columns_that_borrow_still_run() {
    let text = String::from("borrowed");
    let solved = Borrowed { word: vec![(Word(&text), Some(&text))] }.run();
    assert!(solved.known.contains(&Word("borrowed")));
}
