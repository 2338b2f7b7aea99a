//! Several fits, each of its own table and terms.

use crate::estimate::fit::Fit;
use crate::estimate::problem::Problem;
use crate::numeric::watch::{Watch, map_all};
use crate::spec::Spec;
use crate::spec::table::Table;
use crate::spec::term::{Tally, Term};

/// A coefficient at which its cells are empty to rounding.
const VANISHED: f64 = -200.0;

/// The fit of each model to its table, in order. Chao's coefficients that are held at 0 may be left
/// out of it.
pub fn fit_each(spec: &Spec, models: Vec<(Table, Vec<Term>)>, watch: &Watch) -> Vec<Fit> {
    watch.expect(models.len());
    map_all(models, |(table, terms)| {
        let terms = without_vanishing_chao(spec, &table, terms, watch);
        let fit = Problem::new(spec, vec![table], watch).fit(&terms, None);
        watch.advance();
        fit
    })
}

/// Chao's coefficients beyond the most lists that anybody is on each go to minus infinity in turn,
/// and are then held at 0. On the way, earlier ones can turn negative and be held too. Putting each
/// at its limit finds those, and spares the solver the journey.
fn without_vanishing_chao(
    spec: &Spec,
    table: &Table,
    terms: Vec<Term>,
    watch: &Watch,
) -> Vec<Term> {
    let most = table.cells.iter().map(|cell| cell.count_ones()).max().unwrap_or(0);
    let vanishes =
        |term: &Term| matches!(*term, Term::Tally(Tally::Chao(from)) if u32::from(from) > most);
    let (vanishing, mut kept): (Vec<Term>, Vec<Term>) = terms.into_iter().partition(vanishes);
    for term in vanishing {
        if !kept.iter().any(|term| term.is_bounded_below()) {
            break;
        }
        let spec = Spec { fixed: vec![(term, VANISHED)], ..spec.clone() };
        let terms = [&kept[..], &[term]].concat();
        let fit = Problem::new(&spec, vec![table.clone()], watch).quick_fit(&terms, None);
        let mut theta = fit.theta[0].iter();
        kept.retain(|term| theta.next() != Some(&0.0) || !term.is_bounded_below());
    }
    kept
}
