//! The cluster list: its form, what it resolves to, and whether it needs a secret.

use std::net::{IpAddr, SocketAddr, TcpListener, ToSocketAddrs};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use super::error::ClusterError;
use super::mesh::POLL;
use crate::Control;

/// Gives what a `HOST:PORT` stands for at this moment.
pub(super) type Resolver = Arc<dyn Fn(&str) -> io::Result<Vec<SocketAddr>> + Send + Sync>;

pub(super) fn system_resolver() -> Resolver {
    Arc::new(|name| name.to_socket_addrs().map(Vec::from_iter))
}

/// The cluster list. A name in it may resolve only once its machine is up.
#[derive(Clone)]
pub(super) struct AddressBook {
    pub list: Vec<String>,
    pub resolver: Resolver,
    pub has_secret: bool,
}

impl AddressBook {
    /// Where to call a node, or why that cannot be done yet.
    pub fn find(&self, node: usize) -> Result<Vec<SocketAddr>, String> {
        let found = self.resolve(&self.list[node])?;
        check_secret(&found, self.has_secret).map_err(|error| error.to_string())?;
        Ok(found)
    }

    fn resolve(&self, name: &str) -> Result<Vec<SocketAddr>, String> {
        match (self.resolver)(name) {
            Ok(found) if found.is_empty() => Err("the name has no address".to_owned()),
            found => found.map_err(|error| format!("cannot look up the name: {error}")),
        }
    }

    /// Listens on `own`, whose name has `timeout` to resolve.
    pub fn listen(
        self,
        own: &str,
        timeout: Duration,
        control: &Control,
    ) -> Result<Endpoint, ClusterError> {
        if !self.has_secret {
            let known = self.list.iter().flat_map(|name| self.resolve(name)).flatten();
            check_secret(&Vec::from_iter(known), false)?;
        }
        let cannot = |cause| ClusterError::Setup(format!("cannot listen on {own}: {cause}"));
        let started = Instant::now();
        let addresses = loop {
            match self.resolve(own) {
                Ok(addresses) => break addresses,
                Err(cause) if started.elapsed() >= timeout => return Err(cannot(cause)),
                Err(_) => thread::sleep(POLL),
            }
            control.check().map_err(ClusterError::Stopped)?;
        };
        check_secret(&addresses, self.has_secret)?;
        let listener = TcpListener::bind(&addresses[..]).map_err(|error| match error.kind() {
            io::ErrorKind::AddrNotAvailable => cannot(format!("{error}; {LISTEN}")),
            _ => cannot(error.to_string()),
        })?;
        Ok(Endpoint { listener, book: self })
    }
}

const LISTEN: &str = "name an address of this machine with `--listen` or `Cluster::listen`";

/// A node's listener, and where to find the others.
pub(super) struct Endpoint {
    pub listener: TcpListener,
    pub book: AddressBook,
}

impl Endpoint {
    /// Why callers may never come, if this node's name led it to loopback. Debian maps a machine's
    /// own name to 127.0.1.1.
    pub fn loopback_warning(&self, node: usize) -> Option<String> {
        let local = self.listener.local_addr().ok().filter(|local| local.ip().is_loopback())?;
        let name = &self.book.list[node];
        let is_meant = name.starts_with("localhost:") || name.parse::<SocketAddr>().is_ok();
        (!is_meant).then(|| {
            format!("node {node} listens on {local}, which no other machine reaches; {LISTEN}")
        })
    }
}

/// `address` as `HOST:PORT`. If it has no port, it gets that of `listed`.
pub(super) fn with_port(address: &str, listed: &str) -> String {
    let (_, port) = listed.rsplit_once(':').unwrap_or_default();
    match address.trim_matches(['[', ']']).parse() {
        Ok(IpAddr::V6(host)) => format!("[{host}]:{port}"),
        _ if address.contains(':') => address.to_owned(),
        _ => format!("{address}:{port}"),
    }
}

