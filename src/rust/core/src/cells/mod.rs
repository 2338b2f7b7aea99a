//! From coefficients to the chance that one kind of person ends in each cell, with first and second
//! derivatives. There are two ways: a Markov chain, and a log-linear model. `apparent` wraps either
//! where records are unlinked or false.
//!
//! A table of 20 lists has a million cells and people in few of them. So chances are summed into
//! *slots*: one for each cell of the table, then [`REST`] and [`HIDDEN`].

pub mod apparent;
pub mod loglinear;
pub mod markov;

use crate::numeric::matrix::Matrix;

/// After the table's cells: the slot of all other cells in which somebody could have been seen.
pub const REST: usize = 0;
/// After the table's cells: the slot of those on no list.
pub const HIDDEN: usize = 1;
/// How many slots follow the table's cells.
pub const EXTRA_SLOTS: usize = 2;

/// The chances of the slots, as a function of a coefficient for each term.
///
/// Chances and their derivatives may share any one factor, since a likelihood uses only ratios.
/// `free` names the coefficients in which derivatives are wanted.
pub trait Cells: Send {
    /// Moves to these coefficients, and gives the chance of each slot.
    fn evaluate(&mut self, theta: &[f64]) -> &[f64];

    /// At the last point evaluated, adds the gradient of `weights . chances` to `gradient`.
    fn pull_back(&mut self, free: &[usize], weights: &[f64], gradient: &mut [f64]);

    /// At the last point evaluated, writes the Hessian of `weights . chances` into `hessian`, which
    /// comes as zeros. Each column of `scores` then starts with the derivatives of the slots in one
    /// coefficient; any later rows are scratch.
    fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    );

    /// The chance of every set of lists, the empty one included.
    fn every_cell(&mut self, theta: &[f64]) -> Vec<f64>;
}
