//! People whose stratum or covariates are missing at random.
//!
//! A *record* of such people is a count of a sum of cells: one cell in each unit that they may be
//! in. The tables hold it shared out in [`Portion`]s. The likelihood is highest where each portion
//! is in proportion to its cell's expected count, so sharing out and fitting take turns (Dempster,
//! Laird and Rubin 1977).

use super::fit::Fit;
use super::problem::Problem;
use super::status::Status;
use crate::numeric::special::stirling_remainder;
use crate::population::stratum::Stratum;
use crate::population::{Model, Unit};
use crate::spec::portion::Portion;
use crate::spec::table::Table;
use crate::spec::term::Term;

const MOST_ROUNDS: usize = 1000;
/// The portions have settled when none moves by more than this share of its record.
const SETTLED: f64 = 1e-9;
/// No portion falls below the first share of its record on the way, so that its cell stays in the
/// table. One that ends below the second is on its way to 0.
const FLOORS: (f64, f64) = (1e-12, 1e-7);

/// For each of a table's portions, the expected count of its cell at the last point evaluated.
pub fn portion_means(
    table: &Table,
    model: &mut dyn Model,
    mut listed: impl FnMut(&Unit<'_>) -> f64,
) -> Vec<f64> {
    let (mut means, mut portions) = (Vec::new(), table.portions.iter().peekable());
    let mut rows = table.unit_rows();
    model.units(&mut |unit| {
        let (row, listed) = (rows.next(), listed(&unit));
        while let Some(portion) = portions.next_if(|portion| Some(portion.row) <= row) {
            let slot =
                table.cells.binary_search(&portion.cell).ok().filter(|_| Some(portion.row) == row);
            means.push(slot.map_or(0.0, |slot| listed * unit.weights[slot].max(0.0) / unit.total));
        }
    });
    means.resize(table.portions.len(), 0.0);
    means
}

impl<'a> Problem<'a> {
    pub(crate) fn is_incomplete(&self) -> bool {
        self.portions().next().is_some()
    }

    pub(crate) fn portions(&self) -> impl Iterator<Item = &Portion> + Clone {
        self.strata.iter().flat_map(|stratum| &stratum.table.portions)
    }

    /// For each portion, the sum of a value over the portions of its record.
    fn record_sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.portions().map(|p| p.record + 1).max().unwrap_or(0)];
        self.portions().zip(values).for_each(|(portion, value)| sums[portion.record] += value);
        self.portions().map(|portion| sums[portion.record]).collect()
    }

    /// The same people, with these counts for the portions.
    pub(crate) fn reallocated(&self, mut counts: &[f64]) -> Problem<'a> {
        let stratum = |stratum: &Stratum| {
            let own;
            (own, counts) = counts.split_at(stratum.table.portions.len());
            Stratum::new(self.spec, stratum.table.reallocated(own), &self.cells)
        };
        let (strata, cells) = (self.strata.iter().map(stratum).collect(), self.cells.clone());
        Problem { strata, cells, ..*self }
    }

    /// The fit that `complete` makes of the tables, with the records shared out as the maximum of
    /// the likelihood has them.
    pub(super) fn allocating(
        &self,
        terms: &[Term],
        warm: Option<&[Vec<f64>]>,
        complete: impl Fn(&Problem<'_>, Option<&[Vec<f64>]>) -> Fit,
    ) -> Fit {
        if !self.is_incomplete() {
            return complete(self, warm);
        }
        let mut counts: Vec<f64> = self.portions().map(|portion| portion.count).collect();
        let totals = self.record_sums(&counts);
        let share_out = |weights: &[f64], floor: f64| -> Vec<f64> {
            let shares = weights.iter().zip(self.record_sums(weights)).map(|(x, sum)| x / sum);
            shares.zip(&totals).map(|(share, total)| total * share.max(floor)).collect()
        };
        counts = share_out(&counts.iter().map(|count| count + 1e-3).collect::<Vec<_>>(), 0.0);
        let (mut theta, mut is_settled) = (warm.map(<[_]>::to_vec), false);
        for _ in (0..MOST_ROUNDS).take_while(|_| !self.watch.is_cancelled()) {
            let problem = self.reallocated(&counts);
            let fit = problem.rough_fit(terms, theta.as_deref());
            let strata = problem.models(terms).into_iter().zip(&fit.theta).zip(&problem.strata);
            let means = strata.flat_map(|((mut model, theta), stratum)| {
                model.evaluate(theta);
                portion_means(&stratum.table, &mut *model, |unit| unit.listed)
            });
            let means = means.map(|mean| if mean.is_finite() { mean + 1e-300 } else { 1e-300 });
            let next = share_out(&means.collect::<Vec<_>>(), FLOORS.0);
            is_settled =
                (0..next.len()).all(|i| (next[i] - counts[i]).abs() <= SETTLED * totals[i]);
            (counts, theta) = (next, Some(fit.theta));
            if is_settled {
                break;
            }
        }
        let kept =
            |(count, total): (&f64, &f64)| if *count < FLOORS.1 * total { 0.0 } else { *count };
        let counts = share_out(&counts.iter().zip(&totals).map(kept).collect::<Vec<_>>(), 0.0);
        let counts: Vec<f64> =
            counts.into_iter().map(|x| if x.is_nan() { 0.0 } else { x }).collect();
        let problem = self.reallocated(&counts);
        let mut fit = complete(&problem, theta.as_deref());
        let deviance: f64 = fit.strata.iter().map(|stratum| stratum.deviance).sum();
        fit.log_likelihood = problem.incomplete_saturated(&totals) - 0.5 * deviance;
        fit.portions = counts;
        if !is_settled {
            fit.log_likelihood = f64::NAN;
            fit.strata.iter_mut().for_each(|s| (s.status, s.hidden) = (Status::Failed, f64::NAN));
        }
        fit
    }

    /// The Poisson log-likelihood of the records and the complete counts, if the tables as they are
    /// shared out were fitted perfectly. `totals` has the count of each portion's record.
    fn incomplete_saturated(&self, totals: &[f64]) -> f64 {
        let entropy = |x: f64| if x > 0.0 { x * x.ln() - x } else { 0.0 };
        let log_factorial = |x: f64| stirling_remainder(x) + entropy(x);
        let entries = self.strata.iter().flat_map(|stratum| stratum.table.known_entries());
        let of_entries = entries.map(|(entry, known)| entropy(entry.count) - log_factorial(known));
        let portions = self.portions().zip(totals).filter(|(portion, _)| portion.count > 0.0);
        let of_portions = portions.map(|(portion, &total)| {
            portion.count * ((portion.count / total).ln() + log_factorial(total) / total)
        });
        of_entries.sum::<f64>() - of_portions.sum::<f64>()
    }
}
