//! Compile tests of `dlx!`; the cases are in `tests/`.
