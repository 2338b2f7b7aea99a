//! One Markov chain. Each has its own random numbers, so the result does not depend on the threads.

use super::marginal::Marginal;
use super::residual::Residual;
use super::space::Change;
use super::state::{Scratch, State};
use super::surrogate::Surrogate;
use super::target::Target;
use super::tuning::{Dial, Tuning};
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
    /// Those of their marginals that are known at the state's spreads.
    pub marginals: Vec<Option<Arc<Marginal>>>,
    pub state: State,
    /// The coordinates of the strata's own parameters, which jumps leave as they are.
    pub own: Vec<f64>,
    /// The residual there, and the means to find it elsewhere.
    pub excess: f64,
    pub residual: Residual<'t>,
    /// Memory for proposals.
    pub proposal: State,
    pub change: Change,
    pub scratch: Scratch,
}

impl<'t> Chain<'t> {
    /// A chain at the state, with the strata's own parameters at their means.
    pub fn new(
        target: &'t Target<'t>,
        surrogates: Surrogates,
        state: State,
        stream: usize,
    ) -> Self {
        let most_steps = 3.0 * target.space.masks.len() as f64;
        let tuning = Tuning {
            angles: vec![Dial::new(0.5, (0.004, 1.6), 0.78); surrogates.len()],
            walks: [
                Dial::new(3.0, (1.0, most_steps), 0.4),
                Dial::new(2.0, (1.0, if target.is_wide() { 2.0 } else { 12.0 }), 0.3),
            ],
            spreads: vec![Dial::new(0.1, (1e-4, 2.0), 0.4); state.setting.spreads.len()],
            is_adapting: true,
        };
        let mut chain = Self {
            target,
            random: target.stream(stream),
            tuning,
            marginals: vec![None; surrogates.len()],
            surrogates,
            own: vec![0.0; target.design.own.iter().map(Vec::len).sum()],
            excess: 0.0,
            residual: Residual::new(target),
            proposal: state.duplicate(),
            state,
            change: Change::default(),
            scratch: Scratch::default(),
        };
        chain.refresh();
        chain
    }

    /// Works out the residual again, which leaves the likelihoods at the chain's own point.
    pub fn refresh(&mut self) {
        let (state, form) = (&self.state, self.state.setting.form);
        self.marginals[form] = Some(state.setting.marginal.clone());
        let surrogate = self.surrogates[form].as_deref().expect("the state's form has one");
        self.excess =
            self.residual.at((state, surrogate), (&state.whitening.standard, &self.own), None);
    }

    /// One step: any allocation, a Hamiltonian move, and some jumps.
    pub fn step(&mut self) {
        if !self.target.records.is_empty() {
            self.allocate();
        }
        self.hamiltonian_move();
        self.jumps();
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
        self.residual.locate(&self.state, (&self.state.whitening.standard, &self.own));
        let surrogate = surrogates[setting.form].as_deref()?;
        setting.marginal = Marginal::new(target, surrogate, &setting.spreads)?.into();
        self.state = State::new(target, setting, self.state.inside.clone())?;
        self.state.whitening.move_to(&parameters);
        self.own.clear();
        for (s, block) in self.state.setting.marginal.blocks.iter().enumerate() {
            let (mut t, own) = (parameters.clone(), &target.design.own[s]);
            target.design.effects[s].iter().for_each(|&(effect, i)| t[i] += parameters[effect]);
            if !own.is_empty() {
                let values: Vec<f64> =
                    own.iter().map(|&i| self.residual.thetas[s][i] - t[i]).collect();
                let coupled: Vec<f64> = target.coupled.iter().map(|&i| t[i]).collect();
                let standard = block.factor.transposed_times(&values).into_iter();
                self.own.extend(standard.zip(block.mean(&coupled)).map(|(x, mean)| x - mean));
            }
        }
        self.marginals.fill(None);
        self.surrogates = surrogates;
        self.refresh();
        Some(())
    }
}
