//! The people of one stratum, by their covariates. People with the same values share a *row*.

use crate::numeric::poisson_range::Range;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The distinct rows of covariates.
#[derive(Debug)]
pub struct Covariates {
    /// The values of each row in turn.
    pub values: Vec<f64>,
    /// The number of values in a row.
    pub columns: usize,
    /// For each row, the part of the stratum that it is in. Each part's size can be asked for.
    pub parts: Vec<u32>,
    /// The number of parts.
    pub part_count: usize,
}

impl Covariates {
    pub(crate) fn row(&self, row: u32) -> &[f64] {
        &self.values[row as usize * self.columns..][..self.columns]
    }
}

/// The people of one row who are in one cell.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The row of covariates.
    pub row: u32,
    /// The lists that they are on.
    pub cell: u32,
    /// How many they are, or the least that they may be.
    pub count: f64,
    /// The most that they may be.
    pub upper: f64,
}

impl Entry {
    /// An entry whose count is known.
    pub fn exact(row: u32, cell: u32, count: f64) -> Self {
        Self { row, cell, count, upper: count }
    }

    pub(crate) fn range(&self) -> Option<Range> {
        (self.upper != self.count).then_some(Range { lower: self.count, upper: self.upper })
    }
}

/// Everybody seen.
#[derive(Clone, Debug)]
pub struct People {
    pub(crate) covariates: Arc<Covariates>,
    pub(crate) entries: Vec<Entry>,
    /// The entries of the `i`th row that has any are `starts[i]..starts[i + 1]`.
    starts: Vec<u32>,
}

impl People {
    /// Takes entries in the order of their rows. Those with no count are left out.
    pub fn new(covariates: Arc<Covariates>, mut entries: Vec<Entry>) -> Self {
        entries.retain(|entry| entry.upper != 0.0);
        assert!(entries.is_sorted_by_key(|entry| entry.row));
        let mut starts = vec![0];
        for row in entries.chunk_by(|a, b| a.row == b.row) {
            starts.push(starts[starts.len() - 1] + row.len() as u32);
        }
        Self { covariates, entries, starts }
    }

    /// The number of rows with somebody in them.
    pub(crate) fn occupied(&self) -> usize {
        self.starts.len() - 1
    }

    /// The entries of one such row.
    pub(crate) fn row(&self, number: usize) -> &[Entry] {
        &self.entries[self.starts[number] as usize..self.starts[number + 1] as usize]
    }

    /// The limits on the count of each cell, in order.
    pub(crate) fn pooled(&self) -> impl Iterator<Item = (u32, f64, f64)> + use<> {
        let mut limits = BTreeMap::new();
        for entry in &self.entries {
            let (lower, upper) = limits.entry(entry.cell).or_insert((0.0, 0.0));
            (*lower, *upper) = (*lower + entry.count, *upper + entry.upper);
        }
        limits.into_iter().map(|(cell, (lower, upper))| (cell, lower, upper))
    }

    /// The numbers of the rows that have a count within limits.
    pub(crate) fn ranged_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.occupied()).filter(|&i| self.row(i).iter().any(|entry| entry.range().is_some()))
    }

    /// The log-likelihood of each person's cell, given their row, in a perfect fit.
    pub(crate) fn saturated(&self) -> f64 {
        let of_row = |row: &[Entry]| -> f64 {
            let seen = seen_in(row);
            row.iter().map(|entry| entry.count * (entry.count / seen).ln()).sum()
        };
        (0..self.occupied()).map(|i| self.row(i)).filter(|row| row.len() > 1).map(of_row).sum()
    }
}

pub(crate) fn seen_in(entries: &[Entry]) -> f64 {
    entries.iter().map(|entry| entry.count).sum()
}
