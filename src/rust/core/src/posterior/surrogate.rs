//! A quadratic that stands in for the misfit under one form of heterogeneity, in every term that any
//! model may have, and what is left of it when the strata's own parameters are integrated out.

use super::target::Target;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::numeric::normal::Normal;
use crate::numeric::watch::map_all;
use crate::spec::Precision;

/// Added to the information, relative to its diagonal, so that rounding leaves it positive.
const RIDGE: f64 = 1e-11;

/// One stratum's `constant - linear . theta + theta' H theta / 2`.
pub struct Quadratic {
    constant: f64,
    /// For every term.
    linear: Vec<f64>,
    /// `H` among the coupled terms, and its diagonal for the others.
    information: Matrix,
    diagonal: Vec<f64>,
}

/// Each stratum's coefficients at some point, with its misfit and that misfit's gradient.
pub type Sample = Vec<(Vec<f64>, f64, Vec<f64>)>;

pub struct Surrogate {
    pub strata: Vec<Quadratic>,
}

/// A stratum's own parameters are `L'^-1 (centre - link t + e)`, where `t` is the rest of its coupled
/// coefficients, and `e` is standard normal.
#[derive(Default)]
pub struct Block {
    pub factor: Cholesky,
    pub centre: Vec<f64>,
    pub link: Matrix,
}

/// A surrogate as a function of the common parameters and the effects.
pub struct Marginal {
    pub blocks: Vec<Block>,
    pub constant: f64,
    pub linear: Vec<f64>,
    /// Among the coupled terms and then the effects, and the diagonal for other terms.
    information: Matrix,
    diagonal: Vec<f64>,
    places: Vec<Option<usize>>,
}

impl Quadratic {
    /// The value where only the `free` terms are other than 0. Subtracts their slopes from `gradient`.
    pub fn value(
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
}

impl Surrogate {
    /// Takes the information at the mean of some samples, and matches their mean value and gradient.
    pub fn new(target: &Target<'_>, form: usize, samples: &[Sample]) -> Option<Self> {
        let (free, share) = (target.free_terms(), 1.0 / samples.len() as f64);
        let strata = map_all(target.padded.iter().enumerate(), |(s, stratum)| {
            let mut centre: Vec<f64> = target.blank(form).collect();
            for theta in samples.iter().map(|sample| &sample[s].0) {
                free.iter().for_each(|&i| centre[i] += share * theta[i]);
            }
            let mut model = target.model(stratum, form, Precision::Sampling);
            model.evaluate(&centre);
            let mut information = model.information(&target.coupled);
            (0..information.rows()).for_each(|i| information[(i, i)] *= 1.0 + RIDGE);
            // A loose triple's gradient is about its expected number of people less those observed.
            let mut diagonal = vec![0.0; target.terms.len()];
            for (j, &i) in free.iter().enumerate().filter(|&(_, &i)| target.places[i].is_none()) {
                let slope: f64 = samples.iter().map(|sample| share * sample[s].2[j]).sum();
                diagonal[i] = (stratum.table.margin(target.terms[i].mask()) + 0.5 * slope).max(0.0);
            }
            let linear = vec![0.0; diagonal.len()];
            let mut quadratic = Quadratic { constant: 0.0, linear, information, diagonal };
            quadratic.match_samples(target, &free, samples.iter().map(|sample| &sample[s]), share);
            (quadratic.constant.is_finite() && quadratic.information.is_finite())
                .then_some(quadratic)
        });
        Some(Self { strata: strata.into_iter().collect::<Option<_>>()? })
    }

