//! What two processes say to each other before either trusts the connection.
//!
//! 1. The caller sends its greeting, and the listener answers with its own.
//! 2. The caller sends its proof: an HMAC of both greetings under the secret. Each greeting holds
//!    a fresh nonce, so a proof is good for one connection.
//! 3. The listener sends its proof if the caller's was right, and zeros if not. So a stranger
//!    learns nothing that depends on the secret by calling.
//!
//! The magic, the version and the sender's index open the greeting in every wire version.

use std::io::{self, Read, Write};

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use super::fault::Fault;

const MAGIC: [u8; 8] = *b"dlx-mesh";

/// Raised with every change to the handshake, the frames, the batches or timely's own format.
const WIRE_VERSION: u32 = 1;

/// A SHA-256 digest, a nonce or a proof.
pub(super) type Block = [u8; 32];

/// Hashes a list of texts so that no two lists collide by where they are cut.
pub(super) fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> Block {
    let mut hash = Sha256::new();
    for part in parts {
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

struct Greeting {
    version: u32,
    from: u32,
    to: u32,
    program: Block,
    list: Block,
    nonce: Block,
}

impl Greeting {
    fn new(identity: &Identity, to: usize) -> io::Result<Self> {
        let mut nonce = Block::default();
        getrandom::fill(&mut nonce).map_err(|error| io::Error::other(error.to_string()))?;
        let (from, to) = (identity.node as u32, to as u32);
        let Identity { program, list, .. } = *identity;
        Ok(Self { version: WIRE_VERSION, from, to, program, list, nonce })
    }

    fn to_bytes(&self) -> Vec<u8> {
        let numbers = [self.version, self.from, self.to].map(u32::to_be_bytes);
        [&MAGIC, numbers.as_flattened(), &self.program, &self.list, &self.nonce].concat()
    }

    /// Reads no further than the part that all versions share, if the version is another.
    fn read(stream: &mut impl Read) -> Result<Self, Refusal> {
        if read_array(stream)? != MAGIC {
            return Err(io::Error::other("what answers there is not a dlx node").into());
        }
        let version = u32::from_be_bytes(read_array(stream)?);
        let from = u32::from_be_bytes(read_array(stream)?);
        if version != WIRE_VERSION {
            let fault = Fault::OtherWireVersion { theirs: version, ours: WIRE_VERSION };
            return Err(Refusal::Differs { node: from as usize, fault });
        }
        let to = u32::from_be_bytes(read_array(stream)?);
        let (program, list, nonce) =
            (read_array(stream)?, read_array(stream)?, read_array(stream)?);
        Ok(Self { version, from, to, program, list, nonce })
    }
}

fn read_array<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Which end makes a proof. It is part of the proof, so that one cannot be reflected.
#[derive(Clone, Copy)]
enum Role {
    Caller,
    Listener,
}

fn proof(secret: &[u8], role: Role, caller: &Greeting, listener: &Greeting) -> Hmac<Sha256> {
    let mut mac = Hmac::new_from_slice(secret).expect("HMAC takes a key of any length");
    mac.update(&[role as u8]);
    mac.update(&caller.to_bytes());
    mac.update(&listener.to_bytes());
    mac
}

/// The first way in which the other end differs, the most basic first.
fn compare(ours: &Greeting, theirs: &Greeting, proved: bool) -> Result<(), Fault> {
    if !proved {
        Err(Fault::OtherSecret)
    } else if theirs.list != ours.list {
        Err(Fault::OtherList)
    } else if theirs.from != ours.to {
        Err(Fault::OtherIndex(theirs.from as usize))
    } else if theirs.program != ours.program {
        Err(Fault::OtherProgram)
    } else {
        Ok(())
    }
}

/// The caller's half, on a connection to the address of `peer`.
pub(super) fn call(
    stream: &mut (impl Read + Write),
    identity: &Identity,
    peer: usize,
) -> Result<(), Refusal> {
    let ours = Greeting::new(identity, peer)?;
    stream.write_all(&ours.to_bytes())?;
    let theirs = Greeting::read(stream)?;
    if theirs.nonce == ours.nonce {
        // TCP connects a socket to itself when it is lent the very port that it dials.
        return Err(io::Error::from(io::ErrorKind::ConnectionRefused).into());
    }
    let by = |role| proof(&identity.secret, role, &ours, &theirs);
    stream.write_all(&by(Role::Caller).finalize().into_bytes())?;
    let answer: Block = read_array(stream)?;
    let proved = by(Role::Listener).verify_slice(&answer).is_ok();
    compare(&ours, &theirs, proved).map_err(|fault| Refusal::Differs { node: peer, fault })
}

/// The listener's half. Gives the caller's index.
pub(super) fn answer(
    stream: &mut (impl Read + Write),
    identity: &Identity,
) -> Result<usize, Refusal> {
    let theirs = match Greeting::read(stream) {
        Err(refusal @ Refusal::Differs { .. }) => {
            // The caller can name the two versions only if it hears this one.
            stream.write_all(&Greeting::new(identity, 0)?.to_bytes())?;
            return Err(refusal);
        }
        greeting => greeting?,
    };
    let node = theirs.from as usize;
    let ours = Greeting::new(identity, node)?;
    stream.write_all(&ours.to_bytes())?;
    let by = |role| proof(&identity.secret, role, &theirs, &ours);
    let claim: Block = read_array(stream)?;
    let proved = by(Role::Caller).verify_slice(&claim).is_ok();
    let answer = if proved { by(Role::Listener).finalize().into_bytes().into() } else { [0; 32] };
    stream.write_all(&answer)?;
    compare(&ours, &theirs, proved).map_err(|fault| Refusal::Differs { node, fault })?;
    if theirs.to != ours.from {
        return Err(io::Error::other("the call was meant for another node").into());
    }
    Ok(node)
}

#[cfg(test)]
mod tests;
