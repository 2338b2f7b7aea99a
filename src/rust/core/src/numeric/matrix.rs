//! A small dense matrix, and operations on vectors.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use std::ops::{Index, IndexMut};
use std::slice::ChunksExactMut;

/// A dense matrix, stored by column as R and faer store theirs.
#[derive(Clone, Debug, Default)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: vec![0.0; rows * columns] }
    }

    pub(crate) fn from_fn(rows: usize, columns: usize, at: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for j in 0..columns {
            for (i, value) in matrix.column_mut(j).iter_mut().enumerate() {
                *value = at(i, j);
            }
        }
        matrix
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Every value, column by column.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub(crate) fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// Becomes a matrix of zeros, keeping its memory.
    pub(crate) fn reset(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.values.clear();
        self.values.resize(rows * columns, 0.0);
    }

    pub(crate) fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.rows..][..self.rows]
    }

    /// The columns, `each` at a time.
    pub(crate) fn column_groups(
        &mut self,
        each: usize,
    ) -> impl Iterator<Item = ChunksExactMut<'_, f64>> {
        let rows = self.rows;
        self.values.chunks_mut(each * rows).map(move |group| group.chunks_exact_mut(rows))
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.values, self.rows, self.columns)
    }

    /// `self -= other * other'`.
    pub(crate) fn subtract_gram(&mut self, other: &Matrix) {
        matmul(self.view_mut(), Accum::Add, other.view(), other.view().transpose(), -1.0, Par::Seq);
    }

    /// `self * vector`.
    pub(crate) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.rows];
        for (j, &weight) in vector.iter().enumerate() {
            add_scaled(&mut product, weight, self.column(j));
        }
        product
    }

    /// `self' * vector`.
    pub(crate) fn transposed_times(&self, vector: &[f64]) -> Vec<f64> {
        (0..self.columns).map(|j| dot(self.column(j), vector)).collect()
    }

    /// `self += weight * other`.
    pub(crate) fn add(&mut self, weight: f64, other: &Matrix) {
        add_scaled(&mut self.values, weight, &other.values);
    }

    /// `self += self'`.
    pub(crate) fn add_own_transpose(&mut self) {
        for j in 0..self.columns {
            for i in 0..=j {
                self[(i, j)] += self[(j, i)];
                self[(j, i)] = self[(i, j)];
            }
        }
    }

    /// `self += weight * vector * vector'`.
    pub(crate) fn add_outer(&mut self, weight: f64, vector: &[f64]) {
        if weight != 0.0 {
            for (j, value) in vector.iter().enumerate() {
                add_scaled(self.column_mut(j), weight * value, vector);
            }
        }
    }

    /// `self += left * right`.
    pub(crate) fn add_product(&mut self, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
        matmul(self.view_mut(), Accum::Add, left, right, 1.0, Par::Seq);
    }

    pub(crate) fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Matrix {
        let mut product = Matrix::zeros(left.nrows(), right.ncols());
        product.add_product(left, right);
        product
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.values.iter().sum::<f64>().is_finite()
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[i + j * self.rows]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.values[i + j * self.rows]
    }
}

/// Four running sums, so that no addition waits for the one before.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (left, right) = (left.chunks_exact(4), right[..left.len()].chunks_exact(4));
    let rest: f64 = left.remainder().iter().zip(right.remainder()).map(|(a, b)| a * b).sum();
    let mut sums = [0.0; 4];
    for (left, right) in left.zip(right) {
        (0..4).for_each(|i| sums[i] += left[i] * right[i]);
    }
    rest + (sums[0] + sums[2]) + (sums[1] + sums[3])
}

pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

pub fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// `sum += weight * vector`.
pub fn add_scaled(sum: &mut [f64], weight: f64, vector: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(vector) {
        *sum += weight * value;
    }
}
