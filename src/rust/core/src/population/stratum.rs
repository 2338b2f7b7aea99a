//! One table, with the work on it that every set of terms shares. This is the only place that
//! chooses a model by its family.

use super::components::Components;
use super::counts::Counts;
use super::mixture::Mixture;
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
        let table = &self.table;
        match &self.layout {
            Layout::Markov(graph) => {
                let chain = Markov::new(&spec.process, terms, &table.cells, graph, watch);
                self.observe(spec, terms, chain)
            }
            Layout::LogLinear { empty, .. }
                if terms.iter().any(|term| !matches!(term, Term::Lists(_))) =>
            {
                let lists = spec.process.lists();
                self.observe(spec, terms, LogLinear::new(lists, terms, &table.cells, empty))
            }
            Layout::LogLinear { margins, empty } => {
                let mut empty = empty.clone();
                for (term, _) in terms.iter().zip(theta).filter(|(_, value)| value.is_infinite()) {
                    empty.retain(|&cell| !within(term.mask(), cell));
                }
                Box::new(Sufficient::new(terms, own, (table, margins), empty, hidden))
            }
        }
    }

    /// The counts, as observations of a population made of these cells.
    fn observe<'a>(
        &'a self,
        spec: &Spec,
        terms: &'a [Term],
        cells: impl Cells + 'a,
    ) -> Box<dyn Model + 'a> {
        match Components::new(terms, spec.process.lists()) {
            Some(components) => Box::new(Counts::new(&self.table, Mixture::new(components, cells))),
            None => Box::new(Counts::new(&self.table, cells)),
        }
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
