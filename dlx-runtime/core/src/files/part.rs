//! Parsing only some of a file's rows, so that several readers can divide it among them.

/// Chooses the blocks of a file whose rows are parsed.
///
/// A row is of the block in which it ends, and where the blocks end depends only on the file. So
/// readers that are shown the same layout and the same blocks, and of which exactly one takes each
/// block, get each row exactly once. If the file has a fault, at least one of them fails. One may
/// also fail on a sound file: only a reader that takes every block explains a fault.
pub(crate) trait Part {
    /// Called before the first block, with a description of how lines are cut into rows.
    fn begin(&mut self, layout: &str);

    /// Called with every block in order.
    fn takes(&mut self, block: &str) -> bool;
}

/// Takes every block.
pub(super) struct Whole;

impl Part for Whole {
    fn begin(&mut self, _: &str) {}

    fn takes(&mut self, _: &str) -> bool {
        true
    }
}
