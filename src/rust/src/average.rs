//! The functions that R calls for an average: its draws, their diagnostics and their cells.

use crate::input::{self, Fields};
use crate::job::{guard, run};
use crate::output::{self, reals};
use crate::terms;
use ctmcmse_core::{
    Averaging, Coefficients, Convergence, Draw, Factor, Form, Normal, Pooling, Posterior, Prior,
    Problem,
};
use extendr_api::prelude::*;

/// A form's code is 0 if people are alike.
fn forms(plan: &Fields) -> Vec<Form> {
    let forms = Fields::new(plan.get("forms"));
    let form = |(i, &code): (usize, &i32)| Form {
        term: (code != 0).then(|| (terms::decode_all(&[code])[0], forms.reals("value")[i])),
        weight: forms.reals("weight")[i],
    };
    forms.integers("code").iter().enumerate().map(form).collect()
}

fn pooling(pooling: &Fields) -> Pooling {
    let factor = |factor: Robj| {
        let factor = Fields::new(&factor);
        Factor {
            levels: factor.integers("level").iter().map(|&level| level as usize - 1).collect(),
            correlations: factor.reals("correlation").to_vec(),
        }
    };
    Pooling {
        factors: pooling.get("factors").as_list().expect("a list").values().map(factor).collect(),
        spread_sd: pooling.reals("spread_sd").try_into().expect("two scales"),
    }
}

/// `steps` is 0 to go on until the size is precise.
fn averaging(plan: &Fields) -> Averaging {
    let prior = Fields::new(plan.get("prior"));
    Averaging {
        kept: plan.terms("kept"),
        prior: Prior {
            main_effect: Normal {
                mean: prior.reals("rate_mean")[0],
                sd: prior.reals("rate_sd")[0],
            },
            scales: prior.reals("interaction_sd").to_vec(),
            triple_odds: prior.reals("triple_odds")[0],
            max_order: plan.count("max_order") as u32,
            other_sd: prior.reals("other_sd")[0],
            forms: forms(plan),
        },
        pooling: plan.has("pooling").then(|| pooling(&Fields::new(plan.get("pooling")))),
        steps: Some(plan.count("steps")).filter(|&steps| steps > 0),
        most_draws: plan.count("most_draws"),
        coefficient_stride: plan.count("coefficient_stride"),
        seed: plan.reals("seed")[0] as i64 as u64,
    }
}

/// Matrices have a row for each draw. The coefficients run over terms, then draws, then strata.
fn posterior(posterior: &Posterior) -> Robj {
    let (draws, listed) = (&posterior.draws, || posterior.models.iter());
    let matrix = |values: fn(&Draw) -> &Vec<f64>| {
        reals((0..values(&draws[0]).len()).flat_map(|j| draws.iter().map(move |d| values(d)[j])))
    };
    let places = |place: fn(&Draw) -> usize| -> Vec<i32> {
        draws.iter().map(|draw| place(draw) as i32 + 1).collect()
    };
    let kept = || (1..).zip(draws).filter(|(_, draw)| !draw.thetas.is_empty());
    let of_stratum =
        |s: usize| kept().flat_map(move |(_, d)| &d.thetas[s][..posterior.terms.len()]);
    list!(
        terms = posterior.terms.iter().map(|term| terms::encode(term.0)).collect::<Vec<_>>(),
        term_weights = reals(posterior.terms.iter().map(|term| term.1)),
        models = output::models(listed().map(|model| &model.terms)),
        model_forms = listed().map(|model| model.form as i32 + 1).collect::<Vec<_>>(),
        model_weights = reals(listed().map(|model| model.weight)),
        model_hidden = reals(listed().map(|model| model.hidden)),
        visited = posterior.visited as f64,
        steps = posterior.steps as f64,
        likelihood_error = posterior.likelihood_error,
        form = places(|draw| draw.form),
        scale = places(|draw| draw.scale),
        spreads = matrix(|draw| &draw.spreads),
        expected = matrix(|draw| &draw.expected),
        hidden = matrix(|draw| &draw.hidden),
        unrecorded = matrix(|draw| &draw.unrecorded),
        error_scores = matrix(|draw| &draw.error_scores),
        kept = kept().map(|(number, _)| number).collect::<Vec<i32>>(),
        coefficients = reals((0..draws[0].thetas.len()).flat_map(of_stratum).copied())
    )
    .into()
}

/// `plan` also holds the half-open range of `strata`. A posterior that does not exist is `NULL`.
#[extendr]
fn rs_average(setup: Robj, plan: Robj, job: Robj) -> Robj {
    guard(|| {
        let ((spec, tables, _), plan) = (input::setup(&setup), Fields::new(&plan));
        let (averaging, range) = (averaging(&plan), plan.reals("strata"));
        let strata = range[0] as usize..range[1] as usize;
        let posteriors =
            run(&job, |watch| Problem::new(&spec, tables, watch).average(&averaging, strata))?;
        let convert = |one: Option<Posterior>| one.as_ref().map_or(NULL.into(), posterior);
        Ok(List::from_values(posteriors.into_iter().map(convert)).into())
    })
}

/// `draws` holds `forms`, `terms`, and by draw within stratum the `form` and the `coefficients`.
/// Gives the expected counts of the `cells`, or with `NULL` those of the counts that have limits.
#[extendr]
fn rs_expected(setup: Robj, draws: Robj, cells: Robj, job: Robj) -> Robj {
    guard(|| {
        let ((spec, tables, _), draws) = (input::setup(&setup), Fields::new(&draws));
        let (forms, terms) = (forms(&draws), draws.terms("terms"));
        let thetas = draws.reals("coefficients").chunks(terms.len());
        let forms = draws.integers("form").iter().map(|&form| forms[form as usize - 1]);
        let all: Vec<(Form, &[f64])> = forms.zip(thetas).collect();
        let strata = all.chunks(all.len() / tables.len()).map(<[_]>::to_vec).collect();
        let draws = Coefficients { terms: &terms, strata };
        let cells: Option<Vec<u32>> =
            cells.as_integer_slice().map(|cells| cells.iter().map(|&cell| cell as u32).collect());
        let counts = run(&job, |watch| {
            let problem = Problem::new(&spec, tables, watch);
            match cells {
                Some(cells) => problem.expected_counts(&draws, &cells),
                None => problem.imputed_counts(&draws),
            }
        })?;
        Ok(counts.into())
    })
}

/// R-hat and the bulk and tail effective sizes of each column of `rows` draws.
#[extendr]
fn rs_convergence(draws: &[f64], rows: i32, chains: i32) -> Robj {
    guard(|| {
        let columns = draws.chunks(rows as usize).map(|x| Convergence::new(x, chains as usize));
        Ok(reals(columns.flat_map(|one| [one.rhat, one.bulk, one.tail])).into())
    })
}

extendr_module! {
    mod average;
    fn rs_average;
    fn rs_expected;
    fn rs_convergence;
}
