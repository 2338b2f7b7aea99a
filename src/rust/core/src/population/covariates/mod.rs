//! People with covariates. Each row of them is a population of its own, whose coefficients are
//! linear in its values, and the likelihood is that of each person's cell given that they were seen.
//!
//! Rows are taken a block at a time, on threads. `any_cells` works through a block with any model
//! of the cells. `loglinear` does so for all its rows at once, one to each SIMD lane.

mod any_cells;
mod loglinear;

pub use any_cells::AnyCells;
pub use loglinear::LogLinearRows;

use super::{Model, Part, Point};
use crate::numeric::matrix::add_scaled;
use crate::numeric::solver::Derivatives;
use crate::numeric::watch::{Watch, map_all};
use crate::spec::people::{People, seen_in};
use crate::spec::term::Term;
use std::ops::Range;

/// Blocks have this many rows whatever the number of threads, so sums keep their order.
const BLOCK: usize = 1024;

/// What is asked of a block: derivatives in the `free` coefficients of the misfit plus `per_hidden`
/// times the number hidden.
#[derive(Clone, Copy)]
pub struct Request<'r> {
    pub theta: &'r [f64],
    pub free: &'r [usize],
    pub per_hidden: f64,
    pub order: Order,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Value,
    Gradient,
    Hessian,
    /// Each row's odds of being hidden, and the gradient of their log.
    Odds,
}

/// The sums over some rows.
#[derive(Default)]
pub struct Sums {
    pub misfit: f64,
    pub hidden: f64,
    pub derivatives: Derivatives,
    /// With a Hessian, the gradient of the number hidden.
    pub hidden_gradient: Vec<f64>,
    /// For [`Order::Odds`], each row's odds and then their gradient.
    pub odds: Vec<f64>,
}

impl Sums {
    fn new(free: usize) -> Self {
        let mut sums = Self { hidden_gradient: vec![0.0; free], ..Self::default() };
        sums.derivatives.reset(free);
        sums
    }
}

/// A way to work through rows, which are numbered among those that have somebody in them.
pub trait Rows: Send + Sync {
    fn add(&self, rows: Range<usize>, request: Request<'_>, sums: &mut Sums);

    /// The share of the people seen with these covariates who are in each set of lists.
    fn shares(&self, theta: &[f64], values: &[f64]) -> Vec<f64>;
}

/// What multiplies a term's coefficient for somebody with these covariates.
fn multiplier(term: Term, values: &[f64]) -> f64 {
    if let Term::Covariate(_, column) = term { values[usize::from(column)] } else { 1.0 }
}

pub struct WithCovariates<'a, R> {
    people: &'a People,
    rows: R,
    watch: &'a Watch,
    seen: f64,
    theta: Vec<f64>,
    hidden: f64,
}

impl<'a, R: Rows> WithCovariates<'a, R> {
    pub fn new(people: &'a People, rows: R, watch: &'a Watch) -> Self {
        Self { people, rows, watch, seen: seen_in(&people.entries), theta: Vec::new(), hidden: 1.0 }
    }

    fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<R> {
        let rows = self.people.occupied();
        (0..rows).step_by(BLOCK).map(move |first| first..rows.min(first + BLOCK))
    }

    fn sum(&self, free: &[usize], slope: f64, order: Order) -> Sums {
        let request = Request { theta: &self.theta, free, per_hidden: slope / self.hidden, order };
        let mut total = Sums::new(free.len());
        for sums in map_all(self.blocks(), |rows| {
            let mut sums = Sums::new(free.len());
            if !self.watch.is_cancelled() {
                self.rows.add(rows, request, &mut sums);
            }
            sums
        }) {
            total.misfit += sums.misfit;
            total.hidden += sums.hidden;
            total.derivatives.add(1.0, &sums.derivatives);
            add_scaled(&mut total.hidden_gradient, 1.0, &sums.hidden_gradient);
            total.odds.extend(sums.odds);
        }
        total
    }
}

impl<R: Rows> Model for WithCovariates<'_, R> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        self.theta = theta.to_vec();
        let Sums { misfit, hidden, .. } = self.sum(&[], 0.0, Order::Value);
        self.hidden = hidden.max(1e-100);
        let log_odds = (self.hidden / self.seen).ln();
        Point { misfit: if misfit.is_nan() { f64::INFINITY } else { misfit }, log_odds }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        add_scaled(gradient, 1.0, &self.sum(free, slope, Order::Gradient).derivatives.gradient);
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    ) {
        let sums = self.sum(free, slope, Order::Hessian);
        add_scaled(odds, 1.0 / self.hidden, &sums.hidden_gradient);
        *out = sums.derivatives;
        out.hessian.add_outer(-slope, odds);
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        let add = |mut sum: Vec<f64>, (weight, shares): (f64, Vec<f64>)| {
            sum.resize(shares.len(), 0.0);
            add_scaled(&mut sum, weight, &shares);
            sum
        };
        let of_row = |number: usize| {
            let row = self.people.row(number);
            let values = self.people.covariates.row(row[0].row);
            (seen_in(row) / self.seen, self.rows.shares(theta, values))
        };
        let blocks = map_all(self.blocks(), |rows| (1.0, rows.map(of_row).fold(Vec::new(), add)));
        blocks.into_iter().fold(Vec::new(), add)
    }

    fn shares_given(&mut self, theta: &[f64], values: &[f64]) -> Vec<f64> {
        self.rows.shares(theta, values)
    }

    fn parts(&mut self, free: &[usize]) -> Option<Vec<Part>> {
        let covariates = &self.people.covariates;
        let empty = Part { gradient: vec![0.0; free.len()], ..Part::default() };
        let mut parts = vec![empty; covariates.part_count];
        let mut heaviest = vec![[0.0; 5]; parts.len()];
        for (number, odds) in
            self.sum(free, 0.0, Order::Odds).odds.chunks(free.len() + 1).enumerate()
        {
            let row = self.people.row(number);
            let place = covariates.parts[row[0].row as usize] as usize;
            let (part, top, seen) = (&mut parts[place], &mut heaviest[place], seen_in(row));
            for _ in 0..(seen as usize).min(top.len()) {
                top[0] = odds[0].max(top[0]);
                top.sort_by(f64::total_cmp);
            }
            part.heaviest = top.iter().sum();
            part.seen += seen;
            part.hidden += seen * odds[0];
            part.squares += seen * odds[0] * odds[0];
            add_scaled(&mut part.gradient, seen * odds[0], &odds[1..]);
        }
        Some(parts)
    }
}
