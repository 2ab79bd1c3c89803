//! Packs messages into batches, and keeps the bytes on their way to each peer within a window.
//!
//! A node stops working while some peer has not given credit for a window's worth of its batches.
//! Credit is given for a batch when the node takes it up. A node that is itself held back gives
//! credit for all that has arrived, or two nodes could each wait for the other.

use std::collections::VecDeque;

use super::codec::Codec;
use super::dataflow::Batch;
use super::fault::{Failure, Fault};
use super::mesh::Mesh;

/// How many bytes may be on their way to one peer before the node is held back.
pub(super) const WINDOW: u64 = 8 << 20;

/// The size at which a batch is closed, and about as much as one slice of work is given to read.
pub(super) const BATCH: usize = 64 << 10;

/// One node's batches and accounts, over all stages.
pub(super) struct Post<'a> {
    mesh: &'a Mesh,
    window: u64,
    arrived: VecDeque<Batch>,
    /// How many of the first batches of `arrived` have had their credit.
    credited: usize,
    /// By node: all the bytes sent to it.
    sent: Vec<u64>,
    /// By node: credit that is due and too little to be worth a frame.
    owed: Vec<u64>,
}

impl<'a> Post<'a> {
    /// With `is_eager`, any batch fills the window, so that tests on small inputs are held back.
    pub fn new(mesh: &'a Mesh, is_eager: bool) -> Self {
        let (zeros, window) = (vec![0; mesh.nodes()], if is_eager { 1 } else { WINDOW });
        Self {
            mesh,
            window,
            arrived: VecDeque::new(),
            credited: 0,
            sent: zeros.clone(),
            owed: zeros,
        }
    }

    pub fn has_mail(&self) -> bool {
        !self.arrived.is_empty()
    }

    pub fn receive(&mut self, batches: Vec<Batch>) {
        self.arrived.extend(batches);
    }

    /// Whether the node must wait for credit. If so, it gives all the credit that it can.
    pub fn holds_back(&mut self) -> bool {
        let mesh = self.mesh;
        let full =
            |peer: usize| self.sent[peer].saturating_sub(mesh.credit_from(peer)) >= self.window;
        let held = (0..mesh.nodes()).any(|peer| peer != mesh.node() && full(peer));
        if held {
            self.credit_first(self.arrived.len());
        }
        held
    }

    fn credit_first(&mut self, count: usize) {
        for batch in self.arrived.range(self.credited.min(count)..count) {
            let owed = &mut self.owed[batch.from];
            *owed += batch.bytes.len() as u64;
            if *owed >= self.window / 16 {
                self.mesh.give_credit(batch.from, std::mem::take(owed));
            }
        }
        self.credited = self.credited.max(count);
    }

    /// The messages for one slice of work.
    pub fn open<M>(&mut self, codec: &Codec<M>) -> Result<Vec<M>, Failure> {
        let mut messages = Vec::new();
        let mut size = 0;
        while size < BATCH && self.has_mail() {
            self.credit_first(1);
            self.credited -= 1;
            let Some(batch) = self.arrived.pop_front() else { break };
            size += batch.bytes.len();
            (codec.decode)(batch.bytes, &mut messages)
                .map_err(|_| Failure::of(batch.from, Fault::Garbled))?;
        }
        Ok(messages)
    }

    pub fn pack<M>(
        &mut self,
        messages: Vec<(usize, M)>,
        codec: &Codec<M>,
    ) -> Result<Vec<Batch>, Failure> {
        let from = self.mesh.node();
        let mut batches = Vec::new();
        let mut open = vec![Vec::new(); self.mesh.nodes()];
        for (to, message) in messages {
            (codec.encode)(&message, &mut open[to])
                .map_err(|error| Failure::unencoded(from, &error))?;
            if open[to].len() >= BATCH {
                batches.push(Batch { from, to, bytes: std::mem::take(&mut open[to]) });
            }
        }
        let rest = open.into_iter().enumerate().filter(|(_, bytes)| !bytes.is_empty());
        batches.extend(rest.map(|(to, bytes)| Batch { from, to, bytes }));
        batches.iter().for_each(|batch| self.sent[batch.to] += batch.bytes.len() as u64);
        Ok(batches)
    }
}
