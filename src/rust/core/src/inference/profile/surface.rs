//! Minus the log-likelihood as a function of the numbers hidden in some strata, and the point
//! on a ray at which it has risen by a given amount. A position is `ln(1 + hidden)`.

use crate::estimate::all_strata::Joint;
use crate::estimate::fit::Fit;
use crate::numeric::matrix::{Matrix, add_scaled, dot, largest};
use crate::numeric::solver::Stop;
use crate::population::size_term::{SizeTerm, hidden_slope};

/// A profile that is still within its limit at these odds of being hidden never reaches it.
const ENDLESS_ODDS: f64 = 1e10;
/// A ray down from an unbounded size starts at these odds.
const HIGHEST_ODDS: f64 = 1e6;

pub struct Surface<'a> {
    joint: Joint<'a>,
    /// The fitters whose numbers hidden are the coordinates.
    moved: Vec<usize>,
    /// The position and value of the minimum.
    pub centre: Vec<f64>,
    floor: f64,
    /// The covariance of the positions is about `diag(variances) + links' shared links`.
    variances: Vec<f64>,
    links: Matrix,
    shared: Matrix,
    /// The coefficients at the minimum.
    home: (Vec<f64>, Vec<Vec<f64>>),
}

impl<'a> Surface<'a> {
    /// `strata` are numbered as in `fit`, in which the joint's first is number `first`.
    pub fn new(mut joint: Joint<'a>, fit: &Fit, strata: Vec<usize>, first: usize) -> Self {
        let moved: Vec<usize> = strata.iter().map(|s| s - first).collect();
        moved.iter().for_each(|&i| joint.fitters[i].likelihood.size_term = SizeTerm::Free);
        joint.follow(false);
        let shared = fit.shared_covariance.clone();
        let mut links = Matrix::zeros(shared.rows(), moved.len());
        let (mut centre, mut variances) = (Vec::new(), Vec::new());
        for (j, (&i, &s)) in moved.iter().zip(&strata).enumerate() {
            let stratum = &fit.strata[s];
            let most = if stratum.hidden.is_finite() { stratum.hidden } else { 0.0 };
            let hidden = joint.fitters[i].hidden().min(most.max(HIGHEST_ODDS * stratum.seen));
            let (variance, link) = stratum.odds_spread();
            let weight = hidden / (1.0 + hidden);
            centre.push(hidden.ln_1p());
            variances.push(
                (weight * weight * variance).min(4.0) + 1.0 / (1.0 + hidden) + 1.0 / stratum.seen,
            );
            add_scaled(links.column_mut(j), weight, &link);
        }
        let own = joint.fitters.iter().map(|fitter| fitter.solution.x.clone()).collect();
        let home = (joint.solution.x.clone(), own);
        let mut surface = Self { joint, moved, centre, floor: 0.0, variances, links, shared, home };
        surface.floor = surface.value();
        surface
    }

    /// The limits on the one number hidden. The upper is infinite unless it is `bounded`.
    pub fn limits(&mut self, bounded: bool, z: f64) -> [f64; 2] {
        let step = (z * self.spread(&[1.0])[0].sqrt()).min(3.0);
        let mut limit = |step: f64| {
            self.go_home();
            self.crossing(&[step], z)[0].exp_m1()
        };
        [limit(-step), if bounded { limit(step) } else { f64::INFINITY }]
    }

    /// The covariance of the positions, times a vector.
    pub fn spread(&self, vector: &[f64]) -> Vec<f64> {
        let common = self.links.transposed_times(&self.shared.times(&self.links.times(vector)));
        (0..vector.len()).map(|i| common[i] + self.variances[i] * vector[i]).collect()
    }

    /// How far the surface is above its minimum, or NaN if the fit there fails.
    pub fn height(&mut self, position: &[f64], thorough: bool) -> f64 {
        for (&i, x) in self.moved.iter().zip(position) {
            self.joint.fitters[i].likelihood.size_term = SizeTerm::Held(x.exp_m1());
        }
        self.joint.follow(thorough);
        self.value() - self.floor
    }

