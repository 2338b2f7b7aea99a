//! Sums over the lattice of sets of lists. They stand in for products with the design matrix.

/// Replaces each value by the sum over its subsets: coefficients become linear predictors.
pub fn sum_subsets(values: &mut [f64]) {
    fold(values, |without, with| *with += *without);
}

/// Replaces each value by the product over its subsets: multipliers become expected counts.
pub fn multiply_subsets(values: &mut [f64]) {
    fold(values, |without, with| *with *= *without);
}

/// Replaces each value by the sum over its supersets: cells become margins.
pub fn sum_supersets(values: &mut [f64]) {
    fold(values, |without, with| *without += *with);
}

/// Visits every pair of sets that differ in one list, a list at a time.
#[inline(always)]
fn fold(values: &mut [f64], join: impl Fn(&mut f64, &mut f64)) {
    for block in values.chunks_exact_mut(4) {
        let [none, first, second, both] = block else { unreachable!() };
        join(none, first);
        join(second, both);
        join(none, second);
        join(first, both);
    }
    let mut half = 4;
    while half < values.len() {
        for block in values.chunks_exact_mut(2 * half) {
            let (without, with) = block.split_at_mut(half);
            without.iter_mut().zip(with).for_each(|(without, with)| join(without, with));
        }
        half *= 2;
    }
}
