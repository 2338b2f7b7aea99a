//! A normal distribution, as the prior of one coefficient.

/// A normal distribution. With an infinite standard deviation it is flat.
#[derive(Clone, Copy, Debug)]
pub struct Normal {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation.
    pub sd: f64,
}

impl Normal {
    pub(crate) const FLAT: Self = Self { mean: 0.0, sd: f64::INFINITY };

    pub(crate) fn centred(sd: f64) -> Self {
        Self { mean: 0.0, sd }
    }

    pub(crate) fn precision(self) -> f64 {
        1.0 / (self.sd * self.sd)
    }

    /// Minus the log density at 0, up to a constant that all proper normals share.
    pub(crate) fn energy_at_zero(self) -> f64 {
        if self.sd.is_finite() { self.sd.ln() + 0.5 * (self.mean / self.sd).powi(2) } else { 0.0 }
    }
}
