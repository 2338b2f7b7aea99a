//! R values to the core's types. R has checked them, so a wrong one panics.

use crate::terms;
use ctmcmse_core::{
    Criterion, Direction, Family, Likelihood, Process, Search, Sharing, Spec, Table, Term,
};
use extendr_api::prelude::*;

/// The elements of a named list.
pub struct Fields(Vec<(&'static str, Robj)>);

impl Fields {
    pub fn new(list: &Robj) -> Self {
        Self(list.as_list().expect("a list").iter().collect())
    }

    pub fn get(&self, name: &str) -> &Robj {
        let field = self.0.iter().find(|(key, _)| *key == name);
        &field.unwrap_or_else(|| panic!("`{name}` is missing")).1
    }

    pub fn integers(&self, name: &str) -> &[i32] {
        self.get(name).as_integer_slice().unwrap_or_else(|| panic!("`{name}` is not integer"))
    }

    pub fn reals(&self, name: &str) -> &[f64] {
        self.get(name).as_real_slice().unwrap_or_else(|| panic!("`{name}` is not double"))
    }

    /// A double that is a whole number, or infinite for no limit.
    pub fn count(&self, name: &str) -> usize {
        self.reals(name)[0] as usize
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).as_bool().unwrap_or_else(|| panic!("`{name}` is not logical"))
    }

    pub fn terms(&self, name: &str) -> Vec<Term> {
        terms::decode_all(self.integers(name))
    }

    fn choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> T {
        let option = options.iter().find(|(word, _)| Some(*word) == self.get(name).as_str());
        option.unwrap_or_else(|| panic!("`{name}` is unknown")).1
    }
}

pub fn process(process: &Robj) -> Process {
    let fields = Fields::new(process);
    let before = fields.integers("before");
    assert!((1..=20).contains(&before.len()), "the number of lists is out of range");
    let (opens, closes) = (fields.reals("opens"), fields.reals("closes"));
    Process {
        absorbing: fields.integers("absorbing")[0] as u32,
        before: before.iter().map(|&mask| mask as u32).collect(),
        windows: opens.iter().copied().zip(closes.iter().copied()).collect(),
        exit: fields.flag("exit"),
        entry: fields.flag("entry"),
    }
}

/// A model's specification, a table for each stratum, and its terms.
pub fn setup(setup: &Robj) -> (Spec, Vec<Table>, Vec<Term>) {
    let fields = Fields::new(setup);
    let control = Fields::new(fields.get("control"));
    let families = [("markov", Family::Markov), ("loglinear", Family::LogLinear)];
    let likelihoods = [
        ("poisson", Likelihood::Poisson),
        ("conditional", Likelihood::Conditional),
        ("multinomial", Likelihood::Multinomial),
    ];
    let sharings = [
        ("none", Sharing::Nothing),
        ("interactions", Sharing::Interactions),
        ("all", Sharing::Everything),
    ];
    let fixed_values = fields.reals("fixed_values").iter().copied();
    let spec = Spec {
        family: fields.choice("family", &families),
        process: process(fields.get("process")),
        likelihood: fields.choice("likelihood", &likelihoods),
        sharing: fields.choice("common", &sharings),
        fixed: fields.terms("fixed_terms").into_iter().zip(fixed_values).collect(),
        restarts: control.count("restarts"),
        always_restart: control.flag("always_restart"),
        iterations: control.count("max_iterations"),
    };
    (spec, tables(&Fields::new(fields.get("table"))), fields.terms("terms"))
}

/// Rows come sorted by stratum, and every stratum has one.
fn tables(table: &Fields) -> Vec<Table> {
    let patterns = table.integers("pattern").iter().map(|&pattern| pattern as u32);
    let mut rows = patterns.zip(table.reals("count").iter().copied());
    let strata = table.integers("stratum").chunk_by(|a, b| a == b);
    strata.map(|stratum| Table::new(rows.by_ref().take(stratum.len()))).collect()
}

pub fn search(search: &Robj) -> Search {
    let fields = Fields::new(search);
    let directions = [
        ("forward", Direction::Forward),
        ("backward", Direction::Backward),
        ("backward_forward", Direction::BackwardForward),
        ("both", Direction::Both),
        ("exhaustive", Direction::Exhaustive),
    ];
    Search {
        direction: fields.choice("direction", &directions),
        criterion: fields.choice("criterion", &[("AIC", Criterion::Aic), ("BIC", Criterion::Bic)]),
        threshold: fields.reals("threshold")[0],
        allow_boundary: fields.choice("boundary", &[("allow", true), ("skip", false)]),
        max_order: fields.count("max_order").min(20) as u32,
        max_steps: fields.count("max_steps"),
        keep: fields.terms("keep"),
        directed: fields.flag("directed"),
    }
}

/// A matrix with a row for each term, as one vector for each stratum.
pub fn columns(values: &[f64], rows: usize) -> Vec<Vec<f64>> {
    values.chunks(rows).map(<[f64]>::to_vec).collect()
}
