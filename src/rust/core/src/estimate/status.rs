//! The one word that tells a user whether there is an estimate.

use crate::population::verdict::Verdict;

/// What the data say about the estimate, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// An interior maximum.
    Ok,
    /// A coefficient is infinite, and the size is finite.
    Boundary,
    /// The likelihood keeps rising with the size.
    Unbounded,
    /// The likelihood is flat along a ridge.
    Unidentified,
    /// No convergence.
    Failed,
}

impl Verdict {
    pub fn status(&self) -> Status {
        match self.odds {
            Some(f64::INFINITY) => Status::Unbounded,
            Some(odds) if odds.is_nan() => Status::Unidentified,
            _ if self.ridge => Status::Unidentified,
            None if self.terms.is_empty() => Status::Ok,
            _ => Status::Boundary,
        }
    }
}
