//! Maximises the likelihood of one stratum, with the shared coefficients held.

use crate::likelihood::{Model, Point, TableLikelihood};
use crate::loglinear::{Design, Existence, LogLinear};
use crate::markov::Markov;
use crate::problem::{Layout, Problem, Spec, Stratum};
use crate::size_term::SizeTerm;
use crate::solver::{Limits, Objective, Solution, Stop, minimise};
use crate::term::{Term, within};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Another start replaces a solution only if it is better by more than this.
const BETTER: f64 = 1e-7;
/// A maximum whose coefficients' variances sum to more than this is doubtful.
const WIDE: f64 = 100.0;

/// Whether the hidden cell will be given a count, as it is in a profile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HiddenCell {
    Unknown,
    Counted,
}

pub struct Fitter<'a> {
    pub spec: &'a Spec,
    pub terms: &'a [Term],
    pub likelihood: TableLikelihood<'a>,
    pub limits: Limits<'a>,
    /// The terms that this stratum estimates alone, except those known to be minus infinity.
    pub own: Vec<usize>,
    /// For a log-linear model, the exact facts on the intercept and the `own` terms.
    pub existence: Option<Result<Existence, microlp::Error>>,
    /// The usual start of the free coefficients.
    pub start: Vec<f64>,
    pub solution: Solution,
    /// Whether a restart found an equally good maximum with another size.
    pub rival: bool,
    /// Whether the model is of a kind that often has several maxima: one with directed terms,
    /// exit or entry, or with nobody on some list alone.
    rugged: bool,
}

impl<'a> Fitter<'a> {
    /// `held` gives the value of each term that this stratum does not estimate alone.
    ///
    /// When nobody is on all the lists of a term, lowering it moves probability only from empty
    /// cells to others, so its estimate is minus infinity.
    pub fn new(
        problem: &'a Problem<'a>,
        stratum: &'a Stratum,
        terms: &'a [Term],
        held: &[Option<f64>],
        hidden: HiddenCell,
    ) -> Self {
        let (spec, table) = (problem.spec, &stratum.table);
        let start = |term: Term| match table.overlaps(term.mask()) {
            true => stratum.start(term),
            false => f64::NEG_INFINITY,
        };
        let values = terms.iter().zip(held);
        let theta: Vec<f64> =
            values.map(|(&term, held)| held.unwrap_or_else(|| start(term))).collect();
        let own: Vec<usize> =
            (0..terms.len()).filter(|&i| held[i].is_none() && theta[i].is_finite()).collect();
        let (mut free, mut existence) = (own.clone(), None);
        let model: Box<dyn Model> = match &stratum.layout {
            Layout::Markov(graph) => {
                Box::new(Markov::new(&spec.process, terms, table, graph, problem.watch))
            }
            Layout::LogLinear { margins, empty } => {
                let mut empty = empty.clone();
                for (term, _) in terms.iter().zip(&theta).filter(|(_, value)| value.is_infinite()) {
                    empty.retain(|&cell| !within(term.mask(), cell));
                }
                let columns = [0].into_iter().chain(own.iter().map(|&i| terms[i].mask())).collect();
                let design = Design { lists: spec.process.lists(), columns };
                let facts = match hidden {
                    HiddenCell::Unknown => Existence::new(&design, &table.cells, empty),
                    HiddenCell::Counted => {
                        Existence::new(&design, &[&[0], &table.cells[..]].concat(), empty)
                    }
                };
                let facts = existence.insert(facts).as_mut().ok();
                let (surviving, redundant) = facts.map_or((Vec::new(), &[][..]), |facts| {
                    (std::mem::take(&mut facts.surviving), &facts.redundant[..])
                });
                free.retain(|i| {
                    !redundant.iter().any(|&column| column > 0 && own[column - 1] == *i)
                });
                Box::new(LogLinear::new(terms, table, margins, surviving))
            }
        };
        let likelihood = TableLikelihood {
            model,
            seen: table.seen,
            size_term: SizeTerm::Absent,
            free,
            theta,
            point: Point::default(),
            odds_gradient: Vec::new(),
        };
        let start = likelihood.gather(&likelihood.theta);
        let solution = Solution::unsolved(start.clone(), f64::INFINITY);
        Self {
            spec,
            terms,
            likelihood,
            limits: problem.limits(table.seen),
            own,
            existence,
            start,
            solution,
            rival: false,
            rugged: stratum.lacks_single
                || terms.iter().any(|term| !matches!(term, Term::Lists(_))),
        }
    }

