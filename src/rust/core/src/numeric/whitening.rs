//! A point of a normal distribution as standard normal coordinates, in a form that lets variables
//! be added and removed in quadratic time.
//!
//! With precision `L L'` and linear term `L z`, the point is `x = L'^-1 (z + e)`. The last variable
//! then depends on its own coordinate alone, and dropping both leaves the same coordinates in the
//! distribution that holds that variable at 0.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{add_scaled, dot};

#[derive(Default)]
pub struct Whitening {
    /// The caller's number for each variable, in the order of the factor.
    pub order: Vec<usize>,
    /// The coordinates `e`.
    pub standard: Vec<f64>,
    /// `z`.
    centre: Vec<f64>,
    /// `L` by columns, which start `stride` apart.
    lower: Vec<f64>,
    stride: usize,
}

impl Whitening {
    /// Becomes the distribution with this factor and linear term, at its mean.
    pub fn reset(&mut self, order: &[usize], factor: &Cholesky, linear: impl Fn(usize) -> f64) {
        self.order.clear();
        self.reserve(order.len());
        self.order.extend_from_slice(order);
        (0..order.len()).for_each(|j| self.column_mut(j).copy_from_slice(factor.column(j)));
        self.centre.clear();
        self.centre.extend(order.iter().map(|&variable| linear(variable)));
        factor.forward(&mut self.centre);
        self.standard.clear();
        self.standard.resize(order.len(), 0.0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.order.clear();
        self.reserve(other.order.len());
        self.order.clone_from(&other.order);
        self.standard.clone_from(&other.standard);
        self.centre.clone_from(&other.centre);
        (0..other.order.len()).for_each(|j| self.column_mut(j).copy_from_slice(other.column(j)));
    }

    /// The log of the integral over the variables from place `first` on, up to a constant for each.
    pub fn log_volume(&self, first: usize) -> f64 {
        let of_place = |j: usize| 0.5 * self.centre[j].powi(2) - self.column(j)[0].ln();
        (first..self.order.len()).map(of_place).sum()
    }

    /// Adds a variable with this coordinate. `precision` gives its entry with any variable, itself
    /// included. Given the others, its precision is known to be `least` or more.
    pub fn push(
        &mut self,
        (variable, standard): (usize, f64),
        precision: impl Fn(usize) -> f64,
        (linear, least): (f64, f64),
    ) {
        let size = self.order.len();
        self.reserve(size + 1);
        // The new row is worked out in the coordinates' spare room.
        let mut row = std::mem::take(&mut self.standard);
        row.extend(self.order.iter().map(|&other| precision(other)));
        self.forward(&mut row[size..]);
        let pivot = (precision(variable) - dot(&row[size..], &row[size..])).max(least).sqrt();
        self.centre.push((linear - dot(&row[size..], &self.centre)) / pivot);
        for (j, value) in row.drain(size..).chain([pivot]).enumerate() {
            self.lower[j * self.stride + size] = value;
        }
        row.push(standard);
        self.standard = row;
        self.order.push(variable);
    }

    /// Moves a variable to the last place by Givens's rotations. The point stays where it is.
    pub fn sink(&mut self, variable: usize) {
        let (size, stride) = (self.order.len(), self.stride);
        let place = self.order.iter().rposition(|&v| v == variable).expect("the variable is in");
        self.order[place..].rotate_left(1);
        for j in 0..size {
            let column = &mut self.lower[j * stride..][..size];
            let moved = if j > place { 0.0 } else { column[place] };
            column.copy_within(j.max(place + 1).., j.max(place + 1) - 1);
            column[size - 1] = moved;
        }
        for j in place..size - 1 {
            let (left, right) = self.lower[j * stride..].split_at_mut(stride);
            let (left, right) = (&mut left[j..size], &mut right[j..size]);
            let length = (left[0] * left[0] + right[0] * right[0]).sqrt();
            let (cos, sin) = (left[0] / length, right[0] / length);
            // A reflection, which keeps the diagonal positive.
            let turn = |a: f64, b: f64| (cos * a + sin * b, sin * a - cos * b);
            left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = turn(*a, *b));
            for values in [&mut self.centre, &mut self.standard] {
                (values[j], values[j + 1]) = turn(values[j], values[j + 1]);
            }
        }
    }

