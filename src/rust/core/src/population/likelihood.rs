//! The function that a fit of one stratum minimises: a [`Model`] of the cells that can be seen, and
//! the part of the likelihood that holds the size.

use super::size_term::SizeTerm;
use super::{Model, Point};
use crate::numeric::normal::Normal;
use crate::numeric::solver::{Derivatives, Objective};

/// Minus the log-likelihood of one table, up to a constant, in its free coefficients. With a prior,
/// it is minus their log posterior.
pub struct TableLikelihood<'a> {
    pub model: Box<dyn Model + 'a>,
    pub seen: f64,
    pub size_term: SizeTerm,
    pub free: Vec<usize>,
    /// The prior of each free coefficient, or nothing.
    pub prior: Vec<Normal>,
    /// The free coefficients that are held at their bound of 0. The solver keeps an idle place for
    /// each, so that starts and solutions keep their length.
    pub pinned: Vec<usize>,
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

    /// The slope of minus the log prior in each free coefficient.
    fn prior_slopes(&self) -> impl Iterator<Item = f64> {
        let priors = self.free.iter().zip(&self.prior);
        priors.map(|(&i, prior)| prior.precision() * (self.theta[i] - prior.mean))
    }

    /// Derivatives in any coefficients. With a prior, the free ones must come first.
    pub fn derivatives_in(&mut self, indices: &[usize], out: &mut Derivatives) {
        let binomial = self.size_term.at(self.seen, self.point.log_odds);
        out.reset(indices.len());
        self.odds_gradient.clear();
        self.odds_gradient.resize(indices.len(), 0.0);
        if !indices.is_empty() {
            self.model.differentiate(indices, binomial.slope, out, &mut self.odds_gradient);
            out.hessian.add_outer(binomial.curvature, &self.odds_gradient);
        }
        for (i, (slope, prior)) in self.prior_slopes().zip(&self.prior).enumerate() {
            out.gradient[i] += slope;
            out.hessian[(i, i)] += prior.precision();
        }
        for (i, _) in indices.iter().enumerate().filter(|(_, term)| self.pinned.contains(term)) {
            for j in 0..indices.len() {
                (out.hessian[(i, j)], out.hessian[(j, i)]) = (0.0, 0.0);
            }
            (out.gradient[i], self.odds_gradient[i], out.hessian[(i, i)]) = (0.0, 0.0, 1.0);
        }
    }
}

impl Objective for TableLikelihood<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        for (&i, &value) in self.free.iter().zip(x) {
            self.theta[i] = value;
        }
        self.pinned.iter().for_each(|&i| self.theta[i] = 0.0);
        self.point = self.model.evaluate(&self.theta);
        let of_prior = |(x, prior): (&f64, &Normal)| prior.precision() * (x - prior.mean).powi(2);
        let penalty = 0.5 * x.iter().zip(&self.prior).map(of_prior).sum::<f64>();
        self.point.misfit + penalty + self.size_term.at(self.seen, self.point.log_odds).value
    }

    fn gradient(&mut self, gradient: &mut [f64]) -> bool {
        let slope = self.size_term.at(self.seen, self.point.log_odds).slope;
        gradient.fill(0.0);
        self.model.gradient(&self.free, slope, gradient);
        gradient.iter_mut().zip(self.prior_slopes()).for_each(|(sum, slope)| *sum += slope);
        let places = gradient.iter_mut().zip(&self.free);
        places.filter(|(_, term)| self.pinned.contains(term)).for_each(|(slope, _)| *slope = 0.0);
        true
    }

    fn derivatives(&mut self, out: &mut Derivatives) {
        self.derivatives_in(&self.free.clone(), out);
    }
}

#[cfg(test)]
mod tests {
    use crate::estimate::one_stratum::Fitter;
    use crate::numeric::solver::{Derivatives, Objective};
    use crate::population::HiddenCell;
    use crate::population::size_term::SizeTerm;
    use crate::{
        Covariates, Entry, Family, Frailty, People, Problem, Process, Spec, Table, Tally, Term,
        Watch,
    };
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

    fn heterogeneity(family: Family, lists: usize, choice: u64) -> Vec<Term> {
        let class = |class: u8| {
            let effects = (0..lists as u8).map(move |j| Term::ClassEffect(class, Some(j)));
            effects.chain([Term::ClassShare(class)])
        };
        match (choice % 7, family) {
            (1, Family::Markov) => vec![Term::Frailty(Frailty::Gamma)],
            (2, Family::Markov) => vec![Term::Frailty(Frailty::LogNormal), Term::AllLists],
            (1, _) => vec![Term::Frailty(Frailty::Normal)],
            (2, _) => vec![Term::AllLists, Term::Tally(Tally::Gamma), Term::Tally(Tally::Chao(3))],
            (3, _) => class(1).chain(class(2)).collect(),
            _ => Vec::new(),
        }
    }

    fn with_covariates(table: &Table, random: &mut Pcg64) -> Table {
        let values = (0..6).map(|_| random.random_range(-0.5..0.5)).collect();
        let covariates = Covariates { values, columns: 2, parts: vec![0; 3], part_count: 1 };
        let entry = |(cell, count)| Entry::exact(random.random_range(0..3), cell, count);
        let mut entries: Vec<Entry> = table.rows().map(entry).collect();
        entries.sort_by_key(|entry| entry.row);
        Table::of_people(People::new(covariates.into(), entries))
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
            terms.extend(heterogeneity(spec.family, spec.process.lists(), case / 4));
            if terms.contains(&Term::AllLists) {
                terms.retain(|term| term.order() != 1);
            }
            if case % 3 == 1 {
                let lists = spec.process.lists();
                let mut rates = || (0..lists).map(|_| random.random_range(0.0..0.3)).collect();
                let rates = crate::ErrorRates { unlinked: rates(), false_cases: rates() };
                spec.record_errors = Some(crate::RecordErrors { rates, uncertain: Vec::new() });
            }
            let counts =
                spec.cells().into_iter().map(|c| (c, f64::from(random.random_range(-2..9))));
            let (mut table, watch) = (Table::new(counts), Watch::default());
            if case % 5 == 1 {
                table = with_covariates(&table, &mut random);
                terms.extend(
                    [(0, 0), (0b1, 0), (0b1, 1), (0b101, 1)].map(|(m, j)| Term::Covariate(m, j)),
                );
            } else if case % 5 == 2 && case % 3 == 0 {
                let limits = |(cell, count): (u32, f64)| match cell % 3 {
                    0 => (cell, count, f64::INFINITY),
                    1 => (cell, (count - 2.0).max(0.0), count + 1.0),
                    _ => (cell, count, count),
                };
                table = Table::with_limits(table.rows().map(limits));
            }
            let problem = Problem::new(&spec, vec![table], &watch);
            let held = vec![None; terms.len()];
            let mut fitter = Fitter::new(
                &problem,
                &problem.strata[0],
                &terms,
                (&held, None),
                HiddenCell::Unknown,
            );
            let size_terms = [SizeTerm::Absent, SizeTerm::Held(7.5), SizeTerm::Free];
            fitter.likelihood.size_term = size_terms[case as usize % 3];
            let x: Vec<f64> = fitter.start.iter().map(|_| random.random_range(-2.0..1.5)).collect();
            check_derivatives(&mut fitter.likelihood, &x, case);
        }
    }
}
