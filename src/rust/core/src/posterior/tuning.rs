//! The sizes of a chain's moves. They adapt during the warm-up, and are fixed after it.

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
    /// The steps under the surrogate that one jump takes: among terms alone, and among settings too.
    pub walks: [Dial; 2],
    /// The step of each spread.
    pub spreads: Vec<Dial>,
    pub is_adapting: bool,
}
