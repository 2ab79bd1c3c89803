//! The syntax, checks and reference semantics of dlx.
