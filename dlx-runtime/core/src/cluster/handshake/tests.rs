use std::net::{TcpListener, TcpStream};
use std::thread;

use super::super::cipher::{Altered, Decrypting, Encrypting, PACKET};
use super::*;

const SECRET: &[u8] = b"correct horse battery staple";

fn identity(node: usize) -> Identity {
    let (program, list) = (digest(["p"]), digest(["a", "b"]));
    let peer_timeout = Duration::from_secs(10 + node as u64);
    Identity { node, program, list, secret: SECRET.to_vec(), peer_timeout }
}

/// A socket that remembers what was written to it.
struct Tap(TcpStream, Vec<u8>);

impl Read for Tap {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Tap {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.extend(bytes);
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One end's result, and what it wrote.
type End<T> = (Result<T, Refusal>, Vec<u8>);

/// Has `caller` call node 0.
fn shake(caller: &Identity) -> (End<Session>, End<(usize, Session)>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut near = Tap(TcpStream::connect(listener.local_addr().unwrap()).unwrap(), Vec::new());
    let mut far = Tap(listener.accept().unwrap().0, Vec::new());
    let answering = thread::spawn(move || (answer(&mut far, &identity(0)), far.1));
    ((call(&mut near, caller, 0), near.1), answering.join().unwrap())
}

/// Has node 0 answer a caller that says these bytes, whatever it is told.
fn answer_script(script: &[u8]) -> End<(usize, Session)> {
    struct Script<'a>(&'a [u8], Vec<u8>);
    impl Read for Script<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer)
        }
    }
    impl Write for Script<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.1.write(bytes)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut stream = Script(script, Vec::new());
    (answer(&mut stream, &identity(0)), stream.1)
}

fn fault<T>((result, _): &End<T>) -> (usize, Fault) {
    match result {
        Err(Refusal::Differs { node, fault }) => (*node, fault.clone()),
        other => panic!("expected a difference, got {:?}", other.as_ref().err()),
    }
}

#[test]
fn equals_agree_and_the_secret_is_not_sent() {
    let ((called, said), (answered, replied)) = shake(&identity(1));
    let (caller, session) = answered.unwrap();
    assert_eq!((caller, session.peer_timeout), (1, identity(1).peer_timeout));
    assert_eq!(called.unwrap().peer_timeout, identity(0).peer_timeout);
    assert!(![said, replied].concat().windows(SECRET.len()).any(|bytes| bytes == SECRET));
}

#[test]
fn both_ends_name_each_difference() {
    let cases = [
        (Identity { secret: b"another".to_vec(), ..identity(1) }, Fault::OtherSecret),
        (Identity { secret: Vec::new(), ..identity(1) }, Fault::OtherSecret),
        (Identity { list: digest(["ab"]), ..identity(1) }, Fault::OtherList),
        (Identity { program: digest(["q"]), ..identity(1) }, Fault::OtherProgram),
    ];
    for (caller, expected) in cases {
        let (called, answered) = shake(&caller);
        assert_eq!(fault(&called), (0, expected.clone()));
        assert_eq!(fault(&answered), (1, expected));
    }
}

#[test]
fn a_caller_with_another_secret_gets_nothing_that_depends_on_ours() {
    let (_, (_, replied)) = shake(&Identity { secret: b"another".to_vec(), ..identity(1) });
    assert_eq!(replied, [&greeting(0)[..], &REJECTION].concat());
}

#[test]
fn a_recorded_call_does_not_pass_again() {
    let ((_, said), _) = shake(&identity(1));
    let (answered, _) = answer_script(&said);
    assert!(matches!(answered, Err(Refusal::Broken(error)) if Altered::caused(&error)));
}

#[test]
fn another_wire_version_is_named_and_told_ours() {
    let answered = answer_script(b"dlx-mesh\0\0\0\x63\0\0\0\x01");
    assert_eq!(fault(&answered), (1, Fault::OtherWireVersion { theirs: 99, ours: WIRE_VERSION }));
    assert_eq!(answered.1, greeting(0));
}

/// Sends `content` over a new connection, and reads as much back from what `change` makes of it.
fn carry(content: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> io::Result<Vec<u8>> {
    let ((called, _), (answered, _)) = shake(&identity(1));
    let mut wire = Encrypting { key: called.unwrap().keys.sending, out: Vec::new() };
    wire.write_all(content)?;
    change(&mut wire.out);
    let mut arrived = vec![0; content.len()];
    Decrypting::new(answered.unwrap().1.keys.receiving, &wire.out[..]).read_exact(&mut arrived)?;
    Ok(arrived)
}

#[test]
fn the_keys_carry_a_stream_of_several_packets() {
    let content: Vec<u8> = (0..=250).cycle().take(2 * PACKET + 1).collect();
    assert!(carry(&content, |_| {}).unwrap() == content);
}

#[test]
fn a_change_to_any_byte_of_a_packet_is_noticed() {
    for at in 0..2 + TAG + 1 + TAG {
        let error = carry(b"x", |wire| wire[at] ^= 0x80).unwrap_err();
        assert!(Altered::caused(&error), "byte {at}: {error}");
    }
}

#[test]
fn a_packet_that_comes_twice_is_noticed() {
    let error = carry(&vec![7; 2 * PACKET], |wire| {
        let packet = wire.len() / 2;
        wire.copy_within(..packet, packet);
    });
    assert!(Altered::caused(&error.unwrap_err()));
}

#[test]
fn what_is_not_dlx_is_told_nothing() {
    for script in [&b""[..], b"dlx", b"GET / HTTP/1.1\r\n\r\n"] {
        let (result, replied) = answer_script(script);
        assert!(matches!(result, Err(Refusal::Broken(_))));
        assert!(replied.is_empty());
    }
}
