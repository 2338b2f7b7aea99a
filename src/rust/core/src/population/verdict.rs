//! What becomes of the size and of each coefficient where the likelihood is highest. Any of them
//! can be a number, can run off to infinity, or can be left arbitrary by the data.

/// `None` for a quantity that is finite and unique; otherwise its infinity, or NaN if arbitrary.
pub type Limit = Option<f64>;

/// The limits at a maximum.
#[derive(Clone, Default)]
pub struct Verdict {
    /// Of the log odds of being hidden.
    pub odds: Limit,
    /// Of the terms that have one.
    pub terms: Vec<(usize, f64)>,
    /// Whether different finite coefficients fit equally well.
    pub ridge: bool,
    /// Whether the limit of the log odds is exact, and not judged from where the solver stopped.
    pub exact: bool,
}

impl Verdict {
    pub fn add(&mut self, term: usize, limit: Limit) {
        self.terms.extend(limit.map(|limit| (term, limit)));
        self.ridge |= limit.is_some_and(f64::is_nan);
    }
}
