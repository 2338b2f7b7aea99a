//! People with covariates. Each row of them is a population of its own, whose coefficients are
//! linear in its values, and the likelihood is that of each person's cell given that they were seen.
//!
//! Rows are taken a block at a time, on threads. `any_cells` works through a block with any model
//! of the cells. `loglinear` does so for all its rows at once, one to each SIMD lane. Where the
//! rows are many and lie on a few lines, the nodes of a `grid` stand in for them.

mod any_cells;
mod grid;
mod loglinear;

pub use any_cells::AnyCells;
pub use grid::Grid;
pub use loglinear::LogLinearRows;

use super::{Model, Part, Point, Unit};
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::numeric::solver::Derivatives;
use crate::numeric::watch::{Watch, map_all};
use crate::spec::people::{Entry, People, seen_in};
use crate::spec::term::Term;
use grid::Level;
use std::borrow::Cow;
use std::ops::Range;

/// Blocks have this many rows whatever the number of threads, so sums keep their order.
const BLOCK: usize = 1024;

/// What is asked of a block: derivatives in the `free` coefficients of the misfit plus `per_hidden`
/// times the number hidden.
#[derive(Clone, Copy)]
pub struct Request<'r> {
    pub people: &'r People,
    /// Whether they are the nodes of a grid. The misfit is then minus the log-likelihood.
    pub is_grid: bool,
    pub theta: &'r [f64],
    pub free: &'r [usize],
    pub per_hidden: f64,
    pub order: Order,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Value,
    Gradient,
    ValueAndGradient,
    Hessian,
    /// Each row's log odds of being hidden, and their gradient.
    Odds,
    Information,
    Expected,
}

impl Order {
    fn has_matrix(self) -> bool {
        matches!(self, Order::Hessian | Order::Information)
    }
}

/// The sums over some rows.
#[derive(Default)]
pub struct Sums {
    pub misfit: f64,
    pub hidden: f64,
    pub derivatives: Derivatives,
    /// With a Hessian, the gradient of the number hidden.
    pub hidden_gradient: Vec<f64>,
    /// For [`Order::Odds`], each row's log odds and then their gradient.
    pub odds: Vec<f64>,
    /// For [`Order::Expected`], the expected count in each slot.
    pub expected: Vec<f64>,
}

impl Sums {
    fn new(free: usize, order: Order) -> Self {
        let side = if order.has_matrix() { free } else { 0 };
        let derivatives =
            Derivatives { gradient: vec![0.0; free], hessian: Matrix::zeros(side, side) };
        Self { derivatives, hidden_gradient: vec![0.0; side], ..Self::default() }
    }

    fn join(mut self, other: Self) -> Self {
        self.misfit += other.misfit;
        self.hidden += other.hidden;
        self.derivatives.add(1.0, &other.derivatives);
        add_scaled(&mut self.hidden_gradient, 1.0, &other.hidden_gradient);
        self.odds.extend(other.odds);
        self.expected.resize(self.expected.len().max(other.expected.len()), 0.0);
        add_scaled(&mut self.expected, 1.0, &other.expected);
        self
    }
}

/// A way to work through rows, which are numbered among those that have somebody in them.
pub trait Rows: Send + Sync {
    fn add(&self, rows: Range<usize>, request: Request<'_>, sums: &mut Sums);

    /// Visits every row as a unit, with its number.
    fn units(&self, request: Request<'_>, visit: &mut dyn FnMut(usize, Unit<'_>));

    /// The share of the people seen with these covariates who are in each set of lists.
    fn shares(&self, theta: &[f64], values: &[f64]) -> Vec<f64>;
}

/// What multiplies a term's coefficient for somebody with these covariates.
fn multiplier(term: Term, values: &[f64]) -> f64 {
    if let Term::Covariate(_, column) = term { values[usize::from(column)] } else { 1.0 }
}

pub struct WithCovariates<'a, R> {
    people: Cow<'a, People>,
    grid: Option<&'a Grid>,
    terms: &'a [Term],
    rows: R,
    watch: &'a Watch,
    seen: f64,
    /// At the last point evaluated: the coefficients, any level of the grid that serves them, and
    /// the number hidden.
    theta: Vec<f64>,
    level: Option<&'a Level>,
    hidden: f64,
}

fn blocks(people: &People) -> impl Iterator<Item = Range<usize>> + use<> {
    let rows = people.occupied();
    (0..rows).step_by(BLOCK).map(move |first| first..rows.min(first + BLOCK))
}

impl<'a, R: Rows> WithCovariates<'a, R> {
    pub fn new(
        (people, grid): (&'a People, Option<&'a Grid>),
        terms: &'a [Term],
        rows: R,
        watch: &'a Watch,
    ) -> Self {
        let seen = seen_in(&people.entries);
        Self {
            people: Cow::Borrowed(people),
            grid,
            terms,
            rows,
            watch,
            seen,
            theta: Vec::new(),
            level: None,
            hidden: 1.0,
        }
    }

    fn request<'r>(&'r self, free: &'r [usize], slope: f64, order: Order) -> Request<'r> {
        let people = self.level.map_or(&*self.people, |level| &level.people);
        let (is_grid, per_hidden) = (self.level.is_some(), slope / self.hidden);
        Request { people, is_grid, theta: &self.theta, free, per_hidden, order }
    }

