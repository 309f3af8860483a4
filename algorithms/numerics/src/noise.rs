//! The record of a model's errors, from which smooth outputs are told from kinked and from noisy ones.
//!
//! Take each error as the effect of a wrong second derivative. When the steps shrink tenfold, that derivative stays
//! the same for a smooth output, grows tenfold at a kink, and a hundredfold with noise.

use crate::{
    running_models::PredictionError,
    vector::{dot, median},
};

/// The weight of the newest error in an output's running mean, which so remembers about five.
const RATE: f64 = 0.2;

/// The errors of the models of all outputs.
#[derive(Clone, Debug)]
pub struct ErrorRecord {
    means: Vec<f64>,
    /// The errors since the record was last closed.
    recent: Vec<ErrorLevel>,
}

/// The size of an error, weighted over the outputs.
#[derive(Clone, Copy, Debug)]
pub struct ErrorLevel {
    /// As a change of the objective.
    pub size: f64,
    /// The same if the errors of a simulator's raw outputs did not cancel in the formulas.
    pub gross: f64,
    /// That, as the wrong second derivative that would explain it.
    pub curvature: f64,
}

impl ErrorRecord {
    /// An empty record of this many `outputs`.
    pub fn new(outputs: usize) -> Self {
        Self { means: vec![0.0; outputs], recent: Vec::new() }
    }

    /// A running mean of the size of each output's errors.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// Records the `error` at a new point, where each output has the given `importance`.
    pub fn note(&mut self, error: &PredictionError, importance: &[f64]) {
        let sizes: Vec<f64> = error.errors.iter().map(|error| error.abs()).collect();
        self.means.iter_mut().zip(&sizes).for_each(|(mean, size)| *mean += RATE * (size - *mean));
        let (size, gross) =
            (dot(&sizes, importance), dot(error.gross.as_ref().unwrap_or(&sizes), importance));
        self.recent.push(ErrorLevel { size, gross, curvature: gross / error.expected });
    }

    /// The median of the `latest` errors since the last call, which is 0 if there are none.
    pub fn close(&mut self, latest: usize) -> ErrorLevel {
        let recent = std::mem::take(&mut self.recent);
        let middle =
            |part: fn(&ErrorLevel) -> f64| median(recent.iter().rev().take(latest).map(part).collect());
        ErrorLevel {
            size: middle(|level| level.size),
            gross: middle(|level| level.gross),
            curvature: middle(|level| level.curvature),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{running_models::RunningModels, sample::Samples, testing::Random, vector::scaled};

    /// The errors, as second derivatives, of models that see 30 random points within `radius` of 0.
    fn curvature_error(radius: f64, function: &dyn Fn(&[f64]) -> f64) -> f64 {
        let points = [vec![0.0; 6], scaled(&Random::new(2).vector(6 * 30), radius)].concat();
        let outputs: Vec<f64> = points.chunks(6).map(function).collect();
        let (samples, mut record) = (Samples::new(6, 1, &points, &outputs), ErrorRecord::new(1));
        let mut models = RunningModels::new(samples, 0, (1..=6).collect(), vec![1.0; 6]);
        (7..=20).for_each(|point| record.note(&models.absorb(samples, point, false, radius), &[1.0]));
        record.close(30).curvature
    }

    #[test]
    fn tenfold_shorter_steps_tell_smooth_from_kinked_from_noisy() {
        let growth = |function: &dyn Fn(&[f64]) -> f64| {
            curvature_error(1e-3, function) / curvature_error(1e-2, function)
        };
        let smooth = growth(&|x| libm::exp(x[0] + 2.0 * x[1] - x[4]));
        let kinked = growth(&|x| (x[0] + 2.0 * x[1] - x[4]).abs());
        let noisy = growth(&|x| x[0] + 1e-3 * libm::sin(1e9 * x.iter().sum::<f64>()));
        assert!((0.8..1.2).contains(&smooth), "{smooth}");
        assert!((8.0..12.0).contains(&kinked), "{kinked}");
        assert!(noisy > 30.0, "{noisy}");
    }
}
