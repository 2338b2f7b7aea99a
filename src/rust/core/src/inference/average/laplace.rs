//! Laplace's approximation to one model: a normal distribution at the mode of its posterior.
//!
//! The priors make that mode finite and well curved, so plain Newton steps find it, with none of the
//! care that a maximum likelihood fit takes. Each stratum's own coefficients are eliminated first,
//! so time grows in proportion to the number of strata.

use super::prior::Belief;
use crate::estimate::problem::Problem;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{Matrix, add_scaled, dot, largest};
use crate::numeric::solver::Derivatives;
use crate::population::stratum::Stratum;
use crate::population::{HiddenCell, Model, Part};
use crate::spec::term::Term;

/// The mode is taken as found when a step promises less than this.
const CLOSE: f64 = 0.015;
const LONGEST_STEP: f64 = 2.0;
/// A Hessian costs as much as many gradients, so each serves for up to this many steps.
const STEPS_PER_HESSIAN: usize = 6;
/// How far the log evidence may be above what a neighbour's Hessian suggests, and how far if some
/// held coefficient differs.
const SLACK: (f64, f64) = (1.0, 3.0);

pub struct Laplace {
    pub log_evidence: f64,
    /// The parts of each stratum.
    pub strata: Vec<Vec<Odds>>,
}

/// What a fit passes on to those of its neighbours.
pub struct Warm {
    model: Vec<(Term, Belief)>,
    /// The free terms, in the order of the Hessians.
    free: Vec<Term>,
    /// Each stratum's coefficients, and the Hessian of its likelihood.
    strata: Vec<(Vec<f64>, Matrix)>,
}

impl Warm {
    /// Roughly how many numbers it holds.
    pub fn size(&self) -> usize {
        self.strata.len() * (self.free.len() + 4).pow(2)
    }
}

/// Why a fit was given up.
#[derive(Clone, Copy)]
pub enum Unfitted {
    /// No mode was found.
    Failed,
    /// The log evidence is at most this, which is less than was asked for.
    AtMost(f64),
}

/// The log odds of being hidden in one part: their mean, plus loadings on standard normals.
pub struct Odds {
    pub seen: f64,
    pub mean: f64,
    /// On those of its stratum, and on those that all strata share.
    pub own: Vec<f64>,
    pub shared: Vec<f64>,
    /// The variance that comes of its people's odds being unequal.
    pub unequal: f64,
    /// The part of the variance that the priors set, and not the data.
    pub from_prior: f64,
}

/// One stratum's share of the work.
struct Block<'a> {
    model: Box<dyn Model + 'a>,
    theta: Vec<f64>,
    log_odds: f64,
    /// In the free coefficients, its own first.
    derivatives: Derivatives,
    odds_gradient: Vec<f64>,
    step: Vec<f64>,
    own: Cholesky,
    /// How its own coefficients follow each shared one.
    link: Matrix,
}

struct Mode<'a> {
    blocks: Vec<Block<'a>>,
    /// The free terms, those of each stratum first, with the mean and precision of their priors.
    free: Vec<usize>,
    priors: Vec<(f64, f64)>,
    own: usize,
    shared: Cholesky,
}

