//! What is believed before the table is seen. Each unit's size has the prior `1 / N`, under which
//! the coefficients' posterior is that of the likelihood given the number listed.

use crate::numeric::normal::Normal;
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
    /// Of each main effect.
    pub main_effect: Normal,
    /// The interactions have mean 0 and one of these standard deviations, each as likely.
    pub scales: Vec<f64>,
    /// The odds that a term of three lists is in a model that has its pairs.
    pub triple_odds: f64,
    /// The most lists in a term that may be in or out.
    pub max_order: u32,
    /// The standard deviation of covariates' coefficients, and of those of exit and entry.
    pub other_sd: f64,
    /// How people may differ.
    pub forms: Vec<Form>,
}

impl Form {
    /// How much people differ.
    pub(super) fn variance(&self) -> f64 {
        match self.term {
            None => 0.0,
            Some((Term::Frailty(_), log_variance)) => log_variance.exp(),
            Some((_, coefficient)) => coefficient,
        }
    }
}

impl Prior {
    /// The prior of a coefficient, when interactions have the scale with this number.
    pub(super) fn of_term(&self, term: Term, scale: usize) -> Normal {
        match term {
            _ if term.is_main_effect() => self.main_effect,
            _ if term.is_interaction() => Normal::centred(self.scales[scale]),
            Term::Exit => Normal { mean: self.main_effect.mean, sd: self.other_sd },
            Term::ErrorRate(_) => Normal::centred(1.0),
            Term::Intensity(_) => Normal::FLAT,
            _ => Normal::centred(self.other_sd),
        }
    }
}