    /// Keeps the first variables.
    pub fn truncate(&mut self, size: usize) {
        self.order.truncate(size);
        self.centre.truncate(size);
        self.standard.truncate(size);
    }

    /// Replaces coordinates by their point, in the factor's order.
    pub fn unwhiten(&self, values: &mut [f64]) {
        for j in (0..self.order.len()).rev() {
            let column = self.column(j);
            values[j] =
                (values[j] + self.centre[j] - dot(&column[1..], &values[j + 1..])) / column[0];
        }
    }

    /// Moves to the point that has these values, by the caller's numbers.
    pub fn move_to(&mut self, point: &[f64]) {
        let values: Vec<f64> = self.order.iter().map(|&variable| point[variable]).collect();
        for j in 0..values.len() {
            self.standard[j] = dot(self.column(j), &values[j..]) - self.centre[j];
        }
    }

    /// `vector = L^-1 vector`, which turns a gradient in the point into one in the coordinates.
    pub fn forward(&self, vector: &mut [f64]) {
        for j in 0..self.order.len() {
            let (column, (head, tail)) = (self.column(j), vector.split_at_mut(j + 1));
            if head[j] != 0.0 {
                head[j] /= column[0];
                add_scaled(tail, -head[j], &column[1..]);
            }
        }
    }

    fn reserve(&mut self, size: usize) {
        if size > self.stride {
            let stride = (size + size / 2) | 1;
            let mut lower = vec![0.0; stride * stride];
            for j in 0..self.order.len() {
                lower[j * stride..][j..self.order.len()].copy_from_slice(self.column(j));
            }
            (self.lower, self.stride) = (lower, stride);
        }
    }

    /// Column `j` of the factor, from the diagonal down.
    fn column(&self, j: usize) -> &[f64] {
        &self.lower[j * self.stride..][j..self.order.len()]
    }

    fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.lower[j * self.stride..][j..self.order.len()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::Matrix;

    fn precision(i: usize, j: usize) -> f64 {
        f64::from(i == j) + 3.0 / (1 + i + j) as f64
    }

    fn fresh(order: &[usize]) -> Whitening {
        let (mut factor, mut whitening) = (Cholesky::default(), Whitening::default());
        let size = order.len();
        factor.factor(&Matrix::from_fn(size, size, |i, j| precision(order[i], order[j])), 0.0);
        whitening.reset(order, &factor, |i| i as f64 - 2.0);
        whitening
    }

    fn point(whitening: &Whitening) -> Vec<f64> {
        let (mut values, mut point) = (whitening.standard.clone(), vec![0.0; 6]);
        whitening.unwhiten(&mut values);
        whitening.order.iter().zip(values).for_each(|(&i, value)| point[i] = value);
        point
    }

    #[test]
    fn updates_match_a_fresh_factor() {
        let mut updated = fresh(&[0, 1]);
        for i in 2..6 {
            updated.push((i, 0.3 * i as f64), |j| precision(i, j), (i as f64 - 2.0, 1.0));
        }
        let before = point(&updated);
        [1, 4].into_iter().for_each(|variable| updated.sink(variable));
        assert!(point(&updated).iter().zip(&before).all(|(a, b)| (a - b).abs() < 1e-12));
        let mut direct = fresh(&[0, 2, 3, 5, 1, 4]);
        direct.move_to(&before);
        assert!(direct.standard.iter().zip(&updated.standard).all(|(a, b)| (a - b).abs() < 1e-12));
        updated.truncate(4);
        assert!((updated.log_volume(0) - fresh(&[5, 3, 2, 0]).log_volume(0)).abs() < 1e-12);
    }
}