impl Laplace {
    /// Fits a model, unless its log evidence turns out to be less than `least`.
    pub fn new(
        problem: &Problem<'_>,
        strata: &[Stratum],
        model: &[(Term, Belief)],
        near: Option<&Warm>,
        least: f64,
    ) -> Result<(Self, Warm), Unfitted> {
        let terms: Vec<Term> = model.iter().map(|&(term, _)| term).collect();
        let start = |s: usize, (term, belief): (Term, Belief)| match belief {
            Belief::Held(value) => value,
            _ => near
                .and_then(|near| {
                    Some(near.strata[s].0[near.model.iter().position(|t| t.0 == term)?])
                })
                .unwrap_or_else(|| {
                    strata[if problem.spec.shares(term) { 0 } else { s }].start(term)
                }),
        };
        let block = |s: usize| {
            let theta: Vec<f64> = model.iter().map(|&entry| start(s, entry)).collect();
            let context = (problem.spec, problem.watch);
            let model = strata[s].model(context, &terms, (&theta, &[]), HiddenCell::Unknown);
            let (derivatives, odds_gradient, step, own, link) = Default::default();
            Block { model, theta, log_odds: 0.0, derivatives, odds_gradient, step, own, link }
        };
        let normal = |(i, &(_, belief)): (usize, &(Term, Belief))| match belief {
            Belief::Normal { mean, precision } => Some((i, (mean, precision))),
            Belief::Held(_) => None,
        };
        let (shared, own): (Vec<_>, Vec<_>) = (model.iter().enumerate().filter_map(normal))
            .partition(|&(i, _)| problem.spec.shares(terms[i]));
        let (free, priors) = own.iter().chain(&shared).copied().unzip();
        let blocks = (0..strata.len()).map(block).collect();
        let mut mode = Mode { blocks, free, priors, own: own.len(), shared: Cholesky::default() };
        let free: Vec<Term> = mode.free.iter().map(|&i| terms[i]).collect();
        let mut value = mode.value();
        if let Some(near) = near.filter(|_| value.is_finite()) {
            let is_same = held_values(&near.model).eq(held_values(model));
            let slack = if is_same { SLACK.0 } else { SLACK.1 };
            mode.borrow_hessians(near, &free);
            if mode.factor(0.0) {
                value = mode
                    .glide(value, least - slack)
                    .map_err(|most| Unfitted::AtMost(most + slack))?;
            }
        }
        let log_evidence = mode.find(value, problem).ok_or(Unfitted::Failed)?;
        let odds = (0..strata.len()).map(|s| mode.odds(s, strata[s].table.seen)).collect();
        let strata = mode.blocks.into_iter().map(|block| (block.theta, block.derivatives.hessian));
        let warm = Warm { model: model.to_vec(), free, strata: strata.collect() };
        Ok((Self { log_evidence, strata: odds }, warm))
    }

    /// The log of the number hidden in all parts, and roughly its variance.
    pub fn log_hidden(&self) -> (f64, f64) {
        let hidden = |odds: &Odds| odds.seen * odds.mean.exp();
        let total: f64 = self.strata.iter().flatten().map(hidden).sum();
        let own = |odds: &Odds| dot(&odds.own, &odds.own) * (hidden(odds) / total).powi(2);
        let shared = |odds: &Odds| dot(&odds.shared, &odds.shared) * hidden(odds) / total;
        (total.ln(), self.strata.iter().flatten().map(|odds| own(odds) + shared(odds)).sum())
    }
}

fn held_values(model: &[(Term, Belief)]) -> impl Iterator<Item = (Term, f64)> {
    model.iter().filter_map(|&(term, belief)| match belief {
        Belief::Held(value) => Some((term, value)),
        Belief::Normal { .. } => None,
    })
}

