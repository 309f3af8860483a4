//! Telling smooth outputs from noisy and from kinked ones, by how the models' errors shrink with the steps.

use yurt_core::component::{Context, Result};

use super::descent::{Descent, Ending};
use crate::{
    numerics::{
        models::Quadratics,
        running_models::{RunningModels, Surprise},
        vector::{dot, median, norm},
    },
    search::prober::Prober,
};

/// The outputs are rough if the errors, as second derivatives, grow by more than this from one resolution to the next.
const GROWTH: f64 = 4.0;

/// Below this resolution, rounding within a smooth simulator looks like noise, and there is little left to gain.
const FINEST: f64 = 3e-6;

/// A descent with noise ends after this many times n + 1 steps without a new incumbent.
const PATIENCE: usize = 6;

/// The record of the models' errors.
///
/// Take an error as a wrong second derivative. If the steps shrink tenfold, that stays the same for a smooth
/// output, grows tenfold at a kink, and a hundredfold with noise.
#[derive(Clone, Debug, Default)]
pub struct Roughness {
    /// A running mean of the size of each output's errors.
    pub errors: Vec<f64>,
    /// The errors at this resolution, weighted over the outputs: as they are, and as second derivatives.
    recent: Vec<[f64; 2]>,
    /// The typical error as a second derivative, and the models, when the last resolution was left.
    before: Option<(f64, RunningModels)>,
    /// The weighted noise, once some is found.
    noise: f64,
    /// The incumbent, and the number of steps with noise for which it has stood.
    standing: (usize, usize),
}

impl Roughness {
    pub fn new(outputs: usize) -> Self {
        Self { errors: vec![0.0; outputs], ..Self::default() }
    }

    /// Records the errors at a new point, where each output has the given `importance`.
    pub fn note(&mut self, surprise: &Surprise, importance: &[f64]) {
        let sizes: Vec<f64> = surprise.errors.iter().map(|error| error.abs()).collect();
        self.errors.iter_mut().zip(&sizes).for_each(|(mean, size)| *mean += 0.2 * (size - *mean));
        if self.noise == 0.0 {
            let size = dot(&sizes, importance);
            self.recent.push([size, size / surprise.expected]);
        }
    }

    /// Counts a step, and says whether too many have left the incumbent as it is.
    pub fn is_out_of_patience(&mut self, context: &Context<'_>) -> bool {
        let (incumbent, steps) = self.standing;
        self.standing = (context.incumbent(), if incumbent == context.incumbent() { steps + 1 } else { 0 });
        self.standing.1 > PATIENCE * (context.space().dimension() + 1)
    }
}

impl Descent {
    pub(super) fn is_noisy(&self) -> bool {
        self.roughness.noise > 0.0
    }

    /// The change of merit that noise alone may explain.
    pub(super) fn allowance(&self) -> f64 {
        2.0 * self.roughness.noise
    }

    /// Closes the record of this resolution, and gives the roughness that it shows, if any. Noise changes the
    /// models into regressions. If steps have been `flat`, the models learn a plateau and their errors do not grow.
    pub(super) fn diagnose(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        flat: bool,
    ) -> Result<Option<Ending>> {
        let recent = std::mem::take(&mut self.roughness.recent);
        let latest = || recent.iter().rev().take(5 * (context.space().dimension() + 3) / 2);
        let [size, curvature] = [0, 1].map(|kind| median(latest().map(|errors| errors[kind]).collect()));
        let before = self.roughness.before.as_ref().map_or(f64::INFINITY, |before| before.0);
        let slope = norm(self.models.gradient(0));
        let negligible = 1e-10 * (slope + before) + 1e3 * self.models.rounding(0);
        let grown = curvature > GROWTH * before;
        if (grown || (flat && before.is_finite())) && self.resolution > FINEST && size > negligible {
            // Steps that are all short have small errors, which a slightly wrong gradient would pass for.
            if (flat || size > 0.1 * before * self.resolution.powi(2))
                && self.hears_noise(context, prober, size)?
            {
                self.settle_for_noise(context, size);
                return Ok(Some(Ending::Noise));
            }
            if grown && size > 0.03 * slope * self.resolution {
                return Ok(Some(Ending::Kink));
            }
        }
        if curvature > 0.0 {
            self.roughness.before = Some((curvature, self.models.clone()));
        }
        Ok(None)
    }

    /// Whether errors of about `size` remain over steps far shorter than the resolution, or the outputs that have
    /// them do not change at all over such steps, as happens when few digits are printed.
    fn hears_noise(&mut self, context: &mut Context<'_>, prober: &mut Prober, size: f64) -> Result<bool> {
        let space = context.space();
        let region = self.region(space, self.resolution).without_stepped(space);
        let spread = 0.003 * self.resolution / (space.dimension() as f64).sqrt();
        let points = [(); 2].map(|()| self.models.point_at(&region.random_step(context, spread)));
        let found = prober.evaluate(context, self.models.origin(), points.into())?;
        let (history, here) = (context.history(), self.models.centre_values());
        let importance = self.penalty.importance(here);
        Ok(found.into_iter().flatten().filter(|&point| point != self.models.centre).any(|point| {
            let predicted = self.models.values(&self.models.step_to(history.point(point)));
            let error = |(output, &there): (usize, &f64)| match there == here[output] {
                true => importance[output] * self.roughness.errors[output],
                false => importance[output] * (there - predicted[output]).abs(),
            };
            history.outputs(point).iter().enumerate().map(error).sum::<f64>() > 0.07 * size
        }))
    }

    /// Goes back to the models that the `noise` had not yet spoilt, and to a resolution at which curvature stands
    /// out from it.
    fn settle_for_noise(&mut self, context: &Context<'_>, noise: f64) {
        let Some((curvature, mut models)) = self.roughness.before.take() else { return };
        models.noise_length = (noise / curvature).sqrt().min(0.1).max(self.resolution);
        self.resolution = 1.2 * models.noise_length;
        self.radius = self.resolution;
        if !models.holds(self.models.centre) {
            models.absorb(context.history(), self.models.centre, true, self.radius);
        }
        (self.models, self.roughness.noise) = (models, noise);
    }
}
