//! Groups of records that no pair joins, each of which is linked by itself.

use super::{Records, ScoredPair};

/// Disjoint sets of the numbers from 0.
#[derive(Default)]
pub struct Sets(Vec<u32>);

impl Sets {
    pub fn reset(&mut self, size: usize) {
        self.0.clear();
        self.0.extend(0..size as u32);
    }

    /// The member that stands for the set.
    pub fn root(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    /// Puts the set of `other` under the root of `kept`.
    pub fn join(&mut self, kept: u32, other: u32) {
        let (kept, other) = (self.root(kept), self.root(other));
        self.0[other as usize] = kept;
    }
}

#[derive(Clone, Copy)]
pub struct Record {
    /// Its position among all the records.
    pub position: u32,
    pub list: u8,
    /// The same for the records of a list that pairs within it connect, which may be one person's.
    pub kin: Option<u32>,
    block: u32,
}

#[derive(Clone, Copy)]
pub struct Link {
    /// Positions within the block, that of the earlier list first.
    pub ends: [u32; 2],
    pub probability: f64,
    /// Its position among all the pairs.
    pub pair: u32,
    block: u32,
}

pub struct Block<'a> {
    pub records: &'a [Record],
    /// From the likeliest down.
    pub links: &'a [Link],
}

pub struct Blocks {
    records: Vec<Record>,
    links: Vec<Link>,
}

impl Blocks {
    pub fn new(records: &Records, pairs: &[ScoredPair]) -> Self {
        let list = |record: u32| records.lists[record as usize];
        let (mut blocks, mut kin) = (Sets::default(), Sets::default());
        blocks.reset(records.lists.len());
        kin.reset(records.lists.len());
        let mut has_kin = vec![false; records.lists.len()];
        for &ScoredPair { records: [a, b], probability } in pairs {
            blocks.join(a, b);
            if list(a) == list(b) && probability > 0.0 {
                kin.join(a, b);
                (has_kin[a as usize], has_kin[b as usize]) = (true, true);
            }
        }
        let record = |i| Record {
            position: i,
            list: list(i),
            kin: has_kin[i as usize].then(|| kin.root(i)),
            block: blocks.root(i),
        };
        let mut sorted: Vec<Record> = (0..records.lists.len() as u32).map(record).collect();
        sorted.sort_unstable_by_key(|record| (record.block, record.position));
        let mut places = vec![0; sorted.len()];
        for block in sorted.chunk_by(|a, b| a.block == b.block) {
            block.iter().zip(0..).for_each(|(record, i)| places[record.position as usize] = i);
        }
        let link = |(&ScoredPair { mut records, probability }, pair): (&ScoredPair, u32)| {
            records.sort_unstable_by_key(|&record| (list(record), record));
            let (ends, block) = (records.map(|i| places[i as usize]), blocks.root(records[0]));
            Link { ends, probability, pair, block }
        };
        let mut links: Vec<Link> = pairs.iter().zip(0..).map(link).collect();
        links.sort_by(|a, b| a.block.cmp(&b.block).then(b.probability.total_cmp(&a.probability)));
        Self { records: sorted, links }
    }

    pub fn iter(&self) -> impl Iterator<Item = Block<'_>> {
        let mut links = self.links.chunk_by(|a, b| a.block == b.block);
        self.records.chunk_by(|a, b| a.block == b.block).map(move |records| Block {
            records,
            links: if records.len() > 1 { links.next().expect("a pair joins them") } else { &[] },
        })
    }
}
