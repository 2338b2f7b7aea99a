//! New tables like a stratum's own, drawn from the population that a fit estimates.

use crate::estimate::problem::Problem;
use crate::numeric::poisson_range::Range;
use crate::numeric::random::{binomial, multinomial};
use crate::numeric::watch::map_all;
use crate::population::Model;
use crate::spec::people::{Entry, seen_in};
use crate::spec::portion::Portion;
use crate::spec::record_errors::ErrorRates;
use crate::spec::table::Table;
use crate::spec::term::Term;
use rand::RngExt;
use rand_pcg::Pcg64;

/// What the tables of one stratum are drawn from.
pub struct Source<'a> {
    table: &'a Table,
    /// One for each part, so that every part keeps its size.
    pools: Vec<Pool>,
    /// Each count that has limits, with its expected value.
    ranges: Vec<(Entry, f64)>,
    /// With these, the pools hold true cells.
    errors: Option<&'a ErrorRates>,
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
            let errors = self.spec.record_errors.as_ref().map(|errors| &errors.rates);
            let mut source =
                Source::new((table, errors), hidden[s], (&mut *model, &theta[s]), cells);
            if !hidden[s].is_finite() {
                source.pools.iter_mut().for_each(|pool| pool.hidden = 0.0);
            }
            source
        })
    }
}

impl<'a> Source<'a> {
    /// With `cells`, the weights are the fitted counts of those.
    fn new(
        (table, errors): (&'a Table, Option<&'a ErrorRates>),
        hidden: f64,
        (model, theta): (&mut dyn Model, &[f64]),
        cells: Option<&[u32]>,
    ) -> Self {
        let mut source =
            Self { table, pools: vec![Pool::default(); table.parts()], ranges: vec![], errors };
        let Some(people) = &table.people else {
            let entry = |(cell, count, upper)| Entry { row: 0, cell, count, upper };
            let entries: Vec<Entry> = table.limits().into_iter().map(entry).collect();
            source.pools[0].hidden = hidden;
            source.add_unit(0, &entries, cells, || model.shares(theta));
            return source;
        };
        model.evaluate(theta);
        let parts = source.pools.iter_mut().zip(model.parts(&[]).unwrap_or_default());
        parts.for_each(|(pool, part)| pool.hidden = part.hidden);
        let mut listed = Vec::new();
        if !table.ranges.is_empty() {
            model.units(&mut |unit| listed.push(unit.listed / unit.seen));
        }
        for (number, entries) in (0..people.occupied()).map(|number| (number, people.row(number))) {
            let (row, covariates) = (entries[0].row, &people.covariates);
            let scale = listed.get(number).map_or(1.0, |&x| if x.is_finite() { x } else { 0.0 });
            let shares = || model.shares_given(theta, covariates.row(row));
            let scaled = || { shares }().into_iter().map(|share| scale * share).collect();
            source.add_unit(covariates.parts[row as usize] as usize, entries, cells, scaled);
        }
        source
    }

    /// `shares` gives the expected count in every set of lists, per person known to be seen. People
    /// who are expected beyond a lower limit move from the hidden to the seen.
    fn add_unit(
        &mut self,
        part: usize,
        entries: &[Entry],
        cells: Option<&[u32]>,
        shares: impl FnOnce() -> Vec<f64>,
    ) {
        let (pool, known, mut entries) =
            (&mut self.pools[part], seen_in(entries), entries.to_vec());
        if let Some(errors) = self.errors.filter(|_| known > 0.0) {
            let fitted = shares().into_iter().map(|share| known * share).collect();
            let observed = cells.is_none().then_some(&entries[..]);
            pool.entries.extend(errors.true_entries(entries[0].row, fitted, observed));
            entries.iter().for_each(|e| pool.seen += e.count * errors.people_per_count(e.cell));
            return;
        }
        let is_needed = cells.is_some() || entries.iter().any(|entry| entry.range().is_some());
        let shares = is_needed.then(shares).filter(|shares| !shares.iter().sum::<f64>().is_nan());
        let mean = |cell: u32| shares.as_ref().map(|shares| known * shares[cell as usize]);
        for entry in &mut entries {
            if let Some((range, mean)) = entry.range().zip(mean(entry.cell)) {
                self.ranges.push((*entry, mean));
                entry.count = range.at(mean).mean;
            }
        }
        pool.seen += seen_in(&entries);
        pool.hidden -= seen_in(&entries) - known;
        let fitted = |&cell: &u32| Some(Entry::exact(entries[0].row, cell, mean(cell)?));
        let fitted: Option<Vec<Entry>> = cells.and_then(|cells| cells.iter().map(fitted).collect());
        pool.entries.extend(fitted.unwrap_or(entries));
    }

    pub(crate) fn draw(&self, random: &mut Pcg64) -> Table {
        let mut entries = Vec::new();
        for pool in self.pools.iter().filter(|pool| pool.seen > 0.0) {
            let odds = pool.hidden.max(0.0) / pool.seen;
            let seen = binomial((pool.seen * (1.0 + odds)).round(), 1.0 / (1.0 + odds), random);
            let weights: Vec<f64> = pool.entries.iter().map(|entry| entry.count).collect();
            let drawn = pool.entries.iter().zip(multinomial(seen, &weights, random));
            entries.extend(drawn.map(|(entry, count)| Entry::exact(entry.row, entry.cell, count)));
        }
        if let Some(errors) = self.errors {
            entries = errors.draw_apparent(entries, random);
        }
        entries.sort_by_key(|entry| (entry.row, entry.cell));
        // A count gets limits as wide as the table's, placed around it as they are around a count
        // drawn from within them.
        for &(Entry { row, cell, count: lower, upper }, mean) in &self.ranges {
            let place = entries.binary_search_by_key(&(row, cell), |entry| (entry.row, entry.cell));
            if let Ok(entry) = place.map(|place| &mut entries[place]) {
                let shift = entry.count - Range { lower, upper }.draw(mean, random.random());
                (entry.count, entry.upper) = ((lower + shift).max(0.0), upper + shift);
            }
        }
        let portions = self.draw_portions(&entries, random);
        self.table.like(entries).with_portions(portions)
    }

    /// The people of an entry have incomplete records as often as the table's own do.
    fn draw_portions(&self, entries: &[Entry], random: &mut Pcg64) -> Vec<Portion> {
        let mut portions = self.table.portions.clone();
        let key = |entry: &Entry| (entry.row, entry.cell);
        let mut known =
            (!portions.is_empty()).then(|| self.table.known_entries()).into_iter().flatten();
        for own in portions.chunk_by_mut(|a, b| (a.row, a.cell) == (b.row, b.cell)) {
            let wanted = (own[0].row, own[0].cell);
            let complete = known.find(|(entry, _)| key(entry) == wanted).map_or(0.0, |pair| pair.1);
            let people =
                entries.binary_search_by_key(&wanted, key).map_or(0.0, |i| entries[i].count);
            let weights: Vec<f64> =
                own.iter().map(|portion| portion.count).chain([complete]).collect();
            own.iter_mut()
                .zip(multinomial(people, &weights, random))
                .for_each(|(p, x)| p.count = x);
        }
        portions
    }
}
