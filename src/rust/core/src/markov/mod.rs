//! The continuous-time Markov chain over the lists that a person is on.

mod chain;
mod contour;
mod graph;
mod kernel;
mod lanes;
mod model;
mod propagator;
mod tangent;

pub use chain::Chain;
pub use graph::{Graph, Node};
pub use kernel::{Kernel, Sweep};
pub use model::Markov;
pub use tangent::Tangent;
