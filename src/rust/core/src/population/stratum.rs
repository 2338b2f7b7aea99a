//! One table, with the work on it that every set of terms shares. This is the only place that
//! chooses a model by its family.

use super::components::Components;
use super::counts::Counts;
use super::covariates::{AnyCells, LogLinearRows, WithCovariates};
use super::frail_chain::FrailChain;
use super::mixture::Mixture;
use super::ranges::Ranges;
use super::sufficient::Sufficient;
use super::{HiddenCell, Model};
use crate::cells::Cells;
use crate::cells::loglinear::LogLinear;
use crate::cells::markov::{Graph, Markov};
use crate::numeric::watch::Watch;
use crate::spec::table::Table;
use crate::spec::term::{Term, within};
use crate::spec::{Family, Spec};

pub struct Stratum {
    pub table: Table,
    /// A start for each main effect.
    main_effects: Vec<f64>,
    /// The Poisson log-likelihood of a perfect fit.
    pub saturated: f64,
    /// Whether nobody is on some list alone, though somebody could be.
    pub lacks_single: bool,
    layout: Layout,
}

/// What a family prepares from a table.
enum Layout {
    Markov(Graph),
    LogLinear {
        margins: Vec<f64>,
        /// The possible cells with no count.
        empty: Vec<u32>,
    },
}

impl Stratum {
    /// `cells` are those that somebody can be seen in.
    pub fn new(spec: &Spec, table: Table, cells: &[u32]) -> Self {
        let process = &spec.process;
        let main_effect = |(chance, (open, close)): (f64, &(f64, f64))| match spec.family {
            Family::Markov => (-(-chance).ln_1p() / (close - open)).ln(),
            Family::LogLinear => (chance / (1.0 - chance)).ln(),
        };
        let coverage = table.coverage(process.lists());
        let main_effects = coverage.into_iter().zip(&process.windows).map(main_effect).collect();
        let layout = match spec.family {
            Family::Markov => {
                Layout::Markov(Graph::leading_to(process, table.cells.iter().copied()))
            }
            Family::LogLinear => {
                let is_empty = |cell: &u32| table.cells.binary_search(cell).is_err();
                Layout::LogLinear {
                    margins: Sufficient::margins(&table, process.lists()),
                    empty: cells.iter().copied().filter(is_empty).collect(),
                }
            }
        };
        let is_lacking =
            |&cell: &u32| process.allows_cell(cell) && table.cells.binary_search(&cell).is_err();
        let lacks_single = (0..process.lists())
            .map(|j| 1 << j)
            .any(|cell| is_lacking(&cell) && table.overlaps(cell));
        Self { saturated: table.saturated(), lacks_single, table, main_effects, layout }
    }

    /// The likelihood of these terms, whose coefficients start at `theta`. Those numbered in `own`
    /// are to be estimated.
    pub fn model<'a>(
        &'a self,
        (spec, watch): (&'a Spec, &'a Watch),
        terms: &'a [Term],
        (theta, own): (&[f64], &[usize]),
        hidden: HiddenCell,
    ) -> Box<dyn Model + 'a> {
        let (table, lists) = (&self.table, spec.process.lists());
        let components = move || Components::new(terms, lists, spec.coarse);
        let mixed = move || components().expect("the terms have components");
        let is_mixed = terms.iter().any(|t| matches!(t, Term::Frailty(_)) || t.is_of_class());
        match &self.layout {
            Layout::Markov(graph) => {
                let chain = move || Markov::new(&spec.process, terms, &table.cells, graph, watch);
                let mixture = move || Mixture::new(mixed(), chain());
                let frailty = |(i, term): (usize, &Term)| match *term {
                    Term::Frailty(form) => Some((i, form)),
                    _ => None,
                };
                match terms.iter().enumerate().find_map(frailty) {
                    Some(frailty) => self.observe(terms, watch, move || {
                        FrailChain::new(mixture(), frailty, spec.coarse)
                    }),
                    None if is_mixed => self.observe(terms, watch, mixture),
                    None => self.observe(terms, watch, chain),
                }
            }
            Layout::LogLinear { margins, empty }
                if table.is_plain() && terms.iter().all(|term| matches!(term, Term::Lists(_))) =>
            {
                let mut empty = empty.clone();
                for (term, _) in terms.iter().zip(theta).filter(|(_, value)| value.is_infinite()) {
                    empty.retain(|&cell| !within(term.mask(), cell));
                }
                Box::new(Sufficient::new(terms, own, (table, margins), empty, hidden))
            }
            Layout::LogLinear { empty, .. } => {
                let make = move || LogLinear::new(lists, terms, &table.cells, empty);
                match &table.people {
                    Some(people) if LogLinearRows::<()>::suits(terms, lists) => {
                        let mut possible = vec![false; 1 << lists];
                        table.cells.iter().chain(empty).for_each(|&c| possible[c as usize] = true);
                        let general = AnyCells { people, terms, cells: &table.cells, make };
                        let rows = LogLinearRows::new(people, terms, possible, general);
                        Box::new(WithCovariates::new(people, rows, watch))
                    }
                    _ if is_mixed => {
                        self.observe(terms, watch, move || Mixture::new(mixed(), make()))
                    }
                    _ => self.observe(terms, watch, make),
                }
            }
        }
    }

    /// The table, as observations of a population with the cells that `make` gives.
    fn observe<'a, C: Cells + 'a>(
        &'a self,
        terms: &'a [Term],
        watch: &'a Watch,
        make: impl Fn() -> C + Send + Sync + 'a,
    ) -> Box<dyn Model + 'a> {
        let table = &self.table;
        if let Some(people) = &table.people {
            let rows = AnyCells { people, terms, cells: &table.cells, make };
            return Box::new(WithCovariates::new(people, rows, watch));
        }
        let counts = Counts::new(table.counts.clone(), make());
        if table.is_plain() { Box::new(counts) } else { Box::new(Ranges::new(table, counts)) }
    }

    /// Where a fit starts: independent lists, a little exit, entry and frailty, and each class
    /// smaller and easier to find than the one before.
    pub fn start(&self, term: Term) -> f64 {
        match term {
            Term::Lists(mask) if term.order() == 1 => {
                self.main_effects[mask.trailing_zeros() as usize]
            }
            Term::AllLists => {
                self.main_effects.iter().sum::<f64>() / self.main_effects.len() as f64
            }
            Term::ClassEffect(class, list) => {
                let main_effect = list.map_or(Term::AllLists, |j| Term::Lists(1 << j));
                self.start(main_effect) + 1.5 * f64::from(class).sqrt()
            }
            Term::ClassShare(class) => -1.0 - 0.5 * f64::from(class),
            Term::Exit | Term::EntryShare | Term::Frailty(_) => -1.0,
            Term::EntryRate => 0.7,
            _ => 0.0,
        }
    }
}
