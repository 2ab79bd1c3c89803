//! Tests the laws of a join on given values.

use super::Lattice;

/// A lattice's `==`, if it has one.
pub type Equality<L> = Option<fn(&L, &L) -> bool>;

/// A law that `join_mut` breaks on `a` and `b`, or on those and `c`, as a clause of a message.
///
/// Two values count as the same if joining either into the other reports no change, and if `equal`
/// agrees. Without it, a join that never reports a change cannot be caught.
pub fn broken_law<L: Lattice>(
    a: &L,
    b: &L,
    c: Option<&L>,
    equal: Equality<L>,
) -> Option<&'static str> {
    let join = |left: &L, right: &L| {
        let mut joined = left.clone();
        let changed = joined.join_mut(right.clone());
        (joined, changed)
    };
    // A value with a NaN is not equal to itself, so `==` says nothing about it.
    let differ = |left: &L, right: &L| {
        equal.is_some_and(|equal| equal(left, left) && equal(right, right) && !equal(left, right))
    };
    let covers = |high: &L, low: &L| {
        let (joined, changed) = join(high, low);
        !changed && !differ(&joined, high)
    };
    let same =
        |left: &L, right: &L| covers(left, right) && covers(right, left) && !differ(left, right);

    if !covers(a, a) || !covers(b, b) {
        return Some("joining a value with itself must change nothing");
    }
    let ((ab, a_changed), (ba, b_changed)) = (join(a, b), join(b, a));
    if a_changed == same(&ab, a) || b_changed == same(&ba, b) {
        return Some("`join_mut` must return whether the value changed");
    }
    if !same(&ab, &ba) {
        return Some("the join must be the same in either order");
    }
    if !covers(&ab, a) || !covers(&ab, b) {
        return Some("joining a value a second time must change nothing");
    }
    match c {
        Some(c) if !same(&join(&ab, c).0, &join(a, &join(b, c).0).0) => {
            Some("the join of three values must be the same in any grouping")
        }
        _ => None,
    }
}
