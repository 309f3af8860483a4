//! Telling smooth outputs from noisy and from kinked ones, by how the models' errors shrink with the steps.
//!
//! The test is our own. Its probe for noise has the idea of Moré and Wild, "Estimating computational noise": over a
//! step that is short enough, nothing else is left.

use yurt_core::component::{Context, Result};
use yurt_numerics::{
    models::Quadratics,
    noise::ErrorLevel,
    running_models::RunningModels,
    vector::{norm, scaled},
};

use super::{radii::Radii, surrogate::Surrogate};
use crate::{bridge::samples, search::prober::Prober};

/// The outputs are rough if the errors, as second derivatives, grow by more than this from one resolution to the
/// next. It lies between the 1 of a smooth output and the 10 of a kink.
const GROWTH: f64 = 4.0;

/// Below this resolution, rounding within a smooth simulator looks like noise, and there is little left to gain.
const FINEST: f64 = 3e-6;

/// A resolution is judged by its latest errors: this many halves of n + 3. Earlier ones were of longer steps.
const LATEST_HALVES: usize = 5;

/// Errors are negligible below the first of these shares of the slope and the curvature, plus the second times the
/// rounding of one value.
const NEGLIGIBLE: [f64; 2] = [1e-10, 1e3];

/// Noise is suspected only of errors above this share of what the last resolution's would be here. Steps that are
/// all short have smaller errors, which a slightly wrong gradient would pass for.
const SUSPECT: f64 = 0.1;

/// A kink matters if the errors are above this share of what the objective changes by over the resolution.
const SHARP: f64 = 0.03;

/// The probes for noise lie this share of the resolution from the centre, where a kink leaves as small a share of
/// its errors.
const PROBE: f64 = 0.001;

/// There is noise if the probes' second difference is still this share of the errors at the resolution.
const REMAINING: f64 = 0.004;

/// There is none if the first probe changes the outputs by less than this share. Noise does so once in a hundred times.
const QUIET: f64 = 0.01;

/// The longest noise length, beyond which no quadratic would hold.
const LONGEST_NOISE: f64 = 0.1;

/// With noise, the resolution is this many noise lengths, so that curvature just stands out.
const ABOVE_NOISE: f64 = 1.2;

/// A descent with noise ends after this many times n + 1 steps without a new incumbent.
const PATIENCE: usize = 6;

/// What the errors at one resolution show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    Smooth,
    Kinked,
    Noisy,
}

/// Compares each resolution's errors with those of the one before.
#[derive(Clone, Debug, Default)]
pub struct Roughness {
    /// The typical error as a second derivative, and the models, when the last resolution was left.
    before: Option<(f64, RunningModels)>,
}

impl Roughness {
    /// Closes the record of this resolution, and says what it shows. Noise changes the models into regressions. If
    /// steps have been `flat`, the models learn a plateau and their errors do not grow.
    pub fn diagnose(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &mut Surrogate,
        radii: &mut Radii,
        flat: bool,
    ) -> Result<Texture> {
        let ErrorLevel { size, gross, curvature } =
            surrogate.errors.close(LATEST_HALVES * (context.space().dimension() + 3) / 2);
        let (before, resolution) =
            (self.before.as_ref().map_or(f64::INFINITY, |before| before.0), radii.resolution);
        let slope = surrogate.slope(0);
        let negligible = NEGLIGIBLE[0] * (slope + before) + NEGLIGIBLE[1] * surrogate.models.rounding(0);
        let grown = curvature > GROWTH * before;
        tracing::trace!(resolution, size, curvature, before, slope, flat, "errors");
        if (grown || (flat && before.is_finite())) && resolution > FINEST && size > negligible {
            let suspect = flat || gross > SUSPECT * before * resolution.powi(2);
            if suspect && has_noise(context, prober, surrogate, resolution, size)? {
                self.regress(context, surrogate, radii, gross);
                surrogate.noise = size;
                return Ok(Texture::Noisy);
            }
            if grown && size > SHARP * (slope + known_bend(surrogate) * resolution) * resolution {
                return Ok(Texture::Kinked);
            }
        }
        if curvature > 0.0 {
            self.before = Some((curvature, surrogate.models.clone()));
        }
        Ok(Texture::Smooth)
    }

