//! Seeded random programs, compiled and compared with the reference semantics.
