//! The log-linear fits behind the table of classical estimators.

use crate::input::Fields;
use crate::job::{guard, run};
use ctmcmse_core::{Family, Fit, Process, Spec, Table, fit_each};
use extendr_api::prelude::*;

/// Each of `models` has its `terms`, and the `pattern` and `count` of its cells. Returns for each
/// in turn the number hidden, its variance, the status, the deviance and the parameters.
#[extendr]
fn rs_fit_each(lists: i32, models: List, job: Robj) -> Robj {
    guard(|| {
        let spec = Spec::new(Family::LogLinear, Process::closed(lists as usize));
        let model = |model: Robj| {
            let model = Fields::new(&model);
            let patterns = model.integers("pattern").iter().map(|&pattern| pattern as u32);
            let mut cells: Vec<_> = patterns.zip(model.reals("count").iter().copied()).collect();
            cells.sort_by_key(|cell| cell.0);
            (Table::new(cells), model.terms("terms"))
        };
        let models = models.values().map(model).collect();
        let fits = run(&job, |watch| fit_each(&spec, models, watch))?;
        Ok(fits.iter().flat_map(figures).collect::<Vec<_>>().into())
    })
}

fn figures(fit: &Fit) -> [f64; 5] {
    let stratum = &fit.strata[0];
    let (hidden, odds) = (stratum.hidden, stratum.coefficients.len());
    let variance = hidden + hidden * hidden * (1.0 / stratum.seen + stratum.within[(odds, odds)]);
    [hidden, variance, f64::from(stratum.status as i32 + 1), stratum.deviance, fit.df as f64]
}

extendr_module! {
    mod classical;
    fn rs_fit_each;
}
