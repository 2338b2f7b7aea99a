//! The functions that R calls. Each converts its arguments, calls the core and converts back.

mod average;
mod classical;
mod input;
mod job;
mod linkage;
mod output;
mod read;
mod terms;

use ctmcmse_core::{Chain, Problem, Resampling, Search};
use extendr_api::prelude::*;
use input::Fields;
use job::{guard, run};

#[extendr]
fn rs_cells(process: Robj) -> Robj {
    guard(|| {
        let (errors, process) = (input::record_errors(&process), input::process(&process));
        let cells =
            errors.map_or_else(|| process.cells().collect(), |e| e.apparent_cells(&process));
        Ok(cells.into_iter().map(|cell| cell as i32).collect::<Vec<_>>().into())
    })
}

#[extendr]
fn rs_allows_terms(process: Robj, codes: &[i32]) -> Robj {
    guard(|| {
        let (process, terms) = (input::process(&process), terms::decode_all(codes));
        Ok(terms.into_iter().map(|term| process.allows_term(term)).collect::<Vec<_>>().into())
    })
}

#[extendr]
fn rs_sort_terms(codes: &[i32]) -> Robj {
    guard(|| {
        let mut terms = terms::decode_all(codes);
        terms.sort();
        terms.dedup();
        Ok(terms.into_iter().map(terms::encode).collect::<Vec<_>>().into())
    })
}

#[extendr]
fn rs_cell_probabilities(
    process: Robj,
    codes: &[i32],
    theta: &[f64],
    time: f64,
    job: Robj,
) -> Robj {
    guard(|| {
        let (process, terms) = (input::process(&process), terms::decode_all(codes));
        Ok(run(&job, |_| ctmcmse_core::cell_probabilities(&process, &terms, theta, time))?.into())
    })
}

#[extendr]
fn rs_generator(process: Robj, codes: &[i32], theta: &[f64], time: f64) -> Robj {
    guard(|| {
        let (process, terms) = (input::process(&process), terms::decode_all(codes));
        let chain = Chain::new(&process, &terms, theta);
        Ok(output::over_states(chain.states(), chain.generator(time).values()))
    })
}

#[extendr]
fn rs_transitions(process: Robj, codes: &[i32], theta: &[f64], time: f64, job: Robj) -> Robj {
    guard(|| {
        let (process, terms) = (input::process(&process), terms::decode_all(codes));
        let chain = Chain::new(&process, &terms, theta);
        let matrix = run(&job, |watch| chain.transitions(time, watch))?;
        Ok(output::over_states(chain.states(), matrix.values()))
    })
}

#[extendr]
fn rs_fit(setup: Robj, warm: &[f64], job: Robj) -> Robj {
    guard(|| {
        let (spec, tables, terms) = input::setup(&setup);
        let warm = (!warm.is_empty()).then(|| input::columns(warm, terms.len()));
        let fit =
            run(&job, |watch| Problem::new(&spec, tables, watch).fit(&terms, warm.as_deref()))?;
        Ok(output::fit(&fit))
    })
}

#[extendr]
fn rs_shares(setup: Robj, theta: &[f64], job: Robj) -> Robj {
    guard(|| {
        let (spec, tables, terms) = input::setup(&setup);
        let theta = input::columns(theta, terms.len());
        let shares = run(&job, |watch| Problem::new(&spec, tables, watch).shares(&terms, &theta))?;
        Ok(shares.concat().into())
    })
}

/// `sums` lists the strata of each sum, whose limits follow those of the strata.
#[extendr]
fn rs_intervals(setup: Robj, theta: &[f64], sums: List, widened: bool, z: f64, job: Robj) -> Robj {
    guard(|| {
        let (spec, tables, terms) = input::setup(&setup);
        let theta = input::columns(theta, terms.len());
        let strata = |sum: Robj| -> Vec<usize> {
            sum.as_integer_slice().expect("integers").iter().map(|&s| s as usize - 1).collect()
        };
        let sums: Vec<Vec<usize>> = sums.values().map(strata).collect();
        let limits = run(&job, |watch| {
            Problem::new(&spec, tables, watch).intervals(&terms, &theta, &sums, widened, z)
        })?;
        Ok([limits.strata, limits.sums].concat().concat().into())
    })
}

