//! A specification joined to its data. Fits, intervals and searches are all methods of this.

use crate::numeric::solver::Limits;
use crate::numeric::watch::{Watch, map_all};
use crate::population::stratum::Stratum;
use crate::spec::Spec;
use crate::spec::table::Table;
use crate::spec::term::Term;

/// A specification and its data.
pub struct Problem<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) strata: Vec<Stratum>,
    pub(crate) watch: &'a Watch,
    /// The cells that somebody can be seen in.
    pub(crate) cells: Vec<u32>,
}

impl<'a> Problem<'a> {
    /// Takes a table for each stratum. Their cells must be ones that the process allows.
    pub fn new(spec: &'a Spec, tables: Vec<Table>, watch: &'a Watch) -> Self {
        let cells = spec.cells();
        let strata = map_all(tables, |table| Stratum::new(spec, table, &cells));
        Self { spec, strata, watch, cells }
    }

    /// The number of estimated coefficients over all strata, not counting their sizes.
    pub(crate) fn parameters(&self, terms: &[Term]) -> usize {
        let free = terms.iter().filter(|&&term| self.spec.fixed_value(term).is_none());
        let acting = |term: Term| self.strata.iter().filter(|s| !s.table.is_idle(term)).count();
        free.map(|&term| if self.spec.shares(term) { 1 } else { acting(term) }).sum()
    }

    /// The number of cells that somebody can be seen in over all strata, less one for each size.
    pub(crate) fn capacity(&self) -> usize {
        let cells = |stratum: &Stratum| match stratum.table.inactive {
            0 => self.cells.len(),
            inactive => self.cells.iter().filter(|&cell| cell & inactive == 0).count(),
        };
        self.strata.iter().map(|stratum| cells(stratum).saturating_sub(1)).sum()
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
            enough: 0.0,
            watch: self.watch,
        }
    }
}
