//! The size of a hidden population from overlapping lists.
//!
//! A set of lists is a bit mask: list `j` is bit `j`. A [`Problem`] joins a [`Spec`] to one
//! [`Table`] per stratum, and everything else is asked of it.
//!
//! ```
//! use ctmcmse_core::{Family, Problem, Process, Spec, Table, Watch};
//!
//! let spec = Spec::new(Family::Markov, Process::closed(2));
//! let table = Table::new([(0b01, 30.0), (0b10, 20.0), (0b11, 10.0)]);
//! let watch = Watch::default();
//! let fit = Problem::new(&spec, vec![table], &watch).fit(&spec.process.base_terms(), None);
//! assert!((fit.strata[0].hidden - 30.0 * 20.0 / 10.0).abs() < 1e-6);
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bootstrap;
mod cholesky;
mod curvature;
mod diagnosis;
mod fit;
mod fitter;
mod joint;
mod likelihood;
mod loglinear;
mod markov;
mod matrix;
mod problem;
mod process;
mod profile;
mod search;
mod size_term;
mod solver;
mod special;
mod table;
mod term;
mod verdicts;
mod watch;

pub use bootstrap::{Replicate, Resampling};
pub use diagnosis::Status;
pub use fit::{Fit, StratumFit};
pub use markov::{Chain, Graph, Kernel, Node, Sweep, Tangent};
pub use matrix::Matrix;
pub use problem::{Family, Likelihood, Problem, Sharing, Spec};
pub use process::Process;
pub use profile::Intervals;
pub use search::{Criterion, Direction, ModelCount, Search, Selection, Trial};
pub use table::Table;
pub use term::Term;
pub use watch::{Watch, with_threads};