    /// The gradient at the last position visited.
    pub fn slopes(&self) -> Vec<f64> {
        let slope = |&i: &usize| {
            let fitter = &self.joint.fitters[i];
            let (likelihood, hidden) = (&fitter.likelihood, fitter.hidden());
            (1.0 + hidden) * hidden_slope(likelihood.seen, hidden, likelihood.point.log_odds)
        };
        self.moved.iter().map(slope).collect()
    }

    /// Puts the coefficients back at the minimum, to start the next fit.
    pub fn go_home(&mut self) {
        self.joint.solution.x.clone_from(&self.home.0);
        for (fitter, home) in self.joint.fitters.iter_mut().zip(&self.home.1) {
            fitter.solution.x.clone_from(home);
        }
    }

    /// Where the height reaches `z^2 / 2` on the ray from the centre, which is expected after
    /// about one `step`. Newton's method on the height's square root, kept in a bracket.
    /// A root counts only once a fit from the usual start has confirmed it.
    pub fn crossing(&mut self, step: &[f64], z: f64) -> Vec<f64> {
        let (mut inside, mut outside, mut t) = (0.0, f64::INFINITY, 1.0);
        let mut thorough = false;
        for _ in 0..200 {
            let position = self.along(step, t);
            let height = self.height(&position, thorough);
            let root = (2.0 * height.max(0.0)).sqrt();
            if height.is_nan() || root > z {
                outside = t;
            } else if position.iter().all(|&x| x == 0.0) {
                return position;
            } else if self.is_endless(&position) {
                return vec![f64::INFINITY; step.len()];
            } else {
                inside = t;
            }
            let moving = self.slopes().into_iter().zip(step).zip(&position);
            let slope: f64 = moving.filter(|&(_, &x)| x > 0.0).map(|((g, d), _)| g * d).sum();
            let newton = t + (z - root) * root / slope;
            let close = (root - z).abs() < 1e-4 && (newton - t).abs() < 1e-3 * t;
            if close || outside - inside < 1e-9 * t {
                if thorough {
                    let t = if close { newton } else { t };
                    return self.along(step, t + 0.0 * height);
                }
                (thorough, outside) = (true, f64::INFINITY);
                inside = inside.min(0.99 * t);
                t = if close { newton } else { t + 1e-9 * t };
                continue;
            }
            let reach = (t + 2.0 / largest(step)).max(2.0 * t);
            t = if newton > inside && newton < outside && slope > 0.0 {
                newton.min(reach)
            } else {
                reach.min(0.5 * (inside + outside))
            };
        }
        vec![f64::NAN; step.len()]
    }

    fn along(&self, step: &[f64], t: f64) -> Vec<f64> {
        let position = self.centre.iter().zip(step).map(|(x, d)| x + t * d);
        position.map(|x| if x < 0.0 { 0.0 } else { x }).collect()
    }

    fn is_endless(&self, position: &[f64]) -> bool {
        let seen = |i: usize| self.joint.fitters[i].likelihood.seen;
        let positions = self.moved.iter().zip(position).zip(&self.centre);
        positions
            .into_iter()
            .any(|((&i, x), centre)| x.exp_m1() > ENDLESS_ODDS * seen(i) && x - centre > 5.0)
    }

    fn value(&self) -> f64 {
        let stops = self.moved.iter().map(|&i| self.joint.fitters[i].solution.stop);
        let failed = stops.chain([self.joint.solution.stop]).any(|stop| stop == Stop::Failed);
        if failed { f64::NAN } else { self.joint.solution.value }
    }

    /// The step from the centre to the extreme of `weights . position` on the ellipsoid that
    /// the covariance suggests.
    pub fn extreme_step(&self, weights: &[f64], z: f64) -> Vec<f64> {
        let direction = self.spread(weights);
        let scale = z / dot(weights, &direction).sqrt();
        direction.iter().map(|d| scale * d).collect()
    }
}
