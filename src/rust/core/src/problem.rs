//! What is to be fitted, and the work on each table that every set of terms shares.

use crate::loglinear::LogLinear;
use crate::markov::Graph;
use crate::process::Process;
use crate::solver::Limits;
use crate::table::Table;
use crate::term::Term;
use crate::watch::{Watch, map_all};

/// The kind of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The continuous-time Markov chain.
    Markov,
    /// The log-linear model. Of the process, it uses only which cells are possible.
    LogLinear,
}

/// The likelihood to maximise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likelihood {
    /// Independent Poisson counts.
    Poisson,
    /// Multinomial counts, given the number seen. It has the Poisson likelihood's maximum.
    Conditional,
    /// Multinomial counts with the size as a parameter.
    Multinomial,
}

/// Which coefficients the strata have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// None.
    Nothing,
    /// Those that tie lists together.
    Interactions,
    /// All.
    Everything,
}

/// Everything about a model but its terms and its data.
#[derive(Clone, Debug)]
pub struct Spec {
    /// The kind of model.
    pub family: Family,
    /// The rules of the chain.
    pub process: Process,
    /// The likelihood to maximise.
    pub likelihood: Likelihood,
    /// Which coefficients the strata have in common.
    pub sharing: Sharing,
    /// Coefficients that are held at a value.
    pub fixed: Vec<(Term, f64)>,
    /// How many other starts a Markov fit tries when its maximum is doubtful.
    pub restarts: usize,
    /// Whether it tries them in any case.
    pub always_restart: bool,
    /// The most iterations from one start.
    pub iterations: usize,
}

impl Spec {
    /// A Poisson likelihood, with nothing fixed or shared.
    pub fn new(family: Family, process: Process) -> Self {
        Self {
            family,
            process,
            likelihood: Likelihood::Poisson,
            sharing: Sharing::Nothing,
            fixed: Vec::new(),
            restarts: 2,
            always_restart: false,
            iterations: 300,
        }
    }

    pub(crate) fn fixed_value(&self, term: Term) -> Option<f64> {
        self.fixed.iter().find(|(fixed, _)| *fixed == term).map(|&(_, value)| value)
    }

    /// Whether one estimate of this term serves every stratum.
    pub(crate) fn shares(&self, term: Term) -> bool {
        let shared = match self.sharing {
            Sharing::Nothing => false,
            Sharing::Interactions => term.is_interaction(),
            Sharing::Everything => true,
        };
        shared && self.fixed_value(term).is_none()
    }
}

/// A specification and its data.
pub struct Problem<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) strata: Vec<Stratum>,
    pub(crate) watch: &'a Watch,
    /// The cells that somebody can be seen in.
    pub(crate) cells: Vec<u32>,
}

pub(crate) struct Stratum {
    pub table: Table,
    /// A start for each main effect.
    pub main_effects: Vec<f64>,
    /// The Poisson log-likelihood of a perfect fit.
    pub saturated: f64,
    /// Whether nobody is on some list alone, though somebody could be.
    pub lacks_single: bool,
    pub layout: Layout,
}

pub(crate) enum Layout {
    Markov(Graph),
    LogLinear {
        margins: Vec<f64>,
        /// The possible cells with no count.
        empty: Vec<u32>,
    },
}

impl<'a> Problem<'a> {
    /// Takes a table for each stratum. Their cells must be ones that the process allows.
    pub fn new(spec: &'a Spec, tables: Vec<Table>, watch: &'a Watch) -> Self {
        let cells: Vec<u32> = spec.process.cells().collect();
        let strata = map_all(tables, |table| Stratum::new(spec, table, &cells));
        Self { spec, strata, watch, cells }
    }

    /// The number of estimated coefficients over all strata, not counting their sizes.
    pub(crate) fn parameters(&self, terms: &[Term]) -> usize {
        let free = terms.iter().filter(|&&term| self.spec.fixed_value(term).is_none());
        free.map(|&term| if self.spec.shares(term) { 1 } else { self.strata.len() }).sum()
    }

    pub(crate) fn seen(&self) -> f64 {
        self.strata.iter().map(|stratum| stratum.table.seen).sum()
    }

    pub(crate) fn limits(&self, people: f64) -> Limits<'a> {
        Limits {
            people,
            iterations: self.spec.iterations,
            last_step: 1e-3,
            assured: false,
            watch: self.watch,
        }
    }
}

impl Stratum {
    fn new(spec: &Spec, table: Table, cells: &[u32]) -> Self {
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
                    margins: LogLinear::margins(&table, process.lists()),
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
