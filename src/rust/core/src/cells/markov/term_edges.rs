//! The edges on which each term of a model acts.

use super::graph::Graph;
use crate::spec::term::Term;
use std::sync::Arc;

/// Edges are copied side by side where the graph has at most this many, and the terms are many.
const MOST_PACKED_EDGES: usize = 1024;
const LEAST_PACKED_TERMS: usize = 24;

pub enum TermEdges {
    /// The graph's own lists.
    Shared(Vec<Arc<[u32]>>),
    /// Short lists, and where each starts. Over many strata, fetching each from its own place in
    /// memory would take longer than using it.
    Packed { edges: Vec<u32>, starts: Vec<u32> },
}

impl TermEdges {
    pub fn new(graph: &Graph, terms: &[Term]) -> Self {
        let lists = terms.iter().map(|&term| graph.edges_of(term));
        if graph.sources.len() > MOST_PACKED_EDGES || terms.len() < LEAST_PACKED_TERMS {
            return Self::Shared(lists.collect());
        }
        let (mut edges, mut starts) = (Vec::new(), vec![0]);
        for list in lists {
            edges.extend_from_slice(&list);
            starts.push(edges.len() as u32);
        }
        Self::Packed { edges, starts }
    }

    #[inline]
    pub fn of(&self, term: usize) -> &[u32] {
        match self {
            Self::Shared(lists) => &lists[term],
            Self::Packed { edges, starts } => {
                &edges[starts[term] as usize..starts[term + 1] as usize]
            }
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let terms = match self {
            Self::Shared(lists) => lists.len(),
            Self::Packed { starts, .. } => starts.len() - 1,
        };
        (0..terms).map(|term| self.of(term))
    }
}
