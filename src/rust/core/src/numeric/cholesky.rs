//! The Cholesky factor `L` of a symmetric matrix, with its memory kept between uses.

use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::numeric::special::log_product;
use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt::factor::cholesky_in_place;
use faer::{MatMut, Par};
use std::mem::MaybeUninit;

#[derive(Default)]
pub struct Cholesky {
    size: usize,
    /// The most entries of a column, from the diagonal down, and the gap between two diagonal ones.
    width: usize,
    step: usize,
    lower: Vec<f64>,
    scratch: Vec<MaybeUninit<u8>>,
}

impl Cholesky {
    /// Factors `matrix + shift * I`, and says whether that is positive definite.
    pub fn factor(&mut self, matrix: &Matrix, shift: f64) -> bool {
        let size = matrix.rows();
        (self.size, self.width, self.step) = (size, size, size + 1);
        self.lower.clear();
        self.lower.extend_from_slice(matrix.values());
        self.lower.iter_mut().step_by(size + 1).for_each(|value| *value += shift);
        self.scratch.resize(8 * size + 256, MaybeUninit::uninit());
        let lower = MatMut::from_column_major_slice_mut(&mut self.lower, size, size);
        let stack = MemStack::new(&mut self.scratch);
        cholesky_in_place(lower, Default::default(), Par::Seq, stack, Default::default()).is_ok()
    }

    /// The factor of a banded matrix, if that is positive definite. Each column of `band` has one of
    /// the matrix's, from the diagonal down.
    pub fn of_band(band: Matrix) -> Option<Self> {
        let (size, width, mut lower) = (band.columns(), band.rows(), band.into_values());
        for j in 0..size {
            let (column, later) = lower[j * width..].split_at_mut(width);
            let (pivot, column) = (column[0].sqrt(), &mut column[..width.min(size - j)]);
            (pivot > 0.0).then_some(())?;
            column.iter_mut().for_each(|value| *value /= pivot);
            for (i, other) in (1..column.len()).zip(later.chunks_exact_mut(width)) {
                add_scaled(other, -column[i], &column[i..]);
            }
        }
        Some(Self { size, width, step: width, lower, scratch: Vec::new() })
    }

    /// `vector = L^-1 vector`. A shorter vector is taken to start with zeros.
    pub fn forward(&self, vector: &mut [f64]) {
        let skipped = self.size - vector.len();
        for j in 0..vector.len() {
            let column = self.column(skipped + j);
            let (head, tail) = vector.split_at_mut(j + 1);
            head[j] /= column[0];
            add_scaled(tail, -head[j], &column[1..]);
        }
    }

    /// `matrix = matrix L'^-1`, which takes each of its rows forward.
    pub fn forward_rows(&self, matrix: &mut Matrix) {
        let rows = matrix.rows();
        for j in 0..self.size {
            let (done, later) = matrix.values_mut()[j * rows..].split_at_mut(rows);
            let (factors, scale) = (&self.column(j)[1..], 1.0 / self.column(j)[0]);
            done.iter_mut().for_each(|value| *value *= scale);
            for (column, factor) in later.chunks_exact_mut(rows.max(1)).zip(factors) {
                add_scaled(column, -factor, done);
            }
        }
    }

    /// `L' vector`.
    pub fn transposed_times(&self, vector: &[f64]) -> Vec<f64> {
        (0..self.size).map(|j| dot(self.column(j), &vector[j..])).collect()
    }

    /// `vector = (L L')^-1 vector`.
    pub fn solve(&self, vector: &mut [f64]) {
        self.forward(vector);
        self.backward(vector);
    }

    /// `vector = L'^-1 vector`.
    pub fn backward(&self, vector: &mut [f64]) {
        for j in (0..self.size).rev() {
            let column = self.column(j);
            vector[j] = (vector[j] - dot(&column[1..], &vector[j + 1..])) / column[0];
        }
    }

    /// `L^-1`. The sum of its squares is the trace of the matrix's inverse.
    pub fn inverse_factor(&self) -> Matrix {
        let mut inverse = Matrix::zeros(self.size, self.size);
        for j in 0..self.size {
            let column = &mut inverse.column_mut(j)[j..];
            column[0] = 1.0;
            self.forward(column);
        }
        inverse
    }

    /// Of the matrix that was factored.
    pub fn log_determinant(&self) -> f64 {
        2.0 * log_product((0..self.size).map(|j| self.column(j)[0]))
    }

    /// Column `j` of the factor, from the diagonal down to the end of any band.
    pub fn column(&self, j: usize) -> &[f64] {
        &self.lower[j * self.step..][..self.width.min(self.size - j)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_has_the_dense_factor() {
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 3.0 + i as f64,
            1 | 2 => 1.0 / (1 + i + j) as f64,
            _ => 0.0,
        };
        let mut dense = Cholesky::default();
        assert!(dense.factor(&Matrix::from_fn(7, 7, entry), 0.0));
        let band = Cholesky::of_band(Matrix::from_fn(3, 7, |i, j| entry(i + j, j))).unwrap();
        let [first, second] = [&dense, &band].map(|factor| {
            let mut vector: Vec<f64> = (0..7).map(f64::from).collect();
            factor.solve(&mut vector);
            vector.push(factor.log_determinant());
            vector
        });
        assert!(first.iter().zip(second).all(|(a, b)| (a - b).abs() < 1e-13));
        assert!(Cholesky::of_band(Matrix::from_fn(2, 2, |i, _| 1.0 + i as f64)).is_none());
    }
}
