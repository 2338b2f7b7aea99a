//! A quadratic that stands in for the misfit under one form of heterogeneity, in every term that any
//! model may have: `constant - linear . theta + theta' H theta / 2` for each stratum.
//!
//! A term with no own parameter in a stratum has the same coefficient in all such strata. So beside
//! the sum over the strata, only the part that involves its own terms is kept for each.

use super::target::Target;
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::numeric::watch::map_all;
use crate::spec::Precision;

/// Added to the information, relative to its diagonal, so that rounding leaves it positive.
const RIDGE: f64 = 1e-11;

/// Each stratum's coefficients at some point, with its misfit and that misfit's gradient.
pub type Sample = Vec<(Vec<f64>, f64, Vec<f64>)>;

pub struct Quadratic {
    pub constant: f64,
    /// For every term.
    pub linear: Vec<f64>,
    /// `H` among the coupled terms, and its diagonal for the others.
    pub information: Matrix,
    pub diagonal: Vec<f64>,
}

/// For each of a stratum's own terms: its place among the coupled ones, its linear coefficient, and its
/// column of `H`.
pub struct OwnPart {
    pub places: Vec<usize>,
    pub linear: Vec<f64>,
    pub columns: Matrix,
}

pub struct Surrogate {
    pub total: Quadratic,
    pub strata: Vec<OwnPart>,
}

impl Quadratic {
    /// Takes the information at the mean of some samples of one stratum, and matches their mean misfit
    /// and gradient.
    fn new(target: &Target<'_>, (s, form): (usize, usize), samples: &[Sample]) -> Self {
        let (free, share, stratum) =
            (target.free_terms(), 1.0 / samples.len() as f64, &target.padded[s]);
        let samples = || samples.iter().map(|sample| &sample[s]);
        let mut centre: Vec<f64> = target.blank(form).collect();
        samples().for_each(|sample| free.iter().for_each(|&i| centre[i] += share * sample.0[i]));
        let mut model = target.model(stratum, form, Precision::Sampling);
        model.evaluate(&centre);
        let mut information = model.information(&target.coupled);
        (0..information.rows()).for_each(|i| information[(i, i)] *= 1.0 + RIDGE);
        // A loose triple's gradient is about its expected number of people less those observed.
        let mut diagonal = vec![0.0; target.terms.len()];
        for (j, &i) in free.iter().enumerate().filter(|&(_, &i)| target.is_loose(i)) {
            let slope: f64 = samples().map(|sample| share * sample.2[j]).sum();
            diagonal[i] = (stratum.table.margin(target.terms[i].mask()) + 0.5 * slope).max(0.0);
        }
        let linear = vec![0.0; diagonal.len()];
        let mut quadratic = Self { constant: 0.0, linear, information, diagonal };
        let (mut excess, mut slopes, mut product) = (0.0, vec![0.0; free.len()], Vec::new());
        for (theta, misfit, gradient) in samples() {
            add_scaled(&mut slopes, 1.0, gradient);
            excess +=
                misfit - quadratic.value((&target.places, &free), theta, &mut slopes, &mut product);
        }
        for (&i, slope) in free.iter().zip(&slopes) {
            quadratic.linear[i] -= share * slope;
            excess -= slope * centre[i];
        }
        Self { constant: share * excess, ..quadratic }
    }

    /// The value where only the `free` terms are other than 0. Subtracts their slopes from `gradient`.
    fn value(
        &self,
        (places, free): (&[Option<usize>], &[usize]),
        theta: &[f64],
        gradient: &mut [f64],
        product: &mut Vec<f64>,
    ) -> f64 {
        product.clear();
        product.resize(self.information.rows(), 0.0);
        for (place, value) in free.iter().filter_map(|&i| Some((places[i]?, theta[i]))) {
            add_scaled(product, value, self.information.column(place));
        }
        let mut value = self.constant;
        for (&i, slope) in free.iter().zip(gradient) {
            let bend = places[i].map_or(self.diagonal[i] * theta[i], |place| product[place]);
            value += theta[i] * (0.5 * bend - self.linear[i]);
            *slope -= bend - self.linear[i];
        }
        value
    }

    /// All that involves these terms.
    fn part_of(&self, target: &Target<'_>, own: &[usize]) -> OwnPart {
        let places: Vec<usize> = own.iter().filter_map(|&i| target.places[i]).collect();
        let entry = |i: usize, j: usize| self.information[(i, places[j])];
        let columns = Matrix::from_fn(self.information.rows(), own.len(), entry);
        OwnPart { places, linear: own.iter().map(|&i| self.linear[i]).collect(), columns }
    }

    fn plus(mut self, other: Self) -> Self {
        self.constant += other.constant;
        add_scaled(&mut self.linear, 1.0, &other.linear);
        add_scaled(&mut self.diagonal, 1.0, &other.diagonal);
        self.information.add(1.0, &other.information);
        self
    }
}

impl Surrogate {
    /// `None` if the samples are where the likelihood has no derivatives.
    pub fn new(target: &Target<'_>, form: usize, samples: &[Sample]) -> Option<Self> {
        let parts = map_all(target.design.own.iter().enumerate(), |(s, own)| {
            let quadratic = Quadratic::new(target, (s, form), samples);
            (quadratic.part_of(target, own), quadratic)
        });
        let (strata, wholes): (Vec<OwnPart>, Vec<Quadratic>) = parts.into_iter().unzip();
        let total = wholes.into_iter().reduce(Quadratic::plus)?;
        let is_finite = total.constant.is_finite() && total.information.is_finite();
        is_finite.then_some(Self { total, strata })
    }
}