/// Checks what can be checked with no network.
pub(super) fn check_list(list: &[String], node: usize) -> Result<(), ClusterError> {
    let refuse = |message| Err(ClusterError::Setup(message));
    for (index, address) in list.iter().enumerate() {
        let (host, port) = address.rsplit_once(':').unwrap_or_default();
        if host.is_empty() || !port.parse::<u16>().is_ok_and(|port| port != 0) {
            return refuse(format!("`{address}` is not HOST:PORT, with a port from 1 to 65535"));
        }
        if list[..index].contains(address) {
            return refuse(format!("the cluster list has `{address}` twice"));
        }
    }
    match list.len().checked_sub(1) {
        None => refuse("the cluster list is empty".to_owned()),
        Some(last) if node > last => {
            refuse(format!("there is no node {node}: the cluster list has nodes 0 to {last}"))
        }
        Some(_) => Ok(()),
    }
}

/// Refuses to go without a secret unless every address is a loopback one.
fn check_secret(addresses: &[SocketAddr], has_secret: bool) -> Result<(), ClusterError> {
    match addresses.iter().find(|address| !address.ip().to_canonical().is_loopback()) {
        Some(address) if !has_secret => Err(ClusterError::Setup(format!(
            "{address} is not a loopback address, so the nodes need a shared secret: give each \
             the same one with --secret-file or DLX_SECRET, or `Cluster::secret` in code"
        ))),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Parses literal addresses. Nothing here opens a socket or looks up a name.
    fn needs_secret(addresses: &[&str]) -> bool {
        let nodes: Vec<_> = addresses.iter().map(|text| text.parse().unwrap()).collect();
        assert!(check_secret(&nodes, true).is_ok());
        check_secret(&nodes, false).is_err()
    }

    #[test]
    fn only_loopback_goes_without_a_secret() {
        assert!(!needs_secret(&["127.0.0.1:1", "127.3.2.1:2", "[::1]:3", "[::ffff:127.0.0.1]:4"]));
        for other in
            ["192.0.2.1:1", "0.0.0.0:1", "[::]:1", "[2001:db8::1]:1", "[::ffff:192.0.2.1]:1"]
        {
            assert!(needs_secret(&[other]), "{other}");
            assert!(needs_secret(&["127.0.0.1:1", other]), "{other}");
        }
    }

    #[test]
    fn a_name_is_loopback_only_if_all_its_addresses_are() {
        let both = ["127.0.0.1:1".parse().unwrap(), "192.0.2.1:1".parse().unwrap()];
        let message = check_secret(&both, false).unwrap_err().to_string();
        assert!(message.starts_with("192.0.2.1:1 is not a loopback address"), "{message}");
    }

    #[test]
    fn an_address_to_listen_on_takes_the_listed_port() {
        for (address, whole) in [
            ("0.0.0.0", "0.0.0.0:7"),
            ("::", "[::]:7"),
            ("[::1]", "[::1]:7"),
            ("[::1]:9", "[::1]:9"),
            ("beta", "beta:7"),
            ("beta:9", "beta:9"),
        ] {
            assert_eq!(with_port(address, "alpha:7"), whole);
        }
    }

    #[test]
    fn a_name_that_resolves_late_still_needs_the_secret() {
        let resolver: Resolver = Arc::new(|_| Ok(vec!["192.0.2.1:1".parse().unwrap()]));
        let book = AddressBook { list: vec!["alpha:1".into()], resolver, has_secret: false };
        assert!(book.find(0).unwrap_err().contains("need a shared secret"));
    }

    #[test]
    fn a_bad_list_is_refused_with_its_cause() {
        let check = |list: &[&str], node| {
            let list: Vec<_> = list.iter().map(|&text| text.to_owned()).collect();
            check_list(&list, node).map_err(|error| error.to_string())
        };
        assert_eq!(check(&["a:1", "[::1]:2"], 1), Ok(()));
        for bad in ["a", "a:", ":1", "a:0", "a:65536", "a:x", ""] {
            assert!(check(&[bad], 0).unwrap_err().contains("is not HOST:PORT"), "{bad}");
        }
        assert!(check(&["a:1", "a:1"], 0).unwrap_err().contains("twice"));
        assert!(check(&["a:1", "a:2"], 2).unwrap_err().contains("nodes 0 to 1"));
        assert!(check(&[], 0).unwrap_err().contains("empty"));
    }
}