impl Mode<'_> {
    /// Takes a neighbour's Hessians, with a difference of gradients for each term that it lacks.
    fn borrow_hessians(&mut self, near: &Warm, free: &[Term]) {
        let places: Vec<Option<usize>> =
            free.iter().map(|term| near.free.iter().position(|other| other == term)).collect();
        for (block, (_, known)) in self.blocks.iter_mut().zip(&near.strata) {
            let entry = |i: usize, j: usize| places[i].zip(places[j]).map_or(0.0, |at| known[at]);
            let mut hessian = Matrix::from_fn(free.len(), free.len(), entry);
            let mut gradient = vec![0.0; free.len()];
            block.model.gradient(&self.free, 0.0, &mut gradient);
            for j in (0..free.len()).filter(|&j| places[j].is_none()) {
                let (mut theta, mut moved) = (block.theta.clone(), vec![0.0; free.len()]);
                theta[self.free[j]] += 1e-4;
                block.model.evaluate(&theta);
                block.model.gradient(&self.free, 0.0, &mut moved);
                for (i, (after, before)) in moved.iter().zip(&gradient).enumerate() {
                    hessian[(i, j)] = 1e4 * (after - before);
                    hessian[(j, i)] = hessian[(i, j)];
                }
            }
            block.derivatives = Derivatives { gradient, hessian };
        }
    }

    /// Steps with the Hessian that is factored for as long as that works, and returns the value
    /// reached. Gives up, with a bound on the log evidence, if that falls short of `least`.
    fn glide(&mut self, mut value: f64, least: f64) -> Result<f64, f64> {
        let (mut promised, penalty) = (self.find_step(), 0.5 * self.log_determinant());
        for _ in 0..STEPS_PER_HESSIAN {
            // Towards a count of 0, a step gains twice what it promises.
            let most = 2.0 * promised - value - penalty;
            if most < least {
                return Err(most);
            }
            value = self.descend(value);
            if promised < 2.0 * CLOSE {
                break;
            }
            for block in &mut self.blocks {
                block.derivatives.gradient.fill(0.0);
                block.model.gradient(&self.free, 0.0, &mut block.derivatives.gradient);
            }
            let before = std::mem::replace(&mut promised, self.find_step());
            if promised > 0.8 * before {
                break;
            }
        }
        Ok(value)
    }

    /// Moves to the mode, and returns the log evidence.
    fn find(&mut self, mut value: f64, problem: &Problem<'_>) -> Option<f64> {
        for _ in 0..60 {
            if !value.is_finite() || problem.watch.is_cancelled() {
                return None;
            }
            for block in &mut self.blocks {
                block.derivatives.reset(self.free.len());
                block.odds_gradient = vec![0.0; self.free.len()];
                let Block { derivatives, odds_gradient, .. } = block;
                block.model.differentiate(&self.free, 0.0, derivatives, odds_gradient);
            }
            let damping =
                [0.0, 1.0, 10.0, 1e2, 1e4, 1e6, 1e9, 1e13].into_iter().find(|&d| self.factor(d))?;
            let promised = self.find_step();
            if promised < CLOSE + 1e-13 * value && damping == 0.0 {
                return Some(promised - value - 0.5 * self.log_determinant());
            }
            value = self.glide(value, f64::NEG_INFINITY).ok()?;
        }
        None
    }

    /// The places among the free terms whose priors a block answers for.
    fn places(&self, block: usize) -> usize {
        if block == 0 { self.free.len() } else { self.own }
    }

    /// Minus the log of the likelihood times the priors.
    fn value(&mut self) -> f64 {
        let mut value = 0.0;
        for s in 0..self.blocks.len() {
            let (places, block) = (self.places(s), &mut self.blocks[s]);
            let point = block.model.evaluate(&block.theta);
            let penalty = |(&i, (mean, precision)): (&usize, &(f64, f64))| {
                0.5 * precision * (block.theta[i] - mean).powi(2)
            };
            value += point.misfit;
            value += self.free.iter().zip(&self.priors[..places]).map(penalty).sum::<f64>();
            block.log_odds = point.log_odds;
        }
        value
    }

    /// Factors the Hessian, and says whether it is positive definite.
    fn factor(&mut self, damping: f64) -> bool {
        let (own, shared) = (self.own, self.free.len() - self.own);
        let prior = |i: usize, j: usize| if i == j { self.priors[i].1 } else { 0.0 };
        let mut outer = Matrix::from_fn(shared, shared, |i, j| prior(own + i, own + j));
        for block in &mut self.blocks {
            let hessian = &block.derivatives.hessian;
            let inner = Matrix::from_fn(own, own, |i, j| hessian[(i, j)] + prior(i, j));
            if !hessian.is_finite() || !block.own.factor(&inner, damping) {
                return false;
            }
            block.link = Matrix::from_fn(own, shared, |i, j| -hessian[(i, own + j)]);
            for j in 0..shared {
                block.own.solve(block.link.column_mut(j));
                for i in 0..shared {
                    let through = dot(block.link.column(j), hessian.column(own + i));
                    outer[(i, j)] += hessian[(own + i, own + j)] + through;
                }
            }
        }
        self.shared.factor(&outer, damping)
    }

    /// Of the posterior's precision, over that of the priors.
    fn log_determinant(&self) -> f64 {
        let of_priors =
            |s: usize| self.priors[..self.places(s)].iter().map(|p| p.1.ln()).sum::<f64>();
        let of_block = |(s, block): (usize, &Block<'_>)| block.own.log_determinant() - of_priors(s);
        self.shared.log_determinant() + self.blocks.iter().enumerate().map(of_block).sum::<f64>()
    }

    /// Sets Newton's step, and returns what it promises to gain.
    fn find_step(&mut self) -> f64 {
        let (mut downhill, mut promised) = (vec![0.0; self.free.len() - self.own], 0.0);
        for s in 0..self.blocks.len() {
            let (places, block) = (self.places(s), &mut self.blocks[s]);
            let mut pull: Vec<f64> =
                block.derivatives.gradient.iter().map(|slope| -slope).collect();
            for ((pull, &i), (mean, precision)) in
                pull.iter_mut().zip(&self.free).zip(&self.priors[..places])
            {
                *pull -= precision * (block.theta[i] - mean);
            }
            let (own, shared) = pull.split_at(self.own);
            add_scaled(&mut downhill, 1.0, shared);
            add_scaled(&mut downhill, 1.0, &block.link.transposed_times(own));
            block.step = own.to_vec();
            block.own.solve(&mut block.step);
            promised += dot(own, &block.step);
        }
        let mut shared = downhill.clone();
        self.shared.solve(&mut shared);
        for block in &mut self.blocks {
            add_scaled(&mut block.step, 1.0, &block.link.times(&shared));
            block.step.extend_from_slice(&shared);
        }
        0.5 * (promised + dot(&shared, &downhill))
    }

    /// Takes as much of the step as lowers the value, and returns that.
    fn descend(&mut self, value: f64) -> f64 {
        let longest = self.blocks.iter().map(|block| largest(&block.step)).fold(0.0, f64::max);
        let (mut scale, mut taken) = ((LONGEST_STEP / longest).min(1.0), 0.0);
        loop {
            for block in &mut self.blocks {
                for (&i, step) in self.free.iter().zip(&block.step) {
                    block.theta[i] += (scale - taken) * step;
                }
            }
            let lower = self.value();
            if lower <= value || scale < 1e-4 {
                return lower;
            }
            (taken, scale) = (scale, 0.3 * scale);
        }
    }

    /// The parts of a stratum, after the last step, which is not taken.
    fn odds(&mut self, s: usize, seen: f64) -> Vec<Odds> {
        let block = &mut self.blocks[s];
        let parts = block.model.parts(&self.free).unwrap_or_else(|| {
            let hidden = seen * block.log_odds.exp();
            let gradient = block.odds_gradient.iter().map(|slope| hidden * slope).collect();
            vec![Part {
                seen,
                hidden,
                squares: hidden * hidden / seen,
                gradient,
                ..Part::default()
            }]
        });
        let odds = |part: Part| {
            let gradient: Vec<f64> =
                part.gradient.iter().map(|slope| slope / part.hidden).collect();
            let (mut own, mut shared) =
                (gradient[..self.own].to_vec(), gradient[self.own..].to_vec());
            add_scaled(&mut shared, 1.0, &block.link.transposed_times(&own));
            let (mut moved, mut moved_shared) = (own.clone(), shared.clone());
            self.shared.solve(&mut moved_shared);
            block.own.solve(&mut moved);
            add_scaled(&mut moved, 1.0, &block.link.times(&moved_shared));
            let moves = moved.iter().chain(&moved_shared).zip(&self.priors);
            block.own.forward(&mut own);
            self.shared.forward(&mut shared);
            Odds {
                seen: part.seen,
                mean: (part.hidden / part.seen).ln() + dot(&gradient, &block.step),
                own,
                shared,
                unequal: (part.squares / part.hidden.powi(2) - 1.0 / part.seen).max(0.0),
                from_prior: moves.map(|(x, (_, precision))| precision * x * x).sum(),
            }
        };
        parts.into_iter().map(odds).collect()
    }
}
