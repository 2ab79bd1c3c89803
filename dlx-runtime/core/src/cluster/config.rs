//! A cluster's settings, and the life of a mesh made from them.

use std::fmt;
use std::time::Duration;

use super::address::{self, AddressBook, Endpoint, Resolver};
use super::connect::connect;
use super::error::{ClusterError, Halt};
use super::fault::{Failure, Fault};
use super::handshake::{Block, Identity, digest};
use super::mesh::Mesh;
use crate::Control;

pub(crate) const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
pub(crate) const PEER_TIMEOUT: Duration = Duration::from_secs(15);

/// A few beats. With less, a healthy peer would be taken for a frozen one.
pub(crate) const LEAST_PEER_TIMEOUT: Duration = Duration::from_secs(1);

/// One process's place among several that run a program together.
///
/// Every process is given the same list of addresses and its own index in it. Traffic is
/// encrypted and authenticated under the [secret](Self::secret). If a process is lost, the run
/// fails on all of them.
#[derive(Clone)]
#[must_use]
pub struct Cluster {
    pub(crate) addresses: Vec<String>,
    pub(crate) node: usize,
    listen: Option<String>,
    secret: Vec<u8>,
    connect_timeout: Duration,
    peer_timeout: Duration,
}

impl Cluster {
    /// This process is number `node`, from 0, and will listen on that one of the `HOST:PORT`
    /// `addresses`. Nothing touches the network until a run starts.
    ///
    /// # Errors
    /// If an address is malformed or repeated, or `node` is past the end of the list.
    pub fn new(
        addresses: impl IntoIterator<Item = impl ToString>,
        node: usize,
    ) -> Result<Self, ClusterError> {
        let addresses: Vec<_> = addresses.into_iter().map(|address| address.to_string()).collect();
        address::check_list(&addresses, node)?;
        let (connect_timeout, peer_timeout) = (CONNECT_TIMEOUT, PEER_TIMEOUT);
        Ok(Self {
            addresses,
            node,
            listen: None,
            secret: Vec::new(),
            connect_timeout,
            peer_timeout,
        })
    }

    /// Listens on this `HOST` or `HOST:PORT`, such as `0.0.0.0`, and not on the node's address in
    /// the list. The others still call that one.
    pub fn listen(self, address: impl ToString) -> Self {
        let listen = Some(address::with_port(&address.to_string(), &self.addresses[self.node]));
        Self { listen, ..self }
    }

    /// The secret that all nodes share. It keys their connections and is never sent. It is needed
    /// unless every address is a loopback one. An empty secret is no secret.
    pub fn secret(self, secret: impl AsRef<[u8]>) -> Self {
        Self { secret: secret.as_ref().to_vec(), ..self }
    }

    /// How long to wait for all the other nodes to come up, and for their names to resolve. The
    /// default is 30 seconds.
    pub fn connect_timeout(self, timeout: Duration) -> Self {
        Self { connect_timeout: timeout, ..self }
    }

    /// How long a connected node may be silent before it counts as lost. A node that is only busy
    /// is not silent. The default is 15 seconds, and less than one counts as one.
    pub fn peer_timeout(self, timeout: Duration) -> Self {
        Self { peer_timeout: timeout.max(LEAST_PEER_TIMEOUT), ..self }
    }

    pub(super) fn open(
        &self,
        resolver: Resolver,
        control: &Control,
    ) -> Result<Endpoint, ClusterError> {
        let (list, has_secret) = (self.addresses.clone(), !self.secret.is_empty());
        let own = self.listen.as_ref().unwrap_or(&self.addresses[self.node]);
        AddressBook { list, resolver, has_secret }.listen(own, self.connect_timeout, control)
    }

    /// Connects to the nodes that run `program`, does `job`, and leaves. However the job ends,
    /// the peers hear of it.
    pub(super) fn with_mesh<T>(
        &self,
        endpoint: Endpoint,
        program: Block,
        control: &Control,
        job: impl FnOnce(&Mesh) -> Result<T, Halt>,
    ) -> Result<T, ClusterError> {
        let mut mesh = Mesh::new(self.node, self.addresses.len(), self.peer_timeout);
        let list = digest(&self.addresses);
        let Self { node, peer_timeout, .. } = *self;
        let identity = Identity { node, program, list, secret: self.secret.clone(), peer_timeout };
        let connected = connect(&mut mesh, endpoint, identity, self.connect_timeout, control);
        match connected.and_then(|()| job(&mesh)) {
            Ok(result) => {
                mesh.finish();
                Ok(result)
            }
            Err(Halt::Blame(failure)) => {
                Err(ClusterError::naming(&mesh.fail(failure), &self.addresses))
            }
            Err(Halt::Own(error)) => {
                mesh.fail(Failure::of(self.node, Fault::Failed(error.to_string())));
                Err(error)
            }
        }
    }
}

/// Leaves the secret out.
impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("addresses", &self.addresses)
            .field("node", &self.node)
            .field("listen", &self.listen)
            .field("connect_timeout", &self.connect_timeout)
            .field("peer_timeout", &self.peer_timeout)
            .finish_non_exhaustive()
    }
}
