//! The people seen in one stratum.

use crate::numeric::poisson_range::Range;
use crate::numeric::special::stirling_remainder;
use crate::spec::people::{Entry, People};
use crate::spec::portion::Portion;
use crate::spec::term::{Term, within};

/// The cells in which somebody was seen, or may have been, in order, with their counts.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) cells: Vec<u32>,
    /// Where a count is known only within limits, this is the lower.
    pub(crate) counts: Vec<f64>,
    pub(crate) seen: f64,
    /// The position and limits of each such count, in order.
    pub(crate) ranges: Vec<(usize, Range)>,
    /// The same people by their covariates, if they have any.
    pub(crate) people: Option<People>,
    /// The lists that were not operating in this stratum.
    pub(crate) inactive: u32,
    /// The parts of its counts that come from incomplete records.
    pub(crate) portions: Vec<Portion>,
}

impl Table {
    /// Takes cells in increasing order, each once. Those with no count are left out.
    pub fn new(rows: impl IntoIterator<Item = (u32, f64)>) -> Self {
        Self::with_limits(rows.into_iter().map(|(cell, count)| (cell, count, count)))
    }

    /// Likewise, with a lower and an upper limit on each count.
    pub fn with_limits(rows: impl IntoIterator<Item = (u32, f64, f64)>) -> Self {
        let (mut cells, mut counts, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for (cell, lower, upper) in rows.into_iter().filter(|&(_, _, upper)| upper > 0.0) {
            if upper > lower {
                ranges.push((cells.len(), Range { lower, upper }));
            }
            cells.push(cell);
            counts.push(lower);
        }
        assert!(cells.is_sorted_by(|a, b| a < b) && cells.first() != Some(&0));
        let (seen, portions) = (counts.iter().sum(), Vec::new());
        Self { cells, seen, counts, ranges, people: None, inactive: 0, portions }
    }

    /// The table of people with covariates.
    pub fn of_people(people: People) -> Self {
        let pooled = Self::with_limits(people.pooled());
        Self { people: Some(people), ..pooled }
    }

    /// The table of a stratum in which these lists were not operating.
    pub fn with_inactive(self, inactive: u32) -> Self {
        Self { inactive, ..self }
    }

    /// A table of the same stratum with other people, in the order of their rows and cells.
    pub(crate) fn like(&self, entries: Vec<Entry>) -> Self {
        let table = match &self.people {
            Some(people) => Self::of_people(People::new(people.covariates.clone(), entries)),
            None => Self::with_limits(entries.iter().map(|e| (e.cell, e.count, e.upper))),
        };
        table.with_inactive(self.inactive)
    }

    /// Whether a term acts only through lists that were not operating.
    pub(crate) fn is_idle(&self, term: Term) -> bool {
        term.target().mask() & self.inactive != 0
    }

    /// The same table with these cells named too, each with a count of 0. They are in order.
    pub(crate) fn padded(&self, cells: &[u32]) -> Self {
        let mut all = [&self.cells, cells].concat();
        all.retain(|cell| cell & self.inactive == 0);
        all.sort_unstable();
        all.dedup();
        let slot = |cell: u32| all.partition_point(|&other| other < cell);
        let mut counts = vec![0.0; all.len()];
        self.rows().for_each(|(cell, count)| counts[slot(cell)] = count);
        let ranges = self.ranges.iter().map(|&(i, range)| (slot(self.cells[i]), range)).collect();
        Self { cells: all, counts, ranges, ..self.clone() }
    }

    /// The number of units that have a count within limits.
    pub(crate) fn ranged_units(&self) -> usize {
        let of_people = |people: &People| people.ranged_rows().count();
        if self.ranges.is_empty() { 0 } else { self.people.as_ref().map_or(1, of_people) }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = (u32, f64)> {
        self.cells.iter().copied().zip(self.counts.iter().copied())
    }

    /// Each cell with the limits on its count.
    pub(crate) fn limits(&self) -> Vec<(u32, f64, f64)> {
        let mut rows: Vec<_> = self.rows().map(|(cell, count)| (cell, count, count)).collect();
        self.ranges.iter().for_each(|&(slot, range)| rows[slot].2 = range.upper);
        rows
    }

    /// Whether the counts are exact, and all that is known of the people.
    pub(crate) fn is_plain(&self) -> bool {
        self.ranges.is_empty() && self.people.is_none()
    }

    /// The number of parts whose sizes are wanted.
    pub(crate) fn parts(&self) -> usize {
        self.people.as_ref().map_or(1, |people| people.covariates.part_count)
    }

    /// How many people are on all of these lists.
    pub(crate) fn margin(&self, lists: u32) -> f64 {
        let rows = self.rows().filter(|&(cell, _)| within(lists, cell));
        rows.map(|(_, count)| count).sum()
    }

    /// Whether anybody is on all of these lists, or may be.
    pub(crate) fn overlaps(&self, lists: u32) -> bool {
        self.cells.iter().any(|&cell| within(lists, cell))
    }

    /// The Poisson log-likelihood of a perfect fit. With covariates, its constant is chosen so that
    /// a model in which they do nothing has the log-likelihood of the pooled table.
    pub(crate) fn saturated(&self) -> f64 {
        if let Some(people) = self.people.as_ref().filter(|_| !self.ranges.is_empty()) {
            let exact = |entry: &Entry| -stirling_remainder(entry.count);
            let of_entry = |entry| Entry::range(entry).map_or(exact(entry), Range::saturated);
            return people.entries.iter().map(of_entry).sum();
        }
        let exact: f64 = self.counts.iter().map(|&y| -stirling_remainder(y)).sum();
        let wider =
            |&(_, range): &(usize, Range)| range.saturated() + stirling_remainder(range.lower);
        let explained = self.people.as_ref().map_or(0.0, |people| {
            let pooled: f64 = self.counts.iter().map(|y| y * (y / self.seen).ln()).sum();
            people.saturated() - pooled
        });
        exact + self.ranges.iter().map(wider).sum::<f64>() + explained
    }

    /// Each list's chance of recording a person if the lists were independent, kept away
    /// from 0 and 1 so that it can start a fit.
    pub(crate) fn coverage(&self, lists: usize) -> Vec<f64> {
        let shares: Vec<f64> =
            (0..lists).map(|j| (self.margin(1 << j) + 0.01) / (self.seen + 0.02)).collect();
        let (mut low, mut high) = (0.005, 0.98);
        for _ in 0..12 {
            let seen = 0.5 * (low + high);
            let missed: f64 = shares.iter().map(|share| 1.0 - share * seen).product();
            if 1.0 - missed > seen {
                low = seen;
            } else {
                high = seen;
            }
        }
        shares.iter().map(|share| share * high).collect()
    }
}
