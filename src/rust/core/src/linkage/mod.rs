//! Tables drawn from records whose matches are uncertain.
//!
//! `blocks` splits the records into groups that no pair joins, `people` draws who is who within a
//! group, and this module counts the people.

mod blocks;
mod people;

use crate::numeric::random::stream;
use crate::numeric::watch::{Watch, map_all};
use blocks::Blocks;
use people::People;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// The records of all the lists.
#[derive(Clone, Debug)]
pub struct Records {
    /// The list of each, below 32.
    pub lists: Vec<u8>,
    /// For each trait, such as a stratum, the code of each record's value or [`Self::MISSING`].
    pub traits: Vec<Vec<u32>>,
}

impl Records {
    /// The code of a value that a record lacks.
    pub const MISSING: u32 = u32::MAX;
}

/// Two records that may be of one person.
#[derive(Clone, Copy, Debug)]
pub struct ScoredPair {
    /// Their positions among the records.
    pub records: [u32; 2],
    /// The chance that they are.
    pub probability: f64,
}

/// The people of one linkage.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkedTable {
    /// Row after row, in order: the code of each trait, and then the set of lists.
    pub cells: Vec<u32>,
    /// The people in each row.
    pub counts: Vec<f64>,
    /// The records that repeat a person on a list.
    pub repeats: usize,
    /// For each trait, the people whose records disagree about it.
    pub conflicts: Vec<usize>,
}

/// Linkages, and what became of each pair in them.
#[derive(Clone, Debug)]
pub struct Linkages {
    /// A table for each draw.
    pub tables: Vec<LinkedTable>,
    /// For each pair, the draws in which its records are one person.
    pub linked: Vec<u32>,
    /// For each pair, whether it was ever ruled out because a person would be twice on a list.
    pub ruled_out: Vec<bool>,
}

/// What the draws add up about one pair.
#[derive(Default)]
struct PairFate {
    linked: AtomicU32,
    ruled_out: AtomicBool,
}

/// Draws linkages. Each depends on the seed and its own number alone.
pub fn draw_linkages(
    records: &Records,
    pairs: &[ScoredPair],
    draws: usize,
    seed: u64,
    watch: &Watch,
) -> Linkages {
    let blocks = Blocks::new(records, pairs);
    let fates: Vec<PairFate> = pairs.iter().map(|_| PairFate::default()).collect();
    watch.expect(draws);
    let tables = map_all(0..draws, |draw| {
        let (mut random, mut people) = (stream(seed, draw), People::default());
        let mut tally = Tally::new(records);
        for block in blocks.iter().take_while(|_| !watch.is_cancelled()) {
            people.draw(&block, &fates, &mut random);
            for person in people.members() {
                if !records.traits.is_empty() {
                    person.shuffle(&mut random);
                }
                tally.add(person.iter().map(|&(_, i)| block.records[i as usize].position as usize));
            }
        }
        watch.advance();
        tally.into_table()
    });
    Linkages {
        tables,
        linked: fates.iter().map(|fate| fate.linked.load(Relaxed)).collect(),
        ruled_out: fates.iter().map(|fate| fate.ruled_out.load(Relaxed)).collect(),
    }
}

struct Tally<'a> {
    records: &'a Records,
    counts: FxHashMap<Vec<u32>, f64>,
    cell: Vec<u32>,
    table: LinkedTable,
}

impl<'a> Tally<'a> {
    fn new(records: &'a Records) -> Self {
        let table = LinkedTable { conflicts: vec![0; records.traits.len()], ..Default::default() };
        Self { records, counts: FxHashMap::default(), cell: Vec::new(), table }
    }

    /// Counts a person, whose every trait is that of the first of their records to have it.
    fn add(&mut self, person: impl ExactSizeIterator<Item = usize> + Clone) {
        self.cell.clear();
        for (codes, conflicts) in self.records.traits.iter().zip(&mut self.table.conflicts) {
            let mut known = person.clone().map(|i| codes[i]).filter(|&c| c != Records::MISSING);
            let code = known.next().unwrap_or(Records::MISSING);
            *conflicts += usize::from(known.any(|other| other != code));
            self.cell.push(code);
        }
        let lists = person.clone().fold(0_u32, |lists, i| lists | 1 << self.records.lists[i]);
        self.table.repeats += person.len() - lists.count_ones() as usize;
        self.cell.push(lists);
        match self.counts.get_mut(&self.cell) {
            Some(count) => *count += 1.0,
            None => drop(self.counts.insert(self.cell.clone(), 1.0)),
        }
    }

