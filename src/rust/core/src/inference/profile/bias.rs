//! The bias of a sum over many small strata. Each stratum's is slight beside its own error, but the
//! biases add up while the errors average out.

use crate::estimate::fit::Fit;
use crate::estimate::one_stratum::Fitter;
use crate::estimate::problem::Problem;
use crate::population::HiddenCell;
use crate::population::stratum::Stratum;
use crate::spec::table::Table;
use crate::spec::term::Term;

/// A sum of fewer strata than this has too little bias to matter.
pub const MANY_STRATA: usize = 5;

impl Problem<'_> {
    /// A stratum's number hidden, less its bias. The estimate grows in proportion to the counts, so
    /// its bias is what one more person in each cell adds to it, weighted by the counts, less the
    /// estimate itself. With two lists that gives Chapman's estimate. Shared coefficients are held.
    pub(super) fn unbiased_hidden(&self, terms: &[Term], fit: &Fit, s: usize) -> f64 {
        let (table, theta) = (&self.strata[s].table, &fit.theta[s]);
        let hold = |(&term, &value): (&Term, &f64)| {
            let is_pinned = term.is_bounded_below() && value == 0.0;
            self.spec.fixed_value(term).or((self.spec.shares(term) || is_pinned).then_some(value))
        };
        let held: Vec<Option<f64>> = terms.iter().zip(theta).map(hold).collect();
        let hidden_with = |extra: u32| {
            let more = |(cell, lower, upper)| {
                (cell, lower + f64::from(cell == extra), upper + f64::from(cell == extra))
            };
            let table = Table::with_limits(table.limits().into_iter().map(more))
                .with_inactive(table.inactive);
            let stratum = Stratum::new(self.spec, table, &self.cells);
            let mut fitter = Fitter::new(self, &stratum, terms, (&held, None), HiddenCell::Unknown);
            fitter.solution.x = fitter.likelihood.gather(theta);
            fitter.follow(false);
            fitter.hidden()
        };
        let hidden = hidden_with(0);
        let added: f64 = table.rows().map(|(cell, y)| y * (hidden_with(cell) - hidden)).sum();
        let unbiased = 2.0 * hidden - added;
        if unbiased.is_finite() { unbiased.clamp(0.0, 2.0 * hidden) } else { fit.strata[s].hidden }
    }
}
