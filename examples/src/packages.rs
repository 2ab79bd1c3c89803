//! What breaks when packages are removed.

dlx_runtime::dlx! {
    #![explain]

    /// Finds the packages that cannot be installed once some are removed. A cycle of dependencies
    /// does not break by itself.
    pub struct Packages;

    /// A package needs each of its clauses, such as `mawk | gawk`.
    input needs(package: String, clause: u32);
    /// Any one of these packages meets the clause.
    input offers(clause: u32, package: String);
    /// The packages that are taken away.
    input removed(package: String);
    /// Those, and the packages with a clause that only broken packages could meet.
    output broken(package: String);

    broken(p) :- removed(p);
    broken(p) :- needs(p, c), forall q (offers(c, q) => broken(q));
}
