//! Newton's method in a trust region, made for optima that may lie at infinity.
//!
//! Towards an infinite coefficient the objective falls like `exp(-t)`, and a Newton step gains
//! more than its quadratic model predicts. Such a step is doubled for as long as that pays.

use crate::cholesky::Cholesky;
use crate::curvature::eigen;
use crate::matrix::{Matrix, add_scaled, dot, largest, norm};
use crate::watch::Watch;
use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, TerminationReason};

const FIRST_RADIUS: f64 = 3.0;
const LARGEST_RADIUS: f64 = 8.0;
const LONGEST_STEP: f64 = 24.0;
const LEAST_DAMPING: f64 = 1e-12;

/// A function to minimise.
pub trait Objective {
    /// The value at `x`: infinite or NaN where there is none.
    fn value(&mut self, x: &[f64]) -> f64;
    /// The derivatives at the last `x` evaluated.
    fn derivatives(&mut self, out: &mut Derivatives);
}

#[derive(Clone, Default)]
pub struct Derivatives {
    pub gradient: Vec<f64>,
    pub hessian: Matrix,
}

impl Derivatives {
    pub fn reset(&mut self, size: usize) {
        self.gradient.clear();
        self.gradient.resize(size, 0.0);
        self.hessian.reset(size, size);
    }

    /// `self += weight * other`.
    pub fn add(&mut self, weight: f64, other: &Derivatives) {
        add_scaled(&mut self.gradient, weight, &other.gradient);
        self.hessian.add(weight, &other.hessian);
    }
}

/// When to stop.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// The number of people, which sets the size of rounding errors.
    pub people: f64,
    pub iterations: usize,
    pub watch: &'a Watch,
}

impl Limits<'_> {
    /// The least gain that can be told from rounding, at this value of the objective.
    pub fn tolerance(&self, value: f64) -> f64 {
        1e-10_f64.max(1e-13 * value).max(1e-18 * self.people)
    }

    /// The least curvature that can be told from none. It is a standard error of 1,000 on the
    /// log scale for all but enormous tables.
    pub fn flatness(&self, value: f64) -> f64 {
        1e-6_f64.max(1e-13 * self.people).max(100.0 * self.tolerance(value))
    }
}

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// At a minimum that curves in every direction.
    Regular,
    /// Where nothing more can be gained, though some direction may be flat.
    Level,
    /// Anywhere else.
    Failed,
}

#[derive(Clone)]
pub struct Solution {
    pub x: Vec<f64>,
    pub value: f64,
    pub stop: Stop,
}

impl Solution {
    /// Whether this is lower by more than `margin`, or has converged where the other is no lower
    /// and has not.
    pub fn improves_on(&self, other: &Solution, margin: f64) -> bool {
        let rescues = other.stop == Stop::Failed && self.stop != Stop::Failed;
        let margin = if rescues { -1e3 * margin } else { margin };
        self.value < other.value - margin || (other.value.is_nan() && self.value.is_finite())
    }
}

/// Minimises from `start`, and leaves the objective evaluated at the solution.
pub fn minimise(objective: &mut dyn Objective, start: Vec<f64>, limits: Limits<'_>) -> Solution {
    let value = objective.value(&start);
    if start.is_empty() || !value.is_finite() {
        let stop = if value.is_finite() { Stop::Regular } else { Stop::Failed };
        return Solution { x: start, value, stop };
    }
    let newton = Newton {
        at: Solution { x: start, value, stop: Stop::Failed },
        limits,
        radius: FIRST_RADIUS,
        quiet: 0,
        local: Derivatives::default(),
        cholesky: Cholesky::default(),
        step: Vec::new(),
        trial: Vec::new(),
    };
    let executor = Executor::new(objective, newton).timer(false).ctrlc(false);
    let executor = executor.configure(|state| state.max_iters(limits.iterations as u64));
    executor.run().expect("no iteration returns an error").solver.at
}

struct Newton<'a> {
    at: Solution,
    limits: Limits<'a>,
    radius: f64,
    /// How many iterations in a row had nothing to gain.
    quiet: u32,
    local: Derivatives,
    cholesky: Cholesky,
    step: Vec<f64>,
    trial: Vec<f64>,
}

type State = IterState<(), (), (), (), (), f64>;

impl<'o> Solver<&'o mut dyn Objective, State> for Newton<'_> {
    fn name(&self) -> &str {
        "Newton in a trust region"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'o mut dyn Objective>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        let objective = problem.problem.as_deref_mut().expect("the executor holds it");
        let Some(stop) = self.iterate(objective) else {
            return Ok((state, None));
        };
        self.at.stop = stop;
        let state = argmin::core::State::terminate_with(state, TerminationReason::SolverConverged);
        Ok((state, None))
    }
}

