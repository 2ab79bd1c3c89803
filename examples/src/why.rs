//! What the examples that explain their answers share.

use dlx_runtime::explain::{Explanation, Row};

/// The rows on a longest path down a proof, from the asked row to an input.
///
/// The proof has the least height, so no other proof gives a shorter chain. At each row the path
/// takes the highest premise of which `follow` is true.
pub fn chain<F>(why: &Explanation<F>, follow: impl Fn(&Row<F>) -> bool) -> Vec<&Row<F>> {
    let (mut rows, mut next) = (Vec::new(), why.claims().first());
    while let Some(claim) = next {
        rows.extend(claim.row());
        // Matches and conditions stand between a row and the rows that it rests on.
        let (mut pending, mut below) = (Vec::from_iter(why.premises(claim)), Vec::new());
        while let Some(premise) = pending.pop() {
            match premise.row() {
                Some(row) if row.height.is_some() && follow(row) => below.push((row, premise)),
                Some(_) => {}
                None => pending.extend(why.premises(premise)),
            }
        }
        next = below.into_iter().max_by_key(|(row, _)| row.height).map(|(_, premise)| premise);
    }
    rows
}
