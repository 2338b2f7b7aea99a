//! Expected counts, at draws of the coefficients.

use super::prior::Form;
use crate::cells::{HIDDEN, REST};
use crate::estimate::problem::Problem;
use crate::numeric::watch::map_all;
use crate::population::stratum::Stratum;
use crate::population::{HiddenCell, Model};
use crate::spec::Precision;
use crate::spec::term::Term;
use std::collections::BTreeSet;

/// The draws that one thread takes at a time.
const BATCH: usize = 32;

/// Some terms, and for each stratum and draw a form and a coefficient for each term.
pub struct Coefficients<'a> {
    /// The terms, without that of the form.
    pub terms: &'a [Term],
    /// The draws of each stratum.
    pub strata: Vec<Vec<(Form, &'a [f64])>>,
}

impl Problem<'_> {
    /// For each stratum and draw, the expected count in each of the `cells`, in all others that can
    /// be seen, and in the hidden one. The cells are in order.
    pub fn expected_counts(&self, draws: &Coefficients<'_>, cells: &[u32]) -> Vec<f64> {
        self.at_draws(draws, cells, |model, named| {
            let (expected, mut row) = (model.expected(), vec![0.0; cells.len() + 2]);
            for (cell, count) in named.iter().zip(&expected) {
                row[cells.binary_search(cell).unwrap_or(cells.len() + REST)] += count;
            }
            [REST, HIDDEN]
                .into_iter()
                .for_each(|i| row[cells.len() + i] += expected[named.len() + i]);
            row
        })
    }

    /// For each stratum and draw, the expected value of each count that has limits, given them.
    pub fn imputed_counts(&self, draws: &Coefficients<'_>) -> Vec<f64> {
        self.at_draws(draws, &[], |model, _| {
            let mut counts = Vec::new();
            model.units(&mut |unit| {
                counts.extend(unit.ranges.iter().map(|(x, mean)| x.at(*mean).mean))
            });
            counts
        })
    }

    /// `read` takes a model at a draw, and the cells that its table names, among which are `cells`.
    fn at_draws(
        &self,
        draws: &Coefficients<'_>,
        cells: &[u32],
        read: impl Fn(&mut dyn Model, &[u32]) -> Vec<f64> + Send + Sync,
    ) -> Vec<f64> {
        self.watch.expect(draws.strata.iter().map(Vec::len).sum());
        let kind = |form: &Form| form.term.map(|(term, _)| term);
        let of_batch = |padded: &Stratum, batch: &[(Form, &[f64])]| {
            let mut rows = vec![Vec::new(); batch.len()];
            for own in batch.iter().map(|(form, _)| kind(form)).collect::<BTreeSet<_>>() {
                let terms: Vec<Term> = draws.terms.iter().copied().chain(own).collect();
                let setting = (self.spec, self.watch, Precision::Sampling);
                let mut model = padded.model(setting, &terms, (&[], &[]), HiddenCell::Unknown);
                for ((form, theta), row) in batch.iter().zip(&mut rows) {
                    if kind(form) == own && !self.watch.is_cancelled() {
                        model.evaluate(&[theta, form.term.map(|term| term.1).as_slice()].concat());
                        *row = read(&mut *model, &padded.table.cells);
                        self.watch.advance();
                    }
                }
            }
            rows.concat()
        };
        let strata = map_all(self.strata.iter().zip(&draws.strata), |(stratum, own)| {
            let padded = Stratum::new(self.spec, stratum.table.padded(cells), &self.cells);
            map_all(own.chunks(BATCH), |batch| of_batch(&padded, batch)).concat()
        });
        strata.concat()
    }
}