    /// Integrates out the strata's own parameters.
    pub fn marginal(&self, target: &Target<'_>, spreads: &[f64]) -> Option<Marginal> {
        let (design, terms, coupled) = (&target.design, target.terms.len(), &target.coupled);
        let effects = (coupled.len()..).take(design.parameters() - terms);
        let side = coupled.len() + design.parameters() - terms;
        let mut marginal = Marginal {
            blocks: Vec::with_capacity(self.strata.len()),
            constant: 0.0,
            linear: vec![0.0; design.parameters()],
            information: Matrix::zeros(side, side),
            diagonal: vec![0.0; terms],
            places: target.places.iter().copied().chain(effects.map(Some)).collect(),
        };
        let (mut information, mut linear) = (Matrix::default(), Vec::new());
        for (s, quadratic) in self.strata.iter().enumerate() {
            information.clone_from(&quadratic.information);
            linear.clone_from(&quadratic.linear);
            let (block, constant) = Block::new(target, quadratic, &design.own[s], spreads)?;
            if !block.centre.is_empty() {
                information.subtract_gram(&block.link);
                let through = block.link.transposed_times(&block.centre);
                coupled.iter().zip(through).for_each(|(&i, through)| linear[i] -= through);
            }
            marginal.constant += quadratic.constant + constant;
            add_scaled(&mut marginal.diagonal, 1.0, &quadratic.diagonal);
            marginal.add_stratum((&information, &linear), &design.effects[s]);
            marginal.blocks.push(block);
        }
        Some(marginal)
    }
}

impl Quadratic {
    fn match_samples<'s>(
        &mut self,
        target: &Target<'_>,
        free: &[usize],
        samples: impl Iterator<Item = &'s (Vec<f64>, f64, Vec<f64>)>,
        share: f64,
    ) {
        let (mut excess, mut slopes, mut centre) =
            (0.0, vec![0.0; free.len()], vec![0.0; free.len()]);
        for (theta, misfit, gradient) in samples {
            let mut gradient = gradient.clone();
            let value = self.value((&target.places, free), theta, &mut gradient, &mut Vec::new());
            excess += share * (misfit - value);
            add_scaled(&mut slopes, share, &gradient);
            centre.iter_mut().zip(free).for_each(|(mean, &i)| *mean += share * theta[i]);
        }
        free.iter().zip(&slopes).for_each(|(&i, slope)| self.linear[i] -= slope);
        self.constant += excess - dot(&slopes, &centre);
    }
}

impl Block {
    /// The block, and what its integral adds to the constant.
    fn new(
        target: &Target<'_>,
        quadratic: &Quadratic,
        own: &[usize],
        spreads: &[f64],
    ) -> Option<(Self, f64)> {
        let mut block = Self::default();
        if own.is_empty() {
            return Some((block, 0.0));
        }
        let (information, size) = (&quadratic.information, own.len());
        let places: Vec<usize> = own.iter().filter_map(|&i| target.places[i]).collect();
        let mut precision = Matrix::from_fn(size, size, |i, j| information[(places[i], places[j])]);
        let priors = own.iter().map(|&i| target.design.own_prior(i, target.priors[0][i], spreads));
        let mut constant = Normal::energy_at_zero(priors.clone());
        for ((j, &i), prior) in own.iter().enumerate().zip(priors) {
            precision[(j, j)] += prior.precision();
            block.centre.push(quadratic.linear[i] + prior.precision() * prior.mean);
        }
        block.factor.factor(&precision, 0.0).then_some(())?;
        block.factor.forward(&mut block.centre);
        block.link = Matrix::from_fn(size, information.rows(), |i, j| information[(places[i], j)]);
        block.factor.forward_all(&mut block.link);
        constant += 0.5 * (block.factor.log_determinant() - dot(&block.centre, &block.centre));
        Some((block, constant))
    }
}

impl Marginal {
    /// The information between two parameters.
    #[inline]
    pub fn information(&self, first: usize, second: usize) -> f64 {
        match self.places[first].zip(self.places[second]) {
            Some(places) => self.information[places],
            None if first == second => self.diagonal[first],
            None => 0.0,
        }
    }

    /// Sets the lower triangle of a matrix to the information among some coupled parameters.
    pub fn gather(&self, parameters: &[usize], matrix: &mut Matrix) {
        let places: Vec<usize> = parameters.iter().filter_map(|&i| self.places[i]).collect();
        matrix.reset(places.len(), places.len());
        for (j, &place) in places.iter().enumerate() {
            let (source, values) = (self.information.column(place), &mut matrix.column_mut(j)[j..]);
            values.iter_mut().zip(&places[j..]).for_each(|(value, &i)| *value = source[i]);
        }
    }

    fn add_stratum(
        &mut self,
        (information, linear): (&Matrix, &[f64]),
        effects: &[(usize, usize)],
    ) {
        add_scaled(&mut self.linear, 1.0, linear);
        for j in 0..information.columns() {
            add_scaled(self.information.column_mut(j), 1.0, information.column(j));
        }
        let place = |parameter: usize| self.places[parameter].expect("pooled terms are coupled");
        for &(effect, term) in effects {
            let (own, column) = (place(effect), information.column(place(term)));
            self.linear[effect] += linear[term];
            for (i, value) in column.iter().enumerate() {
                self.information[(i, own)] += value;
                self.information[(own, i)] += value;
            }
            for &(other, its_term) in effects {
                self.information[(place(other), own)] += column[place(its_term)];
            }
        }
    }
}

impl Target<'_> {
    /// Every term that is not held.
    pub fn free_terms(&self) -> Vec<usize> {
        (0..self.terms.len()).filter(|&i| self.design.held[i].is_none()).collect()
    }
}
