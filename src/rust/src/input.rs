//! R values to the core's types. R has checked them, so a wrong one panics.

use crate::terms;
use ctmcmse_core::{
    Covariates, Criterion, Direction, Entry, ErrorRates, Family, Likelihood, People, Portion,
    Process, RecordErrors, Search, Sharing, Spec, Table, Term, UncertainRate,
};
use extendr_api::prelude::*;
use std::ops::Range;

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

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(key, value)| *key == name && !value.is_null())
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
        inactive: 0,
    }
}

/// Any `errors` that a process has.
pub fn record_errors(process: &Robj) -> Option<RecordErrors> {
    let process = Fields::new(process);
    let errors = process.has("errors").then(|| Fields::new(process.get("errors")))?;
    let uncertain = |sample: Robj| {
        let sample = Fields::new(&sample);
        UncertainRate {
            lists: sample.integers("lists")[0] as u32,
            is_of_false_cases: sample.choice("rate", &[("unlinked", false), ("false_cases", true)]),
            logits: sample.reals("logits").to_vec(),
        }
    };
    Some(RecordErrors {
        rates: ErrorRates {
            unlinked: errors.reals("unlinked").to_vec(),
            false_cases: errors.reals("false_cases").to_vec(),
        },
        uncertain: errors
            .get("samples")
            .as_list()
            .expect("a list")
            .values()
            .map(uncertain)
            .collect(),
    })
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
    let mut fixed: Vec<(Term, f64)> = fields
        .terms("fixed_terms")
        .into_iter()
        .zip(fields.reals("fixed_values").to_vec())
        .collect();
    for (term, value) in &mut fixed {
        if let Term::Covariate(_, column) = *term {
            *value *= Fields::new(fields.get("covariates")).reals("scale")[usize::from(column)];
        }
    }
    let spec = Spec {
        family: fields.choice("family", &families),
        process: process(fields.get("process")),
        likelihood: fields.choice("likelihood", &likelihoods),
        sharing: fields.choice("common", &sharings),
        fixed,
        restarts: control.count("restarts"),
        always_restart: control.flag("always_restart"),
        iterations: control.count("max_iterations"),
        record_errors: record_errors(fields.get("process")),
    };
    let tables = match fields.has("covariates") {
        true => people(&Fields::new(fields.get("covariates"))),
        false => tables(&Fields::new(fields.get("table"))),
    };
    (spec, with_gaps(tables, &fields), fields.terms("terms"))
}

/// Adds each stratum's `inactive` lists, and its portions of the `incomplete` records. Those come in
/// the order of their `stratum`, their `row` within it and their `pattern`.
fn with_gaps(tables: Vec<Table>, setup: &Fields) -> Vec<Table> {
    let inactive = if setup.has("inactive") { setup.integers("inactive") } else { &[] };
    let mut portions = vec![Vec::new(); tables.len()];
    if setup.has("incomplete") {
        let fields = Fields::new(setup.get("incomplete"));
        let [strata, records, rows, cells] =
            ["stratum", "record", "row", "pattern"].map(|name| fields.integers(name));
        for (i, &count) in fields.reals("count").iter().enumerate() {
            let (record, row) = (records[i] as usize - 1, rows[i] as u32 - 1);
            portions[strata[i] as usize - 1].push(Portion {
                record,
                row,
                cell: cells[i] as u32,
                count,
            });
        }
    }
    let masks = inactive.iter().map(|&mask| mask as u32).chain(std::iter::repeat(0));
    let tables = tables.into_iter().zip(masks).zip(portions);
    tables
        .map(|((table, mask), portions)| table.with_inactive(mask).with_portions(portions))
        .collect()
}

/// Rows come sorted by stratum, and every stratum has one.
fn tables(table: &Fields) -> Vec<Table> {
    let patterns = table.integers("pattern").iter().map(|&pattern| pattern as u32);
    let uppers = table.reals(if table.has("upper") { "upper" } else { "count" });
    let mut rows = patterns.zip(table.reals("count")).zip(uppers).map(|((p, &y), &u)| (p, y, u));
    let strata = table.integers("stratum").chunk_by(|a, b| a == b);
    strata.map(|stratum| Table::with_limits(rows.by_ref().take(stratum.len()))).collect()
}

/// The standardised values of some rows of a matrix `x`, row after row.
pub fn standardised(covariates: &Fields, x: &[f64], rows: Range<usize>) -> Vec<f64> {
    let (centres, scales) = (covariates.reals("centre"), covariates.reals("scale"));
    let height = x.len() / scales.len();
    let value = |i: usize, j: usize| (x[i + j * height] - centres[j]) / scales[j];
    rows.flat_map(|i| (0..scales.len()).map(move |j| value(i, j))).collect()
}

/// The rows of `x` come sorted by `stratum` and the entries by `row`. Each row's `part` counts from
/// 1 in its stratum.
fn people(covariates: &Fields) -> Vec<Table> {
    let (rows, patterns) = (covariates.integers("row"), covariates.integers("pattern"));
    let (counts, mut first) = (covariates.reals("count"), 0);
    let uppers = covariates.reals(if covariates.has("upper") { "upper" } else { "count" });
    let table = |stratum: &[i32]| {
        let own = first..first + stratum.len();
        first = own.end;
        let parts: Vec<u32> =
            covariates.integers("part")[own.clone()].iter().map(|&part| part as u32 - 1).collect();
        let place = |row: usize| rows.partition_point(|&other| other as usize <= row);
        let entry = |i: usize| Entry {
            row: (rows[i] as usize - 1 - own.start) as u32,
            cell: patterns[i] as u32,
            count: counts[i],
            upper: uppers[i],
        };
        let entries = (place(own.start)..place(own.end)).map(entry).collect();
        let design = Covariates {
            values: standardised(covariates, covariates.reals("x"), own),
            columns: covariates.reals("scale").len(),
            part_count: parts.iter().max().map_or(0, |&last| last as usize + 1),
            parts,
        };
        Table::of_people(People::new(design.into(), entries))
    };
    covariates.integers("stratum").chunk_by(|a, b| a == b).map(table).collect()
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
        screen: fields.has("screen") && fields.flag("screen"),
    }
}

/// A matrix with a row for each term, as one vector for each stratum.
pub fn columns(values: &[f64], rows: usize) -> Vec<Vec<f64>> {
    values.chunks(rows).map(<[f64]>::to_vec).collect()
}
