//! What was asked: the table of counts, the rules by which people join lists, the terms of the
//! model and the likelihood. Nothing here computes a probability.
//!
//! A *cell* is the set of lists that a person ends up on, as a bit mask. The empty set is the
//! *hidden* cell, whose count is the thing to estimate.

pub mod people;
pub mod portion;
pub mod process;
pub mod record_errors;
pub mod table;
pub mod term;

use process::Process;
use record_errors::RecordErrors;
use term::Term;

/// The kind of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The continuous-time Markov chain.
    Markov,
    /// The log-linear model. Of the process, it uses only which cells are possible.
    LogLinear,
}

/// The likelihood to maximise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likelihood {
    /// Independent Poisson counts.
    Poisson,
    /// Multinomial counts, given the number seen. It has the Poisson likelihood's maximum.
    Conditional,
    /// Multinomial counts with the size as a parameter.
    Multinomial,
}

/// Which coefficients the strata have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// None.
    Nothing,
    /// Those that tie lists together: interactions, and the spread of personal effects.
    Interactions,
    /// All.
    Everything,
}

/// How many digits the chances of cells are computed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Enough for a maximum and its Hessian.
    Full,
    /// Enough for Metropolis steps, with any frailty's variance held. A sample is audited against
    /// the full precision.
    Sampling,
}

/// Everything about a model but its terms and its data.
#[derive(Clone, Debug)]
pub struct Spec {
    /// The kind of model.
    pub family: Family,
    /// The rules of the chain.
    pub process: Process,
    /// The likelihood to maximise.
    pub likelihood: Likelihood,
    /// Which coefficients the strata have in common.
    pub sharing: Sharing,
    /// Coefficients that are held at a value.
    pub fixed: Vec<(Term, f64)>,
    /// How many other starts a Markov fit tries when its maximum is doubtful.
    pub restarts: usize,
    /// Whether it tries them in any case.
    pub always_restart: bool,
    /// The most iterations from one start.
    pub iterations: usize,
    /// Any records that are unlinked or false.
    pub record_errors: Option<RecordErrors>,
}

impl Spec {
    /// A Poisson likelihood, with nothing fixed or shared.
    pub fn new(family: Family, process: Process) -> Self {
        Self {
            family,
            process,
            likelihood: Likelihood::Poisson,
            sharing: Sharing::Nothing,
            fixed: Vec::new(),
            restarts: 2,
            always_restart: false,
            iterations: 300,
            record_errors: None,
        }
    }

    /// The cells that a table can have people in, in order.
    pub(crate) fn cells(&self) -> Vec<u32> {
        match &self.record_errors {
            Some(errors) => errors.apparent_cells(&self.process),
            None => self.process.cells().collect(),
        }
    }

    pub(crate) fn fixed_value(&self, term: Term) -> Option<f64> {
        self.fixed.iter().find(|(fixed, _)| *fixed == term).map(|&(_, value)| value)
    }

    /// Whether one estimate of this term serves every stratum.
    pub(crate) fn shares(&self, term: Term) -> bool {
        let shared = match self.sharing {
            _ if matches!(term, Term::ErrorRate(_)) => true,
            Sharing::Nothing => false,
            Sharing::Interactions => term.is_dependence(),
            Sharing::Everything => true,
        };
        shared && !term.is_always_own() && self.fixed_value(term).is_none()
    }
}
