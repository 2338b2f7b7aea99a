//! Rows of covariates under any model of the cells, one after another. A covariate's term acts as
//! the term that it modifies does, with its coefficient times the row's value.

use super::{Order, Request, Rows, Sums, multiplier};
use crate::cells::Cells;
use crate::numeric::matrix::add_scaled;
use crate::numeric::solver::Derivatives;
use crate::population::Model;
use crate::population::counts::Counts;
use crate::spec::people::{People, seen_in};
use crate::spec::term::Term;
use std::ops::Range;

pub struct AnyCells<'a, F> {
    pub people: &'a People,
    pub terms: &'a [Term],
    /// The cells of the pooled table.
    pub cells: &'a [u32],
    /// Makes a workspace for the cells.
    pub make: F,
}

impl<F> AnyCells<'_, F> {
    fn coefficients(&self, theta: &[f64], values: &[f64]) -> Vec<f64> {
        theta.iter().zip(self.terms).map(|(x, &term)| x * multiplier(term, values)).collect()
    }

    /// Terms that act alike need one derivative between them. Returns the terms to differentiate,
    /// and for each free one its place among them.
    fn distinct(&self, free: &[usize]) -> (Vec<usize>, Vec<usize>) {
        let has_classes = self.terms.iter().any(|term| term.is_of_class());
        let action = |i: usize| match self.terms[i] {
            Term::Covariate(mask, _) if has_classes => Term::Covariate(mask, 0),
            term => term.target(),
        };
        let mut distinct: Vec<usize> = Vec::new();
        let mut place = |&i: &usize| {
            distinct.iter().position(|&other| action(other) == action(i)).unwrap_or_else(|| {
                distinct.push(i);
                distinct.len() - 1
            })
        };
        let places = free.iter().map(&mut place).collect();
        (distinct, places)
    }
}

impl<C: Cells, F: Fn() -> C + Send + Sync> Rows for AnyCells<'_, F> {
    fn add(&self, rows: Range<usize>, request: Request<'_>, sums: &mut Sums) {
        let Request { theta, free, per_hidden, order } = request;
        let mut counts = Counts::new(vec![0.0; self.cells.len()], (self.make)());
        let (distinct, places) = self.distinct(free);
        let (mut own, mut odds) = (Derivatives::default(), vec![0.0; distinct.len()]);
        for row in rows.map(|number| self.people.row(number)) {
            let values = self.people.covariates.row(row[0].row);
            counts.counts.fill(0.0);
            for entry in row {
                counts.counts[self.cells.partition_point(|&cell| cell < entry.cell)] += entry.count;
            }
            let point = counts.evaluate(&self.coefficients(theta, values));
            let hidden = seen_in(row) * point.log_odds.exp();
            (sums.misfit, sums.hidden) = (sums.misfit + point.misfit, sums.hidden + hidden);
            let factors: Vec<f64> =
                free.iter().map(|&i| multiplier(self.terms[i], values)).collect();
            let spread = |slopes: &[f64]| -> Vec<f64> {
                places.iter().zip(&factors).map(|(&place, factor)| factor * slopes[place]).collect()
            };
            own.reset(distinct.len());
            match order {
                Order::Value => continue,
                Order::Gradient => {
                    counts.gradient(&distinct, per_hidden * hidden, &mut own.gradient)
                }
                Order::Odds => {
                    counts.counts.fill(0.0);
                    if !free.is_empty() {
                        counts.gradient(&distinct, 1.0, &mut own.gradient);
                    }
                    sums.odds.push(point.log_odds.exp());
                    sums.odds.extend(spread(&own.gradient));
                }
                Order::Hessian => {
                    counts.differentiate(&distinct, per_hidden * hidden, &mut own, &mut odds);
                    own.hessian.add_outer(per_hidden * hidden, &odds);
                    add_scaled(&mut sums.hidden_gradient, hidden, &spread(&odds));
                    for (j, (&place, &factor)) in places.iter().zip(&factors).enumerate() {
                        let bends = spread(own.hessian.column(place));
                        add_scaled(sums.derivatives.hessian.column_mut(j), factor, &bends);
                    }
                }
            }
            add_scaled(&mut sums.derivatives.gradient, 1.0, &spread(&own.gradient));
        }
    }

    fn shares(&self, theta: &[f64], values: &[f64]) -> Vec<f64> {
        Counts::new(Vec::new(), (self.make)()).shares(&self.coefficients(theta, values))
    }
}
