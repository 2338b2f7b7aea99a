//! Strata fitted together, for the maximum of their likelihood or the mode of their posterior.
//!
//! The shared coefficients are found by an outer solver, whose objective maximises each stratum
//! over its own coefficients. Its Hessian is a sum of Schur complements, so time grows in
//! proportion to the number of strata.

use crate::estimate::one_stratum::Fitter;
use crate::estimate::problem::Problem;
use crate::numeric::curvature::Curvature;
use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::numeric::normal::Normal;
use crate::numeric::solver::{Derivatives, Limits, Objective, Solution, Stop, minimise};
use crate::numeric::watch::map_all;
use crate::population::HiddenCell;
use crate::population::size_term::SizeTerm;
use crate::population::stratum::Stratum;
use crate::spec::term::Term;

/// A mode is taken as found when a step promises less than this.
const ROUGH: f64 = 0.05;

/// A quadratic in the shared coefficients, as its centre and its derivatives there. It stands for a
/// prior, or for strata that are left out.
pub type Background = (Vec<f64>, Derivatives);

pub struct Joint<'a> {
    pub fitters: Vec<Fitter<'a>>,
    /// The terms with one finite estimate for all strata.
    pub shared: Vec<usize>,
    pub start: Vec<f64>,
    pub solution: Solution,
    pub limits: Limits<'a>,
    pub background: Option<Background>,
}

/// The neighbourhood of one stratum's maximum.
pub struct Local {
    /// Of its own free coefficients, with the shared ones held.
    pub curvature: Curvature,
    pub odds_gradient: Vec<f64>,
    /// How its own coefficients, and its log odds, follow each shared coefficient.
    pub link: Matrix,
    pub odds_link: Vec<f64>,
    /// Of its maximum, in the shared coefficients.
    pub outer: Derivatives,
}

impl<'a> Joint<'a> {
    /// Joins some of the problem's strata.
    pub fn new(
        problem: &'a Problem<'a>,
        strata: &'a [Stratum],
        terms: &'a [Term],
        hidden: HiddenCell,
    ) -> Self {
        let (spec, seen) = (problem.spec, problem.seen());
        let pooled_start = |term: Term| {
            let all = || problem.strata.iter();
            match all().any(|stratum| stratum.table.overlaps(term.mask())) {
                true => all().map(|stratum| stratum.start(term) * stratum.table.seen / seen).sum(),
                false => f64::NEG_INFINITY,
            }
        };
        let hold =
            |&term: &Term| spec.fixed_value(term).or(spec.shares(term).then(|| pooled_start(term)));
        let held: Vec<Option<f64>> = terms.iter().map(hold).collect();
        let is_shared = |i: usize| held[i].is_some_and(f64::is_finite) && spec.shares(terms[i]);
        let shared = (0..terms.len()).filter(|&i| is_shared(i)).collect();
        Self::of_fitters(
            problem,
            (&held, shared),
            map_all(strata, |stratum| Fitter::new(problem, stratum, terms, (&held, None), hidden)),
        )
    }

    /// The mode of the posterior of some strata, roughly. Each term has a prior, unless it is `held`.
    /// `near` and the result have a value for each term in each stratum.
    pub fn mode(
        problem: &'a Problem<'a>,
        (strata, terms): (&'a [Stratum], &'a [Term]),
        (held, prior): (&[Option<f64>], &[Normal]),
        is_shared: impl Fn(usize) -> bool,
        near: Option<&[Vec<f64>]>,
    ) -> Vec<Vec<f64>> {
        let is_shared = |&i: &usize| held[i].is_none() && strata.len() > 1 && is_shared(i);
        let (shared, mut held): (Vec<usize>, _) =
            ((0..terms.len()).filter(is_shared).collect(), held.to_vec());
        for &i in &shared {
            held[i] = Some(near.map_or_else(|| strata[0].start(terms[i]), |near| near[0][i]));
        }
        let fitters = map_all(strata.iter().enumerate(), |(s, stratum)| {
            let beliefs = (&held[..], Some(prior));
            let mut fitter = Fitter::new(problem, stratum, terms, beliefs, HiddenCell::Unknown);
            fitter.limits.enough = ROUGH;
            near.inspect(|near| fitter.solution.x = fitter.likelihood.gather(&near[s]));
            fitter
        });
        let precision = |i: usize, j: usize| f64::from(i == j) * prior[shared[i]].precision();
        let hessian = Matrix::from_fn(shared.len(), shared.len(), precision);
        let curvature = Derivatives { gradient: vec![0.0; shared.len()], hessian };
        let centre = shared.iter().map(|&i| prior[i].mean).collect();
        let mut joint = Self::of_fitters(problem, (&held, shared), fitters);
        joint.background = Some((centre, curvature));
        joint.limits.enough = ROUGH * strata.len() as f64;
        joint.solve_from(joint.start.clone());
        joint.fitters.into_iter().map(|fitter| fitter.likelihood.theta).collect()
    }

    /// The `shared` terms start at their `held` values.
    fn of_fitters(
        problem: &'a Problem<'a>,
        (held, shared): (&[Option<f64>], Vec<usize>),
        fitters: Vec<Fitter<'a>>,
    ) -> Self {
        let start: Vec<f64> = shared.iter().filter_map(|&i| held[i]).collect();
        Self {
            fitters,
            shared,
            solution: Solution::unsolved(start.clone(), f64::INFINITY),
            start,
            limits: problem.limits(problem.seen()),
            background: None,
        }
    }

