//! A program's node on the cluster, and the library's ways to start it.

use std::fmt;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::address::system_resolver;
use super::audit::{Balances, describe_domain};
use super::codec::{Codec, Decoding, Owned};
use super::directory::Peers;
use super::driver::{Transducer, drive};
use super::error::Halt;
use super::fault::{Failure, Fault};
use super::handshake::digest;
use super::load::{Dealer, Loader};
use super::{Cluster, ClusterError, lattices};
use crate::bridge::{Compiled, DomainTree};
use crate::files::Load;
use crate::node::{Node, Setup, ShardError};
use crate::{
    AnyPlaced, AnyProgram, Control, FileReader, Hashed, Message, Placement, Stopped, batch,
};

/// One node's part of the result of a run that has ended well on all nodes.
#[non_exhaustive]
pub struct Share<P: AnyProgram> {
    /// The output rows that belong to this node. Each row belongs to exactly one.
    pub output: P::Answer,
    /// What this node sent to the others after the handshakes.
    pub bytes_sent: u64,
}

/// Leaves out the rows, which may be many and need not be `Debug`.
impl<P: AnyProgram> fmt::Debug for Share<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Share").field("bytes_sent", &self.bytes_sent).finish_non_exhaustive()
    }
}

impl Cluster {
    /// Runs this node's share of `program` with the other nodes, on the calling thread.
    ///
    /// `program` must have at least the input rows that [`Placement::hashed`] gives this node. It
    /// may have the whole input: the other rows are dropped. The run fails if another node has a
    /// row of this one's that it lacks, or other parameters.
    ///
    /// # Errors
    /// If this node or any other cannot start or finish. Then all of them fail.
    pub fn run<P>(&self, program: P) -> Result<Share<P>, ClusterError>
    where
        P: AnyPlaced<Hashed> + AnyProgram<Value: Serialize + DeserializeOwned>,
    {
        self.run_with(program, &Control::new())
    }

    /// As [`run`](Self::run), under the limits of `control`, which count this node's work alone.
    ///
    /// # Errors
    /// As [`run`](Self::run), or if any node reaches a limit or is cancelled.
    pub fn run_with<P>(&self, program: P, control: &Control) -> Result<Share<P>, ClusterError>
    where
        P: AnyPlaced<Hashed> + AnyProgram<Value: Serialize + DeserializeOwned>,
    {
        self.run_loaded(control, |loader| loader.memory(program))
    }

    /// As [`run_with`](Self::run_with), with the input read from the files in `dir`. The whole
    /// input is never held in memory. Of a file that all nodes have, each parses only a part.
    ///
    /// # Errors
    /// As [`run_with`](Self::run_with), or if any node cannot read its files.
    pub fn run_files<P>(
        &self,
        dir: impl AsRef<Path>,
        control: &Control,
    ) -> Result<Share<P>, ClusterError>
    where
        P: AnyPlaced<Hashed>
            + AnyProgram<Value: Serialize + DeserializeOwned, Inputs: Load>
            + Default,
    {
        self.run_files_with(P::default(), &FileReader::new(), dir, control)
    }

    /// As [`run_files`](Self::run_files), with the parameters of `program` and the settings of
    /// `reader`. Any rows of `program` are dropped.
    ///
    /// # Errors
    /// As [`run_files`](Self::run_files).
    pub fn run_files_with<P>(
        &self,
        program: P,
        reader: &FileReader,
        dir: impl AsRef<Path>,
        control: &Control,
    ) -> Result<Share<P>, ClusterError>
    where
        P: AnyPlaced<Hashed> + AnyProgram<Value: Serialize + DeserializeOwned, Inputs: Load>,
    {
        let (_, parameters) = program.into_parts();
        let dealer = P::Code::codec().and_then(|codecs| codecs.dealer).map(Dealer::lending_nothing);
        self.run_loaded(control, |loader| {
            loader.compare_parameters::<P>(&parameters, &[])?;
            Ok(P::from_parts(loader.files(P::INFO, reader, dir.as_ref(), dealer)?, parameters))
        })
    }

