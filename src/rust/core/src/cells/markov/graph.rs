//! The states of the chain and the transitions between them. Every process is a change to
//! this one list of edges.

use crate::spec::process::Process;
use crate::spec::term::{Term, members, within};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

/// A state of the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// Not yet arrived.
    Outside,
    /// In the population, on these lists.
    On(u32),
    /// In any state from which no cell of interest can be reached.
    Elsewhere,
    /// Left unseen while on these lists.
    Gone(u32),
}

/// Edges that join a list have that list's number as their channel. These are the others.
const EXIT: u8 = 30;
const ENTRY: u8 = 31;

/// Every edge leads to a later node, so the generator is triangular.
#[derive(Default)]
pub struct Graph {
    /// The states.
    pub nodes: Vec<Node>,
    /// The edges into node `s` are `starts[s]..starts[s + 1]`.
    starts: Vec<u32>,
    /// The node that each edge leaves.
    pub sources: Vec<u32>,
    channels: Vec<u8>,
    /// The lists of each node.
    masks: Vec<u32>,
    /// The nodes from this one on are ends: no edge leaves them.
    pub live: usize,
    /// The node of the empty set.
    pub origin: usize,
    /// The most nodes on one path.
    pub depth: usize,
    /// No edge between nodes that are not ends spans more places than this.
    pub reach: usize,
    /// The edges of the terms asked for so far, since a search asks for the same ones many times.
    known: RwLock<HashMap<Term, Arc<[u32]>>>,
}

impl Graph {
    /// Every state of the process.
    pub fn whole(process: &Process) -> Self {
        Self::leading_to(process, process.cells())
    }

    /// The states on the way to these cells, and one node for all the others.
    pub fn leading_to(process: &Process, cells: impl Iterator<Item = u32>) -> Self {
        let mut states = states_before(process, cells);
        let is_end = |state: u32| state & process.absorbing != 0;
        states.sort_by_key(|&state| is_end(state));
        let mut graph = Graph { starts: vec![0], ..Graph::default() };
        if process.entry {
            graph.push(Node::Outside, []);
        }
        graph.origin = graph.nodes.len();
        graph.live = graph.origin + states.partition_point(|&state| !is_end(state));
        let mut index = vec![None; 1 << process.lists()];
        for (i, &state) in states.iter().enumerate() {
            index[state as usize] = Some((graph.origin + i) as u32);
        }
        let node_of = |state: u32| index[state as usize];
        graph.push(Node::On(0), process.entry.then_some((0, ENTRY)));
        for &state in &states[1..] {
            let edges = last_joined(process, state).map(|j| (node_of(state ^ 1 << j), j as u8));
            graph.push(Node::On(state), edges.filter_map(|(node, j)| Some((node?, j))));
        }
        let nodes = (graph.origin as u32..).zip(states.iter().copied());
        let mut strays = nodes
            .clone()
            .flat_map(|(node, state)| {
                let lists = members(process.everything() & !state);
                lists
                    .filter(move |&j| process.can_join(state, j))
                    .filter(move |&j| node_of(state | 1 << j).is_none())
                    .map(move |j| (node, j as u8))
            })
            .peekable();
        if strays.peek().is_some() {
            graph.push(Node::Elsewhere, strays);
        }
        for (node, state) in
            nodes.filter(|&(_, state)| process.exit && state & process.absorbing == 0)
        {
            graph.push(Node::Gone(state), [(node, EXIT)]);
        }
        let most_lists = states.iter().map(|state| state.count_ones()).max().unwrap_or(0);
        graph.depth = graph.origin + most_lists as usize + 2;
        let spans = graph.inflows().take(graph.live).enumerate().flat_map(|(node, edges)| {
            graph.sources[edges].iter().map(move |&source| node - source as usize)
        });
        graph.reach = spans.max().unwrap_or(0);
        graph
    }

    /// The edges into each node.
    #[inline(always)]
    pub fn inflows(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// The edges whose rate a term multiplies, in order.
    pub fn edges_of(&self, term: Term) -> Arc<[u32]> {
        let term = term.target();
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner).get(&term).cloned();
        known.unwrap_or_else(|| {
            let edges: Arc<[u32]> = self.find_edges(term).collect();
            self.known.write().unwrap_or_else(PoisonError::into_inner).insert(term, edges.clone());
            edges
        })
    }

    fn find_edges(&self, term: Term) -> impl Iterator<Item = u32> {
        let (channels, needed) = match term {
            Term::Lists(mask) => (mask, mask),
            Term::Directed(_, to) => (1 << to, term.mask()),
            Term::Exit => (1 << EXIT, 0),
            Term::EntryRate => (1 << ENTRY, 0),
            Term::AllLists => ((1 << EXIT) - 1, 0),
            _ => (0, 0),
        };
        let edges = (0..).zip(self.sources.iter().zip(&self.channels));
        edges.filter_map(move |(edge, (&source, &channel))| {
            let joined = 1 << channel;
            let acts =
                channels & joined != 0 && within(needed, self.masks[source as usize] | joined);
            acts.then_some(edge)
        })
    }

    /// For each edge, whether it can be taken while these lists are recording.
    pub fn open_edges(&self, recording: u32) -> impl Iterator<Item = bool> {
        let open = recording | 1 << EXIT | 1 << ENTRY;
        self.channels.iter().map(move |channel| open >> channel & 1 == 1)
    }

    fn push(&mut self, node: Node, edges: impl IntoIterator<Item = (u32, u8)>) {
        for (source, channel) in edges {
            self.sources.push(source);
            self.channels.push(channel);
        }
        self.nodes.push(node);
        self.masks.push(if let Node::On(mask) = node { mask } else { 0 });
        self.starts.push(self.sources.len() as u32);
    }
}

/// The lists that somebody in this state can have joined last.
fn last_joined(process: &Process, state: u32) -> impl Iterator<Item = usize> {
    let needed = members(state).fold(0, |needed, j| needed | process.before[j]);
    members(state & !needed).filter(move |&j| process.can_join(state ^ 1 << j, j))
}

/// The empty set, the cells and every state between, in order.
fn states_before(process: &Process, cells: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut wanted = vec![false; 1 << process.lists()];
    wanted[0] = true;
    cells.for_each(|cell| wanted[cell as usize] = true);
    for state in (0..=process.everything()).rev() {
        if wanted[state as usize] {
            last_joined(process, state).for_each(|j| wanted[(state ^ 1 << j) as usize] = true);
        }
    }
    (0..=process.everything()).filter(|&state| wanted[state as usize]).collect()
}
