//! The kinds of person in a population whose people differ unseen.
//!
//! Each component has the model's own terms, with other main effects. Its weight depends on the
//! *mixing* coefficients: a frailty's variance, or the shares of classes.

use super::classes::Classes;
use super::frailty::{self, Point};
use crate::cells::markov::Chain;
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::spec::Precision;
use crate::spec::process::Process;
use crate::spec::term::{Frailty, Term};

/// Rcapture's rule for a normal effect has this many points.
const NORMAL_POINTS: usize = 20;

enum Kind {
    Frailty(Frailty, Precision),
    /// The points of a standard normal effect, which the variance stretches.
    Normal(Vec<Point>),
    Classes(Classes),
}

/// One kind of person.
pub struct Component {
    class: usize,
    shift: f64,
    /// A shift that is proportional to the square root of the variance. The cells take it as the
    /// coefficient of the variance's term.
    pub stretched: Option<f64>,
    pub weight: f64,
    /// The first and second derivatives of the log weight in each mixing coefficient. Both have
    /// mean 0 over the components.
    pub slopes: Vec<f64>,
    bend: f64,
}

pub struct Components {
    kind: Kind,
    lists: usize,
    main_effects: Vec<usize>,
    /// The terms that set the weights.
    pub mixing: Vec<usize>,
    /// The components at the last coefficients given.
    pub all: Vec<Component>,
}

impl Components {
    /// `None` if these terms take people to be alike.
    pub fn new(terms: &[Term], lists: usize, precision: Precision) -> Option<Self> {
        let frailty = terms.iter().enumerate().find_map(|(i, term)| match *term {
            Term::Frailty(Frailty::Normal) => {
                let points = frailty::normal_points(NORMAL_POINTS);
                Some((vec![i], Kind::Normal(points)))
            }
            Term::Frailty(form) => Some((vec![i], Kind::Frailty(form, precision))),
            _ => None,
        });
        let classes = || Classes::new(terms).map(|c| (c.shares.clone(), Kind::Classes(c)));
        let (mixing, kind) = frailty.or_else(classes)?;
        let main_effects = (0..terms.len()).filter(|&i| terms[i].is_main_effect()).collect();
        Some(Self { kind, lists, main_effects, mixing, all: Vec::new() })
    }

    /// Lists the components at these coefficients.
    pub fn update(&mut self, theta: &[f64]) {
        let log_variance = theta[self.mixing[0]];
        let kind = |&Point { shift, log_weight: weight, slope, bend }: &Point| Component {
            class: 0,
            shift,
            stretched: None,
            weight,
            slopes: vec![slope],
            bend,
        };
        self.all = match &self.kind {
            Kind::Frailty(form, precision) => {
                let each = self.lists as f64 / self.main_effects.len() as f64;
                let rate = each * self.main_effects.iter().map(|&i| theta[i].exp()).sum::<f64>();
                let points = frailty::points(*form, log_variance, (self.lists, rate), *precision);
                points.iter().map(kind).collect()
            }
            Kind::Normal(points) => {
                let stretch = |point: &Point| Component {
                    shift: 0.0,
                    stretched: Some((0.5 * log_variance).exp() * point.shift),
                    ..kind(point)
                };
                points.iter().map(stretch).collect()
            }
            Kind::Classes(classes) => {
                let component = |(class, weight)| {
                    let slopes = (1..=self.mixing.len()).map(|c| f64::from(c == class)).collect();
                    Component { class, shift: 0.0, stretched: None, weight, slopes, bend: 0.0 }
                };
                classes.log_shares(theta).into_iter().enumerate().map(component).collect()
            }
        };
        self.normalise();
    }

    /// Turns log weights into weights that sum to 1, and centres their derivatives.
    fn normalise(&mut self) {
        let highest = self.all.iter().map(|c| c.weight).fold(f64::NEG_INFINITY, f64::max);
        self.all.iter_mut().for_each(|c| c.weight = (c.weight - highest).exp());
        let total: f64 = self.all.iter().map(|c| c.weight).sum();
        let (mut slopes, mut bend) = (vec![0.0; self.mixing.len()], 0.0);
        for component in &mut self.all {
            component.weight /= total;
            add_scaled(&mut slopes, component.weight, &component.slopes);
            bend += component.weight * component.bend;
        }
        for component in &mut self.all {
            add_scaled(&mut component.slopes, -1.0, &slopes);
            component.bend -= bend;
        }
    }

    /// The coefficients of a component's cells.
    pub fn coefficients(&self, component: &Component, theta: &[f64]) -> Vec<f64> {
        let mut own = theta.to_vec();
        for (&i, &source) in self.main_effects.iter().zip(self.effects_of(component)) {
            own[i] = theta[source] + component.shift;
        }
        own[self.mixing[0]] = component.stretched.unwrap_or(0.0);
        own
    }

    /// The coefficient of a component's cells that a term sets, if there is one.
    pub fn target(&self, component: &Component, term: usize) -> Option<usize> {
        if let Some(list) = self.effects_of(component).iter().position(|&i| i == term) {
            return Some(self.main_effects[list]);
        }
        let is_of_another = match &self.kind {
            Kind::Classes(classes) => classes.effects.iter().flatten().any(|&i| i == term),
            Kind::Normal(_) => return Some(term),
            _ => false,
        };
        (!is_of_another && !self.mixing.contains(&term)).then_some(term)
    }

    /// The Hessian, in the mixing coefficients, of the weighted mean of a value per component.
    pub fn bend(&self, values: &[f64]) -> Matrix {
        let mean: f64 = self.all.iter().zip(values).map(|(c, value)| c.weight * value).sum();
        let mut hessian = Matrix::zeros(self.mixing.len(), self.mixing.len());
        for (component, value) in self.all.iter().zip(values) {
            let excess = component.weight * (value - mean);
            hessian.add_outer(excess, &component.slopes);
            hessian[(0, 0)] += excess * component.bend;
        }
        hessian
    }

    /// The weighted mean over the components of some values of their coefficients.
    pub fn mean(&self, theta: &[f64], mut values: impl FnMut(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let mut mean = Vec::new();
        for component in &self.all {
            let values = values(&self.coefficients(component, theta));
            mean.resize(values.len(), 0.0);
            add_scaled(&mut mean, component.weight, &values);
        }
        mean
    }

    fn effects_of(&self, component: &Component) -> &[usize] {
        match &self.kind {
            Kind::Classes(classes) => &classes.effects[component.class],
            _ => &self.main_effects,
        }
    }
}

/// The chance of every set of lists at `time`, over all the people of a Markov model.
pub fn cell_probabilities(process: &Process, terms: &[Term], theta: &[f64], time: f64) -> Vec<f64> {
    let of_one = |theta: &[f64]| Chain::new(process, terms, theta).cell_probabilities(time);
    let Some(mut components) = Components::new(terms, process.lists(), Precision::Full) else {
        return of_one(theta);
    };
    // The points of a frailty depend on the rates only through their product with the time.
    let mut over_period = theta.to_vec();
    components.main_effects.iter().for_each(|&i| over_period[i] += time.ln());
    components.update(&over_period);
    components.mean(theta, of_one)
}
