//! `--why`: the path that keeps a loan alive.

use std::io::Write;

use dlx_examples::{Failure, chain};

use crate::{BorrowCheck, BorrowCheckFact, symbol};

/// Explains each error of a loan, or why it has none.
pub fn write(facts: BorrowCheck, name: &str, out: &mut dyn Write) -> Result<(), Failure> {
    let mut loans = facts.loan_issued_at.iter().map(|(_, loan, _)| loan);
    let Some(loan) = loans.find(|loan| symbol(loan) == symbol(name)).cloned() else {
        return Err(format!("the function issues no loan named `{name}`").into());
    };
    let explained = facts.run_explained();
    let mut errors = explained.output().errors.to_sorted_vec();
    errors.retain(|error| error.0 == loan);
    if errors.is_empty() {
        let why = explained.ask(&format!("errors({loan:?}, _)"))?;
        writeln!(out, "{name} causes no error\n\n{why}")?;
    }
    for (number, error) in errors.into_iter().enumerate() {
        let gap = if number == 0 { "" } else { "\n" };
        writeln!(out, "{gap}{name} is live where {} invalidates it", symbol(&error.1))?;
        let why = explained.why(&BorrowCheckFact::Errors(error));
        let path = chain(&why, |row| matches!(row.relation, "loan_live_at" | "contains"));
        for row in path.iter().rev() {
            if let Some(BorrowCheckFact::Contains((origin, _, point))) = &row.fact {
                writeln!(out, "  {}\t{}", symbol(point), symbol(origin))?;
            }
        }
        writeln!(out, "\n{why}")?;
    }
    Ok(())
}
