//! One Markov chain. Each has its own random numbers, so the result does not depend on the threads.

use super::marginal::Marginal;
use super::residual::Residual;
use super::space::Change;
use super::state::{Scratch, State};
use super::surrogate::Surrogate;
use super::target::Target;
use super::tuning::Tuning;
use rand::RngExt;
use rand_pcg::Pcg64;
use std::sync::Arc;

/// The surrogate of each form that a chain may take.
pub type Surrogates = Vec<Option<Arc<Surrogate>>>;

pub struct Chain<'t> {
    pub target: &'t Target<'t>,
    pub random: Pcg64,
    pub tuning: Tuning,
    pub surrogates: Surrogates,
    /// The last marginal that was worked out for each.
    pub marginals: Vec<Option<Arc<Marginal>>>,
    pub state: State,
    /// The coordinates of the inner parameters, which jumps leave as they are.
    pub inner: Vec<f64>,
    /// The parts of the residual there, and the means to find it elsewhere.
    pub parts: Vec<f64>,
    pub residual: Residual<'t>,
    /// Whether the likelihoods were last evaluated at the chain's own point.
    pub is_evaluated: bool,
    /// Memory for proposals.
    pub proposal: State,
    pub change: Change,
    pub scratch: Scratch,
}

impl<'t> Chain<'t> {
    /// A chain at the state, with the inner parameters at their means.
    pub fn new(
        target: &'t Target<'t>,
        surrogates: Surrogates,
        state: State,
        stream: usize,
    ) -> Self {
        let mut chain = Self {
            target,
            random: target.stream(stream),
            tuning: Tuning::new(target),
            marginals: vec![None; surrogates.len()],
            surrogates,
            inner: vec![0.0; target.design.inner_count()],
            parts: Vec::new(),
            is_evaluated: false,
            residual: Residual::new(target),
            proposal: state.duplicate(),
            state,
            change: Change::default(),
            scratch: Scratch::default(),
        };
        chain.refresh();
        chain
    }

    /// The residual at the chain's point.
    pub fn excess(&self) -> f64 {
        self.parts.iter().sum()
    }

    /// Works out the residual again.
    pub fn refresh(&mut self) {
        self.residual.at(&self.state, (&self.state.whitening.standard, &self.inner), None);
        self.conclude(true);
    }

    /// Leaves the likelihoods at the chain's own point.
    pub fn evaluate_here(&mut self) {
        if !self.is_evaluated {
            self.refresh();
        }
    }

    /// Ends a move, after which the chain is either at the last point evaluated or where it was.
    pub fn conclude(&mut self, is_accepted: bool) {
        self.is_evaluated = is_accepted;
        if is_accepted {
            std::mem::swap(&mut self.parts, &mut self.residual.parts);
            self.marginals[self.state.setting.form] = Some(self.state.setting.marginal.clone());
        }
    }

    /// One step: any allocation, some jumps, a move of each stratum alone, and one of everything.
    pub fn step(&mut self) {
        if !self.target.records.is_empty() {
            self.allocate();
        }
        self.jumps();
        if !self.inner.is_empty() {
            self.local_move();
        }
        self.hamiltonian_move();
    }

    /// Whether Metropolis's rule accepts a move with this log ratio, and the chance that it would.
    pub fn decide(&mut self, log_ratio: f64) -> (bool, f64) {
        let chance = if log_ratio.is_nan() { 0.0 } else { log_ratio.min(0.0).exp() };
        (self.random.random::<f64>() < chance, chance)
    }

    /// Takes other surrogates, and keeps the coefficients.
    pub fn adopt(&mut self, surrogates: Surrogates) -> Option<()> {
        let (target, mut setting) = (self.target, self.state.setting.clone());
        let parameters = self.state.parameters(target);
        let coordinates = (&self.state.whitening.standard[..], &self.inner[..]);
        self.residual.location.move_to(target, &self.state, coordinates);
        let surrogate = surrogates[setting.form].as_deref()?;
        setting.marginal =
            Marginal::new(target, surrogate, &setting.marginal.spreads, None)?.into();
        self.state = State::new(target, setting, self.state.inside.clone())?;
        self.state.whitening.move_to(&parameters);
        self.inner = self.residual.location.inner_under(target, &self.state.setting.marginal);
        self.marginals.fill(None);
        self.surrogates = surrogates;
        self.refresh();
        Some(())
    }
}
