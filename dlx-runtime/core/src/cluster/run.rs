//! A program's node on the cluster, and the library's ways to start it.

use std::fmt;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::codec::{Codec, Decoding, Owned};
use super::directory::any_share_a_directory;
use super::driver::{Transducer, drive};
use super::error::Halt;
use super::handshake::digest;
use super::load::{Deal, Dealer, Loader};
use super::{Cluster, ClusterError};
use crate::files::Load;
use crate::node::Node;
use crate::{
    AnyPlaced, AnyProgram, Control, FileError, FileReader, Hashed, Message, Placement, Stopped,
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
    /// may have the whole input: the other rows are dropped.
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
        let load = |loader: &Loader<'_>| loader.memory(program);
        self.solve(&Owned::codec(), control, load, None, |_, _| Ok(())).map(|(share, ())| share)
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
            + AnyProgram<
                Value: Serialize + DeserializeOwned,
                Inputs: Load + Deal<Owned>,
                Parameters: Default,
            >,
    {
        let dealer = Some(Dealer::new::<Owned>());
        let load = |loader: &Loader<'_>| loader.files(&FileReader::new(), dir.as_ref(), dealer);
        self.solve(&Owned::codec(), control, load, None, |_, _| Ok(())).map(|(share, ())| share)
    }

    /// Connects first, so that the peers hear of a load that is slow or fails. Returns only when
    /// every node has got through `stage`, which is told whether any two nodes have the same `dir`.
    pub(crate) fn solve<P: AnyPlaced<Hashed>, T>(
        &self,
        codec: &Codec<Message<P::Value>>,
        control: &Control,
        load: impl FnOnce(&Loader<'_>) -> Result<P, Halt>,
        dir: Option<&Path>,
        stage: impl FnOnce(&P::Answer, bool) -> Result<T, FileError>,
    ) -> Result<(Share<P>, T), ClusterError> {
        let program = digest([env!("CARGO_PKG_VERSION"), &P::INFO.fingerprint.to_string()]);
        self.with_mesh(self.listen()?, program, control, |mesh| {
            let placement = &Placement::hashed(mesh.nodes());
            let shard = load(&Loader { mesh, control, placement })?;
            let mut node = Node::new(shard, placement, mesh.node())
                .map_err(|error| ClusterError::Setup(error.to_string()))?;
            drive(&mut node, codec, mesh, control)?;
            let output = node.into_output();
            let staged = stage(&output, any_share_a_directory(mesh, dir)?)?;
            mesh.agree(0)?;
            Ok((Share { output, bytes_sent: mesh.bytes_sent() }, staged))
        })
    }
}

impl<P: AnyProgram> Transducer for Node<P> {
    type Message = Message<P::Value>;

    fn work(
        &mut self,
        inbox: Vec<Self::Message>,
        control: &Control,
    ) -> Result<Vec<(usize, Self::Message)>, Stopped> {
        Node::work(self, inbox, control)
    }

    fn has_work(&self) -> bool {
        Node::has_work(self)
    }

    fn close_stage(&mut self) -> bool {
        Node::close_stage(self)
    }

    fn open_stage(&mut self, any: bool) -> bool {
        Node::open_stage(self, any)
    }
}
