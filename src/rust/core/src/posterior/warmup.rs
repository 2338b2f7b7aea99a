//! From a target to chains that are ready to draw.
//!
//! Each form has a `pilot`, in two rounds. The chains start from the pilots of forms that lie far
//! apart among the plausible ones.

use super::CHAINS;
use super::chain::{Chain, Surrogates};
use super::pilot::{Pilot, Visit};
use super::target::Target;
use super::weighing::weigh_forms;
use crate::numeric::watch::map_all;

/// The steps of each round of a pilot, of which the first third are not used, and of each chain.
const PILOT_STEPS: [usize; 2] = [15, 30];
const CHAIN_STEPS: usize = 60;
/// A form whose log weight is this far below the best has no second round, and no chain starts in
/// one that is this far below it. Either can still be jumped to.
const HOPELESS: f64 = 40.0;
const IMPLAUSIBLE: f64 = 5.0;
/// Where spreads move, each visit to a form needs a new marginal. So an implausible one is tried less
/// often, by at most this on the log scale.
const MOST_RELUCTANCE: f64 = 6.0;
/// With fewer people than this for each term in each stratum, the forms share this many states.
const FEW_PEOPLE: f64 = 50.0;
const SHARED_STATES: usize = 60;

impl<'t> Target<'t> {
    /// `None` if some form has no likelihood anywhere that was tried.
    pub fn warm_up(&'t self) -> Option<Vec<Chain<'t>>> {
        let first = self.mode(self.ranked_forms[0], None);
        let pilots =
            map_all(&self.ranked_forms, |&form| Pilot::new(self.first_chain(form, &first)?).into());
        let mut pilots: Vec<Pilot<'t>> = pilots.into_iter().collect::<Option<_>>()?;
        let best =
            |pilots: &[Pilot<'_>]| pilots.iter().map(|p| p.log_weight).fold(f64::MIN, f64::max);
        let [first, second] =
            PILOT_STEPS.map(|steps| if self.is_wide() { steps / 2 } else { steps });
        map_all(&mut pilots, |pilot| pilot.refit(first));
        // The errors of each surrogate add up over many strata, and would decide which forms go on.
        let is_weighed = self.strata.len() > 1 && self.harmonise(pilots.iter_mut().collect());
        // A pilot's own log weight is that of single models, which are the less likely the more there are.
        let (hopeless, slack) =
            if is_weighed { (HOPELESS / 4.0, 0.0) } else { (HOPELESS, self.space.pairs as f64) };
        let least = best(&pilots) - hopeless - slack;
        let (mut hopeful, others): (Vec<_>, Vec<_>) =
            pilots.iter_mut().partition(|pilot| pilot.log_weight >= least);
        others.into_iter().for_each(|pilot| pilot.log_weight = f64::NEG_INFINITY);
        map_all(&mut hopeful, |pilot| pilot.refit(second));
        self.harmonise(hopeful);
        let mut surrogates: Surrogates = vec![None; pilots.len()];
        let mut tuning = pilots[0].chain.tuning.clone();
        for chain in pilots.iter().map(|pilot| &pilot.chain) {
            let form = chain.state.setting.form;
            surrogates[form].clone_from(&chain.surrogates[form]);
            tuning.angles[form] = chain.tuning.angles[form];
        }
        let least = best(&pilots) - IMPLAUSIBLE - slack;
        if !self.design.spread_sd.is_empty() {
            for pilot in &pilots {
                tuning.reluctance[pilot.chain.state.setting.form] =
                    (pilot.log_weight - least).clamp(-MOST_RELUCTANCE, 0.0);
            }
        }
        pilots.retain(|pilot| pilot.log_weight >= least && pilot.chain.excess().is_finite());
        let starts: Vec<_> = (0..CHAINS)
            .map(|number| {
                let from = &pilots.get(number * pilots.len().checked_sub(1)? / (CHAINS - 1))?.chain;
                let mut own = from.tuning.clone();
                own.angles.clone_from(&tuning.angles);
                own.reluctance.clone_from(&tuning.reluctance);
                Some((from.state.duplicate(), from.inner.clone(), own))
            })
            .collect::<Option<_>>()?;
        drop(pilots);
        Some(map_all(starts.into_iter().enumerate(), |(number, (state, inner, tuning))| {
            let mut chain = Chain::new(self, surrogates.clone(), state, number);
            (chain.inner, chain.tuning) = (inner, tuning);
            chain.refresh();
            (0..if self.is_wide() { CHAIN_STEPS / 4 } else { CHAIN_STEPS })
                .take_while(|_| !self.is_cancelled())
                .for_each(|_| chain.step());
            (chain.tuning.is_adapting, chain.residual.work) = (false, 0.0);
            chain
        }))
    }

    /// With few people, each surrogate has errors that depend on the states that it was fitted to, and a
    /// jump between forms would meet both sets. So all are fitted again to the same states. With many
    /// people the errors are small, and a state of one form may be far from those of another. Says
    /// whether it did.
    fn harmonise(&self, mut pilots: Vec<&mut Pilot<'_>>) -> bool {
        let seen: f64 = self.strata.iter().map(|stratum| stratum.table.seen).sum();
        let visited: Vec<Visit> = pilots.iter_mut().flat_map(|p| p.visited.drain(..)).collect();
        if pilots.len() < 2 || seen >= FEW_PEOPLE * (self.coupled.len() * self.strata.len()) as f64
        {
            return false;
        }
        let most = if self.is_wide() { SHARED_STATES / 4 } else { SHARED_STATES };
        let shared: Vec<_> = visited.iter().step_by(visited.len().div_ceil(most).max(1)).collect();
        if self.strata.len() == 1 {
            map_all(&mut pilots, |pilot| pilot.refit_to(&shared));
        } else {
            weigh_forms(pilots, &shared);
        }
        true
    }
}
