//! Rows of covariates under a log-linear model of single lists and their interactions. Each step is
//! the same for every row, so it is taken for a batch of rows at once, one to each SIMD lane.

use super::{Order, Request, Rows, Sums, multiplier};
use crate::numeric::matrix::dot;
use crate::population::Unit;
use crate::spec::people::{Entry, seen_in};
use crate::spec::term::{Term, within};
use pulp::Arch;
use std::array::from_fn;
use std::ops::Range;

const LANES: usize = 16;
type Batch = [f64; LANES];

pub struct LogLinearRows<'a, R> {
    terms: &'a [Term],
    /// Each term's column is the sum of those of these sets of lists.
    sets: Vec<Vec<usize>>,
    /// Whether somebody can be seen in each set of lists.
    possible: Vec<bool>,
    /// The same model, for what is asked of one row.
    general: R,
}

impl<'a, R> LogLinearRows<'a, R> {
    /// Whether a batch can hold this model.
    pub fn suits(terms: &[Term], lists: usize) -> bool {
        lists <= 14 && terms.iter().all(|t| matches!(t.target(), Term::Lists(_) | Term::AllLists))
    }

    pub fn new(terms: &'a [Term], possible: Vec<bool>, general: R) -> Self {
        let sets = |term: &Term| match term.target() {
            Term::Lists(mask) => vec![mask as usize],
            _ => (0..possible.len().ilog2()).map(|list| 1 << list).collect(),
        };
        Self { terms, sets: terms.iter().map(sets).collect(), possible, general }
    }

    /// Fills the lattice with each cell's weight, the hidden cell's being 1.
    #[inline(always)]
    fn weigh(&self, theta: &[f64], factors: &[Batch], lattice: &mut [Batch]) {
        lattice.fill([1.0; LANES]);
        for (((term, value), factor), sets) in
            self.terms.iter().zip(theta).zip(factors).zip(&self.sets)
        {
            let power = match term {
                Term::Covariate(..) => factor.map(|x| (value * x).exp()),
                _ => [value.exp(); LANES],
            };
            sets.iter().for_each(|&set| lattice[set] = times(&lattice[set], &power));
        }
        over_pairs(lattice, |without, with| *with = times(with, without));
        let impossible = lattice.iter_mut().zip(&self.possible).filter(|(_, possible)| !**possible);
        impossible.for_each(|(weight, _)| *weight = [0.0; LANES]);
    }

    #[inline(always)]
    fn add_batch(
        &self,
        rows: &[&[Entry]],
        request: Request<'_>,
        lattice: &mut [Batch],
        sums: &mut Sums,
    ) {
        let Request { theta, free, per_hidden, order, .. } = request;
        // Spare lanes repeat the first row, with nobody in it.
        let values: [&[f64]; LANES] = from_fn(|lane| {
            request.people.covariates.row(rows.get(lane).unwrap_or(&rows[0])[0].row)
        });
        let factors: Vec<Batch> =
            self.terms.iter().map(|&term| values.map(|values| multiplier(term, values))).collect();
        let seen: Batch = from_fn(|lane| rows.get(lane).map_or(0.0, |row| seen_in(row)));
        self.weigh(theta, &factors, lattice);
        let odds = lattice.iter().fold([0.0; LANES], |sum, x| plus(&sum, x)).map(f64::recip);
        let hidden = times(&seen, &odds);
        sums.hidden += hidden.iter().sum::<f64>();
        if order == Order::Value {
            for (lane, row) in rows.iter().enumerate() {
                let mean = |entry: &Entry| hidden[lane] * lattice[entry.cell as usize][lane];
                sums.misfit += row.iter().map(|e| e.count * (e.count / mean(e)).ln()).sum::<f64>();
            }
            return;
        }
        over_pairs(lattice, |without, with| *without = plus(without, with));
        let margin = |sets: &[usize], also: usize| {
            sets.iter().fold([0.0; LANES], |sum, set| plus(&sum, &lattice[set | also]))
        };
        // Each column's mean over the cells that can be seen, which is minus the log odds' slope.
        let scaled: Vec<Batch> = free.iter().map(|&i| times(&factors[i], &odds)).collect();
        let means: Vec<Batch> =
            free.iter().zip(&scaled).map(|(&i, x)| times(x, &margin(&self.sets[i], 0))).collect();
        if order == Order::Odds {
            for lane in 0..rows.len() {
                sums.odds.push(odds[lane].ln());
                sums.odds.extend(means.iter().map(|mean| -mean[lane]));
            }
            return;
        }
        let pull = hidden.map(|hidden| per_hidden * hidden);
        let people: Batch = from_fn(|lane| seen[lane] - pull[lane]);
        for (j, &i) in free.iter().enumerate() {
            let holds =
                |cell: u32| self.sets[i].iter().filter(|&&s| within(s as u32, cell)).count();
            let of_row =
                |row: &[Entry]| row.iter().map(|e| e.count * holds(e.cell) as f64).sum::<f64>();
            let observed: f64 = rows.iter().zip(&factors[i]).map(|(row, x)| x * of_row(row)).sum();
            sums.derivatives.gradient[j] += dot(&people, &means[j]) - observed;
            if order == Order::Gradient {
                continue;
            }
            sums.hidden_gradient[j] -= dot(&hidden, &means[j]);
            let weights = times(&people, &factors[i]);
            let centre: Batch = from_fn(|lane| (people[lane] - pull[lane]) * means[j][lane]);
            for (l, &other) in free[..=j].iter().enumerate() {
                let both = |sum: Batch, &set: &usize| plus(&sum, &margin(&self.sets[other], set));
                let products = times(&self.sets[i].iter().fold([0.0; LANES], both), &scaled[l]);
                let hessian = &mut sums.derivatives.hessian;
                hessian[(l, j)] += dot(&weights, &products) - dot(&centre, &means[l]);
                hessian[(j, l)] = hessian[(l, j)];
            }
        }
    }
}

impl<R: Rows> Rows for LogLinearRows<'_, R> {
    fn add(&self, rows: Range<usize>, request: Request<'_>, sums: &mut Sums) {
        if matches!(request.order, Order::ValueAndGradient | Order::Information | Order::Expected) {
            return self.general.add(rows, request, sums);
        }
        let rows: Vec<&[Entry]> = rows.map(|number| request.people.row(number)).collect();
        let mut lattice = vec![[0.0; LANES]; self.possible.len()];
        for batch in rows.chunks(LANES) {
            Arch::new().dispatch(
                #[inline(always)]
                || self.add_batch(batch, request, &mut lattice, sums),
            );
        }
    }

    fn units(&self, request: Request<'_>, visit: &mut dyn FnMut(usize, Unit<'_>)) {
        self.general.units(request, visit);
    }

    fn shares(&self, theta: &[f64], values: &[f64]) -> Vec<f64> {
        self.general.shares(theta, values)
    }
}

#[inline(always)]
fn times(left: &Batch, right: &Batch) -> Batch {
    from_fn(|lane| left[lane] * right[lane])
}

#[inline(always)]
fn plus(left: &Batch, right: &Batch) -> Batch {
    from_fn(|lane| left[lane] + right[lane])
}

/// For each list in turn, visits every set without it beside the same set with it.
#[inline(always)]
fn over_pairs(lattice: &mut [Batch], visit: impl Fn(&mut Batch, &mut Batch)) {
    for half in (0..lattice.len().ilog2()).map(|list| 1 << list) {
        for block in lattice.chunks_exact_mut(2 * half) {
            let (without, with) = block.split_at_mut(half);
            without.iter_mut().zip(with).for_each(|(without, with)| visit(without, with));
        }
    }
}
