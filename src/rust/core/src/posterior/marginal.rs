//! What is left of a surrogate when the inner parameters are integrated out: first each stratum's own,
//! then the effects of the leading factor, whose precision is a band, and then those of the others. So
//! time grows in proportion to the strata, and a move between models meets only the common terms.
//!
//! Vectors here run over the leading effects, the other effects and the coupled terms, in that order.

use super::block::Block;
use super::design::OWN_SPREADS;
use super::surrogate::{OwnPart, Surrogate};
use super::target::Target;
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::numeric::normal::Normal;
use std::sync::Arc;

/// The constant of a quadratic, with its inner parameters at their best, and the log of their prior's
/// width over their posterior's.
#[derive(Clone, Copy)]
pub struct Constant {
    pub least: f64,
    pub narrowing: f64,
}

/// A surrogate as a function of the effects and the coupled terms.
struct WithoutStrata {
    blocks: Vec<Block>,
    constant: Constant,
    linear: Vec<f64>,
    /// The information among the leading effects, between them and the rest, and among the rest.
    band: Matrix,
    cross: Matrix,
    border: Matrix,
}

/// A surrogate as a function of the common parameters, at some spreads.
pub struct Marginal {
    pub spreads: Vec<f64>,
    without_strata: Arc<WithoutStrata>,
    /// Of the leading effects and the others.
    pub effects: [Block; 2],
    pub constant: Constant,
    /// For every term.
    pub linear: Vec<f64>,
    /// Among the coupled terms, and the diagonal for the others.
    information: Matrix,
    diagonal: Vec<f64>,
    places: Vec<Option<usize>>,
}

impl Constant {
    fn add(&mut self, block: &Block, priors: impl Iterator<Item = Normal> + Clone) {
        self.least += priors.clone().map(|prior| prior.energy(0.0)).sum::<f64>() - block.fall();
        self.narrowing += block.log_scale() + Normal::log_width(priors);
    }
}

impl WithoutStrata {
    fn new(target: &Target<'_>, surrogate: &Surrogate, spreads: &[f64]) -> Option<Self> {
        let (design, total, coupled) = (&target.design, &surrogate.total, target.coupled.len());
        let ([leading, others], effects) = (design.effect_counts, design.effect_count());
        let mut reduced = Self {
            blocks: Vec::with_capacity(surrogate.strata.len()),
            constant: Constant { least: total.constant, narrowing: 0.0 },
            linear: vec![0.0; effects],
            band: Matrix::zeros(design.effects_of_level + 1, leading),
            cross: Matrix::zeros(others + coupled, leading),
            border: Matrix::zeros(others + coupled, others + coupled),
        };
        reduced.linear.extend(target.coupled.iter().map(|&i| total.linear[i]));
        let (mut information, priors) = (total.information.clone(), target.own_priors(spreads));
        let (mut linear, mut column) = (vec![0.0; coupled], Vec::new());
        for (s, part) in surrogate.strata.iter().enumerate() {
            let priors = design.own[s].iter().map(|&i| priors[i]);
            let block = part.block(priors.clone())?;
            reduced.constant.add(&block, priors);
            block.reduce_information(&mut information);
            linear.fill(0.0);
            block.reduce_linear(&mut linear);
            add_scaled(&mut reduced.linear[effects..], 1.0, &linear);
            reduced.add_effects((target, s), (part, &block), &linear, &mut column);
            reduced.blocks.push(block);
        }
        for j in 0..coupled {
            reduced.border.column_mut(others + j)[others..].copy_from_slice(information.column(j));
        }
        Some(reduced)
    }

