//! What travels on a connection once the handshake is over.

use std::io::{self, Read, Write};

use super::fault::Failure;

/// Before encryption: a tag byte, a big-endian `u64`, and that many bytes if the frame has a body.
#[derive(Debug, PartialEq)]
pub(super) enum Frame {
    /// Whole messages of timely's.
    Data(Vec<u8>),
    /// Rows of an input file that live with the receiver, or a part of an audit. An empty one ends a
    /// series.
    Parcel(Vec<u8>),
    /// The sender is alive, however busy.
    Beat,
    /// The sender has taken this many more bytes of batches off the receiver's hands.
    Credit(u64),
    /// The sender's part of an exchange among all nodes.
    Vote(u64),
    /// The run has failed. No frame follows.
    Abort(Failure),
    /// The run has ended well. No frame follows.
    Bye,
}

const DATA: u8 = 0;
const BEAT: u8 = 1;
const CREDIT: u8 = 2;
const VOTE: u8 = 3;
const ABORT: u8 = 4;
const BYE: u8 = 5;
const PARCEL: u8 = 6;

impl Frame {
    pub fn is_last(&self) -> bool {
        matches!(self, Self::Abort(_) | Self::Bye)
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let mut put = |tag: u8, number: u64, body: &[u8]| {
            out.write_all(&[tag])?;
            out.write_all(&number.to_be_bytes())?;
            out.write_all(body)
        };
        match self {
            Self::Data(body) => put(DATA, body.len() as u64, body),
            Self::Parcel(body) => put(PARCEL, body.len() as u64, body),
            Self::Beat => put(BEAT, 0, &[]),
            Self::Credit(bytes) => put(CREDIT, *bytes, &[]),
            Self::Vote(vote) => put(VOTE, *vote, &[]),
            Self::Abort(failure) => {
                let body = postcard::to_stdvec(failure).map_err(io::Error::other)?;
                put(ABORT, body.len() as u64, &body)
            }
            Self::Bye => put(BYE, 0, &[]),
        }
    }

    /// Fails with `InvalidData` on bytes that are no frame.
    pub fn read(input: &mut impl Read) -> io::Result<Self> {
        let mut head = [0; 9];
        input.read_exact(&mut head)?;
        let [tag, number @ ..] = head;
        let number = u64::from_be_bytes(number);
        Ok(match tag {
            DATA => Self::Data(read_body(input, number)?),
            PARCEL => Self::Parcel(read_body(input, number)?),
            BEAT => Self::Beat,
            CREDIT => Self::Credit(number),
            VOTE => Self::Vote(number),
            ABORT => match postcard::from_bytes(&read_body(input, number)?) {
                Ok(failure) => Self::Abort(failure),
                Err(_) => return Err(io::ErrorKind::InvalidData.into()),
            },
            BYE => Self::Bye,
            _ => return Err(io::ErrorKind::InvalidData.into()),
        })
    }
}

/// Past the first megabyte, allocates only for bytes that really come.
fn read_body(input: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut body = Vec::with_capacity(length.min(1 << 20) as usize);
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(body)
}
