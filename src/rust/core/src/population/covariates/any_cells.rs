//! Rows of covariates under any model of the cells, one after another. A covariate's term acts as
//! the term that it modifies does, with its coefficient times the row's value.

use super::{Order, Request, Rows, Sums, multiplier};
use crate::cells::Cells;
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::numeric::solver::Derivatives;
use crate::population::counts::Counts;
use crate::population::ranges::Ranges;
use crate::population::{Model, Unit};
use crate::spec::people::{Entry, People, seen_in};
use crate::spec::term::Term;
use std::ops::Range;

pub struct AnyCells<'a, F> {
    terms: &'a [Term],
    /// The cells of the pooled table.
    cells: &'a [u32],
    /// Makes a workspace for the cells.
    make: F,
    /// The rows that have a term for their number listed, in order, with that term.
    intensities: Vec<(usize, usize)>,
}

impl<'a, C: Cells, F: Fn() -> C> AnyCells<'a, F> {
    pub fn new(people: &People, terms: &'a [Term], cells: &'a [u32], make: F) -> Self {
        let first = terms.iter().position(|&term| term == Term::Intensity(0));
        let intensities = first.map(|first| people.ranged_rows().zip(first..).collect());
        Self { terms, cells, make, intensities: intensities.unwrap_or_default() }
    }

    /// Gives the workspace the counts of a row, and that row's coefficients.
    fn take_row(&self, unit: &mut Ranges<C>, request: &Request<'_>, number: usize) -> Vec<f64> {
        let row = request.people.row(number);
        let intensity = self.intensities.binary_search_by_key(&number, |pair| pair.0);
        let limits = |entry: &Entry| (self.slot(entry), entry.count, entry.upper);
        unit.observe(row.iter().map(limits), intensity.ok().map(|i| self.intensities[i].1));
        self.coefficients(request.theta, request.people.covariates.row(row[0].row))
    }

    fn slot(&self, entry: &Entry) -> usize {
        self.cells.partition_point(|&cell| cell < entry.cell)
    }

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
        let Request { people, free, per_hidden, order, .. } = request;
        let mut unit = Ranges::new(self.cells.len(), (self.make)());
        let (distinct, places) = self.distinct(free);
        let (mut own, mut odds) = (Derivatives::default(), vec![0.0; distinct.len()]);
        let (mut factors, mut spread) = (vec![0.0; free.len()], vec![0.0; free.len()]);
        for number in rows {
            let (row, theta) = (people.row(number), self.take_row(&mut unit, &request, number));
            let seen = seen_in(row);
            // A fit takes a row in which nobody is known to be listed as empty.
            if seen == 0.0 && !request.is_grid && self.intensities.is_empty() {
                sums.odds.extend(vec![0.0; usize::from(order == Order::Odds) * (free.len() + 1)]);
                continue;
            }
            let point = unit.model().evaluate(&theta);
            let hidden = if seen == 0.0 { 0.0 } else { seen * point.log_odds.exp() };
            let surprise = |entry: &Entry| -entry.count * unit.counts.share(self.slot(entry)).ln();
            sums.misfit +=
                if request.is_grid { row.iter().map(surprise).sum() } else { point.misfit };
            sums.hidden += hidden;
            let values = people.covariates.row(row[0].row);
            factors.iter_mut().zip(free).for_each(|(x, &i)| *x = multiplier(self.terms[i], values));
            let mut add_spread = |sum: &mut [f64], weight: f64, slopes: &[f64]| {
                let each = spread.iter_mut().zip(&places).zip(&factors);
                each.for_each(|((value, &place), factor)| *value = factor * slopes[place]);
                add_scaled(sum, weight, &spread);
            };
            let model = unit.model();
            own.gradient.clear();
            own.gradient.resize(distinct.len(), 0.0);
            match order {
                Order::Value => continue,
                Order::Gradient | Order::ValueAndGradient => {
                    model.gradient(&distinct, per_hidden * hidden, &mut own.gradient)
                }
                Order::Odds => {
                    let mut with_odds = own.gradient.clone();
                    if !free.is_empty() {
                        model.gradient(&distinct, 0.0, &mut own.gradient);
                        model.gradient(&distinct, 1.0, &mut with_odds);
                    }
                    add_scaled(&mut with_odds, -1.0, &own.gradient);
                    let first = sums.odds.len() + 1;
                    sums.odds.push(point.log_odds);
                    sums.odds.resize(first + free.len(), 0.0);
                    add_spread(&mut sums.odds[first..], 1.0, &with_odds);
                }
                Order::Hessian => {
                    own.hessian.reset(distinct.len(), distinct.len());
                    model.differentiate(&distinct, per_hidden * hidden, &mut own, &mut odds);
                    own.hessian.add_outer(per_hidden * hidden, &odds);
                    add_spread(&mut sums.hidden_gradient, hidden, &odds);
                }
                Order::Information => own.hessian = model.information(&distinct),
                Order::Expected => {
                    sums.expected.resize(self.cells.len() + 2, 0.0);
                    add_scaled(&mut sums.expected, 1.0, &model.expected());
                }
            }
            if order.has_matrix() {
                let hessian: &mut Matrix = &mut sums.derivatives.hessian;
                for (j, (&place, &factor)) in places.iter().zip(&factors).enumerate() {
                    add_spread(hessian.column_mut(j), factor, own.hessian.column(place));
                }
            }
            add_spread(&mut sums.derivatives.gradient, 1.0, &own.gradient);
        }
    }

    fn units(&self, request: Request<'_>, visit: &mut dyn FnMut(usize, Unit<'_>)) {
        let mut unit = Ranges::new(self.cells.len(), (self.make)());
        for number in 0..request.people.occupied() {
            let theta = self.take_row(&mut unit, &request, number);
            unit.model().evaluate(&theta);
            unit.model().units(&mut |unit| visit(number, unit));
        }
    }

    fn shares(&self, theta: &[f64], values: &[f64]) -> Vec<f64> {
        Counts::new(Vec::new(), (self.make)()).shares(&self.coefficients(theta, values))
    }
}
