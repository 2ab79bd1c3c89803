//! A line on the terminal that shows a long run going on.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{FormattedDuration, HumanCount, ProgressBar};

use crate::Control;

/// A run that is shorter shows nothing.
const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// The thread that draws, if there is one, and the channel that tells it the phase.
pub(super) struct Progress(Cell<Option<(Sender<&'static str>, JoinHandle<()>)>>);

impl Progress {
    /// Shows nothing unless it is `wanted` and standard error is a terminal.
    pub fn start(control: &Control, wanted: bool) -> Self {
        let spawn = || {
            let (sender, phases) = mpsc::channel();
            let control = control.clone();
            Some((sender, thread::Builder::new().spawn(move || draw(&control, &phases)).ok()?))
        };
        Self(Cell::new((wanted && io::stderr().is_terminal()).then(spawn).flatten()))
    }

    pub fn phase(&self, phase: &'static str) {
        let running = self.0.take();
        self.0.set(running.filter(|(sender, _)| sender.send(phase).is_ok()));
    }

    /// Returns once the line is cleared.
    pub fn stop(&self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.stop();
    }
}

fn draw(control: &Control, phases: &Receiver<&'static str>) {
    let start = Instant::now();
    let mut phase = "reading";
    let mut bar = None;
    loop {
        match phases.recv_timeout(TICK) {
            Ok(next) => phase = next,
            Err(RecvTimeoutError::Timeout) if start.elapsed() < DELAY => {}
            Err(RecvTimeoutError::Timeout) => {
                let (time, rows) = (FormattedDuration(start.elapsed()), HumanCount(control.rows()));
                let bar = bar.get_or_insert_with(ProgressBar::new_spinner);
                bar.set_message(format!("{time} {phase}, {rows} rows derived"));
                bar.tick();
            }
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
}
