//! The size of a hidden population from overlapping lists.
//!
//! A set of lists is a bit mask: list `j` is bit `j`. A [`Problem`] joins a [`Spec`] to one
//! [`Table`] per stratum, and everything else is asked of it.
//!
//! The folders follow the data, and each uses only those above it:
//!
//! | Folder | Its job |
//! |---|---|
//! | `numeric` | matrices, special functions, threads and the solver |
//! | `spec` | what was asked: tables, terms and processes |
//! | `cells` | from coefficients to the chance of each cell, with derivatives |
//! | `population` | from those chances and the counts to the likelihood |
//! | `estimate` | its maximum, and whether that exists |
//! | `inference` | what takes many fits: intervals, searches and bootstraps |
//! | `posterior` | the average over models, by Markov chain Monte Carlo |
//! | `linkage` | from records and scored pairs to tables; it uses only `numeric` |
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

mod cells;
mod estimate;
mod inference;
mod linkage;
mod numeric;
mod population;
mod posterior;
mod spec;

pub use cells::markov::{Chain, Graph, Kernel, Node, Sweep, Tangent};
pub use estimate::fit::{Fit, StratumFit};
pub use estimate::parts::PartFit;
pub use estimate::problem::Problem;
pub use estimate::status::Status;
pub use inference::batch::fit_each;
pub use inference::bootstrap::{Replicate, Resampling};
pub use inference::profile::Intervals;
pub use inference::resample::Source;
pub use inference::search::{Criterion, Direction, ModelCount, Search, Selection, Trial};
pub use linkage::{Linkages, LinkedTable, Records, ScoredPair, draw_linkages};
pub use numeric::convergence::Convergence;
pub use numeric::matrix::Matrix;
pub use numeric::normal::Normal;
pub use numeric::watch::{Watch, with_threads};
pub use population::cell_probabilities;
pub use posterior::{
    Averaging, CHAINS, Coefficients, Draw, Factor, Form, Pooling, Posterior, Prior, Weighted,
};
pub use spec::people::{Covariates, Entry, People};
pub use spec::portion::Portion;
pub use spec::process::Process;
pub use spec::record_errors::{ErrorRates, RecordErrors, UncertainRate};
pub use spec::table::Table;
pub use spec::term::{Frailty, Tally, Term};
pub use spec::{Family, Likelihood, Sharing, Spec};
