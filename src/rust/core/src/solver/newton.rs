//! Newton's method in a trust region, made for optima that may lie at infinity.
//!
//! Towards an infinite coefficient the objective falls like `exp(-t)`, and a Newton step gains
//! more than its quadratic model predicts. Such a step is doubled for as long as that pays.
//! A Hessian costs as much as many gradients, so secant steps follow each Newton step.
//! A solve that drags on is in a narrow, curved valley, and then follows each step by a descent
//! across it to the valley's floor.

use super::secant::Secant;
use super::{Derivatives, Limits, Objective, Solution, Stop};
use crate::cholesky::Cholesky;
use crate::curvature::{Curvature, eigen};
use crate::matrix::{add_scaled, dot, largest, norm};
use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, TerminationReason};

const FIRST_RADIUS: f64 = 3.0;
const LARGEST_RADIUS: f64 = 8.0;
const LONGEST_STEP: f64 = 24.0;
const LEAST_DAMPING: f64 = 1e-12;
const MOST_GLIDES: usize = 24;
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

    /// The step promises nothing. Steps twice in the directions that really curve, to bring the
    /// gradient down to rounding, and with it the curvature along a ridge. A step along the ridge
    /// would follow rounding errors, and leave it. Leaves a saddle too, and gives up where steps
    /// keep failing.
    fn settle(&mut self, objective: &mut dyn Objective, damping: f64, noise: f64) -> Option<Stop> {
        self.quiet += 1;
        let Derivatives { gradient, hessian } = &self.local;
        let flatness = self.limits.flatness(self.at.value);
        let stuck = damping > 100.0 * flatness;
        if stuck {
            self.radius = 1.0;
        }
        self.step = if stuck && self.quiet > 1 {
            eigen(hessian).1.column(0).iter().map(|value| 0.05 * value).collect()
        } else {
            let real = Curvature::new(hessian, flatness.max(largest(gradient) / RIDGE_SHARE));
            real.inverse.times(gradient).iter().map(|value| -value).collect()
        };
        let mut scale = 1.0;
        let mut value = self.try_step(objective, scale);
        while scale > 0.0 && (value > self.at.value + noise || value.is_nan()) {
            scale = if scale > 0.1 { 0.25 * scale } else { 0.0 };
            value = self.try_step(objective, scale);
        }
        self.accept(value);
        match self.quiet {
            2.. if !stuck => Some(Stop::Level),
            5.. => Some(Stop::Failed),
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
        self.accept(value);
    }

    /// Goes on with gradients alone while the steps keep shrinking, and says whether they
    /// shrank to nothing.
    fn glide(&mut self, objective: &mut dyn Objective, noise: f64) -> bool {
        self.secant.clear();
        let mut gradient = self.local.gradient.clone();
        let mut reach = norm(&self.step);
        for _ in 0..MOST_GLIDES {
            // Since a step was accepted, `trial` holds the point that it left.
            self.step.clone_from(&self.at.x);
            add_scaled(&mut self.step, -1.0, &self.trial);
            if !objective.gradient(&mut gradient)
                || !self.secant.learn(&self.step, &self.local.gradient, &gradient)
            {
                return false;
            }
            std::mem::swap(&mut gradient, &mut self.local.gradient);
            self.step.iter_mut().zip(&self.local.gradient).for_each(|(step, slope)| *step = -slope);
            self.secant.solve(&self.cholesky, &mut self.step);
            let length = norm(&self.step);
            reach *= 0.6;
            if length > reach || self.limits.watch.is_cancelled() {
                return false;
            }
            reach = reach.min(3.0 * length);
            let promised = -0.5 * dot(&self.local.gradient, &self.step);
            let value = self.try_step(objective, 1.0);
            if value < self.at.value + noise {
                self.accept(value);
            } else {
                objective.value(&self.at.x);
                return false;
            }
            if length < self.limits.last_step && promised < 100.0 * noise {
                return true;
            }
        }
        false
    }

    fn try_step(&mut self, objective: &mut dyn Objective, scale: f64) -> f64 {
        self.trial.clone_from(&self.at.x);
        add_scaled(&mut self.trial, scale, &self.step);
        let value = objective.value(&self.trial);
        if self.slow && scale > 0.0 { self.descend_across(objective, value) } else { value }
    }

    /// Newton's steps from the trial point, at right angles to the step that led there.
    fn descend_across(&mut self, objective: &mut dyn Objective, mut value: f64) -> f64 {
        let (mut local, mut cholesky) = (Derivatives::default(), Cholesky::default());
        for _ in 0..8 {
            if !value.is_finite() {
                break;
            }
            objective.derivatives(&mut local);
            let stiffness = 1e3 * largest(local.hessian.values()) / dot(&self.step, &self.step);
            local.hessian.add_outer(stiffness, &self.step);
            let mut correction = local.gradient.clone();
            if !cholesky.factor(&local.hessian, norm(&local.gradient)) {
                break;
            }
            cholesky.solve(&mut correction);
            if dot(&correction, &local.gradient) < 1e-3 * self.limits.tolerance(self.at.value) {
                break;
            }
            let mut next = self.trial.clone();
            add_scaled(&mut next, -1.0, &correction);
            let lower = objective.value(&next);
            if lower < value {
                (value, self.trial) = (lower, next);
            } else {
                return objective.value(&self.trial);
            }
        }
        value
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
    use crate::matrix::Matrix;
    use crate::watch::Watch;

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
