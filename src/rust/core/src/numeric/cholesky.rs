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
    lower: Vec<f64>,
    scratch: Vec<MaybeUninit<u8>>,
}

impl Cholesky {
    /// Factors `matrix + shift * I`, and says whether that is positive definite.
    pub fn factor(&mut self, matrix: &Matrix, shift: f64) -> bool {
        let size = matrix.rows();
        self.size = size;
        self.lower.clear();
        self.lower.extend_from_slice(matrix.values());
        self.lower.iter_mut().step_by(size + 1).for_each(|value| *value += shift);
        self.scratch.resize(8 * size + 256, MaybeUninit::uninit());
        let lower = MatMut::from_column_major_slice_mut(&mut self.lower, size, size);
        let stack = MemStack::new(&mut self.scratch);
        cholesky_in_place(lower, Default::default(), Par::Seq, stack, Default::default()).is_ok()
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
        let mut columns: Vec<&mut [f64]> = matrix.column_groups(self.size).flatten().collect();
        for j in 0..self.size {
            let (factors, (done, later)) = (self.column(j), columns.split_at_mut(j + 1));
            let scale = 1.0 / factors[0];
            done[j].iter_mut().for_each(|value| *value *= scale);
            later
                .iter_mut()
                .zip(&factors[1..])
                .for_each(|(column, x)| add_scaled(column, -x, done[j]));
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

    /// Column `j` of the factor, from the diagonal down.
    pub fn column(&self, j: usize) -> &[f64] {
        &self.lower[j * self.size..][j..self.size]
    }
}
