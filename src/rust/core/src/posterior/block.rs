//! Some parameters of a normal distribution, given the rest.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{Matrix, add_scaled, dot};

/// The parameters are `L'^-1 (centre - link' rest + e)`, whose coordinates `e` are standard normal.
pub struct Block {
    factor: Cholesky,
    centre: Vec<f64>,
    link: Matrix,
}

impl Block {
    /// Takes their precision as a band, their linear coefficients, and for each a column of its
    /// information with the rest. `None` if rounding has left the precision other than positive.
    pub fn new(band: Matrix, mut centre: Vec<f64>, mut link: Matrix) -> Option<Self> {
        let factor = Cholesky::of_band(band)?;
        factor.forward(&mut centre);
        factor.forward_rows(&mut link);
        Some(Self { factor, centre, link })
    }

    pub fn size(&self) -> usize {
        self.centre.len()
    }

    /// What the quadratic loses when these parameters are at their best.
    pub fn fall(&self) -> f64 {
        0.5 * dot(&self.centre, &self.centre)
    }

    /// The log of the factor's determinant.
    pub fn log_scale(&self) -> f64 {
        0.5 * self.factor.log_determinant()
    }

    /// Turns the information among the rest into what is left when these are integrated out.
    pub fn reduce_information(&self, information: &mut Matrix) {
        information.subtract_gram(&self.link);
    }

    /// The same for one column of it, which is that of the parameter in this place.
    pub fn reduce_column(&self, place: usize, column: &mut [f64]) {
        self.links().for_each(|link| add_scaled(column, -link[place], link));
    }

    /// The same for the linear coefficients.
    pub fn reduce_linear(&self, linear: &mut [f64]) {
        self.links().zip(&self.centre).for_each(|(link, x)| add_scaled(linear, -x, link));
    }

    /// Replaces coordinates by their parameters.
    pub fn unwhiten(&self, values: &mut [f64], rest: &[f64]) {
        values.iter_mut().zip(self.means(rest)).for_each(|(value, mean)| *value += mean);
        self.factor.backward(values);
    }

    /// The coordinates of these parameters.
    pub fn whiten(&self, values: &[f64], rest: &[f64]) -> impl Iterator<Item = f64> {
        let standard = self.factor.transposed_times(values).into_iter();
        standard.zip(self.means(rest)).map(|(x, mean)| x - mean)
    }

    /// Turns a gradient in the parameters into one in their coordinates, and adds to that in the rest.
    pub fn pull_back(&self, gradient: &mut [f64], rest: &mut [f64]) {
        self.factor.forward(gradient);
        self.links().zip(gradient).for_each(|(link, x)| add_scaled(rest, -*x, link));
    }

    fn links(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.size()).map(|j| self.link.column(j))
    }

    fn means(&self, rest: &[f64]) -> impl Iterator<Item = f64> {
        self.centre.iter().zip(self.links()).map(move |(centre, link)| centre - dot(link, rest))
    }
}
