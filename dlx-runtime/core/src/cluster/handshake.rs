//! What two processes say to each other before either trusts the connection.
//!
//! 1. Each sends its greeting in the clear: the magic, the wire version and its index. That much is
//!    the same in every wire version.
//! 2. They run the Noise handshake [`PROTOCOL`], with a digest of the secret as the pre-shared key
//!    and both greetings as the prologue. The caller speaks first. If it has another key the
//!    listener answers with zeros, so a stranger learns nothing of the secret by calling.
//! 3. Each sends its terms under the new keys, the caller first. Noise's first message can be
//!    played again from a recording, so only these show the listener that the caller has the key.

use std::io::{self, Read, Write};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use snow::{Builder, HandshakeState};

use super::cipher::{Keys, TAG};
use super::fault::Fault;

const MAGIC: [u8; 8] = *b"dlx-mesh";

/// Raised with every change to the handshake, the frames, the batches or timely's own format.
const WIRE_VERSION: u32 = 3;

const PROTOCOL: &str = "Noise_NNpsk0_25519_ChaChaPoly_SHA256";

/// Either message of [`PROTOCOL`]: an ephemeral key, and the tag of an empty payload.
type NoiseMessage = [u8; 32 + TAG];

/// The listener's answer to a caller with another secret.
const REJECTION: NoiseMessage = [0; 32 + TAG];

/// A SHA-256 digest.
pub(super) type Block = [u8; 32];

/// Hashes a list of texts so that no two lists collide by where they are cut.
pub(super) fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Block {
    let mut hash = Sha256::new();
    for part in parts {
        let part = part.as_ref();
        hash.update((part.len() as u64).to_be_bytes());
        hash.update(part);
    }
    hash.finalize().into()
}

/// Who this process is, and what its peers must have in common with it.
pub(super) struct Identity {
    pub node: usize,
    pub program: Block,
    pub list: Block,
    /// Empty when there is none.
    pub secret: Vec<u8>,
    /// How long it lets a peer be silent. Its peers may differ in this.
    pub peer_timeout: Duration,
}

/// What a handshake leaves each end with.
pub(super) struct Session {
    pub keys: Keys,
    /// How long the other end lets this one be silent.
    pub peer_timeout: Duration,
}

/// Why a connection is not used.
#[derive(Debug)]
pub(super) enum Refusal {
    /// It broke off, or what is at the other end is not dlx.
    Broken(io::Error),
    /// The other end says that it is `node`, and differs from this one.
    Differs { node: usize, fault: Fault },
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Broken(error)
    }
}

impl From<snow::Error> for Refusal {
    fn from(error: snow::Error) -> Self {
        Self::Broken(io::Error::other(error))
    }
}

fn greeting(node: usize) -> Vec<u8> {
    [&MAGIC[..], &WIRE_VERSION.to_be_bytes(), &(node as u32).to_be_bytes()].concat()
}

/// Gives the index that the other end claims.
fn read_greeting(stream: &mut impl Read) -> Result<usize, Refusal> {
    if read_array(stream)? != MAGIC {
        return Err(io::Error::other("what answers there is not a dlx node").into());
    }
    let version = u32::from_be_bytes(read_array(stream)?);
    let node = u32::from_be_bytes(read_array(stream)?) as usize;
    if version != WIRE_VERSION {
        let fault = Fault::OtherWireVersion { theirs: version, ours: WIRE_VERSION };
        return Err(Refusal::Differs { node, fault });
    }
    Ok(node)
}

fn read_array<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

enum Role {
    Caller,
    Listener,
}

/// This end's state for a Noise handshake with the node that greeted as `peer`.
fn start_noise(identity: &Identity, role: Role, peer: usize) -> Result<HandshakeState, Refusal> {
    let key = digest([&MAGIC[..], &identity.secret]);
    let builder = Builder::new(PROTOCOL.parse()?).psk(0, &key)?;
    let (ours, theirs) = (greeting(identity.node), greeting(peer));
    Ok(match role {
        Role::Caller => builder.prologue(&[ours, theirs].concat())?.build_initiator()?,
        Role::Listener => builder.prologue(&[theirs, ours].concat())?.build_responder()?,
    })
}

