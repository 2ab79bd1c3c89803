//! `--cluster` on the command line.

use std::env;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Arg, ArgMatches, value_parser};

use super::job::{Job, Staged};
use super::options::{option, seconds};
use super::{Command, Failure};
use crate::bridge::Compiled;
use crate::cluster::probe::Codecs;
use crate::cluster::{
    CONNECT_TIMEOUT, Cluster, ClusterError, LEAST_PEER_TIMEOUT, Loader, PEER_TIMEOUT, Peers, Steps,
};
use crate::node::{Node, Setup};
use crate::{Placement, batch};

const SECRET_VARIABLE: &str = "DLX_SECRET";
const LONGEST_SECRET: u64 = 4096;

pub(super) fn arguments() -> [Arg; 6] {
    let detail = |name, value| option(name, value).requires("cluster");
    let (connect, peer) = (CONNECT_TIMEOUT.as_secs(), PEER_TIMEOUT.as_secs());
    [
        option("cluster", "HOST:PORT,...")
            .value_delimiter(',')
            .requires("node")
            .help("Run as one of the processes at these addresses"),
        detail("node", "I")
            .value_parser(value_parser!(usize))
            .help("This process's place in the list, from 0"),
        detail("listen", "HOST[:PORT]")
            .help("Listen here, such as on 0.0.0.0, and not on this process's address in the list"),
        detail("secret-file", "FILE").value_parser(value_parser!(PathBuf)).help(format!(
            "Read the shared secret from FILE instead of ${SECRET_VARIABLE}. One is needed off loopback"
        )),
        detail("connect-timeout", "SECONDS")
            .value_parser(seconds)
            .help(format!("Fail if the other processes are not up by then [default: {connect}]")),
        detail("peer-timeout", "SECONDS")
            .value_parser(peer_timeout)
            .help(format!("Fail if another process is frozen for longer [default: {peer}]")),
    ]
    .map(|argument| argument.help_heading("Cluster"))
}

fn peer_timeout(text: &str) -> Result<Duration, String> {
    let timeout = Some(seconds(text)?).filter(|&timeout| timeout >= LEAST_PEER_TIMEOUT);
    timeout.ok_or_else(|| format!("expected {} or more", LEAST_PEER_TIMEOUT.as_secs()))
}

/// The cluster that the command line names, if any.
pub(super) fn cluster(matches: &ArgMatches) -> Result<Option<Cluster>, Failure> {
    let Some(addresses) = matches.get_many::<String>("cluster") else { return Ok(None) };
    let node = matches.get_one("node").copied().unwrap_or_default();
    let timeout = |name, default| matches.get_one(name).copied().unwrap_or(default);
    let secret = match matches.get_one::<PathBuf>("secret-file") {
        Some(path) => read_secret(path).map_err(|cause| format!("{}: {cause}", path.display()))?,
        None => env::var_os(SECRET_VARIABLE).unwrap_or_default().into_encoded_bytes(),
    };
    let cluster = Cluster::new(addresses.map(|address| address.trim()), node)?
        .secret(secret.trim_ascii())
        .connect_timeout(timeout("connect-timeout", CONNECT_TIMEOUT))
        .peer_timeout(timeout("peer-timeout", PEER_TIMEOUT));
    Ok(Some(match matches.get_one::<String>("listen") {
        Some(address) => cluster.listen(address),
        None => cluster,
    }))
}

fn read_secret(path: &Path) -> Result<Vec<u8>, String> {
    let mut secret = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LONGEST_SECRET + 1).read_to_end(&mut secret))
        .map_err(|error| format!("cannot read the secret: {error}"))?;
    if secret.len() as u64 > LONGEST_SECRET {
        Err(format!("a secret has at most {LONGEST_SECRET} bytes"))
    } else if secret.trim_ascii().is_empty() {
        Err("the secret is empty".to_owned())
    } else {
        Ok(secret)
    }
}

/// Runs this node's share. Its files appear only once every node has written its own.
pub(super) fn solve<P: Command>(
    cluster: &Cluster,
    job: &Job,
    parameters: P::Parameters,
    texts: &[&str],
) -> Result<(), Failure> {
    let Codecs { messages, dealer, .. } = P::Code::codec().ok_or(
        "`--cluster` needs serde's `Serialize` and `Deserialize` for every column of the \
         program; a generic program must have them in its bounds",
    )?;
    let load = |loader: &Loader<'_>| {
        loader.compare_parameters::<P>(&parameters, texts)?;
        let inputs = job.load(|reader, dir| loader.files(P::INFO, reader, dir, dealer))?;
        Ok(P::from_parts(inputs, parameters))
    };
    let stage = |output: &P::Answer, peers: &Peers<'_>| {
        let dir = job.output_dir.as_deref();
        let is_shared = peers.any_share_a_directory(dir)?;
        let (node, nodes) =
            if is_shared { (cluster.node, cluster.addresses.len()) } else { (0, 1) };
        let writer = job.writer.clone().share(node, nodes);
        let mut staged = job.stage::<P>(output, writer, &|own| peers.any(own))?;
        if let (Staged::Files(files), Some(dir)) = (&mut staged, dir) {
            job.writer.outdate_shares(P::INFO.outputs, dir, nodes, files)?;
        }
        Ok(staged)
    };
    let build = |shard, placement: &Placement, index, setup| {
        let helpers = batch::thread_count(job.threads) - 1;
        Node::shared(shard, placement, index, Setup { helpers, ..setup })
    };
    let (share, staged) = cluster
        .solve(
            &messages,
            &job.control,
            Steps { load, run_alone: |whole| job.run(whole), build, stage },
        )
        .map_err(|error| match error {
            ClusterError::Nodes { .. } | ClusterError::Stopped(_) => {
                format!("{error}; nothing was written").into()
            }
            error => Failure::from(error),
        })?;
    staged.commit()?;
    job.statistic(&format!("node {} sent {} bytes", cluster.node, share.bytes_sent));
    Ok(())
}
