//! What takes many fits: the profile of the likelihood over the size, the search for a model, and
//! the bootstrap, which repeats a whole analysis on new tables.

pub mod batch;
pub mod bootstrap;
pub mod profile;
mod records;
pub mod resample;
pub mod search;