fn write_noise(stream: &mut impl Write, noise: &mut HandshakeState) -> Result<(), Refusal> {
    let mut message: NoiseMessage = [0; 32 + TAG];
    noise.write_message(&[], &mut message)?;
    Ok(stream.write_all(&message)?)
}

/// Gives whether the message was made with the same secret.
fn read_noise(stream: &mut impl Read, noise: &mut HandshakeState) -> io::Result<bool> {
    let message: NoiseMessage = read_array(stream)?;
    Ok(noise.read_message(&message, &mut []).is_ok())
}

/// What one end expects of the run.
#[derive(Serialize, Deserialize)]
struct Terms {
    /// The node that it takes the other end for.
    peer: usize,
    program: Block,
    list: Block,
    peer_timeout: Duration,
}

impl Terms {
    fn new(identity: &Identity, peer: usize) -> Self {
        let Identity { program, list, peer_timeout, .. } = *identity;
        Self { peer, program, list, peer_timeout }
    }

    fn write(&self, stream: &mut impl Write, keys: &mut Keys) -> io::Result<()> {
        keys.sending.write(&postcard::to_stdvec(self).map_err(io::Error::other)?, stream)
    }

    fn read(stream: &mut impl Read, keys: &mut Keys) -> io::Result<Self> {
        postcard::from_bytes(&keys.receiving.read(stream)?).map_err(io::Error::other)
    }

    /// The first way in which an end that greeted as `claimed` differs, the most basic first.
    fn compare(&self, theirs: &Self, claimed: usize) -> Result<(), Refusal> {
        let differs = |fault| Err(Refusal::Differs { node: self.peer, fault });
        if theirs.list != self.list {
            differs(Fault::OtherList)
        } else if claimed != self.peer {
            differs(Fault::OtherIndex(claimed))
        } else if theirs.program != self.program {
            differs(Fault::OtherProgram)
        } else {
            Ok(())
        }
    }
}

/// The caller's half, on a connection to the address of `peer`.
pub(super) fn call(
    stream: &mut (impl Read + Write),
    identity: &Identity,
    peer: usize,
) -> Result<Session, Refusal> {
    stream.write_all(&greeting(identity.node))?;
    let claimed = read_greeting(stream)?;

    let mut noise = start_noise(identity, Role::Caller, claimed)?;
    write_noise(stream, &mut noise)?;
    if !read_noise(stream, &mut noise)? {
        return Err(Refusal::Differs { node: peer, fault: Fault::OtherSecret });
    }
    let mut keys = Keys::new(noise.into_stateless_transport_mode()?);

    let ours = Terms::new(identity, peer);
    ours.write(stream, &mut keys)?;
    let theirs = Terms::read(stream, &mut keys)?;
    ours.compare(&theirs, claimed)?;
    Ok(Session { keys, peer_timeout: theirs.peer_timeout })
}

/// The listener's half. Gives the caller's index.
pub(super) fn answer(
    stream: &mut (impl Read + Write),
    identity: &Identity,
) -> Result<(usize, Session), Refusal> {
    let claimed = read_greeting(stream);
    // A caller of another wire version can name the two only if it hears this one.
    if !matches!(claimed, Err(Refusal::Broken(_))) {
        stream.write_all(&greeting(identity.node))?;
    }
    let node = claimed?;

    let mut noise = start_noise(identity, Role::Listener, node)?;
    if !read_noise(stream, &mut noise)? {
        stream.write_all(&REJECTION)?;
        return Err(Refusal::Differs { node, fault: Fault::OtherSecret });
    }
    write_noise(stream, &mut noise)?;
    let mut keys = Keys::new(noise.into_stateless_transport_mode()?);

    let (ours, theirs) = (Terms::new(identity, node), Terms::read(stream, &mut keys)?);
    ours.write(stream, &mut keys)?;
    ours.compare(&theirs, node)?;
    if theirs.peer != identity.node {
        return Err(io::Error::other("the call was meant for another node").into());
    }
    Ok((node, Session { keys, peer_timeout: theirs.peer_timeout }))
}

#[cfg(test)]
mod tests;
