//! What is sampled: some strata's observations, a design and a prior.

use super::Averaging;
use super::design::Design;
use super::space::Space;
use crate::estimate::problem::Problem;
use crate::numeric::normal::Normal;
use crate::numeric::random::stream;
use crate::numeric::watch::map_all;
use crate::population::stratum::Stratum;
use crate::population::{HiddenCell, Model};
use crate::spec::Precision;
use crate::spec::term::Term;
use rand_pcg::Pcg64;
use std::collections::BTreeMap;
use std::ops::Range;

/// The surrogate couples at most this many triples to the other terms.
const MOST_COUPLED_TRIPLES: usize = 120;
/// The information is summed over every cell up to this many lists, and beyond that over the cells
/// of one and two lists and those with a count.
const MOST_LISTS_IN_FULL: usize = 10;
/// A target has this many streams of random numbers.
const STREAMS: usize = 1 << 20;

pub struct Target<'a> {
    pub problem: &'a Problem<'a>,
    pub plan: &'a Averaging,
    pub strata: &'a [Stratum],
    /// The same strata with their empty cells named, since those carry information too.
    pub padded: Vec<Stratum>,
    pub space: Space,
    /// The kept terms, the candidates, the intensities and any error rates. A form's term follows them.
    pub terms: Vec<Term>,
    pub design: Design,
    /// For each scale, the prior of each term.
    pub priors: Vec<Vec<Normal>>,
    /// The terms that the surrogate's Hessian covers, and each term's place among them. The others
    /// are held, or are triples on which next to nobody is.
    pub coupled: Vec<usize>,
    pub places: Vec<Option<usize>>,
    /// The forms, from people alike to people most unlike.
    pub ranked_forms: Vec<usize>,
    /// The terms of each kind of form, and the kind of each form.
    kinds: Vec<Vec<Term>>,
    pub kind_of_form: Vec<usize>,
    /// Roughly the nanoseconds of one likelihood under each form.
    pub costs: Vec<f64>,
    /// The count of each incomplete record, and its portions' places among those of all strata.
    pub records: Vec<(f64, Vec<usize>)>,
    first_stratum: usize,
}

impl<'a> Target<'a> {
    pub fn new(problem: &'a Problem<'a>, plan: &'a Averaging, range: Range<usize>) -> Self {
        let (spec, first_stratum, forms) = (problem.spec, range.start, &plan.prior.forms);
        let (strata, space) = (&problem.strata[range], Space::new(&spec.process, plan));
        let intensities = strata.iter().map(|s| s.table.ranged_units() as u32).max().unwrap_or(0);
        let mut terms = plan.kept.clone();
        terms.extend(space.masks.iter().map(|&mask| Term::Lists(mask)));
        terms.extend((0..intensities).map(Term::Intensity));
        terms.extend(spec.record_errors.iter().flat_map(|errors| errors.terms()));
        let design = Design::new(spec, plan, &terms, strata);
        let loose = loose_triples(&space, strata, plan.kept.len());
        let is_coupled = |i: &usize| design.held[*i].is_none() && !loose.contains(i);
        let coupled: Vec<usize> = (0..terms.len()).filter(is_coupled).collect();
        let mut kinds: Vec<Vec<Term>> = Vec::new();
        let kind_of_form = forms.iter().map(|form| {
            let own: Vec<Term> =
                terms.iter().copied().chain(form.term.map(|pair| pair.0)).collect();
            kinds.iter().position(|kind| *kind == own).unwrap_or_else(|| {
                kinds.push(own);
                kinds.len() - 1
            })
        });
        let kind_of_form: Vec<usize> = kind_of_form.collect();
        let mut ranked_forms: Vec<usize> = (0..forms.len()).collect();
        ranked_forms.sort_by(|&a, &b| forms[a].variance().total_cmp(&forms[b].variance()));
        let is_named =
            |cell: &u32| spec.process.lists() <= MOST_LISTS_IN_FULL || cell.count_ones() <= 2;
        let named: Vec<u32> = problem.cells.iter().copied().filter(is_named).collect();
        let cost = |&kind: &usize| strata.iter().map(|s| s.cost(spec, &kinds[kind])).sum();
        let priors = |scale: usize| terms.iter().map(|&t| plan.prior.of_term(t, scale)).collect();
        Self {
            records: records(strata),
            priors: (0..plan.prior.scales.len()).map(priors).collect(),
            padded: map_all(strata, |s| Stratum::new(spec, s.table.padded(&named), &problem.cells)),
            places: (0..terms.len()).map(|i| coupled.binary_search(&i).ok()).collect(),
            costs: kind_of_form.iter().map(cost).collect(),
            problem,
            plan,
            strata,
            space,
            terms,
            design,
            coupled,
            ranked_forms,
            kinds,
            kind_of_form,
            first_stratum,
        }
    }

