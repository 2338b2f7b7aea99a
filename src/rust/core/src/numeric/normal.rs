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

    /// How far the log density at a value is below that at the mean.
    pub(crate) fn energy(self, value: f64) -> f64 {
        0.5 * (value - self.mean) * self.slope(value)
    }

    /// The derivative of the energy.
    pub(crate) fn slope(self, value: f64) -> f64 {
        self.precision() * (value - self.mean)
    }

    /// The log of the product of the standard deviations of those that are not flat.
    pub(crate) fn log_width(normals: impl Iterator<Item = Self>) -> f64 {
        log_product(normals.map(|normal| normal.sd).filter(|sd| sd.is_finite()))
    }
}