    fn into_table(self) -> LinkedTable {
        let mut rows: Vec<_> = self.counts.into_iter().collect();
        rows.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        LinkedTable {
            counts: rows.iter().map(|row| row.1).collect(),
            cells: rows.into_iter().flat_map(|row| row.0).collect(),
            ..self.table
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::watch::with_threads;

    const DRAWS: usize = 20_000;

    fn draw(lists: &[u8], pairs: &[(u32, u32, f64)]) -> Linkages {
        let records = Records { lists: lists.to_vec(), traits: Vec::new() };
        let pair = |&(a, b, probability): &_| ScoredPair { records: [a, b], probability };
        let pairs: Vec<_> = pairs.iter().map(pair).collect();
        draw_linkages(&records, &pairs, DRAWS, 1, &Watch::default())
    }

    fn assert_shares(lists: &[u8], pairs: &[(u32, u32, f64)], expected: &[f64]) {
        for (&linked, &chance) in draw(lists, pairs).linked.iter().zip(expected) {
            let error = (chance * (1.0 - chance) / DRAWS as f64).sqrt();
            let share = f64::from(linked) / DRAWS as f64;
            assert!((share - chance).abs() <= 4.0 * error, "{share} for {chance} in {pairs:?}");
        }
    }

    fn assert_chances_kept(lists: &[u8], pairs: &[(u32, u32, f64)]) {
        assert_shares(lists, pairs, &pairs.iter().map(|pair| pair.2).collect::<Vec<_>>());
    }

    #[test]
    fn chains_and_rivals_keep_their_chances() {
        assert_chances_kept(&[0, 1, 2, 0], &[(0, 1, 0.7), (1, 2, 0.4), (2, 3, 0.0)]);
        assert_chances_kept(&[0, 1, 1, 1], &[(0, 1, 0.2), (0, 2, 0.5), (0, 3, 0.3)]);
        assert_chances_kept(&[0, 0, 1, 1], &[(0, 2, 0.5), (1, 2, 0.4), (1, 3, 0.3)]);
        assert_chances_kept(&[0, 0, 1, 1], &[(0, 2, 0.5), (1, 3, 0.5), (0, 3, 0.5), (1, 2, 0.5)]);
    }

    #[test]
    fn a_record_has_one_chance_to_join_a_person() {
        assert_chances_kept(&[0, 1, 2], &[(0, 1, 1.0), (0, 2, 0.4), (1, 2, 0.4)]);
        let two_people = [(1, 2, 1.0), (3, 4, 1.0)];
        let either = [(0, 1, 0.6), (0, 2, 0.6), (0, 3, 0.4), (0, 4, 0.4)];
        assert_chances_kept(&[0, 1, 2, 1, 2], &[&two_people[..], &either[..]].concat());
    }

    #[test]
    fn contradictions_go_to_the_likelier_pair_and_ties_to_either() {
        let lost = [(0, 2, 1.0), (1, 2, 0.99), (1, 3, 0.02)];
        assert_shares(&[0, 0, 1, 1], &lost, &[1.0, 0.0, 0.02]);
        assert_eq!(draw(&[0, 0, 1, 1], &lost).ruled_out, [false, true, false]);
        assert_shares(&[0, 1, 1], &[(0, 1, 1.0), (0, 2, 1.0)], &[0.5, 0.5]);
    }

    #[test]
    fn a_pair_within_a_list_lets_it_repeat_a_person() {
        let table = &draw(&[0, 1, 1], &[(0, 1, 1.0), (0, 2, 1.0), (1, 2, 0.1)]).tables[0];
        assert_eq!((&table.cells[..], table.repeats), (&[0b11][..], 1));
    }

    #[test]
    fn threads_change_nothing() {
        let job = || draw(&[0, 1, 2, 1], &[(0, 1, 0.5), (1, 2, 0.5), (0, 3, 0.5)]).tables;
        assert_eq!(with_threads(1, job), with_threads(2, job));
    }
}
