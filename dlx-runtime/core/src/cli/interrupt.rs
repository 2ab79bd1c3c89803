//! Ctrl-C while files are being written.

use std::thread;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::files::abandon_all;

/// From now on, an interrupt removes the temporary files before it ends the process. If that cannot
/// be arranged, it ends the process as before.
pub(super) fn tidy_up_first() {
    let (ready, waiting) = std::sync::mpsc::channel::<()>();
    let watch = move || {
        let signals = Signals::new([SIGINT, SIGTERM]);
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            abandon_all(|| drop(emulate_default_handler(signal)));
        }
    };
    if thread::Builder::new().name("dlx-signals".to_owned()).spawn(watch).is_ok() {
        let _ = waiting.recv();
    }
}
