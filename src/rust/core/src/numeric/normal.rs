//! A normal distribution, as the prior of one coefficient.

use crate::numeric::special::log_product;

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

    /// Minus the log density of some normals at 0, up to a constant for each that is not flat.
    pub(crate) fn energy_at_zero(normals: impl Iterator<Item = Self>) -> f64 {
        let mut squares = 0.0;
        let proper = normals.filter(|normal| normal.sd.is_finite());
        let proper = proper.inspect(|normal| squares += normal.precision() * normal.mean.powi(2));
        log_product(proper.map(|normal| normal.sd)) + 0.5 * squares
    }
}
