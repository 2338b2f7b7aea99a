//! A point of a normal distribution as standard normal coordinates, in a form that lets variables
//! be added and removed in quadratic time.
//!
//! With precision `L L'` and linear term `L z`, the point is `x = L'^-1 (z + e)`. The last variable
//! then depends on its own coordinate alone, and dropping both leaves the same coordinates in the
//! distribution that holds that variable at 0. A variable that is independent of all others is
//! *loose*: it comes before them, and has no row in the factor. The *volume* is the integral over all
//! variables, up to a constant for each.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{add_scaled, dot, norm};
use crate::numeric::special::log_product;
use std::ops::Range;

#[derive(Default)]
pub struct Whitening {
    /// The caller's number for each variable.
    pub order: Vec<usize>,
    /// The coordinates `e`.
    pub standard: Vec<f64>,
    /// `z`.
    centre: Vec<f64>,
    /// The diagonal of `L` for the loose variables.
    loose: Vec<f64>,
    /// The rest of `L` by columns, which start `stride` apart.
    lower: Vec<f64>,
    stride: usize,
    scratch: Vec<f64>,
}

impl Whitening {
    /// Becomes a distribution at its mean. The first variables have the `loose` precisions, and the
    /// others that `factor`.
    pub fn reset(
        &mut self,
        order: &[usize],
        (loose, factor): (impl Iterator<Item = f64>, &Cholesky),
        linear: impl Fn(usize) -> f64,
    ) {
        self.clear(order.len());
        self.order.extend_from_slice(order);
        self.loose.extend(loose.map(f64::sqrt));
        (0..self.size()).for_each(|j| self.column_mut(j).copy_from_slice(factor.column(j)));
        let mut centre = std::mem::take(&mut self.centre);
        centre.extend(order.iter().map(|&variable| linear(variable)));
        self.forward(&mut centre);
        self.centre = centre;
        self.standard.resize(order.len(), 0.0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.clear(other.size());
        self.order.clone_from(&other.order);
        self.standard.clone_from(&other.standard);
        self.centre.clone_from(&other.centre);
        self.loose.clone_from(&other.loose);
        (0..other.size()).for_each(|j| self.column_mut(j).copy_from_slice(other.column(j)));
    }

    /// The number of variables in the factor.
    pub fn size(&self) -> usize {
        self.order.len() - self.loose.len()
    }

    /// How much lower the quadratic is at the mean than at 0.
    pub fn fall(&self) -> f64 {
        0.5 * dot(&self.centre, &self.centre)
    }

    /// The log of the product of the factor's diagonal, but for some places among the coupled variables.
    pub fn log_scale_without(&self, places: Range<usize>) -> f64 {
        let coupled = (0..self.size()).filter(|j| !places.contains(j)).map(|j| self.column(j)[0]);
        log_product(self.loose.iter().copied().chain(coupled))
    }

    /// Adds a variable with this coordinate, and gives the gain in the log volume. `precision` gives
    /// its entry with any variable, itself included. Given the others, that is at least `least`.
    pub fn push(
        &mut self,
        (variable, standard): (usize, f64),
        precision: impl Fn(usize) -> f64,
        (linear, least): (f64, f64),
    ) -> f64 {
        let (size, first) = (self.size(), self.loose.len());
        self.reserve(size + 1);
        let mut row = std::mem::take(&mut self.scratch);
        row.clear();
        row.extend(self.order[first..].iter().map(|&other| precision(other)));
        self.solve(0, &mut row);
        let pivot = (precision(variable) - dot(&row, &row)).max(least).sqrt();
        let centre = (linear - dot(&row, &self.centre[first..])) / pivot;
        for (j, value) in row.drain(..).chain([pivot]).enumerate() {
            self.lower[j * self.stride + size] = value;
        }
        self.scratch = row;
        self.insert(self.order.len(), (variable, standard), (centre, pivot))
    }

    /// Likewise for a loose variable.
    pub fn push_loose(&mut self, variable: (usize, f64), precision: f64, linear: f64) -> f64 {
        let pivot = precision.sqrt();
        self.loose.insert(0, pivot);
        self.insert(0, variable, (linear / pivot, pivot))
    }

    /// The log volume that would be lost with these variables.
    pub fn log_volume_of(&mut self, variables: impl Iterator<Item = usize>) -> f64 {
        let (size, first, mut sum) = (self.size(), self.loose.len(), 0.0);
        let mut basis = std::mem::take(&mut self.scratch);
        basis.clear();
        for place in variables.map(|variable| self.place(variable)) {
            let Some(j) = place.checked_sub(first) else {
                sum += 0.5 * self.centre[place].powi(2) - self.loose[place].ln();
                continue;
            };
            // The variable's direction among the coordinates, less those of the variables before.
            let known = basis.len();
            basis.resize(known + size, 0.0);
            let (others, direction) = basis.split_at_mut(known);
            direction[j] = 1.0;
            self.solve(j, direction);
            others
                .chunks(size)
                .for_each(|other| add_scaled(direction, -dot(other, direction), other));
            let length = norm(direction);
            direction.iter_mut().for_each(|value| *value /= length);
            sum += 0.5 * dot(direction, &self.centre[first..]).powi(2) + length.ln();
        }
        self.scratch = basis;
        sum
    }

    /// Drops a variable. One in the factor is first moved to the last place by Givens's rotations.
    pub fn remove(&mut self, variable: usize) {
        let (mut place, first) = (self.place(variable), self.loose.len());
        self.order.remove(place);
        if place < first {
            self.loose.remove(place);
        } else {
            self.rotate_out(place - first);
            place = self.order.len();
        }
        self.centre.remove(place);
        self.standard.remove(place);
    }

    /// Takes row `place` out of the factor, and makes what is left triangular again.
    fn rotate_out(&mut self, place: usize) {
        let (size, stride, first) = (self.size(), self.stride, self.loose.len());
        if place == size {
            return;
        }
        for j in 0..=size {
            let from = j.max(place + 1);
            self.lower[j * stride..][..=size].copy_within(from.., from - 1);
        }
        for j in place..size {
            let (left, right) = self.lower[j * stride..].split_at_mut(stride);
            let (left, right) = (&mut left[j..size], &mut right[j..size]);
            let scale = 1.0 / (left[0] * left[0] + right[0] * right[0]).sqrt();
            let (cos, sin) = (left[0] * scale, right[0] * scale);
            let turn = |a: f64, b: f64| (cos * a + sin * b, sin * a - cos * b);
            left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = turn(*a, *b));
            for values in [&mut self.centre[first..], &mut self.standard[first..]] {
                (values[j], values[j + 1]) = turn(values[j], values[j + 1]);
            }
        }
    }

