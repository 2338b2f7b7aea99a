//! Splits a Hessian into the directions that the data determine and those that are flat.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{Matrix, dot};
use faer::Side;

pub struct Curvature {
    /// The inverse on the determined directions.
    pub inverse: Matrix,
    /// Orthonormal columns that span the flat directions.
    pub flat: Matrix,
}

impl Curvature {
    /// Directions that curve by less than `threshold` are flat.
    pub fn new(hessian: &Matrix, threshold: f64) -> Self {
        let size = hessian.rows();
        let mut cholesky = Cholesky::default();
        if cholesky.factor(hessian, 0.0) {
            let root = cholesky.inverse_factor();
            if dot(root.values(), root.values()) * threshold < 1.0 {
                let inverse = Matrix::product(root.view().transpose(), root.view());
                return Self { inverse, flat: Matrix::zeros(size, 0) };
            }
        }
        let (values, vectors) = eigen(hessian);
        let flat = values.iter().filter(|&&value| value < threshold).count();
        let mut inverse = Matrix::zeros(size, size);
        for (j, value) in values.iter().enumerate().skip(flat) {
            inverse.add_outer(1.0 / value, vectors.column(j));
        }
        Self { inverse, flat: Matrix::from_fn(size, flat, |i, j| vectors[(i, j)]) }
    }
}

/// Eigenvalues in rising order, and their vectors. Should the decomposition fail, every
/// direction counts as flat, so that no estimate is claimed.
pub fn eigen(symmetric: &Matrix) -> (Vec<f64>, Matrix) {
    let size = symmetric.rows();
    match symmetric.view().self_adjoint_eigen(Side::Lower) {
        Ok(parts) => (
            parts.S().column_vector().iter().copied().collect(),
            Matrix::from_fn(size, size, |i, j| parts.U()[(i, j)]),
        ),
        Err(_) => (vec![0.0; size], Matrix::from_fn(size, size, |i, j| f64::from(i == j))),
    }
}
