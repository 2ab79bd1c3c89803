//! Fast, coordination-free Datalog, written inline in Rust.
