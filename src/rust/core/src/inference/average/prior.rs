//! What is believed before the table is seen. The size has the prior `1 / N`, under which the
//! evidence for a model is that of its likelihood given the number seen.

use crate::spec::term::Term;

/// One way in which people may differ.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    /// Its term and that term's value, or nothing if people are alike.
    pub term: Option<(Term, f64)>,
    /// Its prior probability, up to a factor.
    pub weight: f64,
}

/// The priors of the coefficients and the models.
#[derive(Clone, Debug)]
pub struct Prior {
    /// The mean and standard deviation of each main effect.
    pub rates: (f64, f64),
    /// The interactions have mean 0 and one of these standard deviations, each as likely.
    pub scales: Vec<f64>,
    /// The odds that a term of three lists is in a model that has its pairs.
    pub triple_odds: f64,
    /// The most lists in a term that may be in or out.
    pub max_order: u32,
    /// The standard deviation of covariates' coefficients, and of those of exit and entry.
    pub others: f64,
    /// How people may differ.
    pub forms: Vec<Form>,
}

/// What a model says of a coefficient.
#[derive(Clone, Copy, Debug)]
pub enum Belief {
    Held(f64),
    Normal { mean: f64, precision: f64 },
}

impl Prior {
    /// The belief about a coefficient that is not held.
    pub(super) fn belief(&self, term: Term, scale: usize) -> Belief {
        let (mean, deviation) = match term {
            _ if term.is_main_effect() => self.rates,
            _ if term.is_interaction() => (0.0, self.scales[scale]),
            Term::Exit => (self.rates.0, self.others),
            _ => (0.0, self.others),
        };
        Belief::Normal { mean, precision: deviation.powi(-2) }
    }

    pub(super) fn triple_chance(&self) -> f64 {
        self.triple_odds / (1.0 + self.triple_odds)
    }
}
