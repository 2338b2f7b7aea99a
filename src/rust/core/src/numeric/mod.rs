//! Arithmetic that knows nothing of lists or people: small dense matrices, special functions, the
//! minimiser, and the threads that long jobs run on.

pub mod cholesky;
pub mod convergence;
pub mod curvature;
pub mod matrix;
pub mod normal;
pub mod poisson_range;
pub mod random;
pub mod solver;
pub mod special;
pub mod watch;
pub mod whitening;
