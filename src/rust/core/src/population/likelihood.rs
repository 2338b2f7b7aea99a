//! The function that a fit of one stratum minimises: a [`Model`] of the cells that can be seen, and
//! the part of the likelihood that holds the size.

use super::size_term::SizeTerm;
use super::{Model, Point};
use crate::numeric::solver::{Derivatives, Objective};

/// Minus the log-likelihood of one table, up to a constant, in its free coefficients.
pub struct TableLikelihood<'a> {
    pub model: Box<dyn Model + 'a>,
    pub seen: f64,
    pub size_term: SizeTerm,
    pub free: Vec<usize>,
    /// Every coefficient at the last point evaluated.
    pub theta: Vec<f64>,
    pub point: Point,
    /// The gradient of the log odds at the last point differentiated.
    pub odds_gradient: Vec<f64>,
}

impl TableLikelihood<'_> {
    /// The free ones among all coefficients.
    pub fn gather(&self, theta: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&i| theta[i]).collect()
    }

    /// Derivatives in any coefficients, free or not.
    pub fn derivatives_in(&mut self, indices: &[usize], out: &mut Derivatives) {
        let binomial = self.size_term.at(self.seen, self.point.log_odds);
        out.reset(indices.len());
        self.odds_gradient.clear();
        self.odds_gradient.resize(indices.len(), 0.0);
        if !indices.is_empty() {
            self.model.differentiate(indices, binomial.slope, out, &mut self.odds_gradient);
            out.hessian.add_outer(binomial.curvature, &self.odds_gradient);
        }
    }
}

impl Objective for TableLikelihood<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        for (&i, &value) in self.free.iter().zip(x) {
            self.theta[i] = value;
        }
        self.point = self.model.evaluate(&self.theta);
        self.point.misfit + self.size_term.at(self.seen, self.point.log_odds).value
    }

    fn gradient(&mut self, gradient: &mut [f64]) -> bool {
        let slope = self.size_term.at(self.seen, self.point.log_odds).slope;
        gradient.fill(0.0);
        self.model.gradient(&self.free, slope, gradient);
        true
    }

    fn derivatives(&mut self, out: &mut Derivatives) {
        let free = std::mem::take(&mut self.free);
        self.derivatives_in(&free, out);
        self.free = free;
    }
}

#[cfg(test)]
mod tests {
    use crate::estimate::one_stratum::Fitter;
    use crate::numeric::solver::{Derivatives, Objective};
    use crate::population::HiddenCell;
    use crate::population::size_term::SizeTerm;
    use crate::{Family, Problem, Process, Spec, Table, Term, Watch};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    fn random_process(random: &mut Pcg64) -> Process {
        let mut process = Process::closed(random.random_range(3..6));
        process.absorbing = u32::from(random.random_bool(0.4)) << 2;
        process.before[1] = u32::from(random.random_bool(0.3));
        if random.random_bool(0.4) {
            process.windows[0] = (0.2, 0.7);
        }
        (process.exit, process.entry) = (random.random_bool(0.4), random.random_bool(0.4));
        process
    }

    fn check_derivatives(objective: &mut dyn Objective, x: &[f64], case: u64) {
        let mut at = |i: usize, shift: f64| {
            let (mut x, mut derivatives) = (x.to_vec(), Derivatives::default());
            x[i] += shift;
            let value = objective.value(&x);
            let mut gradient = vec![0.0; x.len()];
            objective.gradient(&mut gradient);
            objective.derivatives(&mut derivatives);
            let mut pairs = gradient.iter().zip(&derivatives.gradient);
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-10 * (10.0 + value)), "{case}");
            (value, derivatives)
        };
        let (value, here) = at(0, 0.0);
        let tolerance = 1e-7 * (10.0 + value);
        for i in 0..x.len() {
            let (down, up) = (at(i, -1e-5), at(i, 1e-5));
            assert!(((up.0 - down.0) / 2e-5 - here.gradient[i]).abs() < tolerance, "{case} {i}");
            for j in 0..x.len() {
                let bend = (up.1.gradient[j] - down.1.gradient[j]) / 2e-5;
                assert!((bend - here.hessian[(i, j)]).abs() < tolerance, "{case} {i} {j}");
            }
        }
    }

    #[test]
    fn derivatives_match_differences() {
        for case in 0..300 {
            let mut random = Pcg64::seed_from_u64(case);
            let mut spec = Spec::new(Family::Markov, random_process(&mut random));
            let mut terms = spec.process.base_terms();
            terms.extend([Term::Lists(0b101), Term::Lists(0b110), Term::Directed(1, 2)]);
            if case % 4 == 0 {
                spec.family = Family::LogLinear;
                terms.retain(|term| matches!(term, Term::Lists(_)));
            }
            let counts = spec.process.cells().map(|c| (c, f64::from(random.random_range(-2..9))));
            let watch = Watch::default();
            let problem = Problem::new(&spec, vec![Table::new(counts)], &watch);
            let held = vec![None; terms.len()];
            let mut fitter =
                Fitter::new(&problem, &problem.strata[0], &terms, &held, HiddenCell::Unknown);
            let size_terms = [SizeTerm::Absent, SizeTerm::Held(7.5), SizeTerm::Free];
            fitter.likelihood.size_term = size_terms[case as usize % 3];
            let x: Vec<f64> = fitter.start.iter().map(|_| random.random_range(-2.0..1.5)).collect();
            check_derivatives(&mut fitter.likelihood, &x, case);
        }
    }
}