    /// An effect acts as its term does. Only the lower triangle of their information is summed.
    /// `linear` is what the stratum's block takes from the linear coefficients.
    fn add_effects(
        &mut self,
        (target, s): (&Target<'_>, usize),
        (part, block): (&OwnPart, &Block),
        linear: &[f64],
        column: &mut Vec<f64>,
    ) {
        let (effects, [leading, others]) = (&target.design.effects[s], target.design.effect_counts);
        for alike in effects.chunk_by(|a, b| a.1 == b.1) {
            let term = target.coupled_place(alike[0].1);
            let own = part.places.binary_search(&term).expect("a pooled main effect is own");
            column.clear();
            column.extend_from_slice(part.columns.column(own));
            block.reduce_column(term, column);
            for &(effect, _) in alike {
                self.linear[effect] += part.linear[own] + linear[term];
                let sums = match effect.checked_sub(leading) {
                    Some(j) => self.border.column_mut(j),
                    None => self.cross.column_mut(effect),
                };
                add_scaled(&mut sums[others..], 1.0, column);
                for &(other, its) in effects.iter().filter(|other| other.0 >= effect) {
                    *match other.checked_sub(leading) {
                        Some(i) => &mut sums[i],
                        None => &mut self.band[(other - effect, effect)],
                    } += column[target.coupled_place(its)];
                }
            }
        }
    }
}

impl OwnPart {
    fn block(&self, priors: impl Iterator<Item = Normal>) -> Option<Block> {
        let (size, mut linear) = (self.places.len(), self.linear.clone());
        let entry = |i: usize, j: usize| self.places.get(i + j).map(|&i| self.columns[(i, j)]);
        let mut band = Matrix::from_fn(size, size, |i, j| entry(i, j).unwrap_or(0.0));
        for (j, prior) in priors.enumerate() {
            band[(0, j)] += prior.precision();
            linear[j] += prior.precision() * prior.mean;
        }
        Block::new(band, linear, self.columns.clone())
    }
}

impl Marginal {
    /// `known` is any other marginal of the same surrogate. `None` if rounding has left some precision
    /// other than positive.
    pub fn new(
        target: &Target<'_>,
        surrogate: &Surrogate,
        spreads: &[f64],
        known: Option<&Self>,
    ) -> Option<Self> {
        let without_strata = match known.filter(|known| known.has_own_spreads(spreads)) {
            Some(known) => known.without_strata.clone(),
            None => WithoutStrata::new(target, surrogate, spreads)?.into(),
        };
        let WithoutStrata { constant, linear, band, cross, border, .. } = &*without_strata;
        let (design, coupled) = (&target.design, target.coupled.len());
        let ([leading, others], lag) = (design.effect_counts, design.effects_of_level);
        let (mut constant, mut linear, mut border) = (*constant, linear.clone(), border.clone());
        let priors: Vec<(Normal, f64)> = design.effect_priors(spreads).collect();
        let mut block = |mut band: Matrix, linear: Vec<f64>, link, priors: &[(Normal, f64)]| {
            for (j, (step, correlation)) in priors.iter().enumerate() {
                band[(0, j)] += step.precision();
                if *correlation != 0.0 {
                    band[(lag, j - lag)] -= correlation * step.precision();
                    band[(0, j - lag)] += correlation * correlation * step.precision();
                }
            }
            Block::new(band, linear, link).inspect(|x| constant.add(x, priors.iter().map(|p| p.0)))
        };
        let mut rest = linear.split_off(leading);
        let first = block(band.clone(), linear, cross.clone(), &priors[..leading])?;
        first.reduce_linear(&mut rest);
        first.reduce_information(&mut border);
        let mut of_terms = rest.split_off(others);
        let below = |i: usize, j: usize| if i + j < others { border[(i + j, j)] } else { 0.0 };
        let link = Matrix::from_fn(coupled, others, |i, j| border[(others + i, j)]);
        let second = block(Matrix::from_fn(others, others, below), rest, link, &priors[leading..])?;
        let mut information =
            Matrix::from_fn(coupled, coupled, |i, j| border[(others + i, others + j)]);
        second.reduce_linear(&mut of_terms);
        second.reduce_information(&mut information);
        let mut linear = surrogate.total.linear.clone();
        target.coupled.iter().zip(of_terms).for_each(|(&i, value)| linear[i] = value);
        Some(Self {
            spreads: spreads.to_vec(),
            effects: [first, second],
            diagonal: surrogate.total.diagonal.clone(),
            places: target.places.clone(),
            without_strata,
            constant,
            linear,
            information,
        })
    }

    /// Roughly the nanoseconds that [`Self::new`] takes.
    pub fn cost(target: &Target<'_>, spreads: &[f64], known: Option<&Self>) -> f64 {
        let (design, coupled) = (&target.design, target.coupled.len());
        let own = design.inner_count() - design.effect_count();
        let of_strata = match known.is_some_and(|known| known.has_own_spreads(spreads)) {
            true => 0,
            false => 400 * target.strata.len() + 8 * own * coupled,
        };
        (of_strata + design.effect_count() * (design.effect_counts[1] + coupled).pow(2) / 8) as f64
    }

    fn has_own_spreads(&self, spreads: &[f64]) -> bool {
        self.spreads.iter().take(OWN_SPREADS).eq(spreads.iter().take(OWN_SPREADS))
    }

    /// Each stratum's own parameters, given the rest of its coupled coefficients.
    pub fn strata(&self) -> &[Block] {
        &self.without_strata.blocks
    }

    /// The information between two terms.
    #[inline]
    pub fn information(&self, first: usize, second: usize) -> f64 {
        match self.places[first].zip(self.places[second]) {
            Some(places) => self.information[places],
            None if first == second => self.diagonal[first],
            None => 0.0,
        }
    }

    /// Sets the lower triangle of a matrix to the information among some coupled terms.
    pub fn gather(&self, terms: &[usize], matrix: &mut Matrix) {
        let places: Vec<usize> = terms.iter().filter_map(|&i| self.places[i]).collect();
        matrix.reset(places.len(), places.len());
        for (j, &place) in places.iter().enumerate() {
            let (source, values) = (self.information.column(place), &mut matrix.column_mut(j)[j..]);
            values.iter_mut().zip(&places[j..]).for_each(|(value, &i)| *value = source[i]);
        }
    }
}
