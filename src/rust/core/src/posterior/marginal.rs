//! What is left of a surrogate when the strata's own parameters are integrated out. Each stratum is
//! eliminated alone, so time grows in proportion to their number.

use super::surrogate::{OwnPart, Surrogate};
use super::target::Target;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::numeric::normal::Normal;

/// A stratum's own parameters are `L'^-1 (centre - link' t + e)`, where `t` is the rest of its coupled
/// coefficients, and `e` is standard normal.
#[derive(Default)]
pub struct Block {
    pub factor: Cholesky,
    centre: Vec<f64>,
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

impl Block {
    /// The block, and what its integral adds to the constant.
    fn new(part: &OwnPart, priors: impl Iterator<Item = Normal> + Clone) -> Option<(Self, f64)> {
        let size = part.places.len();
        let mut block =
            Self { centre: part.linear.clone(), link: part.columns.clone(), ..Self::default() };
        if size == 0 {
            return Some((block, 0.0));
        }
        let mut precision = Matrix::from_fn(size, size, |i, j| part.columns[(part.places[i], j)]);
        for (j, prior) in priors.clone().enumerate() {
            precision[(j, j)] += prior.precision();
            block.centre[j] += prior.precision() * prior.mean;
        }
        block.factor.factor(&precision, 0.0).then_some(())?;
        block.factor.forward(&mut block.centre);
        block.factor.forward_rows(&mut block.link);
        let volume = 0.5 * (block.factor.log_determinant() - dot(&block.centre, &block.centre));
        Some((block, Normal::energy_at_zero(priors) + volume))
    }

    /// `centre - link' t`.
    pub fn mean(&self, t: &[f64]) -> impl Iterator<Item = f64> {
        self.centre.iter().enumerate().map(move |(j, centre)| centre - dot(self.link.column(j), t))
    }
}

impl Marginal {
    /// `None` if rounding has left some stratum's precision other than positive.
    pub fn new(target: &Target<'_>, surrogate: &Surrogate, spreads: &[f64]) -> Option<Self> {
        let (design, common, coupled) = (&target.design, &surrogate.common, target.coupled.len());
        let effects = (coupled..).take(design.parameters() - target.terms.len());
        let side = coupled + effects.clone().count();
        let mut marginal = Self {
            blocks: Vec::with_capacity(surrogate.strata.len()),
            constant: common.constant,
            linear: common.linear.iter().copied().chain(effects.clone().map(|_| 0.0)).collect(),
            information: Matrix::zeros(side, side),
            diagonal: common.diagonal.clone(),
            places: target.places.iter().copied().chain(effects.map(Some)).collect(),
        };
        let (mut information, mut linear) = (common.information.clone(), vec![0.0; coupled]);
        for (s, part) in surrogate.strata.iter().enumerate() {
            let prior = |&i: &usize| design.own_prior(i, target.priors[0][i], spreads);
            let (block, constant) = Block::new(part, design.own[s].iter().map(prior))?;
            linear.fill(0.0);
            for (j, &place) in part.places.iter().enumerate() {
                linear[place] += part.linear[j];
                add_scaled(&mut linear, -block.centre[j], block.link.column(j));
                // The whole column, and the row where no other own column has it.
                add_scaled(information.column_mut(place), 1.0, part.columns.column(j));
                (0..coupled).for_each(|i| information[(place, i)] += part.columns[(i, j)]);
                part.places.iter().for_each(|&i| information[(place, i)] -= part.columns[(i, j)]);
            }
            information.subtract_gram(&block.link);
            target.coupled.iter().zip(&linear).for_each(|(&i, value)| marginal.linear[i] += value);
            marginal.add_effects((part, &block), &linear, &design.effects[s]);
            marginal.constant += constant;
            marginal.blocks.push(block);
        }
        for j in 0..coupled {
            marginal.information.column_mut(j)[..coupled].copy_from_slice(information.column(j));
            (coupled..side)
                .for_each(|i| marginal.information[(i, j)] = marginal.information[(j, i)]);
        }
        Some(marginal)
    }

    /// An effect acts as its term does. Those of one term are neighbours in `effects`.
    fn add_effects(
        &mut self,
        (part, block): (&OwnPart, &Block),
        linear: &[f64],
        effects: &[(usize, usize)],
    ) {
        let place = |parameter: usize| self.places[parameter].expect("pooled terms are coupled");
        for alike in effects.chunk_by(|a, b| a.1 == b.1) {
            let term = place(alike[0].1);
            let own = part.places.binary_search(&term).expect("a pooled main effect is own");
            let mut column = part.columns.column(own).to_vec();
            for link in (0..part.places.len()).map(|j| block.link.column(j)) {
                add_scaled(&mut column, -link[term], link);
            }
            for &(effect, _) in alike {
                self.linear[effect] += linear[term];
                let sums = self.information.column_mut(place(effect));
                add_scaled(sums, 1.0, &column);
                effects.iter().for_each(|&(other, its)| sums[place(other)] += column[place(its)]);
            }
        }
    }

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
}
