//! The cluster list: its form, what it resolves to, and whether it needs a secret.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};

use super::error::ClusterError;

/// A node's listener, and where to find the others.
pub(super) struct Endpoint {
    pub listener: TcpListener,
    /// By node.
    pub addresses: Vec<Vec<SocketAddr>>,
}

impl Endpoint {
    pub fn open(list: &[String], node: usize, secret: &[u8]) -> Result<Self, ClusterError> {
        let addresses = resolve(list)?;
        check_secret(&addresses, secret)?;
        let listener = TcpListener::bind(&addresses[node][..])
            .map_err(|error| format!("cannot listen on {}: {error}", list[node]))
            .map_err(ClusterError::Setup)?;
        Ok(Self { listener, addresses })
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

/// By node: the socket addresses that its entry stands for, at least one.
fn resolve(list: &[String]) -> Result<Vec<Vec<SocketAddr>>, ClusterError> {
    let resolve = |(node, address): (usize, &String)| {
        let cause = match address.to_socket_addrs().map(Vec::from_iter) {
            Ok(found) if !found.is_empty() => return Ok(found),
            Ok(_) => "the name has no address".to_owned(),
            Err(error) => error.to_string(),
        };
        Err(ClusterError::Setup(format!("cannot find node {node} ({address}): {cause}")))
    };
    list.iter().enumerate().map(resolve).collect()
}

/// Refuses to go without a secret unless every address is a loopback one.
fn check_secret(nodes: &[Vec<SocketAddr>], secret: &[u8]) -> Result<(), ClusterError> {
    match nodes.iter().flatten().find(|address| !address.ip().to_canonical().is_loopback()) {
        Some(address) if secret.is_empty() => Err(ClusterError::Setup(format!(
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
        let nodes: Vec<_> = addresses.iter().map(|text| vec![text.parse().unwrap()]).collect();
        assert!(check_secret(&nodes, b"a secret").is_ok());
        check_secret(&nodes, b"").is_err()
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
        let both = vec!["127.0.0.1:1".parse().unwrap(), "192.0.2.1:1".parse().unwrap()];
        let message = check_secret(&[both], b"").unwrap_err().to_string();
        assert!(message.starts_with("192.0.2.1:1 is not a loopback address"), "{message}");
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
