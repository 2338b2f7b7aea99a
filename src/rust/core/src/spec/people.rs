//! The people of one stratum, by their covariates. People with the same values share a *row*.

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
    /// How many they are.
    pub count: f64,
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
        entries.retain(|entry| entry.count > 0.0);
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

    /// The count of each cell, in order.
    pub(crate) fn pooled(&self) -> BTreeMap<u32, f64> {
        let mut counts = BTreeMap::new();
        self.entries.iter().for_each(|entry| *counts.entry(entry.cell).or_default() += entry.count);
        counts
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
