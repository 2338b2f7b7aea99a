//! The core's results as plain R vectors. Arrays are flat, with the stratum varying slowest.

use crate::terms;
use ctmcmse_core::{Fit, Node, PartFit, Replicate, Selection, Status, Term};
use extendr_api::prelude::*;

pub fn reals(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.map(|value| if value.is_nan() { f64::na() } else { value }).collect()
}

/// The position in R's vector of statuses.
fn status(status: Status) -> i32 {
    status as i32 + 1
}

pub fn fit(fit: &Fit) -> Robj {
    let strata = || fit.strata.iter();
    list!(
        status = strata().map(|s| status(s.status)).collect::<Vec<_>>(),
        seen = reals(strata().map(|s| s.seen)),
        hidden = reals(strata().map(|s| s.hidden)),
        log_odds = reals(strata().map(|s| s.log_odds)),
        deviance = reals(strata().map(|s| s.deviance)),
        coefficients = reals(strata().flat_map(|s| s.coefficients.iter().copied())),
        theta = fit.theta.concat(),
        within = reals(strata().flat_map(|s| s.within.values().iter().copied())),
        link = reals(strata().flat_map(|s| s.link.values().iter().copied())),
        shared = fit.shared_covariance.values(),
        log_likelihood = reals([fit.log_likelihood].into_iter()),
        df = fit.df as i32,
        portions = (!fit.portions.is_empty())
            .then_some(&fit.portions[..])
            .map_or(Robj::from(NULL), Robj::from),
        parts = parts(&strata().flat_map(|s| &s.parts).collect::<Vec<_>>())
    )
    .into()
}

fn parts(parts: &[&PartFit]) -> Robj {
    if parts.is_empty() {
        return NULL.into();
    }
    list!(
        seen = reals(parts.iter().map(|part| part.seen)),
        hidden = reals(parts.iter().map(|part| part.hidden)),
        squares = reals(parts.iter().map(|part| part.squares)),
        heaviest = reals(parts.iter().map(|part| part.heaviest)),
        within = reals(parts.iter().map(|part| part.within)),
        link = reals(parts.iter().flat_map(|part| part.link.iter().copied()))
    )
    .into()
}

/// Many models, as their codes end to end and the number of terms in each.
pub fn models<'m>(models: impl Iterator<Item = &'m Vec<Term>> + Clone) -> List {
    let codes: Vec<i32> = models.clone().flatten().map(|&term| terms::encode(term)).collect();
    list!(codes = codes, lengths = models.map(|terms| terms.len() as i32).collect::<Vec<_>>())
}

pub fn selection(selection: &Selection) -> Robj {
    let trials = || selection.trials.iter();
    list!(
        models = models(trials().map(|t| &t.terms)),
        step = trials().map(|t| t.step as i32).collect::<Vec<_>>(),
        log_likelihood = reals(trials().map(|t| t.log_likelihood)),
        df = trials().map(|t| t.df as i32).collect::<Vec<_>>(),
        estimate = reals(trials().map(|t| t.estimate)),
        status = trials().map(|t| status(t.status)).collect::<Vec<_>>(),
        eligible = trials().map(|t| t.score.is_finite()).collect::<Vec<_>>(),
        screened = trials().map(|t| t.screened).collect::<Vec<_>>(),
        vetoes = list!(
            strata = trials().flat_map(|t| &t.vetoes).map(|&s| s as i32 + 1).collect::<Vec<_>>(),
            lengths = trials().map(|t| t.vetoes.len() as i32).collect::<Vec<_>>()
        ),
        route = selection.route.iter().map(|&i| i as i32 + 1).collect::<Vec<_>>(),
        theta = selection.fit.theta.concat()
    )
    .into()
}

/// Each replicate has a row for each stratum, and then for the total.
pub fn replicates(replicates: &[Replicate]) -> Robj {
    let rows = || replicates.iter().flat_map(|r| r.strata.iter().chain([&r.total]));
    list!(
        models = models(replicates.iter().map(|r| &r.terms)),
        estimate = reals(rows().map(|row| row.0)),
        status = rows().map(|row| status(row.1)).collect::<Vec<_>>(),
        parts = reals(replicates.iter().flat_map(|r| r.parts.iter().copied())),
        deviance = reals(replicates.iter().map(|r| r.deviance))
    )
    .into()
}

/// A matrix over the states of a chain, with each state's kind and lists.
pub fn over_states(states: &[Node], values: &[f64]) -> Robj {
    let describe = |node: &Node| match *node {
        Node::On(mask) => ("on", mask as i32),
        Node::Gone(mask) => ("gone", mask as i32),
        Node::Outside => ("outside", 0),
        Node::Elsewhere => ("elsewhere", 0),
    };
    let (kind, pattern): (Vec<&str>, Vec<i32>) = states.iter().map(describe).unzip();
    list!(kind = kind, pattern = pattern, values = values).into()
}
