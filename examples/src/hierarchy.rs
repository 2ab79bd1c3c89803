//! Rules for anything that nests. They know nothing of users or folders.

dlx_runtime::rules! {
    /// Makes `within` hold of each item and itself, and of it and all that is above it.
    pub nesting(item, parent, within) {
        within(x, x) :- item(x);
        within(x, z) :- within(x, y), parent(y, z);
    }
}
