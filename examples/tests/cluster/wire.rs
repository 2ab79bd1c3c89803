//! What is on the path between two nodes can neither read nor change their rows.

use crate::harness::{Files, Site, all_succeed};
use crate::relay::{Byte, Relay};

/// In every name, and too long to turn up in random bytes.
const MARK: &str = "confidential";

/// The bytes that each end sends in the handshake.
const HANDSHAKE: usize = 165;

/// Less than either node sends before its run can end.
const LEAST_SENT: usize = 10_000;

/// Many short games, in a file large enough for the nodes to send each other rows of it.
fn games() -> Site {
    let site = Site::new(2);
    let moves = (0..12_000).filter(|from| from % 6 != 0);
    site.write("moves.facts", moves.map(|from| format!("{MARK}{from}\t{MARK}{}", from + 1)));
    site
}

pub fn no_text_of_a_column_is_on_the_wire() {
    let site = games();
    let (relay, processes) = Relay::start(&site, "win_move", None);
    all_succeed(processes);
    assert!(site.shares() == site.alone("win_move"));
    for sent in relay.recorded() {
        assert!(sent.len() > LEAST_SENT, "only {} bytes passed the relay", sent.len());
        assert!(!sent.windows(MARK.len()).any(|bytes| bytes == MARK.as_bytes()));
    }
}

pub fn a_changed_byte_ends_the_run() {
    // The first is the high byte of a packet's length.
    for offset in [HANDSHAKE, LEAST_SENT] {
        for sender in 0..2 {
            let site = games();
            let (_relay, processes) =
                Relay::start(&site, "win_move", Some(Byte { sender, offset }));
            for mut process in processes {
                let cause = "sent a message that was changed on the way; nothing was written";
                site.assert_blames(&mut process, sender, cause);
            }
            assert_eq!(site.shares(), Files::new());
        }
    }
}
