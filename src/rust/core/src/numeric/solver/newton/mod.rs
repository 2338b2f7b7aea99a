//! Newton's method in a trust region, made for optima that may lie at infinity.
//!
//! Towards an infinite coefficient the objective falls like `exp(-t)`, and a Newton step gains
//! more than its quadratic model predicts. Such a step is doubled for as long as that pays.
//! The other files each hold one kind of step.

mod glide;
mod secant;
mod settle;
mod trust_region;
mod valley;

use super::{Derivatives, Limits, Objective, Solution, Stop};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{add_scaled, dot, largest, norm};
use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, TerminationReason};
use secant::Secant;

const FIRST_RADIUS: f64 = 3.0;
const LARGEST_RADIUS: f64 = 8.0;
const LONGEST_STEP: f64 = 24.0;
const LEAST_DAMPING: f64 = 1e-12;
const SLOW_AFTER: u64 = 20;
/// Beside a curved ridge, the curvature along it is about as large as the gradient. A curvature
/// is real only if the gradient is less than this share of it.
const RIDGE_SHARE: f64 = 0.03;

/// Minimises from `start`, and leaves the objective evaluated at the solution.
pub fn minimise(objective: &mut dyn Objective, start: Vec<f64>, limits: Limits<'_>) -> Solution {
    let value = objective.value(&start);
    if start.is_empty() || !value.is_finite() {
        let stop = if value.is_finite() { Stop::Regular } else { Stop::Failed };
        return Solution { stop, ..Solution::unsolved(start, value) };
    }
    let newton = Newton {
        at: Solution::unsolved(start, value),
        limits,
        radius: FIRST_RADIUS,
        quiet: 0,
        slow: false,
        local: Derivatives::default(),
        cholesky: Cholesky::default(),
        secant: Secant::default(),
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
    slow: bool,
    local: Derivatives,
    cholesky: Cholesky,
    secant: Secant,
    step: Vec<f64>,
    trial: Vec<f64>,
}

type State = IterState<(), (), (), (), (), f64>;

impl<'o> Solver<&'o mut dyn Objective, State> for Newton<'_> {
    const NAME: &'static str = "Newton in a trust region";

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'o mut dyn Objective>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        let objective = problem.problem.as_deref_mut().expect("the executor holds it");
        self.slow = state.iter >= SLOW_AFTER;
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
                self.accept(value);
                self.at.hessian = Some(std::mem::take(&mut self.local.hessian));
                return Some(Stop::Regular);
            }
            if promised < self.limits.enough && self.radius >= 1.0 {
                objective.value(&self.at.x);
                return Some(Stop::Level);
            }
            if promised < tolerance {
                return self.settle(objective, damping, tolerance);
            }
            let value = self.try_step(objective, 1.0);
            let ratio = (self.at.value - value) / promised;
            if ratio > 0.01 {
                self.quiet = 0;
                self.advance(objective, value, ratio, tolerance);
                let glides = damping == LEAST_DAMPING && !self.slow;
                let arrived = glides && self.glide(objective, tolerance);
                return (arrived && self.limits.assured).then_some(Stop::Regular);
            }
            self.radius = 0.25 * length;
        }
    }

    /// Whether one more step reaches a proper minimum.
    fn is_regular(&mut self) -> bool {
        if largest(&self.step) > self.limits.last_step {
            return false;
        }
        let root = self.cholesky.inverse_factor();
        self.at.variance = dot(root.values(), root.values());
        let flatness = self.limits.flatness(self.at.value);
        self.at.variance * largest(&self.local.gradient).max(flatness) < RIDGE_SHARE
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
        self.accept(value);
    }

    fn try_step(&mut self, objective: &mut dyn Objective, scale: f64) -> f64 {
        self.trial.clone_from(&self.at.x);
        add_scaled(&mut self.trial, scale, &self.step);
        let value = objective.value(&self.trial);
        if self.slow && scale > 0.0 { self.descend_across(objective, value) } else { value }
    }

    /// Moves to the point last tried.
    fn accept(&mut self, value: f64) {
        std::mem::swap(&mut self.at.x, &mut self.trial);
        self.at.value = value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::Matrix;
    use crate::numeric::watch::Watch;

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
        let limits = Limits {
            people: 1.0,
            iterations: 100,
            last_step: 1e-3,
            assured: false,
            enough: 0.0,
            watch: &Watch::default(),
        };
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
