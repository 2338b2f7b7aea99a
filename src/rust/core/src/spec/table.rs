//! The people seen in one stratum.

use crate::numeric::special::stirling_remainder;
use crate::spec::term::within;

/// The cells in which somebody was seen, in order, with their counts.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) cells: Vec<u32>,
    pub(crate) counts: Vec<f64>,
    pub(crate) seen: f64,
}

impl Table {
    /// Takes cells in increasing order, each once. Those with no count are left out.
    pub fn new(rows: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let (cells, counts): (Vec<u32>, Vec<f64>) =
            rows.into_iter().filter(|&(_, count)| count > 0.0).unzip();
        assert!(cells.is_sorted_by(|a, b| a < b) && cells.first() != Some(&0));
        let seen = counts.iter().sum();
        Self { cells, counts, seen }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = (u32, f64)> {
        self.cells.iter().copied().zip(self.counts.iter().copied())
    }

    /// How many people are on all of these lists.
    pub(crate) fn margin(&self, lists: u32) -> f64 {
        let rows = self.rows().filter(|&(cell, _)| within(lists, cell));
        rows.map(|(_, count)| count).sum()
    }

    /// Whether anybody is on all of these lists.
    pub(crate) fn overlaps(&self, lists: u32) -> bool {
        self.cells.iter().any(|&cell| within(lists, cell))
    }

    /// The Poisson log-likelihood of a perfect fit.
    pub(crate) fn saturated(&self) -> f64 {
        -self.counts.iter().map(|&y| stirling_remainder(y)).sum::<f64>()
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
