//! A move of each stratum's own parameters, which is accepted or rejected for that stratum alone. So
//! it goes as far among a thousand strata as among two, and one that is stuck holds back no other.

use super::chain::Chain;
use crate::numeric::random::normal;

impl Chain<'_> {
    /// The proposal turns the coordinates towards fresh ones, which keeps their standard normal.
    pub fn local_move(&mut self) {
        let (target, (sin, cos)) = (self.target, self.tuning.local.size().sin_cos());
        let (first, mut inner) = (target.design.effect_count(), self.inner.clone());
        inner[first..].iter_mut().for_each(|x| *x = cos * *x + sin * normal(&mut self.random));
        self.residual.at(&self.state, (&self.state.whitening.standard, &inner), None);
        let mut chances = 0.0;
        for s in 0..target.strata.len() {
            let (is_accepted, chance) = self.decide(self.parts[s] - self.residual.parts[s]);
            if is_accepted {
                let places = target.design.own_places(s);
                self.inner[first..][places.clone()].copy_from_slice(&inner[first..][places]);
                self.parts[s] = self.residual.parts[s];
            }
            chances += chance;
        }
        self.is_evaluated = false;
        if self.tuning.is_adapting {
            self.tuning.local.update(chances / target.strata.len() as f64);
        }
    }
}
