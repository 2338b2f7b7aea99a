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

/// Visits every pair of sets that differ in one list. Each pass takes two lists, since a large
/// lattice is bound by memory.
fn fold(values: &mut [f64], join: impl Fn(&mut f64, &mut f64)) {
    let square = |none: &mut f64, first: &mut f64, second: &mut f64, both: &mut f64| {
        join(none, first);
        join(second, both);
        join(none, second);
        join(first, both);
    };
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for block in values.chunks_exact_mut(4) {
                let [none, first, second, both] = block else { unreachable!() };
                square(none, first, second, both);
            }
            let mut step = 4;
            while 4 * step <= values.len() {
                for block in values.chunks_exact_mut(4 * step) {
                    let (low, high) = block.split_at_mut(2 * step);
                    let ((none, first), (second, both)) =
                        (low.split_at_mut(step), high.split_at_mut(step));
                    for ((a, b), (c, d)) in
                        none.iter_mut().zip(first).zip(second.iter_mut().zip(both))
                    {
                        square(a, b, c, d);
                    }
                }
                step *= 4;
            }
            if 2 * step == values.len() {
                let (without, with) = values.split_at_mut(step);
                without.iter_mut().zip(with).for_each(|(without, with)| join(without, with));
            }
        },
    );
}
