//! Tables drawn from records and scored pairs.

use crate::input::Fields;
use crate::job::{guard, run};
use ctmcmse_core::{LinkedTable, Records, ScoredPair, draw_linkages};
use extendr_api::prelude::*;

/// `records` holds each one's `list` and a list of `traits`, and `pairs` the `first` and `second`
/// record and the `probability`. All count from 1, and a trait may be `NA`.
#[extendr]
fn rs_draw_linkages(records: Robj, pairs: Robj, draws: f64, seed: f64, job: Robj) -> Robj {
    guard(|| {
        let (records, pairs) = (Fields::new(&records), Fields::new(&pairs));
        let codes = |column: Robj| -> Vec<u32> {
            let codes = column.as_integer_slice().expect("integers").iter();
            codes.map(|&code| u32::try_from(code).unwrap_or(Records::MISSING)).collect()
        };
        let records = Records {
            lists: records.integers("list").iter().map(|&list| list as u8 - 1).collect(),
            traits: records.get("traits").as_list().expect("a list").values().map(codes).collect(),
        };
        let ends = pairs.integers("first").iter().zip(pairs.integers("second"));
        let pair = |((&a, &b), &probability): ((&i32, &i32), &f64)| ScoredPair {
            records: [a as u32 - 1, b as u32 - 1],
            probability,
        };
        let pairs: Vec<_> = ends.zip(pairs.reals("probability")).map(pair).collect();
        let (draws, seed) = (draws as usize, seed as i64 as u64);
        let drawn = run(&job, |watch| draw_linkages(&records, &pairs, draws, seed, watch))?;
        Ok(list!(
            tables = List::from_values(drawn.tables.into_iter().map(table).collect::<Vec<_>>()),
            linked = drawn.linked.into_iter().map(f64::from).collect::<Vec<_>>(),
            ruled_out = drawn.ruled_out
        )
        .into())
    })
}

fn table(table: LinkedTable) -> Robj {
    // R's integer NA is the least integer.
    let cells = table.cells.into_iter().map(|code| i32::try_from(code).unwrap_or(i32::MIN));
    list!(
        cells = cells.collect::<Vec<_>>(),
        counts = table.counts,
        repeats = table.repeats as f64,
        conflicts = table.conflicts.into_iter().map(|people| people as f64).collect::<Vec<_>>()
    )
    .into()
}

extendr_module! {
    mod linkage;
    fn rs_draw_linkages;
}
