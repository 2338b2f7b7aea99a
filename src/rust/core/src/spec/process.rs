//! How people move between lists, and which cells and terms that leaves.

use crate::spec::term::{Term, members, within};

/// The rules of the chain, without its rates.
#[derive(Clone, Debug)]
pub struct Process {
    /// The lists that nobody leaves.
    pub absorbing: u32,
    /// For each list, every list that must be joined before it, however indirectly.
    pub before: Vec<u32>,
    /// For each list, the part of the period in which it records.
    pub windows: Vec<(f64, f64)>,
    /// Whether people leave unseen.
    pub exit: bool,
    /// Whether some people arrive late.
    pub entry: bool,
    /// The lists that are not operating, so that nobody joins them.
    pub inactive: u32,
}

impl Process {
    /// A closed population whose lists can be joined at any time, in any order.
    pub fn closed(lists: usize) -> Self {
        Self {
            absorbing: 0,
            before: vec![0; lists],
            windows: vec![(0.0, 1.0); lists],
            exit: false,
            entry: false,
            inactive: 0,
        }
    }

    /// The number of lists.
    pub fn lists(&self) -> usize {
        self.before.len()
    }

    /// The set of all lists.
    pub fn everything(&self) -> u32 {
        (1 << self.lists()) - 1
    }

    /// The terms that every model of this process has.
    pub fn base_terms(&self) -> Vec<Term> {
        let mut terms: Vec<Term> = (0..self.lists()).map(|j| Term::Lists(1 << j)).collect();
        if self.exit {
            terms.push(Term::Exit);
        }
        if self.entry {
            terms.extend([Term::EntryRate, Term::EntryShare]);
        }
        terms
    }

    /// Whether somebody can be on exactly these lists at the end of the period.
    pub fn allows_cell(&self, cell: u32) -> bool {
        let last = cell & self.absorbing;
        let needed = self.predecessors(cell);
        last.count_ones() <= 1
            && cell & self.inactive == 0
            && within(needed, cell & !last)
            && members(cell).all(|j| self.earliest(j) < self.windows[j].1)
            && members(last).all(|a| members(cell).all(|j| self.earliest(j) < self.windows[a].1))
    }

    /// The cells that somebody can be seen in, in order.
    pub fn cells(&self) -> impl Iterator<Item = u32> {
        (1..=self.everything()).filter(|&cell| self.allows_cell(cell))
    }

    /// Whether a term acts on some transition, and does not repeat a term of fewer lists.
    pub fn allows_term(&self, term: Term) -> bool {
        let mask = term.mask();
        let needed = self.predecessors(mask);
        let possible = needed & mask == 0 && self.allows_cell(mask | needed);
        match term {
            Term::Directed(from, to) => possible && self.can_precede(from.into(), to.into()),
            _ => possible,
        }
    }

    /// Whether somebody in `state` can join `list`, when it is recording.
    pub(crate) fn can_join(&self, state: u32, list: usize) -> bool {
        state & self.absorbing == 0
            && (state | self.inactive) & 1 << list == 0
            && within(self.before[list], state)
    }

    /// The stretches of `[0, until]` between the ends of windows: length and recording lists.
    pub(crate) fn segments(&self, until: f64) -> Vec<(f64, u32)> {
        let ends = self.windows.iter().flat_map(|&(open, close)| [open, close]);
        let mut cuts: Vec<f64> = ends.filter(|&t| t < until.min(1.0)).collect();
        cuts.extend([0.0, until]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let segment = |pair: &[f64]| (pair[1] - pair[0], self.recording(pair[0]));
        cuts.windows(2).map(segment).collect()
    }

    /// The lists that record just after `time`. Those open at the period's end stay open.
    pub(crate) fn recording(&self, time: f64) -> u32 {
        let is_open = |(open, close): (f64, f64)| open <= time && (time < close || close >= 1.0);
        let open = (0..self.lists()).filter(|&j| is_open(self.windows[j]));
        open.fold(0, |mask, j| mask | 1 << j)
    }

    fn can_precede(&self, first: usize, second: usize) -> bool {
        self.absorbing & 1 << first == 0 && self.earliest(first) < self.windows[second].1
    }

    fn predecessors(&self, mask: u32) -> u32 {
        members(mask).fold(0, |needed, j| needed | self.before[j])
    }

    fn earliest(&self, list: usize) -> f64 {
        let opens = members(self.before[list]).map(|j| self.windows[j].0);
        opens.fold(self.windows[list].0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_removes_cells_and_terms() {
        let mut process = Process::closed(3);
        process.before[2] = 0b010;
        assert_eq!(process.cells().collect::<Vec<_>>(), [1, 2, 3, 6, 7]);
        assert!(process.allows_term(Term::Lists(0b101)));
        assert!(!process.allows_term(Term::Lists(0b110)));
    }

    #[test]
    fn nobody_joins_a_list_that_opens_after_their_absorbing_one_closed() {
        let mut process = Process::closed(2);
        process.absorbing = 0b01;
        process.windows = vec![(0.0, 0.5), (0.5, 1.0)];
        assert_eq!(process.cells().collect::<Vec<_>>(), [1, 2]);
        assert_eq!(process.segments(1.0), [(0.5, 0b01), (0.5, 0b10)]);
    }
}