impl Newton<'_> {
    fn iterate(&mut self, objective: &mut dyn Objective) -> Option<Stop> {
        objective.derivatives(&mut self.local);
        let usable = self.local.hessian.is_finite() && norm(&self.local.gradient).is_finite();
        if !usable || self.limits.watch.is_cancelled() {
            return Some(Stop::Failed);
        }
        let tolerance = self.limits.tolerance(self.at.value);
        loop {
            let damping = self.find_step();
            let length = norm(&self.step);
            let promised =
                0.5 * (damping * length * length - dot(&self.local.gradient, &self.step));
            if damping == LEAST_DAMPING && promised < 1e4 * tolerance && self.is_regular() {
                let value = self.try_step(objective, 1.0);
                self.accept(value, 1.0);
                return Some(Stop::Regular);
            }
            if promised < tolerance {
                return self.settle(objective, damping, tolerance);
            }
            self.quiet = 0;
            let value = self.try_step(objective, 1.0);
            let ratio = (self.at.value - value) / promised;
            if ratio > 0.01 {
                self.advance(objective, value, ratio, tolerance);
                return None;
            }
            self.radius = 0.25 * length;
        }
    }

    /// Solves `(H + damping I) step = -gradient`, with about the least damping that makes the
    /// matrix positive definite and keeps the step within the radius.
    fn find_step(&mut self) -> f64 {
        let mut damping = LEAST_DAMPING;
        loop {
            if !self.cholesky.factor(&self.local.hessian, damping) {
                damping = (4.0 * damping).max(norm(&self.local.gradient) / self.radius);
                continue;
            }
            self.step.clear();
            self.step.extend(self.local.gradient.iter().map(|slope| -slope));
            self.cholesky.solve(&mut self.step);
            let length = norm(&self.step);
            if length > 1.3 * self.radius {
                self.trial.clone_from(&self.step);
                self.cholesky.forward(&mut self.trial);
                let raise = (length / norm(&self.trial)).powi(2) * (length / self.radius - 1.0);
                damping += raise.max(0.1 * damping);
            } else {
                return damping;
            }
        }
    }

    /// Whether one more step reaches a proper minimum. Near a ridge the curvature is as small
    /// as the gradient, so the curvature must be far larger than that.
    fn is_regular(&self) -> bool {
        if largest(&self.step) > 1e-3 {
            return false;
        }
        let root = self.cholesky.inverse_factor();
        let variance = dot(root.values(), root.values());
        let flatness = self.limits.flatness(self.at.value);
        variance * largest(&self.local.gradient).max(flatness) < 0.03
    }

    /// The step promises nothing. Takes it all the same, twice, to bring the curvature along a
    /// ridge down to rounding; but leaves a saddle, and gives up where steps keep failing.
    fn settle(&mut self, objective: &mut dyn Objective, damping: f64, noise: f64) -> Option<Stop> {
        self.quiet += 1;
        let stuck = damping > 100.0 * self.limits.flatness(self.at.value);
        if stuck {
            let (_, vectors) = eigen(&self.local.hessian);
            self.step.clear();
            self.step.extend(vectors.column(0).iter().map(|value| 0.05 * value));
            self.radius = 1.0;
        }
        let mut scale = 1.0;
        let mut value = self.try_step(objective, scale);
        while scale > 0.0 && (value > self.at.value + noise || value.is_nan()) {
            scale = if scale > 0.1 { 0.25 * scale } else { 0.0 };
            value = self.try_step(objective, scale);
        }
        self.accept(value, scale);
        match self.quiet {
            2.. if !stuck => Some(Stop::Level),
            4.. => Some(Stop::Failed),
            _ => None,
        }
    }

    /// Takes a step that gained `ratio` times its promise, and goes further if that was more.
    fn advance(&mut self, objective: &mut dyn Objective, mut value: f64, ratio: f64, noise: f64) {
        let length = norm(&self.step);
        if ratio > 0.7 {
            self.radius = self.radius.max(2.0 * length).min(LARGEST_RADIUS);
        } else if ratio < 0.25 {
            self.radius = 0.5 * length;
        }
        let mut scale = 1.0;
        while ratio > 1.15 && 2.0 * scale * length < LONGEST_STEP {
            let further = self.try_step(objective, 2.0 * scale);
            if further < value - 0.1 * noise {
                (value, scale) = (further, 2.0 * scale);
            } else {
                value = self.try_step(objective, scale);
                break;
            }
        }
        self.accept(value, scale);
    }

    fn try_step(&mut self, objective: &mut dyn Objective, scale: f64) -> f64 {
        self.trial.clone_from(&self.at.x);
        add_scaled(&mut self.trial, scale, &self.step);
        objective.value(&self.trial)
    }

    fn accept(&mut self, value: f64, scale: f64) {
        add_scaled(&mut self.at.x, scale, &self.step);
        self.at.value = value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value, two slopes and three curvatures of a function of two variables.
    struct Plane(fn(f64, f64) -> [f64; 6], [f64; 6]);

    impl Objective for Plane {
        fn value(&mut self, x: &[f64]) -> f64 {
            self.1 = self.0(x[0], x[1]);
            self.1[0]
        }

        fn derivatives(&mut self, out: &mut Derivatives) {
            out.gradient = self.1[1..3].to_vec();
            out.hessian = Matrix::from_fn(2, 2, |i, j| self.1[3 + i + j]);
        }
    }

    fn solve(function: fn(f64, f64) -> [f64; 6], start: [f64; 2]) -> Solution {
        let limits = Limits { people: 1.0, iterations: 100, watch: &Watch::default() };
        minimise(&mut Plane(function, [0.0; 6]), start.to_vec(), limits)
    }

    #[test]
    fn leaves_a_saddle_for_a_minimum() {
        let wells = |x: f64, y: f64| {
            let well = x * x - 1.0;
            [well * well + y * y, 4.0 * x * well, 2.0 * y, 12.0 * x * x - 4.0, 0.0, 2.0]
        };
        let solution = solve(wells, [0.0, 2.0]);
        assert_eq!(solution.stop, Stop::Regular);
        assert!((solution.x[0].abs() - 1.0).abs() < 1e-6 && solution.value < 1e-12);
    }

    #[test]
    fn follows_a_tail_until_it_is_level() {
        let tail = |x: f64, y: f64| [x.exp() + y * y, x.exp(), 2.0 * y, x.exp(), 0.0, 2.0];
        let solution = solve(tail, [1.0, 1.0]);
        assert_eq!(solution.stop, Stop::Level);
        assert!(solution.value < 1e-10);
    }
}
