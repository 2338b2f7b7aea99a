//! A few rows that stand in for the many of a continuous covariate.
//!
//! The log chance of each cell is smooth along a line of covariates, so a polynomial through some
//! Chebyshev nodes gives it everywhere between. The log-likelihood is then that of the nodes alone,
//! if each person is shared among them by Lagrange's weights, some of which are negative. The steeper
//! the slopes, the more panels the line is cut into, each with its own nodes.

use crate::spec::people::{Covariates, Entry, People};
use crate::spec::term::Term;
use crate::spec::{Family, Precision, Spec};
use std::collections::{BTreeMap, HashSet};
use std::f64::consts::PI;
use std::sync::OnceLock;

const MOST_NODES: usize = 16;
/// Level `l` has `2^l` panels to a line.
const LEVELS: usize = 12;
/// Columns are told apart by their number of values, up to this.
const MANY_VALUES: usize = 200;

/// The rows whose discrete columns agree, and whose others lie on `start + t * span` for `t` from 0
/// to 1.
struct Line {
    start: Vec<f64>,
    span: Vec<f64>,
}

pub struct Grid {
    lines: Vec<Line>,
    /// The line of each row that has somebody in it, and the row's `t`.
    places: Vec<(usize, f64)>,
    /// The nodes of a panel, from 0 to 1, with their barycentric weights.
    nodes: Vec<(f64, f64)>,
    /// The most that a log rate may change over a panel.
    widest: f64,
    levels: [OnceLock<Level>; LEVELS],
}

/// The nodes of every panel that has somebody in it.
pub struct Level {
    pub people: People,
    /// The constant by which the real people's misfit exceeds minus their log-likelihood.
    pub saturated: f64,
    panels: usize,
    /// For each real row, the first node of its panel.
    firsts: Vec<u32>,
}

impl Grid {
    /// `None` unless the rows lie on a few lines, and their counts are exact.
    pub fn new(people: &People, spec: &Spec, precision: Precision) -> Option<Self> {
        // The nearest singularity is a quarter turn off the real line, which leaves errors of about
        // 3e-9 and 2e-5. In a log-linear model it comes nearer as the lists grow in number.
        let (count, widest) =
            if precision == Precision::Full { (MOST_NODES, 2.0) } else { (8, 1.8) };
        let lists = spec.process.lists() as f64;
        let widest = if spec.family == Family::Markov { widest } else { 2.0 * widest / lists };
        let most_lines = people.occupied() / (2 * count);
        if most_lines == 0 || people.ranged_rows().next().is_some() {
            return None;
        }
        let (lines, places) = find_lines(people, most_lines)?;
        let node = |k: usize| {
            let angle = PI * (k as f64 + 0.5) / count as f64;
            (0.5 - 0.5 * angle.cos(), if k % 2 == 0 { angle.sin() } else { -angle.sin() })
        };
        let nodes = (0..count).map(node).collect();
        Some(Self { lines, places, nodes, widest, levels: Default::default() })
    }

    /// The number of nodes at ordinary slopes.
    pub fn usual_rows(&self) -> usize {
        (3 * self.lines.len() * self.nodes.len()).min(self.places.len())
    }

    /// The level that these coefficients need, unless it has as many nodes as there are rows.
    pub fn level(&self, people: &People, terms: &[Term], theta: &[f64]) -> Option<&Level> {
        let change = self.lines.iter().map(|line| line.change(terms, theta)).fold(0.0, f64::max);
        let level = (change / self.widest).log2().ceil().max(0.0) as usize;
        let slot = self.levels.get(level)?;
        let is_fewer = (self.lines.len() * self.nodes.len()) << level < self.places.len();
        is_fewer.then(|| slot.get_or_init(|| self.share_out(people, 1 << level)))
    }

    /// Visits each real row with its values, from `width` values for each of the level's nodes.
    pub fn interpolate(
        &self,
        level: &Level,
        (values, width): (&[f64], usize),
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let mut sums = vec![0.0; width];
        for (number, (&(_, t), &first)) in self.places.iter().zip(&level.firsts).enumerate() {
            let (weights, nodes) =
                (self.weights(t, level.panels), &values[first as usize * width..]);
            sums.fill(0.0);
            for (weight, node) in weights[..self.nodes.len()].iter().zip(nodes.chunks_exact(width))
            {
                sums.iter_mut().zip(node).for_each(|(sum, value)| *sum += weight * value);
            }
            visit(number, &sums);
        }
    }

    /// Lagrange's weight of each node of the panel that `t` is in.
    fn weights(&self, t: f64, panels: usize) -> [f64; MOST_NODES] {
        let within = t * panels as f64 - panel_of(t, panels) as f64;
        let mut weights = [0.0; MOST_NODES];
        for (weight, (node, barycentric)) in weights.iter_mut().zip(&self.nodes) {
            *weight = barycentric / (within - node + 1e-100);
        }
        let scale = 1.0 / weights.iter().sum::<f64>();
        weights.map(|weight| weight * scale)
    }