    /// Finds the maximum. A `warm` start, with a value for each term, only saves time: its
    /// result stands if it is beyond doubt, and is forgotten otherwise.
    pub fn maximise(&mut self, warm: Option<&[f64]>) {
        if let Some(warm) = warm {
            let mut start = self.likelihood.gather(warm);
            start
                .iter_mut()
                .zip(&self.start)
                .filter(|(x, _)| !x.is_finite())
                .for_each(|(x, y)| *x = *y);
            self.solution = minimise(&mut self.likelihood, start, self.limits);
            if !self.is_doubtful() {
                return;
            }
        }
        self.solution = minimise(&mut self.likelihood, self.start.clone(), self.limits);
        if self.is_doubtful() && self.existence.is_none() {
            self.restart();
        }
    }

    /// Follows the maximum after the size term or a held coefficient has changed. It also tries
    /// the usual start when asked to, or when a coefficient may be stuck far out on a plateau.
    pub fn follow(&mut self, thorough: bool) {
        self.solution = minimise(&mut self.likelihood, self.solution.x.clone(), self.limits);
        let is_regular = self.solution.stop == Stop::Regular;
        if (thorough && self.existence.is_none()) || !is_regular {
            self.attempt(self.start.clone());
        }
    }

    /// Whether a better maximum may lie elsewhere. A log-linear likelihood has only one.
    fn is_doubtful(&self) -> bool {
        let wide = self.solution.variance > WIDE || self.rugged || self.spec.always_restart;
        self.solution.stop != Stop::Regular || (wide && self.existence.is_none())
    }

    /// Tries other starts, and notes whether one fits as well with another size. The first two
    /// trade main effects against pairs, towards nobody hidden and towards very many: rival
    /// maxima mostly lie that way. The rest are random.
    fn restart(&mut self) {
        let mut random = Pcg64::seed_from_u64(0);
        let extra = self.rugged && self.solution.stop != Stop::Regular && !self.spec.always_restart;
        let mut maxima = vec![(self.solution.value, self.likelihood.point.log_odds)];
        for lift in [3.0, -2.0].into_iter().take(self.spec.restarts) {
            let shift = |(x, &i): (&f64, &usize)| match self.terms[i] {
                term @ Term::Lists(_) if term.order() <= 2 => {
                    x + lift * f64::from(3 - 2 * term.order() as i32)
                }
                _ => *x,
            };
            maxima.extend(
                self.attempt(self.start.iter().zip(&self.likelihood.free).map(shift).collect()),
            );
        }
        for i in 2..self.spec.restarts * if extra { 5 } else { 1 } {
            let spread = [2.0, 1.0, 3.0][i % 3];
            let shift = |x: &f64| x + random.random_range(-spread..spread);
            maxima.extend(self.attempt(self.start.iter().map(shift).collect()));
        }
        let ceiling = self.solution.value + 100.0 * self.limits.tolerance(self.solution.value);
        let size = |log_odds: f64| log_odds.exp().ln_1p();
        let here = size(self.likelihood.point.log_odds);
        self.rival =
            maxima.iter().any(|&(value, odds)| value < ceiling && (size(odds) - here).abs() > 1e-3);
    }

    /// Solves from another start, and keeps the better solution. Returns the value and log odds
    /// that the start led to, if it converged.
    fn attempt(&mut self, start: Vec<f64>) -> Option<(f64, f64)> {
        let other = minimise(&mut self.likelihood, start, self.limits);
        let reached =
            (other.stop != Stop::Failed).then_some((other.value, self.likelihood.point.log_odds));
        if other.improves_on(&self.solution, BETTER.max(self.limits.tolerance(other.value))) {
            self.solution = other;
        } else {
            self.solution.hessian = None;
            self.likelihood.value(&self.solution.x);
        }
        reached
    }

    /// The number hidden at the solution.
    pub fn hidden(&self) -> f64 {
        self.likelihood.size_term.hidden(self.likelihood.seen, self.likelihood.point.log_odds)
    }
}
