//! The log-linear model: the log of a cell's weight is the sum of the coefficients of the terms
//! that it holds.
//!
//! No design matrix is ever built. Sums over the `lattice` of sets do its work. `existence` decides
//! exactly whether an estimate exists, by linear programmes over a `cone`. `slots` gives the
//! chances to the models for which the margins of the table are not enough, by way of
//! `symmetric` if they have many lists and no interactions.

mod cone;
mod existence;
pub mod lattice;
mod slots;
mod symmetric;

pub use existence::{Design, Existence};
pub use slots::LogLinear;
