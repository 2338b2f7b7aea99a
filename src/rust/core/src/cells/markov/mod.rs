//! The continuous-time Markov chain over the lists that a person is on.
//!
//! Everybody starts on no list and joins lists one at a time, at rates that depend on the lists
//! they are already on. With those rates in a matrix `Q`, the chances at the end of the period are
//! the first row of `exp(Q)`. `graph` lays out the states, `kernel` takes one step of time by the
//! rule in `contour`, `tangent` does the same for a derivative, and `propagator` strings the steps
//! together. `lookahead` keeps the sweeps of a large graph from waiting for memory. `slots` serves
//! fits, and `chain` serves users who want the matrices themselves.

mod chain;
mod contour;
mod graph;
mod kernel;
mod lanes;
mod lookahead;
mod propagator;
mod slots;
mod tangent;
mod term_edges;

pub use chain::Chain;
pub use contour::{Contour, LARGEST_DECAY};
pub use graph::{Graph, Node};
pub use kernel::{Kernel, Sweep};
pub use lanes::POINTS;
pub use slots::Markov;
pub use tangent::Tangent;
