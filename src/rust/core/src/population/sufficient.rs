//! A log-linear model of exact counts, with its intercept profiled out.
//!
//! Its likelihood is concave and depends on the counts only through their margins. That makes it
//! much quicker than [`super::counts`], and lets the pattern of zeros settle its limits exactly.

use super::verdict::Verdict;
use super::{Exact, HiddenCell, Model, Point, Unit, weigh};
use crate::cells::loglinear::lattice::{multiply_subsets, sum_supersets};
use crate::cells::loglinear::{Design, Existence};
use crate::numeric::matrix::Matrix;
use crate::numeric::solver::Derivatives;
use crate::spec::table::Table;
use crate::spec::term::Term;

pub struct Sufficient<'a> {
    terms: &'a [Term],
    table: &'a Table,
    margins: &'a [f64],
    /// The terms that are estimated, which follow the intercept as the columns of `existence`.
    own: Vec<usize>,
    /// `None` if a linear programme failed.
    existence: Option<Existence>,
    /// For every set of lists, whether it has no count and a positive expected one.
    is_empty: Vec<bool>,
    /// A number for every set of lists.
    lattice: Vec<f64>,
    /// The weights of the table's cells, those of the empty ones on the lattice, and their sum.
    weights: Vec<f64>,
    empty_weights: Vec<f64>,
    total: f64,
}

impl<'a> Sufficient<'a> {
    /// `margins` holds the number of people on each set of lists, and `empty` the possible cells
    /// with no count.
    pub fn new(
        terms: &'a [Term],
        own: &[usize],
        (table, margins): (&'a Table, &'a [f64]),
        empty: Vec<u32>,
        hidden: HiddenCell,
    ) -> Self {
        let columns = [0].into_iter().chain(own.iter().map(|&i| terms[i].mask())).collect();
        let design = Design { lists: margins.len().ilog2() as usize, columns };
        let existence = match hidden {
            HiddenCell::Unknown => Existence::new(&design, &table.cells, empty),
            HiddenCell::Counted => {
                Existence::new(&design, &[&[0], &table.cells[..]].concat(), empty)
            }
        }
        .ok();
        let mut is_empty = vec![false; margins.len()];
        existence
            .iter()
            .flat_map(|e| &e.surviving)
            .for_each(|&cell| is_empty[cell as usize] = true);
        Self {
            terms,
            table,
            margins,
            own: own.to_vec(),
            is_empty,
            empty_weights: vec![0.0; margins.len()],
            existence,
            lattice: vec![0.0; margins.len()],
            weights: Vec::new(),
            total: 0.0,
        }
    }

    /// The margins of a table with this many lists.
    pub fn margins(table: &Table, lists: usize) -> Vec<f64> {
        let mut margins = vec![0.0; 1 << lists];
        table.rows().for_each(|(cell, count)| margins[cell as usize] = count);
        sum_supersets(&mut margins);
        margins
    }

    /// Puts each cell's share of the people seen on the lattice.
    fn spread_shares(&mut self) {
        let scale = 1.0 / self.total;
        self.lattice.iter_mut().zip(&self.empty_weights).for_each(|(share, w)| *share = w * scale);
        for (&cell, weight) in self.table.cells.iter().zip(&self.weights) {
            self.lattice[cell as usize] = weight * scale;
        }
    }
}

impl Exact for Sufficient<'_> {
    fn is_redundant(&self, term: usize) -> bool {
        let mut redundant = self.existence.iter().flat_map(|facts| &facts.redundant);
        redundant.any(|&column| column > 0 && self.own[column - 1] == term)
    }

    fn verdict(&self, in_full: bool) -> Option<Verdict> {
        let facts = self.existence.as_ref()?;
        let odds = facts.limit(0).ok()?;
        let mut verdict = Verdict { odds, terms: Vec::new(), ridge: facts.ridge, exact: true };
        for (column, &term) in (1..).zip(&self.own) {
            let brief = facts.redundant.contains(&column).then_some(f64::NAN);
            let limit = if in_full { facts.limit(column).ok()? } else { brief };
            verdict.terms.extend(limit.map(|limit| (term, limit)));
        }
        Some(verdict)
    }
}

impl Model for Sufficient<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        let all = &mut self.empty_weights;
        all.fill(1.0);
        for (term, value) in self.terms.iter().zip(theta) {
            all[term.mask() as usize] = value.exp();
        }
        multiply_subsets(all);
        self.weights.clear();
        self.weights.extend(self.table.cells.iter().map(|&cell| all[cell as usize]));
        let mut sums = [0.0; 4];
        for (weights, flags) in all.chunks_exact_mut(4).zip(self.is_empty.chunks_exact(4)) {
            for i in 0..4 {
                weights[i] = if flags[i] { weights[i] } else { 0.0 };
                sums[i] += weights[i];
            }
        }
        let (misfit, total) = weigh(&self.table.counts, &self.weights, sums.iter().sum());
        self.total = total;
        Point { misfit, log_odds: -total.ln() }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        self.spread_shares();
        sum_supersets(&mut self.lattice);
        for (value, &term) in gradient.iter_mut().zip(free) {
            let mask = self.terms[term].mask() as usize;
            *value = (self.table.seen - slope) * self.lattice[mask] - self.margins[mask];
        }
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    ) {
        self.gradient(free, slope, &mut out.gradient);
        let people = self.table.seen - slope;
        let masks: Vec<usize> = free.iter().map(|&i| self.terms[i].mask() as usize).collect();
        odds.iter_mut().zip(&masks).for_each(|(value, &mask)| *value = -self.lattice[mask]);
        for (j, &mask) in masks.iter().enumerate() {
            let others = masks.iter().zip(&*odds);
            for (value, (other, slope)) in out.hessian.column_mut(j).iter_mut().zip(others) {
                *value = people * (self.lattice[mask | other] - slope * odds[j]);
            }
        }
    }

    fn information(&mut self, free: &[usize]) -> Matrix {
        let mut derivatives = Derivatives::default();
        derivatives.reset(free.len());
        self.differentiate(free, 0.0, &mut derivatives, &mut vec![0.0; free.len()]);
        derivatives.hessian
    }

    fn expected(&mut self) -> Vec<f64> {
        let weights = self.weights.iter().copied().chain([self.empty_weights.iter().sum(), 1.0]);
        weights.map(|weight| weight * self.table.seen / self.total).collect()
    }

    fn units(&mut self, visit: &mut dyn FnMut(Unit<'_>)) {
        visit(Unit::exact(self.table.seen, 1.0 / self.total, (&self.weights, self.total)));
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        let point = self.evaluate(theta);
        self.spread_shares();
        self.lattice[0] = point.log_odds.exp();
        self.lattice.clone()
    }

    fn exact(&self) -> Option<&dyn Exact> {
        Some(self)
    }
}
