//! The monomials of a regression.

use nalgebra::DMatrix;

/// Products of two variables are terms up to this many variables, beyond which they would outnumber any sample.
const MOST_WITH_PRODUCTS: usize = 20;

/// The same for a square times another variable.
const MOST_WITH_MIXED_CUBES: usize = 5;

/// The highest power of one variable.
const DEGREE: usize = 4;

/// A product of powers of two different variables, each given as (variable, power).
type Term = [(usize, usize); 2];

/// The monomials in some variables, in groups whose coefficients are expected to be alike in size. The constant is first.
#[derive(Clone, Debug)]
pub struct Terms {
    terms: Vec<Term>,
    /// The range of each group, and its degree.
    pub(super) groups: Vec<(std::ops::Range<usize>, usize)>,
}

/// The derivative of this `order` of a power.
fn derivative(step: &[f64], (variable, power): (usize, usize), order: usize) -> f64 {
    let factor: usize = (0..order).map(|less| power.saturating_sub(less)).product();
    (order..power).fold(factor as f64, |value, _| value * step[variable])
}

impl Terms {
    /// Those for `dimension` variables, of which there is at least one.
    pub fn new(dimension: usize) -> Self {
        let powers =
            |power| Vec::from_iter((0..dimension).map(|variable| [(variable, power), (variable, 0)]));
        let pairs = || (0..dimension).flat_map(|first| (0..first).map(move |second| (first, second)));
        let mut groups = vec![vec![[(0, 0); 2]]];
        groups.extend((1..=DEGREE).map(powers));
        if dimension <= MOST_WITH_PRODUCTS {
            groups.push(pairs().map(|(a, b)| [(a, 1), (b, 1)]).collect());
        }
        if dimension <= MOST_WITH_MIXED_CUBES {
            groups.push(pairs().flat_map(|(a, b)| [[(a, 2), (b, 1)], [(a, 1), (b, 2)]]).collect());
        }
        let mut all = Self { terms: Vec::new(), groups: Vec::new() };
        for group in groups.into_iter().filter(|group| !group.is_empty()) {
            all.groups.push((all.terms.len()..all.terms.len() + group.len(), group[0][0].1 + group[0][1].1));
            all.terms.extend(group);
        }
        all
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.terms.len()
    }

    /// The value of each at `step`.
    pub fn values(&self, step: &[f64]) -> Vec<f64> {
        self.terms.iter().map(|&[a, b]| derivative(step, a, 0) * derivative(step, b, 0)).collect()
    }

    /// The gradient at `step` of the polynomial with these `coefficients`.
    pub fn gradient(&self, coefficients: &[f64], step: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; step.len()];
        for (&[a, b], coefficient) in self.terms.iter().zip(coefficients) {
            gradient[a.0] += coefficient * derivative(step, a, 1) * derivative(step, b, 0);
            gradient[b.0] += coefficient * derivative(step, a, 0) * derivative(step, b, 1);
        }
        gradient
    }

    /// Its Hessian there.
    pub fn hessian(&self, coefficients: &[f64], step: &[f64]) -> DMatrix<f64> {
        let mut hessian = DMatrix::zeros(step.len(), step.len());
        for (&[a, b], coefficient) in self.terms.iter().zip(coefficients) {
            let part = |first, second| coefficient * derivative(step, a, first) * derivative(step, b, second);
            hessian[(a.0, a.0)] += part(2, 0);
            hessian[(b.0, b.0)] += part(0, 2);
            hessian[(a.0, b.0)] += part(1, 1);
            hessian[(b.0, a.0)] += part(1, 1);
        }
        hessian
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{testing::Random, vector::dot};

    #[test]
    fn the_derivatives_are_those_of_the_values() {
        let (mut random, terms) = (Random::new(1), Terms::new(3));
        let (coefficients, step) = (random.vector(terms.count()), random.vector(3));
        for variable in 0..3 {
            let mut moved = step.clone();
            moved[variable] += 1e-7;
            let [before, after] = [&step, &moved].map(|at| dot(&terms.values(at), &coefficients));
            let [slope, later] = [&step, &moved].map(|at| terms.gradient(&coefficients, at));
            assert!(((after - before) / 1e-7 - slope[variable]).abs() < 1e-4);
            let hessian = terms.hessian(&coefficients, &step);
            assert!(
                (0..3).all(|row| ((later[row] - slope[row]) / 1e-7 - hessian[(row, variable)]).abs() < 1e-4)
            );
        }
    }
}