    fn share_out(&self, people: &People, panels: usize) -> Level {
        let mut counts = vec![BTreeMap::<u32, [f64; MOST_NODES]>::new(); self.lines.len() * panels];
        let panel = |&(line, t): &(usize, f64)| line * panels + panel_of(t, panels);
        for (number, place) in self.places.iter().enumerate() {
            let weights = self.weights(place.1, panels);
            for entry in people.row(number) {
                let sums = counts[panel(place)].entry(entry.cell).or_default();
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += entry.count * weight);
            }
        }
        let (mut values, mut entries, mut firsts, mut rows) = (vec![], vec![], vec![], 0);
        for (number, cells) in counts.iter().enumerate() {
            firsts.push(rows);
            let line = &self.lines[number / panels];
            for (k, (node, _)) in self.nodes.iter().enumerate().filter(|_| !cells.is_empty()) {
                let t = ((number % panels) as f64 + node) / panels as f64;
                values.extend(line.start.iter().zip(&line.span).map(|(x, span)| x + t * span));
                // A count of exactly 0 would take its node out of the rows.
                let count = |sums: &[f64]| if sums[k] == 0.0 { f64::MIN_POSITIVE } else { sums[k] };
                entries.extend(cells.iter().map(|(&cell, x)| Entry::exact(rows, cell, count(x))));
                rows += 1;
            }
        }
        let (columns, parts) = (people.covariates.columns, vec![0; rows as usize]);
        let covariates = Covariates { values, columns, parts, part_count: 1 };
        Level {
            people: People::new(covariates.into(), entries),
            saturated: people.saturated(),
            panels,
            firsts: self.places.iter().map(|place| firsts[panel(place)]).collect(),
        }
    }
}

fn panel_of(t: f64, panels: usize) -> usize {
    ((t * panels as f64) as usize).min(panels - 1)
}

impl Line {
    /// The line through these rows, and each row's place on it, if there is such a line.
    fn through(rows: &[&[f64]]) -> Option<(Self, Vec<f64>)> {
        let by = |j: usize| move |a: &&&[f64], b: &&&[f64]| a[j].total_cmp(&b[j]);
        let ends = |j: usize| Some((j, *rows.iter().min_by(by(j))?, *rows.iter().max_by(by(j))?));
        let length = |(j, low, high): &(usize, &[f64], &[f64])| high[*j] - low[*j];
        let (j, start, end) =
            (0..rows[0].len()).filter_map(ends).max_by(|a, b| length(a).total_cmp(&length(b)))?;
        let span: Vec<f64> = end.iter().zip(start).map(|(end, start)| end - start).collect();
        let place = |row: &&[f64]| {
            let t = if span[j] > 0.0 { (row[j] - start[j]) / span[j] } else { 0.0 };
            let is_on = |i: usize| (start[i] + t * span[i] - row[i]).abs() < 1e-9;
            (0..span.len()).all(is_on).then_some(t)
        };
        let places = rows.iter().map(place).collect::<Option<_>>()?;
        Some((Self { start: start.to_vec(), span }, places))
    }

    /// A bound on how much the log of any rate changes from one end to the other.
    fn change(&self, terms: &[Term], theta: &[f64]) -> f64 {
        let (mut of_lists, mut of_others) = ([0.0_f64; 32], 0.0);
        for (&term, value) in terms.iter().zip(theta) {
            if let Term::Covariate(mask, column) = term {
                let change = value * self.span[usize::from(column)];
                match mask.count_ones() {
                    0 => of_lists.iter_mut().for_each(|sum| *sum += change),
                    1 => of_lists[mask.trailing_zeros() as usize] += change,
                    _ => of_others += change.abs(),
                }
            }
        }
        let change = of_others + of_lists.iter().fold(0.0, |most, x| x.abs().max(most));
        if change.is_finite() { change } else { f64::MAX }
    }
}

/// The number of a row's line, and how far along it the row lies.
type Place = (usize, f64);

/// Splits the rows by one column after another, those with the fewest values first, until every
/// group lies on a line.
fn find_lines(people: &People, most: usize) -> Option<(Vec<Line>, Vec<Place>)> {
    let row = |number: usize| people.covariates.row(people.row(number)[0].row);
    let distinct = |&j: &usize| {
        let mut seen = HashSet::new();
        (0..people.occupied())
            .any(|i| seen.insert(row(i)[j].to_bits()) && seen.len() > MANY_VALUES);
        seen.len()
    };
    let mut columns: Vec<usize> = (0..people.covariates.columns).collect();
    columns.sort_by_cached_key(distinct);
    let (mut lines, mut places) = (Vec::new(), vec![(0, 0.0); people.occupied()]);
    let mut groups = vec![((0..people.occupied()).collect::<Vec<usize>>(), 0)];
    while let Some((mut group, splits)) = groups.pop() {
        if let Some((line, on)) = Line::through(&group.iter().map(|&i| row(i)).collect::<Vec<_>>())
        {
            group.iter().zip(on).for_each(|(&i, t)| places[i] = (lines.len(), t));
            lines.push(line);
        } else {
            let j = *columns.get(splits)?;
            group.sort_by(|&a, &b| row(a)[j].total_cmp(&row(b)[j]));
            let parts = group.chunk_by(|&a, &b| row(a)[j] == row(b)[j]);
            groups.extend(parts.take(most + 1).map(|part| (part.to_vec(), splits + 1)));
        }
        if lines.len() + groups.len() > most {
            return None;
        }
    }
    Some((lines, places))
}
