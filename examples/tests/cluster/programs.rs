//! The programs that only these tests run.

use std::fs::File;
use std::path::Path;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use dlx_runtime::dlx;
use serde::{Deserialize, Serialize};

dlx! {
    #![model(coordinated)]
    /// Negation and aggregates over a recursion, in several stages.
    pub struct Census;

    input package(String);
    input depends(String, String);
    input root(String);
    growing needed(String);
    output spare(String);
    output spare_users(String, usize);
    output total(usize);

    needed(p) :- root(p);
    needed(q) :- needed(p), depends(p, q);
    spare(p) :- package(p), !needed(p);
    growing spare_use(String, String);
    spare_use(p, q) :- spare(p), depends(p, q);
    spare_users(q, n) :- needed(q), agg n = count() in spare_use(_, q);
    total(n) :- agg n = count() in spare(_);
}

dlx! {
    #![model(coordinated)]
    /// Well-founded negation with a positive loop, so the data decides the number of stages.
    pub struct Doubled;

    input moves(String, String);
    input pass(String, String);
    output well_founded win(String);

    win(x) :- moves(x, y), !win(y);
    win(x) :- pass(x, y), win(y);
}

dlx! {
    /// A walk that a test can watch, hold up and break.
    pub struct Walk;

    input start(u32);
    input edge(u32, u32);
    output reach(u32);

    reach(x) :- start(x);
    reach(y) :- reach(x), edge(x, y), if visit(y);
}

/// Always true. In the working directory it makes `at-N`, waits while there is a `hold-N`, and
/// panics if there is a `panic-N`.
fn visit(vertex: u32) -> bool {
    let is_set = |flag| Path::new(&format!("{flag}-{vertex}")).exists();
    File::create(format!("at-{vertex}")).unwrap();
    // The bound ends a process whose test was killed.
    for _ in (0..30_000).take_while(|_| is_set("hold")) {
        thread::sleep(Duration::from_millis(10));
    }
    assert!(!is_set("panic"), "the test asked for this");
    true
}

/// A column type that can be neither encoded nor decoded.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Opaque(u32);

dlx! {
    pub struct NoSerde;

    input start(u32);
    growing inner(u32, Opaque);
    output reach(u32);

    inner(x, Opaque(x)) :- start(x);
    reach(x) :- inner(x, _);
}

type Parity = &'static str;

dlx! {
    /// Sends borrowed text, under a name that hides the reference from the macro.
    pub struct Borrowing;

    input moves(u32, u32);
    growing from(u32, Parity);
    output from_odd(u32);

    from(y, ["even", "odd"][x as usize % 2]) :- moves(x, y);
    from(z, parity) :- from(y, parity), moves(y, z);
    from_odd(y) :- from(y, "odd");
}

/// How many [`Text`]s this process has parsed.
pub static PARSED: AtomicUsize = AtomicUsize::new(0);

/// Text that counts how often it is parsed. It borrows for ever, which the command must allow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Text(&'static str);

impl FromStr for Text {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        PARSED.fetch_add(1, Ordering::Relaxed);
        Ok(Self(text.to_owned().leak()))
    }
}

dlx! {
    /// Writes what it has loaded.
    pub struct Notes;

    input note(text: Text, number: u32);
    input extra(number: u32);
    output copy(number: u32, text: String);

    copy(n, format!("{:?}", text.0)) :- note(text, n);
    copy(n, String::from("extra")) :- extra(n);
}

/// A number that serde turns into zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Unsent {
    #[serde(skip)]
    number: u32,
}

impl FromStr for Unsent {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|number| Self { number })
    }
}

dlx! {
    /// Has an input column that no rule sends.
    pub struct Lossy;

    input extra(Unsent);
    output copy(u32);

    copy(n.number) :- extra(n);
}

dlx! {
    /// Its bounds promise serde, and not `FromStr`.
    pub struct Generic<T: Clone + Ord + std::hash::Hash + Serialize + serde::de::DeserializeOwned>;

    input extra(T);
    output copy(T);

    copy(n) :- extra(n);
}

/// A number that hashes as an address would: differently in each process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Interned(u32);

impl std::hash::Hash for Interned {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.0, std::process::id()).hash(state);
    }
}

impl FromStr for Interned {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

dlx! {
    /// Loads values that hash differently in each process.
    pub struct Addressed;

    input moves(from: u32, to: Interned);
    output reached(u32);

    reached(y.0) :- moves(_, y);
}

/// Programs in which values of a type are made on one node and joined on another.
macro_rules! sending {
    ($($name:ident: $ty:ty = $make:expr;)*) => {$(
        dlx! {
            pub struct $name;

            input moves(u32, u32);
            growing left(u32, $ty);
            growing right($ty, u32);
            output met(u32, u32);

            left(x, ($make)(y)) :- moves(x, y);
            right(($make)(x), y) :- moves(x, y);
            met(x, z) :- left(x, v), right(v, z);
        }
    )*};
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Untagged {
    Number(u32),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Sparse(u32, #[serde(skip_serializing_if = "Option::is_none", default)] Option<u8>);

sending! {
    SendsInterned: Interned = Interned;
    SendsUnsent: Unsent = |number| Unsent { number };
    SendsUntagged: Untagged = Untagged::Number;
    SendsSparse: Sparse = |number| Sparse(number, None);
}

/// Two programs of one name that differ in a space.
macro_rules! cities {
    ($($module:ident $city:literal)*) => {$(
        pub mod $module {
            dlx_runtime::dlx! {
                pub struct City;
                input moves(String, String);
                output near(String);
                near(x) :- moves(x, $city);
            }
        }
    )*};
}

cities!(spaced "New York" unspaced "NewYork");

dlx! {
    /// Has parameters.
    pub struct Heavy;

    /// The least weight that counts.
    param least: f64;
    param label: String;
    input moves(u32, u32);
    output heavy(u32, String);

    heavy(x, label.clone()) :- moves(x, y), if f64::from(y) >= least;
}

dlx! {
    /// Has two outputs, so that a test can hold up the second.
    pub struct Echo;

    input output word(name: String);
    output late(String);

    late(x) :- word(x);
}
