//! Compares the forms of several strata at the same states.
//!
//! A pilot's own log weight is the higher the poorer its surrogate is, and those errors add up over strata.

use super::pilot::{Heights, Pilot, Visit};
use crate::numeric::random::normals;
use crate::numeric::watch::map_all;
use rand_pcg::Pcg64;

/// Fits each form to the visits, and weighs it by its mean chance given each. The residual of many strata
/// is noisy, but its noise at one visit is much the same for all forms.
pub fn weigh_forms(mut pilots: Vec<&mut Pilot<'_>>, visited: &[&Visit]) {
    let visits = &mirror(visited, &mut pilots[0].chain.random);
    let portions = pilots[0].chain.residual.portions.clone();
    let mut heights: Vec<Heights> = map_all(&mut pilots, |pilot| {
        if !portions.is_empty() {
            pilot.chain.residual.recount(portions.clone());
        }
        pilot.converge_on(visits)
    });
    // A form with a poor surrogate would never be jumped to, so it starts again from the nearest good one.
    let good = |rank: usize| {
        let converged = (0..pilots.len()).filter(|&i| heights[i].has_converged);
        let chain =
            &pilots[converged.min_by_key(|i| i.abs_diff(rank)).filter(|&i| i != rank)?].chain;
        chain.surrogates[chain.state.setting.form].clone()
    };
    let starts: Vec<_> = (0..pilots.len()).map(good).collect();
    map_all(pilots.iter_mut().zip(&mut heights).zip(starts), |((pilot, heights), start)| {
        start.map(|start| pilot.restart_from(start, visits, heights))
    });
    let highest = |i: usize| heights.iter().map(|own| own.of_visits[i]).fold(f64::MIN, f64::max);
    for (pilot, own) in pilots.into_iter().zip(&heights) {
        let chances =
            own.of_visits.iter().enumerate().map(|(i, height)| (height - highest(i)).exp());
        pilot.log_weight = chances.sum::<f64>().ln();
    }
}

/// The models of every other visit, each with fresh coordinates and with their opposites. The visits' own
/// coordinates have the errors of the surrogates that they were drawn under.
fn mirror(visits: &[&Visit], random: &mut Pcg64) -> Vec<Visit> {
    let mut mirrored = Vec::new();
    for (state, inner) in visits.iter().step_by(2) {
        let (standard, inner) =
            (normals(state.whitening.standard.len(), random), normals(inner.len(), random));
        for sign in [1.0, -1.0] {
            let mut state = state.duplicate();
            state.whitening.standard = standard.iter().map(|x| sign * x).collect();
            mirrored.push((state, inner.iter().map(|x| sign * x).collect()));
        }
    }
    mirrored
}