    /// Replaces coordinates by their point.
    pub fn unwhiten(&self, values: &mut [f64]) {
        add_scaled(values, 1.0, &self.centre);
        let (loose, values) = values.split_at_mut(self.loose.len());
        loose.iter_mut().zip(&self.loose).for_each(|(value, pivot)| *value /= pivot);
        for j in (0..self.size()).rev() {
            let column = self.column(j);
            values[j] = (values[j] - dot(&column[1..], &values[j + 1..])) / column[0];
        }
    }

    /// Moves to the point that has these values, by the caller's numbers.
    pub fn move_to(&mut self, point: &[f64]) {
        let values: Vec<f64> = self.order.iter().map(|&variable| point[variable]).collect();
        for place in 0..values.len() {
            let column = match place.checked_sub(self.loose.len()) {
                Some(j) => self.column(j),
                None => &self.loose[place..=place],
            };
            self.standard[place] = dot(column, &values[place..]) - self.centre[place];
        }
    }

    /// `vector = L^-1 vector`, which turns a gradient in the point into one in the coordinates.
    pub fn forward(&self, vector: &mut [f64]) {
        let (loose, others) = vector.split_at_mut(self.loose.len());
        loose.iter_mut().zip(&self.loose).for_each(|(value, pivot)| *value /= pivot);
        self.solve(0, others);
    }

