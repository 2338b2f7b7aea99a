//! One table, with the work on it that every set of terms shares. This is the only place that
//! chooses a model by its family.

use super::counts::Counts;
use super::sufficient::Sufficient;
use super::{HiddenCell, Model};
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
                Box::new(Counts::new(table, chain))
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

    /// Where a fit starts: independent lists, and a little exit and entry.
    pub fn start(&self, term: Term) -> f64 {
        match term {
            Term::Lists(mask) if term.order() == 1 => {
                self.main_effects[mask.trailing_zeros() as usize]
            }
            Term::Exit | Term::EntryShare => -1.0,
            Term::EntryRate => 0.7,
            _ => 0.0,
        }
    }
}
