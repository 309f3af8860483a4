//! The merit by which a method that follows constraint models judges its own steps.

use yurt_core::component::Row;

use super::{
    subproblem::{Solution, exact_penalty, weighted_violation},
    vector::{dot, norm},
};

/// The exact penalty f + μ ‖W c⁺‖, where W turns each violation into a distance, so that no output's unit matters.
#[derive(Clone, Debug)]
pub struct Penalty {
    rows: Vec<Row>,
    /// For each row, about one over the length of its gradient, or 0 while it has had none.
    pub weights: Vec<f64>,
    /// The last estimate of each row's multiplier in f + Σ λ c.
    pub multipliers: Vec<f64>,
    factor: f64,
}

impl Penalty {
    pub fn new(rows: &[Row]) -> Self {
        let zeros = vec![0.0; rows.len()];
        Self { rows: rows.to_vec(), weights: zeros.clone(), multipliers: zeros, factor: 0.0 }
    }

    /// Moves the weights towards those of gradients with these `lengths`. Weights that followed at once would let
    /// the steps cycle.
    pub fn weigh(&mut self, lengths: impl Iterator<Item = f64>) {
        for (weight, length) in self.weights.iter_mut().zip(lengths).filter(|(_, length)| length.is_normal())
        {
            *weight = if *weight == 0.0 {
                1.0 / length
            } else {
                (1.0 / length).clamp(0.5 * *weight, 1.2 * *weight)
            };
        }
    }

    /// Makes the penalty exact, and large enough that the `solution` is a gain on the outputs `here`, where the
    /// objective's gradient has the length `slope`. A penalty that is larger than it need be decays, once
    /// the rows are within reach.
    pub fn adapt(&mut self, here: &[f64], solution: &Solution, slope: f64) {
        if !solution.relaxed {
            self.multipliers.clone_from(&solution.multipliers);
        }
        let mut needed = (1.5 * exact_penalty(&solution.multipliers, &self.weights)).max(0.1 * slope);
        let (before, after) = (self.violation(here), self.violation(&solution.values));
        // A violation that is only rounding would make it enormous.
        if before - after > 1e-4 * before + 1e-6 * norm(&solution.step) && before > 1e-13 {
            needed = needed.max(2.0 * (solution.values[0] - here[0]) / (before - after));
        }
        self.factor = needed.max(self.factor * if solution.relaxed { 1.0 } else { 0.7 }).clamp(1e-100, 1e200);
    }

    /// About how far a point with these `outputs` is from satisfying the rows.
    pub fn violation(&self, outputs: &[f64]) -> f64 {
        weighted_violation(&self.rows, &self.weights, outputs[1..].iter().copied())
    }

    pub fn merit(&self, outputs: &[f64]) -> f64 {
        outputs[0] + self.factor * self.violation(outputs)
    }

    pub fn lagrangian(&self, outputs: &[f64]) -> f64 {
        outputs[0] + dot(&self.multipliers, &outputs[1..])
    }

    /// How much each output counts at a point with these `outputs`: by its multiplier, or by the penalty while
    /// it is violated and has none.
    pub fn importance(&self, outputs: &[f64]) -> Vec<f64> {
        let row = |row: usize| match self.multipliers[row] {
            0.0 if !self.rows[row].holds(outputs[1 + row]) => self.factor * self.weights[row],
            multiplier => multiplier.abs(),
        };
        std::iter::once(1.0).chain((0..self.rows.len()).map(row)).collect()
    }
}
