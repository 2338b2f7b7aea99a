//! The log-linear model: the log of a cell's weight is the sum of the coefficients of the terms
//! that it holds.
//!
//! No design matrix is ever built. Sums over the `lattice` of sets do its work. `existence` decides
//! exactly whether an estimate exists, by linear programmes over a `cone`.

mod cone;
mod existence;
pub mod lattice;

pub use existence::{Design, Existence};
