//! Columns that are already clean, to patterns and their counts. Anything else gives `None`, and R
//! then reads the columns itself and says what is wrong.

use extendr_api::prelude::*;

/// The mask of each row, if every column is a bare vector of 0 and 1.
pub fn patterns(columns: &List) -> Option<Vec<i32>> {
    let mut masks = vec![0; columns.values().next()?.len()];
    for (j, column) in columns.values().enumerate() {
        let clean = if j >= 30 || column.len() != masks.len() || !is_bare(&column) {
            false
        } else if let Some(values) = column.as_integer_slice() {
            add_bit(&mut masks, j, values.iter().map(|&x| (x == 1, x == 0)))
        } else if let Some(values) = column.as_real_slice() {
            add_bit(&mut masks, j, values.iter().map(|&x| (x == 1.0, x == 0.0)))
        } else {
            let values = column.as_logical_slice()?;
            add_bit(&mut masks, j, values.iter().map(|x| (x.is_true(), x.is_false())))
        };
        clean.then_some(())?;
    }
    Some(masks)
}

/// A class or labels may change what the numbers mean.
pub fn is_bare(column: &Robj) -> bool {
    !column.has_attrib(class_symbol()) && !column.has_attrib(sym!(labels))
}

fn add_bit(masks: &mut [i32], bit: usize, cells: impl Iterator<Item = (bool, bool)>) -> bool {
    masks.iter_mut().zip(cells).fold(true, |clean, (mask, (yes, no))| {
        *mask |= i32::from(yes) << bit;
        clean & (yes | no)
    })
}

/// The patterns that someone has, in order, and their people. Every count must be a whole number
/// up to `most`, and their sum too. Somebody must be on a list, and nobody on none.
pub fn tally(masks: &[i32], counts: &Robj, most: f64) -> Option<(Vec<i32>, Vec<f64>)> {
    let counts: Vec<f64> = match counts.as_integer_slice() {
        Some(counts) => counts.iter().map(|&count| count.into()).collect(),
        None => counts.as_real_slice()?.to_vec(),
    };
    let whole = counts.iter().all(|&count| count >= 0.0 && count.fract() == 0.0);
    (whole && counts.len() == masks.len() && counts.iter().sum::<f64>() <= most).then_some(())?;
    let mut rows: Vec<_> = masks.iter().copied().zip(counts).filter(|row| row.1 > 0.0).collect();
    rows.sort_unstable_by_key(|row| row.0);
    (rows.first()?.0 > 0).then_some(())?;
    let runs = rows.chunk_by(|a, b| a.0 == b.0);
    Some(runs.map(|run| (run[0].0, run.iter().map(|row| row.1).sum::<f64>())).unzip())
}
