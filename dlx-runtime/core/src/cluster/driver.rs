//! Runs one node to the end of the program, in slices, between turns of the network.

use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

use super::codec::Codec;
use super::dataflow::{Stage, Timely};
use super::error::{ClusterError, Halt};
use super::mesh::{Mesh, POLL};
use super::post::Post;
use crate::{Control, Stopped};

/// What the transport needs of a node.
pub(super) trait Transducer {
    type Message;

    /// Takes in messages and does a bounded slice of work. Gives the messages to send.
    fn work(
        &mut self,
        inbox: Vec<Self::Message>,
        control: &Control,
    ) -> Result<Vec<(usize, Self::Message)>, Stopped>;

    fn has_work(&self) -> bool;

    /// Called once all nodes are idle. Gives this node's vote.
    fn close_stage(&mut self) -> bool;

    /// Takes whether any node voted yes. Gives whether there is another stage.
    fn open_stage(&mut self, any: bool) -> bool;
}

/// Runs every stage. A panic in the node goes on to the caller once timely is shut down.
pub(super) fn drive<N: Transducer>(
    node: &mut N,
    codec: &Codec<N::Message>,
    mesh: &Mesh,
    control: &Control,
) -> Result<(), Halt> {
    let mut timely = Timely::start(mesh)
        .map_err(|error| ClusterError::Setup(format!("cannot start a thread: {error}")))?;
    let mut driver = Driver { node, codec, mesh, control, post: Post::new(mesh, control.eager) };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| driver.run(&mut timely)));
    drop(timely);
    outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
}

struct Driver<'a, N: Transducer> {
    node: &'a mut N,
    codec: &'a Codec<N::Message>,
    mesh: &'a Mesh,
    control: &'a Control,
    post: Post<'a>,
}

impl<N: Transducer> Driver<'_, N> {
    fn run(&mut self, timely: &mut Timely) -> Result<(), Halt> {
        loop {
            self.run_stage(timely.stage())?;
            let any = self.mesh.agree(self.node.close_stage().into())?;
            if !self.node.open_stage(any != 0) {
                return Ok(());
            }
        }
    }

    fn run_stage(&mut self, mut stage: Stage<'_>) -> Result<(), Halt> {
        // A stage opens with a heartbeat, whether or not anything arrives.
        let mut busy = true;
        loop {
            self.mesh.check()?;
            self.control.check()?;
            let works = busy && !self.post.holds_back();
            if works {
                let messages = self.node.work(self.post.open(self.codec)?, self.control)?;
                let batches = self.post.pack(messages, self.codec)?;
                busy = self.node.has_work() || self.post.has_mail();
                stage.send(batches, !busy);
            }
            let patience = if works && busy { Duration::ZERO } else { POLL };
            let Some(batches) = stage.turn(patience) else { return Ok(()) };
            busy |= !batches.is_empty();
            self.post.receive(batches);
        }
    }
}
