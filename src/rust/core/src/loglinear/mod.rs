//! The log-linear model, and the exact test of whether its estimate exists.

mod cone;
mod existence;
mod lattice;
mod model;

pub use existence::{Design, Existence};
pub use model::LogLinear;
