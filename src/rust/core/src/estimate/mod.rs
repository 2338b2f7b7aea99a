//! The maximum of the likelihood, and whether it exists.
//!
//! A [`problem::Problem`] holds the data. `one_stratum` maximises one table's likelihood, with
//! `restarts` where it may have several maxima, and `all_strata` adds the coefficients that strata
//! share. On a sparse table the supremum often lies at infinity, or along a ridge: `judgement`
//! finds out, with the help of `flat_directions`, and gives a `status`. `heterogeneity` holds the
//! bounds and labels of people who differ. `multinomial` goes on to that likelihood.
//! `incomplete` shares out people whose unit is missing. `fit` is the result,
//! with `parts` where people have covariates.

pub mod all_strata;
pub mod fit;
mod flat_directions;
mod heterogeneity;
pub mod incomplete;
mod judgement;
mod multinomial;
pub mod one_stratum;
pub mod parts;
pub mod problem;
mod restarts;
pub mod status;