    /// The likelihood of one of the strata, or of its padded twin, under a form.
    pub fn model<'m>(
        &'m self,
        stratum: &'m Stratum,
        form: usize,
        precision: Precision,
    ) -> Box<dyn Model + 'm> {
        let setting = (self.problem.spec, self.problem.watch, precision);
        stratum.model(
            setting,
            &self.kinds[self.kind_of_form[form]],
            (&[], &[]),
            HiddenCell::Unknown,
        )
    }

    /// The coefficients under a form, with every parameter at 0.
    pub fn blank(&self, form: usize) -> impl Iterator<Item = f64> {
        let held = self.design.held.iter().map(|held| held.unwrap_or(0.0));
        held.chain(self.plan.prior.forms[form].term.map(|(_, value)| value))
    }

    /// Every term that is not held.
    pub fn free_terms(&self) -> Vec<usize> {
        (0..self.terms.len()).filter(|&i| self.design.held[i].is_none()).collect()
    }

    /// For each term, the prior of a stratum's own parameter.
    pub fn own_priors(&self, spreads: &[f64]) -> Vec<Normal> {
        let prior = |(pooled, &unpooled): (&Option<usize>, &Normal)| {
            pooled.map_or(unpooled, |spread| Normal::centred(spreads[spread]))
        };
        self.design.pooled.iter().zip(&self.priors[0]).map(prior).collect()
    }

    /// Whether the surrogate takes a term to be independent of all others.
    pub fn is_loose(&self, term: usize) -> bool {
        self.places[term].is_none()
    }

    /// The place among the coupled terms of one that has inner parameters.
    pub fn coupled_place(&self, term: usize) -> usize {
        self.places[term].expect("a term with inner parameters is coupled")
    }

    /// The number of a candidate's term.
    pub fn term_of(&self, candidate: usize) -> usize {
        self.plan.kept.len() + candidate
    }

    /// Whether the strata are so many that moves must be spared.
    pub fn is_wide(&self) -> bool {
        self.strata.len() > 150
    }

    /// Whether this is all of the problem, and not one of its separate strata.
    pub fn is_whole(&self) -> bool {
        self.strata.len() == self.problem.strata.len()
    }

    pub fn is_cancelled(&self) -> bool {
        self.problem.watch.is_cancelled()
    }

    pub fn stream(&self, number: usize) -> Pcg64 {
        stream(self.plan.seed, self.first_stratum * STREAMS + number)
    }
}

/// Where the triples are too many, the terms of those with the fewest people.
fn loose_triples(space: &Space, strata: &[Stratum], first: usize) -> Vec<usize> {
    let people = |i: usize| strata.iter().map(|s| s.table.margin(space.masks[i])).sum::<f64>();
    let mut triples: Vec<(f64, usize)> =
        (space.pairs..space.masks.len()).map(|i| (people(i), first + i)).collect();
    if triples.len() <= MOST_COUPLED_TRIPLES {
        return Vec::new();
    }
    triples.sort_by(|a, b| b.0.total_cmp(&a.0));
    let coupled = triples.partition_point(|triple| triple.0 > 1.0).min(2 * MOST_COUPLED_TRIPLES);
    triples[coupled..].iter().map(|triple| triple.1).collect()
}

fn records(strata: &[Stratum]) -> Vec<(f64, Vec<usize>)> {
    let mut records = BTreeMap::<usize, (f64, Vec<usize>)>::new();
    for (place, portion) in strata.iter().flat_map(|s| &s.table.portions).enumerate() {
        let record = records.entry(portion.record).or_default();
        record.0 += portion.count;
        record.1.push(place);
    }
    records.into_values().map(|(count, portions)| (count.round(), portions)).collect()
}
