//! Programs that dlx must reject, with their messages, and some that it must accept.
//!
//! The cases are under `tests/`. After changing a message, run
//! `TRYBUILD=overwrite cargo test -p dlx-ui-tests` and read the changes to the `.stderr` files.
//! Each case in `tests/warn` builds with a warning, and its twin builds with none.
