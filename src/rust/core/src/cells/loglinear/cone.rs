//! Linear programmes over the cone of directions that raise no cell.

use crate::numeric::matrix::{add_scaled, dot, largest};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

/// Rows hold small rational numbers, so anything below this is a rounded zero.
pub const ZERO: f64 = 1e-7;

/// The directions `c` with `row . c <= 0` for every row.
pub struct Cone {
    dimension: usize,
    rows: Vec<Vec<f64>>,
}

impl Cone {
    pub fn new(dimension: usize, rows: impl Iterator<Item = Vec<f64>>) -> Self {
        let mut rows: Vec<Vec<f64>> = rows.filter(|row| largest(row) > ZERO).collect();
        rows.iter_mut().flatten().filter(|value| value.abs() < ZERO).for_each(|value| *value = 0.0);
        rows.dedup();
        Self { dimension, rows }
    }

    /// A direction that lowers some row, if any does. The rows it lowers are then lifted from
    /// the cone: enough of this direction keeps them down whatever another does.
    pub fn descend(&mut self) -> Result<Option<Vec<f64>>, microlp::Error> {
        let direction = match self.one_sided_axis() {
            Some(axis) => axis,
            None => {
                let mut objective = vec![0.0; self.dimension];
                self.rows.iter().for_each(|row| add_scaled(&mut objective, -1.0, row));
                self.furthest(&objective)?
            }
        };
        let before = self.rows.len();
        self.rows.retain(|row| dot(row, &direction) > -ZERO);
        Ok((self.rows.len() < before).then_some(direction))
    }

    /// Whether a linear function can fall, and whether it can rise, within the cone.
    pub fn signs(&self, function: &[f64]) -> Result<(bool, bool), microlp::Error> {
        let opposite: Vec<f64> = function.iter().map(|value| -value).collect();
        let rises = |function: &[f64]| self.furthest(function).map(|c| dot(function, &c) > ZERO);
        Ok((rises(&opposite)?, rises(function)?))
    }

    /// Which way an axis can be followed: down, up.
    fn freedom(&self, axis: usize) -> (bool, bool) {
        let entries = || self.rows.iter().map(|row| row[axis]);
        (entries().all(|value| value >= 0.0), entries().all(|value| value <= 0.0))
    }

    fn one_sided_axis(&self) -> Option<Vec<f64>> {
        let sign = |axis| {
            let (down, up) = self.freedom(axis);
            f64::from(up) - f64::from(down)
        };
        let direction: Vec<f64> = (0..self.dimension).map(sign).collect();
        (largest(&direction) > 0.0).then_some(direction)
    }

    /// The direction in the cone and the unit box that maximises a linear function. Rows join
    /// the programme only once they are violated, since there can be a million of them.
    fn furthest(&self, objective: &[f64]) -> Result<Vec<f64>, microlp::Error> {
        if largest(objective) < ZERO {
            return Ok(vec![0.0; self.dimension]);
        }
        if let [slope] = *objective {
            let (down, up) = self.freedom(0);
            return Ok(vec![f64::from(up && slope > 0.0) - f64::from(down && slope < 0.0)]);
        }
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let variables: Vec<_> =
            objective.iter().map(|&c| problem.add_var(c, (-1.0, 1.0))).collect();
        let mut waiting: Vec<&Vec<f64>> = self.rows.iter().collect();
        let batch = 32 + 2 * self.dimension;
        loop {
            for row in waiting.drain(..batch.min(waiting.len())) {
                let entries = variables.iter().copied().zip(row.iter().copied());
                let entries: Vec<_> = entries.filter(|&(_, value)| value != 0.0).collect();
                problem.add_constraint(entries, ComparisonOp::Le, 0.0);
            }
            let solution = problem.solve()?;
            let direction: Vec<f64> = variables.iter().map(|&v| *solution.var_value(v)).collect();
            let mut ranked: Vec<_> =
                waiting.iter().map(|&row| (dot(row, &direction), row)).collect();
            if ranked.iter().all(|&(excess, _)| excess < 0.01 * ZERO) {
                return Ok(direction);
            }
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            waiting = ranked.into_iter().map(|(_, row)| row).collect();
        }
    }
}
