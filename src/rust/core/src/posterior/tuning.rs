//! The sizes of a chain's moves. They adapt during the warm-up, and are fixed after it.

use super::marginal::Marginal;
use super::target::Target;
use std::f64::consts::FRAC_PI_2;

/// A positive size that moves, by stochastic approximation, to where its moves are accepted as
/// often as is wanted.
#[derive(Clone, Copy)]
pub struct Dial {
    log_size: f64,
    limits: (f64, f64),
    wanted: f64,
    updates: f64,
}

impl Dial {
    pub fn new(size: f64, (least, most): (f64, f64), wanted: f64) -> Self {
        let limits = (least.ln(), most.max(least).ln());
        Self { log_size: size.ln().clamp(limits.0, limits.1), limits, wanted, updates: 0.0 }
    }

    pub fn size(&self) -> f64 {
        self.log_size.exp()
    }

    /// Takes the chance with which a move of this size was accepted.
    pub fn update(&mut self, chance: f64) {
        self.updates += 1.0;
        let moved = self.log_size + 3.0 * (chance - self.wanted) / (self.updates + 4.0).powf(0.6);
        self.log_size = moved.clamp(self.limits.0, self.limits.1);
    }
}

#[derive(Clone)]
pub struct Tuning {
    /// For each form, the angle of a leapfrog step.
    pub angles: Vec<Dial>,
    /// The angle of a move of each stratum alone.
    pub local: Dial,
    /// The steps under the surrogate that one jump takes: among terms alone, and among settings too.
    pub walks: [Dial; 2],
    /// The step of each spread.
    pub spreads: Vec<Dial>,
    /// For each form, the log of a factor of at most 1 by which walks are kept from trying it.
    pub reluctance: Vec<f64>,
    pub is_adapting: bool,
}

impl Tuning {
    pub fn new(target: &Target<'_>) -> Self {
        let forms = target.ranked_forms.len();
        // A walk among settings may cost about as much as the likelihood that ends it, and the
        // few new marginals that it needs.
        let spreads = &target.design.spread_sd;
        let marginals =
            if spreads.is_empty() { 0.0 } else { Marginal::cost(target, spreads, None) };
        let affordable = (target.costs[0] + 3.0 * marginals) / factoring_cost(target.coupled.len());
        let most_settings = affordable.clamp(12.0, 300.0);
        Self {
            angles: vec![Dial::new(0.5, (0.004, 1.6), 0.78); forms],
            local: Dial::new(1.0, (0.05, FRAC_PI_2), 0.5),
            walks: [
                Dial::new(3.0, (1.0, 3.0 * target.space.masks.len() as f64), 0.4),
                Dial::new(most_settings / 6.0, (1.0, most_settings), 0.3),
            ],
            spreads: vec![Dial::new(0.1, (1e-4, 2.0), 0.4); target.design.spread_sd.len()],
            reluctance: vec![0.0; forms],
            is_adapting: true,
        }
    }
}

/// Roughly the nanoseconds that a change of setting takes, with this many common parameters.
pub fn factoring_cost(size: usize) -> f64 {
    500.0 + size.pow(2) as f64 * (6.0 + size as f64 / 30.0)
}
