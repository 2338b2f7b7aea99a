//! The people of a table who may belong to another unit, since their stratum or a covariate is missing.

use crate::spec::people::{Entry, People};
use crate::spec::table::Table;
use std::collections::BTreeMap;

/// The part of an incomplete record that is counted in one unit.
#[derive(Clone, Copy, Debug)]
pub struct Portion {
    /// The record's number, which its portions in all strata share.
    pub record: usize,
    /// The row of covariates, or 0.
    pub row: u32,
    /// The lists that its people are on.
    pub cell: u32,
    /// How many of them are counted here.
    pub count: f64,
}

impl Table {
    /// The table's counts include these portions, which are in the order of their rows and cells.
    pub fn with_portions(self, portions: Vec<Portion>) -> Self {
        assert!(portions.is_sorted_by_key(|portion| (portion.row, portion.cell)));
        Self { portions, ..self }
    }

    /// The row of each unit that has somebody in it.
    pub(crate) fn unit_rows(&self) -> impl Iterator<Item = u32> {
        let units = self.people.as_ref().map_or(1, People::occupied);
        (0..units).map(|unit| self.people.as_ref().map_or(0, |people| people.row(unit)[0].row))
    }

    /// Each entry of a table with no limits, or that a portion may come to, with the number of its
    /// people whose records are complete.
    pub(crate) fn known_entries(&self) -> impl Iterator<Item = (Entry, f64)> + use<> {
        let pooled = || self.rows().map(|(cell, count)| Entry::exact(0, cell, count)).collect();
        let entries = self.people.as_ref().map_or_else(pooled, |people| people.entries.clone());
        let mut known: BTreeMap<(u32, u32), (f64, f64)> =
            entries.iter().map(|e: &Entry| ((e.row, e.cell), (e.count, e.count))).collect();
        for portion in &self.portions {
            known.entry((portion.row, portion.cell)).or_default().1 -= portion.count;
        }
        known
            .into_iter()
            .map(|((row, cell), (all, known))| (Entry::exact(row, cell, all), known.round()))
    }

    /// The entries, with other counts for the portions.
    pub(crate) fn entries_with(&self, counts: &[f64]) -> Vec<Entry> {
        let mut portions = self.portions.iter().zip(counts).peekable();
        let entry = |(Entry { row, cell, .. }, mut count): (Entry, f64)| {
            while let Some((_, more)) = portions.next_if(|(p, _)| (p.row, p.cell) == (row, cell)) {
                count += more;
            }
            Entry::exact(row, cell, count)
        };
        self.known_entries().map(entry).collect()
    }

    pub(crate) fn reallocated(&self, counts: &[f64]) -> Self {
        let portion = |(portion, &count): (&Portion, &f64)| Portion { count, ..*portion };
        self.like(self.entries_with(counts))
            .with_portions(self.portions.iter().zip(counts).map(portion).collect())
    }
}