/// `people` holds a `stratum`, a `pattern` and a row of `x` for each.
#[extendr]
fn rs_chances(setup: Robj, theta: &[f64], people: Robj, job: Robj) -> Robj {
    guard(|| {
        let ((spec, tables, terms), people) = (input::setup(&setup), Fields::new(&people));
        let theta = input::columns(theta, terms.len());
        let (strata, patterns) = (people.integers("stratum"), people.integers("pattern"));
        let covariates = Fields::new(Fields::new(&setup).get("covariates"));
        let values = input::standardised(&covariates, people.reals("x"), 0..strata.len());
        let rows = values.chunks(covariates.reals("scale").len()).zip(strata).zip(patterns);
        let people = rows.map(|((values, &s), &cell)| (s as usize - 1, cell as u32, values));
        let chances =
            run(&job, |watch| Problem::new(&spec, tables, watch).chances(&terms, &theta, people))?;
        Ok(chances.concat().into())
    })
}

#[extendr]
fn rs_profile(setup: Robj, theta: &[f64], stratum: i32, hidden: &[f64], job: Robj) -> Robj {
    guard(|| {
        let (spec, tables, terms) = input::setup(&setup);
        let (theta, stratum) = (input::columns(theta, terms.len()), stratum as usize - 1);
        let profile =
            |watch: &_| Problem::new(&spec, tables, watch).profile(&terms, &theta, stratum, hidden);
        Ok(run(&job, profile)?.into())
    })
}

#[extendr]
fn rs_count_models(setup: Robj, search: Robj, job: Robj) -> Robj {
    guard(|| {
        let ((spec, tables, terms), search) = (input::setup(&setup), input::search(&search));
        let count =
            run(&job, |watch| Problem::new(&spec, tables, watch).count_models(&terms, &search))?;
        Ok(list!(models = count.models, exact = count.exact).into())
    })
}

#[extendr]
fn rs_select(setup: Robj, search: Robj, job: Robj) -> Robj {
    guard(|| {
        let ((spec, tables, terms), search) = (input::setup(&setup), input::search(&search));
        let selection =
            run(&job, |watch| Problem::new(&spec, tables, watch).select(&terms, &search))?;
        Ok(output::selection(&selection))
    })
}

/// `plan` holds `start`, `searches`, `hidden`, `theta` and `kind`, and for a bootstrap the `seed`
/// and the half-open range of `replicates`.
#[extendr]
fn rs_resample(setup: Robj, plan: Robj, job: Robj) -> Robj {
    guard(|| {
        let ((spec, tables, terms), plan) = (input::setup(&setup), Fields::new(&plan));
        let searches = plan.get("searches").as_list().expect("`searches` is a list");
        let searches: Vec<Search> =
            searches.values().map(|search| input::search(&search)).collect();
        let (start, theta) =
            (plan.terms("start"), input::columns(plan.reals("theta"), terms.len()));
        let resampling =
            Resampling { start: &start, searches: &searches, hidden: plan.reals("hidden") };
        let kind = plan.get("kind").as_str();
        let (seed, range) = (plan.reals("seed")[0] as i64 as u64, plan.reals("replicates"));
        let replicates = run(&job, |watch| {
            let problem = Problem::new(&spec, tables, watch);
            if kind == Some("jackknife") {
                return problem.jackknife(&resampling);
            }
            let parametric = kind == Some("parametric");
            let sources = problem.sources((&terms, &theta), resampling.hidden, parametric);
            problem.bootstrap(&resampling, &sources, seed, range[0] as usize..range[1] as usize)
        })?;
        Ok(output::replicates(&replicates))
    })
}

extendr_module! {
    mod ctmcmse;
    use average;
    use classical;
    use linkage;
    use read;
    fn rs_cells;
    fn rs_allows_terms;
    fn rs_sort_terms;
    fn rs_cell_probabilities;
    fn rs_generator;
    fn rs_transitions;
    fn rs_fit;
    fn rs_shares;
    fn rs_intervals;
    fn rs_chances;
    fn rs_profile;
    fn rs_count_models;
    fn rs_select;
    fn rs_resample;
}