    /// Finds the maximum, from `warm` coefficients for each stratum if there are any.
    pub fn maximise(&mut self, warm: Option<&[Vec<f64>]>) {
        if let Some(warm) = warm.filter(|_| !self.shared.is_empty()) {
            let start: Vec<f64> = self.shared.iter().map(|&i| warm[0][i]).collect();
            self.solve_from(start);
            if self.solution.stop == Stop::Regular {
                return;
            }
            self.fitters.iter_mut().for_each(|fitter| fitter.solution.x.clone_from(&fitter.start));
        }
        if self.shared.is_empty() {
            let fitters = self.fitters.iter_mut().enumerate();
            map_all(fitters, |(s, fitter)| fitter.maximise(warm.map(|warm| &warm[s][..])));
            self.add_up();
        } else {
            self.solve_from(self.start.clone());
        }
    }

    /// Follows the maximum after the size terms have changed.
    pub fn follow(&mut self, thorough: bool) {
        if self.shared.is_empty() {
            map_all(&mut self.fitters, |fitter| fitter.follow(thorough));
            return self.add_up();
        }
        self.solve_from(self.solution.x.clone());
        if self.solution.stop != Stop::Regular {
            let first = self.solution.clone();
            self.solve_from(self.start.clone());
            if first.improves_on(&self.solution, 0.0) {
                self.solve_from(first.x);
            }
        }
    }

    pub fn locals(&mut self) -> Vec<Local> {
        map_all(&mut self.fitters, |fitter| fitter.local(&self.shared))
    }

    pub fn solve_from(&mut self, start: Vec<f64>) {
        let limits = self.limits;
        self.solution = minimise(self, start, limits);
    }

    fn add_up(&mut self) {
        self.solution.value = self.fitters.iter().map(|fitter| fitter.solution.value).sum();
        self.solution.stop = Stop::Regular;
    }
}

impl Objective for Joint<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        let values = map_all(&mut self.fitters, |fitter| {
            for (&i, &value) in self.shared.iter().zip(x) {
                fitter.likelihood.theta[i] = value;
            }
            fitter.follow(false);
            fitter.solution.value
        });
        let background = self.background.as_ref().map_or(0.0, |(centre, rest)| {
            let mut shift = x.to_vec();
            add_scaled(&mut shift, -1.0, centre);
            dot(&rest.gradient, &shift) + 0.5 * dot(&rest.hessian.times(&shift), &shift)
        });
        values.iter().sum::<f64>() + background
    }

    fn derivatives(&mut self, out: &mut Derivatives) {
        *out = total(&self.locals());
        if let Some((centre, rest)) = &self.background {
            let theta = &self.fitters[0].likelihood.theta;
            let shift: Vec<f64> =
                self.shared.iter().zip(centre).map(|(&i, x)| theta[i] - x).collect();
            out.add(1.0, rest);
            add_scaled(&mut out.gradient, 1.0, &rest.hessian.times(&shift));
        }
    }
}

/// The derivatives of all strata in the shared coefficients.
pub fn total(locals: &[Local]) -> Derivatives {
    let mut sum = locals[0].outer.clone();
    locals[1..].iter().for_each(|local| sum.add(1.0, &local.outer));
    sum
}

impl Fitter<'_> {
    pub fn local(&mut self, shared: &[usize]) -> Local {
        let own = self.likelihood.free.len();
        let mut all = Derivatives::default();
        match self.solution.hessian.take().filter(|_| shared.is_empty()) {
            Some(hessian) => all = Derivatives { gradient: vec![0.0; own], hessian },
            None => {
                self.likelihood.derivatives_in(&[&self.likelihood.free, shared].concat(), &mut all)
            }
        }
        let block = |rows: usize, columns: usize, (top, left): (usize, usize)| {
            Matrix::from_fn(rows, columns, |i, j| all.hessian[(top + i, left + j)])
        };
        // A concave model has had its flat directions removed.
        let exact = self.is_concave() && self.likelihood.size_term == SizeTerm::Absent;
        let flatness = if exact { 1e-12 } else { self.limits.flatness(self.solution.value) };
        let curvature = Curvature::new(&block(own, own, (0, 0)), flatness);
        let (odds_gradient, odds_shared) = self.likelihood.odds_gradient.split_at(own);
        let mut local = Local {
            curvature,
            odds_gradient: odds_gradient.to_vec(),
            link: Matrix::zeros(own, shared.len()),
            odds_link: odds_shared.to_vec(),
            outer: Derivatives {
                gradient: all.gradient[own..].to_vec(),
                hessian: block(shared.len(), shared.len(), (own, own)),
            },
        };
        if own > 0 && !shared.is_empty() {
            let cross = block(own, shared.len(), (0, own));
            local.link.add(-1.0, &Matrix::product(local.curvature.inverse.view(), cross.view()));
            local.outer.hessian.add_product(cross.view().transpose(), local.link.view());
            let correction = local.link.transposed_times(&all.gradient[..own]);
            add_scaled(&mut local.outer.gradient, 1.0, &correction);
            add_scaled(&mut local.odds_link, 1.0, &local.link.transposed_times(odds_gradient));
        }
        local
    }
}
