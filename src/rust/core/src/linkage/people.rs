//! One draw of which records in a block are the same person.
//!
//! Every record starts as a person, and the pairs are decided from the likeliest down. Drawing them
//! independently would give a record several chances to join one person, and would link rival
//! candidates to each other. So two people are decided once, by their likeliest pair, and a pair's
//! chance is taken given that its rivals have failed.

use super::PairFate;
use super::blocks::{Block, Link, Sets};
use rand::RngExt;
use rand_pcg::Pcg64;
use std::sync::atomic::Ordering::Relaxed;

/// A person remembers so many failed pairs, which bounds the work of deciding one more.
const MOST_FAILURES: usize = 1000;

#[derive(Default)]
struct Person {
    /// The set of their lists, and the kin of those of their records that have any.
    lists: u32,
    kin: Vec<u32>,
    /// The other record and the chance of each pair that was not linked.
    failures: Vec<(u32, f64)>,
    /// The sum of those chances.
    failed: f64,
    /// The chance of the least likely pair that joined their records.
    weakest: f64,
}

impl Person {
    /// Whether the two are on one list by records that cannot be the same person's.
    fn excludes(&self, other: &Self) -> bool {
        let shared_kin = self.kin.iter().filter(|kin| other.kin.contains(kin)).count();
        (self.lists & other.lists).count_ones() as usize > shared_kin
    }

    fn fail(&mut self, record: u32, chance: f64) {
        if self.failures.len() < MOST_FAILURES {
            self.failures.push((record, chance));
            self.failed += chance;
        }
    }
}

/// The people of a block, in memory that serves block after block.
#[derive(Default)]
pub struct People {
    sets: Sets,
    /// Each is kept at the root of their records.
    people: Vec<Person>,
    links: Vec<Link>,
    ranks: Vec<u32>,
    rivals: Vec<(u32, f64)>,
    members: Vec<(u32, u32)>,
}

impl People {
    pub fn draw(&mut self, block: &Block<'_>, fates: &[PairFate], random: &mut Pcg64) {
        self.reset(block);
        self.order_links(block, random);
        for i in 0..self.links.len() {
            let link = self.links[i];
            self.decide(link, &fates[link.pair as usize], random);
        }
        for link in block.links {
            if self.sets.root(link.ends[0]) == self.sets.root(link.ends[1]) {
                fates[link.pair as usize].linked.fetch_add(1, Relaxed);
            }
        }
        self.members.clear();
        self.members.extend((0..block.records.len() as u32).map(|i| (self.sets.root(i), i)));
        self.members.sort_unstable();
    }

    /// For each person, the root and the position in the block of each of their records.
    pub fn members(&mut self) -> impl Iterator<Item = &mut [(u32, u32)]> {
        self.members.chunk_by_mut(|a, b| a.0 == b.0)
    }

    fn reset(&mut self, block: &Block<'_>) {
        self.sets.reset(block.records.len());
        self.people.resize_with(self.people.len().max(block.records.len()), Person::default);
        for (person, record) in self.people.iter_mut().zip(block.records) {
            person.lists = 1 << record.list;
            person.kin.clear();
            person.kin.extend(record.kin);
            person.failures.clear();
            (person.failed, person.weakest) = (0.0, 1.0);
        }
    }

    /// Equally likely pairs go record by record, and the records in a random order.
    fn order_links(&mut self, block: &Block<'_>, random: &mut Pcg64) {
        self.links.clear();
        self.links.extend(block.links.iter().filter(|link| link.probability > 0.0));
        self.ranks.clear();
        for ties in self.links.chunk_by_mut(|a, b| a.probability == b.probability) {
            if ties.len() > 1 {
                self.ranks.resize_with(block.records.len(), || random.random());
                ties.sort_by_key(|link| link.ends.map(|end| self.ranks[end as usize]));
            }
        }
    }

    fn decide(&mut self, link: Link, fate: &PairFate, random: &mut Pcg64) {
        let [a, b] = link.ends.map(|end| self.sets.root(end));
        if a == b {
            return;
        }
        let (first, second) = (&self.people[a as usize], &self.people[b as usize]);
        let mut chance = link.probability;
        if first.excludes(second) {
            fate.ruled_out.store(true, Relaxed);
            // It cannot truly be likelier than the failure of the pairs that ruled it out.
            chance = chance.min(1.0 - first.weakest.min(second.weakest));
        } else if self.succeeds(a, b, chance, random.random()) {
            return self.join(a, b, chance);
        }
        self.people[a as usize].fail(b, chance);
        self.people[b as usize].fail(a, chance);
    }

    fn succeeds(&mut self, a: u32, b: u32, chance: f64, uniform: f64) -> bool {
        let least_left = |root: u32| (1.0 - self.people[root as usize].failed).max(0.0);
        if uniform * least_left(a) * least_left(b) >= chance {
            return false;
        }
        let left = self.left_by_rivals(a, b).zip(self.left_by_rivals(b, a));
        left.is_some_and(|(first, second)| uniform * first * second < chance)
    }

    /// The chance that `person` joins none of the failed rivals of `other`, or nothing if the two
    /// have already been decided.
    fn left_by_rivals(&mut self, person: u32, other: u32) -> Option<f64> {
        self.rivals.clear();
        for &(record, chance) in &self.people[person as usize].failures {
            let rival = self.sets.root(record);
            if rival == other {
                return None;
            }
            if self.people[rival as usize].excludes(&self.people[other as usize]) {
                self.rivals.push((rival, chance));
            }
        }
        self.rivals.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        self.rivals.dedup_by_key(|rival| rival.0);
        Some((1.0 - self.rivals.iter().map(|rival| rival.1).sum::<f64>()).max(0.0))
    }

    fn join(&mut self, a: u32, b: u32, chance: f64) {
        let failures = |root: u32| self.people[root as usize].failures.len();
        let (kept, other) = if failures(a) >= failures(b) { (a, b) } else { (b, a) };
        self.sets.join(kept, other);
        let gone = std::mem::take(&mut self.people[other as usize]);
        let person = &mut self.people[kept as usize];
        person.lists |= gone.lists;
        for kin in &gone.kin {
            if !person.kin.contains(kin) {
                person.kin.push(*kin);
            }
        }
        gone.failures.iter().for_each(|&(record, chance)| person.fail(record, chance));
        person.weakest = chance;
        self.people[other as usize] = gone;
    }
}