    /// The same within the factor, for a vector that is 0 before place `first`.
    fn solve(&self, first: usize, vector: &mut [f64]) {
        for j in first..vector.len() {
            let (column, (head, tail)) = (self.column(j), vector.split_at_mut(j + 1));
            head[j] /= column[0];
            add_scaled(tail, -head[j], &column[1..]);
        }
    }

    fn place(&self, variable: usize) -> usize {
        self.order.iter().rposition(|&other| other == variable).expect("the variable is in")
    }

    fn insert(&mut self, place: usize, variable: (usize, f64), (centre, pivot): (f64, f64)) -> f64 {
        self.order.insert(place, variable.0);
        self.standard.insert(place, variable.1);
        self.centre.insert(place, centre);
        0.5 * centre * centre - pivot.ln()
    }

    fn clear(&mut self, room: usize) {
        self.order.clear();
        [&mut self.standard, &mut self.centre, &mut self.loose].into_iter().for_each(Vec::clear);
        self.reserve(room);
    }

    fn reserve(&mut self, size: usize) {
        if size > self.stride {
            let stride = (size + size / 4) | 1;
            let mut lower = vec![0.0; stride * stride];
            for j in 0..self.size() {
                lower[j * stride..][j..self.size()].copy_from_slice(self.column(j));
            }
            (self.lower, self.stride) = (lower, stride);
        }
    }

    /// Column `j` of the factor, from the diagonal down.
    fn column(&self, j: usize) -> &[f64] {
        &self.lower[j * self.stride..][j..self.size()]
    }

    fn column_mut(&mut self, j: usize) -> &mut [f64] {
        let size = self.size();
        &mut self.lower[j * self.stride..][j..size]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::Matrix;

    impl Whitening {
        fn log_volume(&self) -> f64 {
            self.fall() - self.log_scale_without(0..0)
        }
    }

    /// Variable 6 is loose.
    fn precision(i: usize, j: usize) -> f64 {
        f64::from(i == j) + f64::from(i == j || i.max(j) < 6) * 3.0 / (1 + i + j) as f64
    }

    fn linear(i: usize) -> f64 {
        i as f64 - 2.0
    }

    fn fresh(order: &[usize]) -> Whitening {
        let (mut factor, mut whitening) = (Cholesky::default(), Whitening::default());
        let size = order.len();
        factor.factor(&Matrix::from_fn(size, size, |i, j| precision(order[i], order[j])), 0.0);
        whitening.reset(order, (std::iter::empty(), &factor), linear);
        whitening
    }

    #[test]
    fn updates_match_a_fresh_factor() {
        let (mut updated, mut volume) = (fresh(&[0, 1]), fresh(&[0, 1]).log_volume());
        volume += updated.push_loose((6, 0.5), precision(6, 6), linear(6));
        for i in 2..6 {
            volume += updated.push((i, 0.3 * i as f64), |j| precision(i, j), (linear(i), 1.0));
        }
        let (mut values, mut point) = (updated.standard.clone(), vec![0.0; 7]);
        updated.unwhiten(&mut values);
        updated.order.iter().zip(values).for_each(|(&i, value)| point[i] = value);
        let mut direct = fresh(&[0, 2, 3, 5, 4, 1, 6]);
        direct.move_to(&point);
        assert!((volume - direct.log_volume()).abs() < 1e-12);
        volume -= updated.log_volume_of([1, 6, 4].into_iter());
        [1, 6, 4].into_iter().for_each(|variable| updated.remove(variable));
        assert!(updated.standard.iter().zip(&direct.standard).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!((volume - fresh(&[5, 3, 2, 0]).log_volume()).abs() < 1e-12);
        assert!((volume - updated.log_volume()).abs() < 1e-12);
    }
}
