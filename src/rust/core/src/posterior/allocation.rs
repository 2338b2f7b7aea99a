//! A Gibbs step that puts the people of each incomplete record into units.

use super::chain::Chain;
use crate::estimate::incomplete::portion_means;
use crate::numeric::random::{gamma, multinomial};

impl Chain<'_> {
    /// Draws each unit's expected number listed, and then the portions given those.
    pub fn allocate(&mut self) {
        self.evaluate_here();
        let (strata, random) = (self.target.strata, &mut self.random);
        let mut means = Vec::new();
        for ((model, _), stratum) in self.residual.strata(self.state.setting.form).zip(strata) {
            means.extend(portion_means(&stratum.table, &mut **model, |unit| {
                gamma(unit.seen, random)
            }));
        }
        let mut counts = vec![0.0; means.len()];
        for (count, portions) in &self.target.records {
            let weights: Vec<f64> =
                portions.iter().map(|&i| means[i] + f64::MIN_POSITIVE).collect();
            portions
                .iter()
                .zip(multinomial(*count, &weights, random))
                .for_each(|(&i, x)| counts[i] = x);
        }
        self.residual.recount(counts);
        self.refresh();
    }
}