    /// Goes back to the models that the `noise` had not yet spoilt, and to a resolution at which curvature stands
    /// out from it.
    fn regress(&mut self, context: &Context<'_>, surrogate: &mut Surrogate, radii: &mut Radii, noise: f64) {
        let Some((curvature, mut models)) = self.before.take() else { return };
        models.noise_length = (noise / curvature).sqrt().min(LONGEST_NOISE).max(radii.resolution);
        radii.reset(ABOVE_NOISE * models.noise_length);
        if !models.holds(surrogate.models.centre) {
            models.absorb(samples(context), surrogate.models.centre, true, radii.radius);
        }
        surrogate.models = models;
    }
}

/// Half the objective's curvature, if formulas of the raw outputs give most of it. It is then no artefact of a kink, and at a
/// fit's optimum it is all that the objective changes by.
fn known_bend(surrogate: &Surrogate) -> f64 {
    let models = &surrogate.models;
    models.composition().and(models.curvature(0)).map_or(0.0, |hessian| 0.5 * hessian.amax())
}

/// Whether errors of this `size` remain in the second difference of the outputs, over two steps that are far shorter than
/// the `resolution`. One worker takes the second step only if the first has changed them enough.
fn has_noise(
    context: &mut Context<'_>,
    prober: &mut Prober,
    surrogate: &Surrogate,
    resolution: f64,
    size: f64,
) -> Result<bool> {
    let (space, models) = (context.space(), &surrogate.models);
    let region = surrogate.region(space, resolution).without_stepped(&space.granularity);
    let step =
        region.random_step(PROBE * resolution / (space.dimension() as f64).sqrt(), || context.normal());
    let points = [0.5, 1.0].map(|share| models.point_at(&scaled(&step, share)));
    let mut found = Vec::new();
    for round in points.chunks(space.workers) {
        found.extend(prober.evaluate(context, models.origin(), round.into())?);
        if let [Some(near)] = found[..]
            && weighted(context, surrogate, near, |_, change| change) < QUIET * size
        {
            return Ok(false);
        }
    }
    let [Some(near), Some(far)] = found[..] else { return Ok(false) };
    let history = context.history();
    // A point that failed has been moved back along the step.
    let [half, whole] = [near, far].map(|point| norm(&models.step_to(history.point(point))));
    let [here, far] = [models.centre, far].map(|point| history.outputs(point));
    let bend = |output: usize, change: f64| far[output] - here[output] - whole / half * change;
    Ok(half > 0.0 && weighted(context, surrogate, near, bend) > REMAINING * size)
}

/// The weighted sum over the outputs of the size of a `measure` of each one's change from the centre to `point`. One that
/// does not change at all, as happens when few digits are printed, counts with its models' errors.
fn weighted(
    context: &Context<'_>,
    surrogate: &Surrogate,
    point: usize,
    measure: impl Fn(usize, f64) -> f64,
) -> f64 {
    let [here, there] = [surrogate.models.centre, point].map(|point| context.history().outputs(point));
    let term = |(output, importance): (usize, f64)| match there[output] - here[output] {
        0.0 => importance * surrogate.errors.means()[output],
        change => importance * measure(output, change).abs(),
    };
    surrogate.importance().into_iter().enumerate().map(term).sum()
}

/// Ends a descent with noise, whose resolution no longer falls.
#[derive(Clone, Debug, Default)]
pub struct Patience {
    incumbent: usize,
    /// The number of steps for which it has stood.
    steps: usize,
}

impl Patience {
    /// Counts a step, and says whether too many have left the incumbent as it is.
    pub fn runs_out(&mut self, context: &Context<'_>) -> bool {
        let stands = std::mem::replace(&mut self.incumbent, context.incumbent()) == self.incumbent;
        self.steps = if stands { self.steps + 1 } else { 0 };
        self.steps > PATIENCE * (context.space().dimension() + 1)
    }
}