    fn sum(&self, free: &[usize], slope: f64, order: Order) -> Sums {
        let request = self.request(free, slope, order);
        let sums = map_all(blocks(request.people), |rows| {
            let mut sums = Sums::new(free.len(), order);
            if !self.watch.is_cancelled() {
                self.rows.add(rows, request, &mut sums);
            }
            sums
        });
        sums.into_iter().reduce(Sums::join).unwrap_or_else(|| Sums::new(free.len(), order))
    }

    /// Moves to these coefficients, and gives the sums there. The real rows serve where some cell's
    /// chance at a node is too small to have a logarithm.
    fn move_to(&mut self, theta: &[f64], free: &[usize], order: Order) -> Sums {
        self.theta.clear();
        self.theta.extend_from_slice(theta);
        self.level = self.grid.and_then(|grid| grid.level(&self.people, self.terms, theta));
        let mut sums = self.sum(free, 0.0, order);
        if let Some(level) = self.level {
            sums.misfit += level.saturated;
            if !(sums.misfit > -1e-6 && sums.misfit.is_finite() && sums.hidden > 0.0) {
                self.level = None;
                sums = self.sum(free, 0.0, order);
            }
        }
        self.hidden = sums.hidden.max(1e-100);
        Sums { misfit: if sums.misfit.is_nan() { f64::INFINITY } else { sums.misfit }, ..sums }
    }

    /// Visits each real row with its number, its log odds and their gradient.
    fn each_odds(&self, free: &[usize], mut visit: impl FnMut(usize, &[f64])) {
        let (odds, width) = (self.sum(free, 0.0, Order::Odds).odds, free.len() + 1);
        match self.grid.zip(self.level).filter(|_| !self.watch.is_cancelled()) {
            Some((grid, level)) => grid.interpolate(level, (&odds, width), visit),
            None => odds.chunks(width).enumerate().for_each(|(number, odds)| visit(number, odds)),
        }
    }

    fn part_of(&self, number: usize) -> usize {
        self.people.covariates.parts[self.people.row(number)[0].row as usize] as usize
    }
}

impl<R: Rows> Model for WithCovariates<'_, R> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        let misfit = self.move_to(theta, &[], Order::Value).misfit;
        Point { misfit, log_odds: (self.hidden / self.seen).ln() }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        add_scaled(gradient, 1.0, &self.sum(free, slope, Order::Gradient).derivatives.gradient);
    }

    fn misfit_and_gradient(&mut self, theta: &[f64], free: &[usize], gradient: &mut [f64]) -> f64 {
        let sums = self.move_to(theta, free, Order::ValueAndGradient);
        add_scaled(gradient, 1.0, &sums.derivatives.gradient);
        sums.misfit
    }

    fn information(&mut self, free: &[usize]) -> Matrix {
        self.sum(free, 0.0, Order::Information).derivatives.hessian
    }

    fn expected(&mut self) -> Vec<f64> {
        self.sum(&[], 0.0, Order::Expected).expected
    }

    fn units(&mut self, visit: &mut dyn FnMut(Unit<'_>)) {
        if self.level.is_some() {
            return self.each_odds(&[], |number, odds| {
                let seen = seen_in(self.people.row(number));
                visit(Unit {
                    part: self.part_of(number),
                    ..Unit::exact(seen, odds[0].exp(), (&[], 1.0))
                });
            });
        }
        self.rows.units(self.request(&[], 0.0, Order::Value), &mut |number, unit| {
            visit(Unit { part: self.part_of(number), ..unit });
        });
    }

    fn recount(&mut self, entries: &[Entry], _cells: &[u32]) {
        self.people = Cow::Owned(People::new(self.people.covariates.clone(), entries.to_vec()));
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
        let sums =
            map_all(blocks(&self.people), |rows| (1.0, rows.map(of_row).fold(Vec::new(), add)));
        sums.into_iter().fold(Vec::new(), add)
    }

    fn shares_given(&mut self, theta: &[f64], values: &[f64]) -> Vec<f64> {
        self.rows.shares(theta, values)
    }

    fn parts(&mut self, free: &[usize]) -> Option<Vec<Part>> {
        let covariates = &self.people.covariates;
        let empty = Part { gradient: vec![0.0; free.len()], ..Part::default() };
        let mut parts = vec![empty; covariates.part_count];
        let mut heaviest = vec![[0.0; 5]; parts.len()];
        self.each_odds(free, |number, values| {
            let (place, seen) = (self.part_of(number), seen_in(self.people.row(number)));
            let (part, top, odds) = (&mut parts[place], &mut heaviest[place], values[0].exp());
            for _ in 0..(seen as usize).min(top.len()) {
                if odds > top[0] {
                    top[0] = odds;
                    top.sort_by(f64::total_cmp);
                }
            }
            part.heaviest = top.iter().sum();
            part.seen += seen;
            part.hidden += seen * odds;
            part.squares += seen * odds * odds;
            add_scaled(&mut part.gradient, seen * odds, &values[1..]);
        });
        Some(parts)
    }
}
