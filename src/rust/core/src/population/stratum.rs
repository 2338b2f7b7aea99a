//! One table, with the work on it that every set of terms shares. This is the only place that
//! chooses a model by its family.

use super::components::Components;
use super::counts::Counts;
use super::covariates::{AnyCells, Grid, LogLinearRows, WithCovariates};
use super::frail_chain::FrailChain;
use super::mixture::Mixture;
use super::ranges::Ranges;
use super::sufficient::Sufficient;
use super::{HiddenCell, Model};
use crate::cells::Cells;
use crate::cells::apparent::Apparent;
use crate::cells::loglinear::LogLinear;
use crate::cells::markov::{Graph, Markov};
use crate::numeric::watch::Watch;
use crate::spec::process::Process;
use crate::spec::table::Table;
use crate::spec::term::{Term, within};
use crate::spec::{Family, Precision, Spec};
use std::sync::OnceLock;

pub struct Stratum {
    pub table: Table,
    /// The model's process, with the lists that were not operating here.
    process: Process,
    /// A start for each main effect.
    main_effects: Vec<f64>,
    /// The Poisson log-likelihood of a perfect fit.
    pub saturated: f64,
    /// Whether nobody is on some list alone, though somebody could be.
    pub lacks_single: bool,
    layout: Layout,
    /// Where records are unlinked or false, the cells that people can be in, whatever the table has.
    true_cells: Option<Vec<u32>>,
    /// With covariates, what stands in for their rows at full precision, and in sampling.
    grids: [OnceLock<Option<Grid>>; 2],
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
        let process = &Process { inactive: table.inactive, ..spec.process.clone() };
        let main_effect = |(chance, (open, close)): (f64, &(f64, f64))| match spec.family {
            Family::Markov => (-(-chance).ln_1p() / (close - open)).ln(),
            Family::LogLinear => (chance / (1.0 - chance)).ln(),
        };
        let coverage = table.coverage(process.lists());
        let main_effects = coverage.into_iter().zip(&process.windows).map(main_effect).collect();
        let true_cells = spec.record_errors.as_ref().map(|_| Vec::from_iter(process.cells()));
        let named = true_cells.as_ref().unwrap_or(&table.cells);
        let layout = match spec.family {
            Family::Markov => Layout::Markov(Graph::leading_to(process, named.iter().copied())),
            Family::LogLinear => {
                let is_empty = |cell: &u32| {
                    true_cells.is_none()
                        && cell & table.inactive == 0
                        && table.cells.binary_search(cell).is_err()
                };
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
        let (saturated, grids) = (table.saturated(), Default::default());
        Self {
            process: process.clone(),
            saturated,
            lacks_single,
            table,
            main_effects,
            layout,
            true_cells,
            grids,
        }
    }

    /// The likelihood of these terms, whose coefficients start at `theta`. Those numbered in `own`
    /// are to be estimated.
    pub fn model<'a>(
        &'a self,
        (spec, watch, precision): (&'a Spec, &'a Watch, Precision),
        terms: &'a [Term],
        (theta, own): (&[f64], &[usize]),
        hidden: HiddenCell,
    ) -> Box<dyn Model + 'a> {
        let (table, lists) = (&self.table, spec.process.lists());
        let components = move || Components::new(terms, lists, precision);
        let mixed = move || components().expect("the terms have components");
        let is_mixed = terms.iter().any(|t| matches!(t, Term::Frailty(_)) || t.is_of_class());
        let setting = (spec, watch, precision);
        let has_shortcuts = precision == Precision::Full && self.true_cells.is_none();
        let named = self.true_cells.as_ref().unwrap_or(&table.cells);
        match &self.layout {
            Layout::Markov(graph) => {
                let chain =
                    move || Markov::new(&self.process, terms, named, graph, watch, precision);
                let mixture = move || Mixture::new(mixed(), chain());
                let frailty = |(i, term): (usize, &Term)| match *term {
                    Term::Frailty(form) => Some((i, form)),
                    _ => None,
                };
                match terms.iter().enumerate().find_map(frailty) {
                    Some(frailty) => self.observe(terms, setting, move || {
                        FrailChain::new(mixture(), frailty, precision)
                    }),
                    None if is_mixed => self.observe(terms, setting, mixture),
                    None => self.observe(terms, setting, chain),
                }
            }
            Layout::LogLinear { margins, empty }
                if has_shortcuts
                    && table.is_plain()
                    && terms.iter().all(|term| matches!(term, Term::Lists(_))) =>
            {
                let mut empty = empty.clone();
                for (term, _) in terms.iter().zip(theta).filter(|(_, value)| value.is_infinite()) {
                    empty.retain(|&cell| !within(term.mask(), cell));
                }
                Box::new(Sufficient::new(terms, own, (table, margins), empty, hidden))
            }
            Layout::LogLinear { empty, .. } => {
                let make = move || LogLinear::new(lists, terms, named, empty);
                match &table.people {
                    Some(people)
                        if has_shortcuts
                            && table.ranges.is_empty()
                            && LogLinearRows::<()>::suits(terms, lists) =>
                    {
                        let mut possible = vec![false; 1 << lists];
                        table.cells.iter().chain(empty).for_each(|&c| possible[c as usize] = true);
                        let general = AnyCells::new(people, terms, &table.cells, make);
                        let rows = LogLinearRows::new(terms, possible, general);
                        Box::new(WithCovariates::new((people, None), terms, rows, watch))
                    }
                    _ if is_mixed => {
                        self.observe(terms, setting, move || Mixture::new(mixed(), make()))
                    }
                    _ => self.observe(terms, setting, make),
                }
            }
        }
    }

    /// The table, as observations of a population with the cells that `make` gives.
    fn observe<'a, C: Cells + 'a>(
        &'a self,
        terms: &'a [Term],
        setting: (&'a Spec, &'a Watch, Precision),
        make: impl Fn() -> C + Send + Sync + 'a,
    ) -> Box<dyn Model + 'a> {
        let Some((errors, named)) = setting.0.record_errors.as_ref().zip(self.true_cells.as_ref())
        else {
            return self.observe_cells(terms, setting, make);
        };
        // Boxed, so that the observations are compiled once for every kind of population.
        let make: Box<dyn Fn() -> Apparent<'a> + Send + Sync + 'a> = Box::new(move || {
            Apparent::new((errors, terms), Box::new(make()), named, &self.table.cells)
        });
        self.observe_cells(terms, setting, make)
    }

    /// Likewise, where those cells are the table's own.
    fn observe_cells<'a, C: Cells + 'a>(
        &'a self,
        terms: &'a [Term],
        (spec, watch, precision): (&'a Spec, &'a Watch, Precision),
        make: impl Fn() -> C + Send + Sync + 'a,
    ) -> Box<dyn Model + 'a> {
        let table = &self.table;
        if let Some(people) = &table.people {
            let grid = self.grid(spec, precision);
            let rows = AnyCells::new(people, terms, &table.cells, make);
            return Box::new(WithCovariates::new((people, grid), terms, rows, watch));
        }
        if table.is_plain() {
            return Box::new(Counts::new(table.counts.clone(), make()));
        }
        let mut ranges = Ranges::new(table.cells.len(), make());
        let limits = table.limits().into_iter().enumerate();
        let intensity = terms.iter().position(|&term| term == Term::Intensity(0));
        ranges.observe(limits.map(|(slot, (_, lower, upper))| (slot, lower, upper)), intensity);
        Box::new(ranges)
    }

    fn grid(&self, spec: &Spec, precision: Precision) -> Option<&Grid> {
        let people = self.table.people.as_ref().filter(|_| self.table.portions.is_empty())?;
        self.grids[precision as usize].get_or_init(|| Grid::new(people, spec, precision)).as_ref()
    }

    /// Roughly the nanoseconds that the likelihood of these terms takes in sampling.
    pub fn cost(&self, spec: &Spec, terms: &[Term]) -> f64 {
        let of_unit = match &self.layout {
            Layout::Markov(graph) => 25 * graph.live + 4 * graph.sources.len(),
            Layout::LogLinear { margins, .. } => 12 * margins.len(),
        };
        let process = &spec.process;
        let is_open = process.exit || process.entry || process.segments(1.0).len() > 1;
        let is_mixed = |term: &Term| match term {
            Term::Frailty(_) => is_open || spec.family == Family::LogLinear,
            _ => false,
        };
        let of_unit = of_unit * if terms.iter().any(is_mixed) { 30 } else { 1 };
        let units = self.table.people.as_ref().map_or(1, |people| {
            self.grid(spec, Precision::Sampling).map_or(people.occupied(), Grid::usual_rows)
        });
        let of_ranges = self.table.ranges.iter().map(|(_, range)| 80.0 + 40.0 * range.lower.sqrt());
        units as f64 * ((250 + of_unit) as f64 + of_ranges.sum::<f64>())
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
