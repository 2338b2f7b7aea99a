//! New tables like a stratum's own, drawn from the population that a fit estimates.

use crate::estimate::problem::Problem;
use crate::numeric::random::{binomial, multinomial};
use crate::numeric::watch::map_all;
use crate::population::Model;
use crate::spec::people::{Entry, People, seen_in};
use crate::spec::table::Table;
use crate::spec::term::Term;
use rand::RngExt;
use rand_pcg::Pcg64;

/// What the tables of one stratum are drawn from.
pub struct Source<'a> {
    table: &'a Table,
    /// One for each part, so that every part keeps its size.
    pools: Vec<Pool>,
    /// The expected count of each cell that has limits.
    range_means: Vec<f64>,
}

/// Some people: where those seen may be, with weights for counts, and how many there are in all.
#[derive(Clone, Default)]
struct Pool {
    entries: Vec<Entry>,
    seen: f64,
    hidden: f64,
}

impl Problem<'_> {
    /// The cells have their counts as weights, or their fitted ones if `parametric`. A stratum with
    /// no finite number `hidden` is drawn without a hidden cell.
    pub fn sources(
        &self,
        (terms, theta): (&[Term], &[Vec<f64>]),
        hidden: &[f64],
        parametric: bool,
    ) -> Vec<Source<'_>> {
        map_all(self.models(terms).into_iter().enumerate(), |(s, mut model)| {
            let table = &self.strata[s].table;
            let cells = parametric.then_some(&self.cells[..]);
            let mut source = match &table.people {
                Some(people) => Source::of_people(table, people, (&mut *model, &theta[s]), cells),
                None => Source::of_counts(table, hidden[s], (&mut *model, &theta[s]), cells),
            };
            if !hidden[s].is_finite() {
                source.pools.iter_mut().for_each(|pool| pool.hidden = 0.0);
            }
            source
        })
    }
}

type Fitted<'m> = (&'m mut dyn Model, &'m [f64]);

fn expected(row: u32, seen: f64, cells: &[u32], shares: &[f64]) -> Vec<Entry> {
    cells.iter().map(|&cell| Entry { row, cell, count: seen * shares[cell as usize] }).collect()
}

impl<'a> Source<'a> {
    fn of_counts(table: &'a Table, hidden: f64, fit: Fitted<'_>, cells: Option<&[u32]>) -> Self {
        let mut entries: Vec<Entry> =
            table.rows().map(|(cell, count)| Entry { row: 0, cell, count }).collect();
        let (mut range_means, mut seen) = (Vec::new(), table.seen);
        let shares = (cells.is_some() || !table.is_plain()).then(|| fit.0.shares(fit.1));
        if let Some(shares) = shares.filter(|shares| !shares.iter().sum::<f64>().is_nan()) {
            for &(slot, range) in &table.ranges {
                let mean = table.seen * shares[table.cells[slot] as usize];
                entries[slot].count = range.at(mean).mean;
                seen += entries[slot].count - range.lower;
                range_means.push(mean);
            }
            entries = cells.map_or(entries, |cells| expected(0, table.seen, cells, &shares));
        }
        let pool = Pool { entries, seen, hidden: (hidden - (seen - table.seen)).max(0.0) };
        Self { table, pools: vec![pool], range_means }
    }

    fn of_people(
        table: &'a Table,
        people: &People,
        fit: Fitted<'_>,
        cells: Option<&[u32]>,
    ) -> Self {
        let (model, theta) = fit;
        model.evaluate(theta);
        let parts = model.parts(&[]).unwrap_or_default();
        let mut pools: Vec<Pool> = parts
            .iter()
            .map(|p| Pool { entries: Vec::new(), seen: p.seen, hidden: p.hidden })
            .collect();
        for entries in (0..people.occupied()).map(|number| people.row(number)) {
            let (row, covariates) = (entries[0].row, &people.covariates);
            let fitted = |cells| {
                let shares = model.shares_given(theta, covariates.row(row));
                expected(row, seen_in(entries), cells, &shares)
            };
            let pool = &mut pools[covariates.parts[row as usize] as usize];
            pool.entries.extend(cells.map_or_else(|| entries.to_vec(), fitted));
        }
        Self { table, pools, range_means: Vec::new() }
    }

    pub(crate) fn draw(&self, random: &mut Pcg64) -> Table {
        let mut entries = Vec::new();
        for pool in self.pools.iter().filter(|pool| pool.seen > 0.0) {
            let odds = pool.hidden / pool.seen;
            let seen = binomial((pool.seen * (1.0 + odds)).round(), 1.0 / (1.0 + odds), random);
            let weights: Vec<f64> = pool.entries.iter().map(|entry| entry.count).collect();
            let drawn = pool.entries.iter().zip(multinomial(seen, &weights, random));
            entries.extend(drawn.map(|(&entry, count)| Entry { count, ..entry }));
        }
        if let Some(people) = &self.table.people {
            entries.sort_by_key(|entry| entry.row);
            return Table::of_people(People::new(people.covariates.clone(), entries));
        }
        // A count gets limits as wide as the table's, placed around it as they are around a count
        // drawn from within them.
        let mut rows: Vec<_> = entries.iter().map(|e| (e.cell, e.count, e.count)).collect();
        for (&(slot, range), &mean) in self.table.ranges.iter().zip(&self.range_means) {
            let place = rows.partition_point(|row| row.0 < self.table.cells[slot]);
            let (cell, count, _) = rows[place];
            let shift = count - range.draw(mean, random.random());
            rows[place] = (cell, (range.lower + shift).max(0.0), range.upper + shift);
        }
        Table::with_limits(rows)
    }
}