    fn run_loaded<P>(
        &self,
        control: &Control,
        load: impl FnOnce(&Loader<'_>) -> Result<P, Halt>,
    ) -> Result<Share<P>, ClusterError>
    where
        P: AnyPlaced<Hashed> + AnyProgram<Value: Serialize + DeserializeOwned>,
    {
        // It writes nothing, but its peers may be commands.
        let stage = |_: &P::Answer, peers: &Peers<'_>| {
            peers.any_share_a_directory(None)?;
            P::INFO.outputs.iter().for_each(|_| _ = peers.any(false));
            Ok(())
        };
        let run_alone = |whole| batch::run(whole, control);
        let steps = Steps { load, run_alone, build: Node::with_setup, stage };
        self.solve(&Owned::codec(), control, steps).map(|(share, ())| share)
    }

    /// Connects first, so that the peers hear of a load that is slow or fails. Returns only when
    /// every node has got through its last step.
    pub(crate) fn solve<P: AnyPlaced<Hashed>, T>(
        &self,
        codec: &Codec<Message<P::Value>>,
        control: &Control,
        Steps { load, run_alone, build, stage }: Steps<
            impl FnOnce(&Loader<'_>) -> Result<P, Halt>,
            impl FnOnce(P) -> Result<P::Answer, Stopped>,
            impl FnOnce(P, &Placement, usize, Setup) -> Result<Node<P>, ShardError>,
            impl FnOnce(&P::Answer, &Peers<'_>) -> Result<T, Halt>,
        >,
    ) -> Result<(Share<P>, T), ClusterError> {
        let program = digest([env!("CARGO_PKG_VERSION"), &P::INFO.fingerprint.to_string()]);
        self.with_mesh(self.open(system_resolver(), control)?, program, control, |mesh| {
            let placement = &Placement::hashed(mesh.nodes());
            let shard = load(&Loader { mesh, control, placement })?;
            let output = if mesh.nodes() == 1 {
                run_alone(shard)?
            } else {
                let setup = Setup { is_cut_here: true, is_eager: control.eager, helpers: 0 };
                let node = build(shard, placement, mesh.node(), setup)
                    .map_err(|error| ClusterError::Setup(error.to_string()))?;
                let mut audited = Audited::new(node);
                drive(&mut audited, codec, mesh, control)?;
                if let Some(domain) = audited.changed {
                    let fault = Fault::ChangedLattice(describe_domain::<P>(domain));
                    return Err(Failure::of(mesh.node(), fault).into());
                }
                audited.balances.check::<P>(mesh)?;
                audited.node.into_output()
            };
            let staged = stage(&output, &Peers(mesh))?;
            mesh.agree(0)?;
            Ok((Share { output, bytes_sent: mesh.bytes_sent() }, staged))
        })
    }
}

/// What the library and the command each do in their own way.
pub(crate) struct Steps<L, R, B, S> {
    /// Gives this node's share of the input.
    pub load: L,
    /// Runs the program in a cluster of one, which needs no node.
    pub run_alone: R,
    /// Makes the node of a larger cluster.
    pub build: B,
    /// Does all of the saving that can be undone.
    pub stage: S,
}

/// A node, and an account of the values that it sends and receives.
struct Audited<P: AnyProgram> {
    node: Node<P>,
    balances: Balances,
    is_changed: fn(&P::Value) -> bool,
    /// The domain of the first value of a lattice that serde did not give back.
    changed: Option<usize>,
}

impl<P: AnyProgram> Audited<P> {
    fn new(node: Node<P>) -> Self {
        let is_changed =
            lattices::checks::<P>().map_or((|_| false) as fn(&_) -> _, |all| all.is_changed);
        Self { node, balances: Balances::new::<P>(), is_changed, changed: None }
    }
}

impl<P: AnyProgram> Transducer for Audited<P> {
    type Message = Message<P::Value>;

    fn work(
        &mut self,
        inbox: Vec<Self::Message>,
        control: &Control,
    ) -> Result<Vec<(usize, Self::Message)>, Stopped> {
        for value in inbox.iter().flat_map(Message::values) {
            self.balances.received(P::Domains::hash(value));
        }
        let outbox = self.node.work(inbox, control)?;
        for value in outbox.iter().flat_map(|(_, message)| message.values()) {
            let (domain, hash) = P::Domains::hash(value);
            self.balances.sent((domain, hash));
            if self.changed.is_none() && (self.is_changed)(value) {
                self.changed = Some(domain);
            }
        }
        Ok(outbox)
    }

    fn has_work(&self) -> bool {
        self.node.has_work()
    }

    fn close_stage(&mut self) -> bool {
        self.node.close_stage()
    }

    fn open_stage(&mut self, any: bool) -> bool {
        self.node.open_stage(any)
    }
}
