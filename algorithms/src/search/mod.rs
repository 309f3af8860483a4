//! Searches: promising points, tried before the poll.

pub mod bundle;
pub mod interior_newton;
pub mod latin_hypercube;
mod model_steps;
pub mod nelder_mead;
mod prober;
pub mod quadratic_model;
pub mod restart;
pub mod speculative;
pub mod trust_region;
mod turns;

use yurt_core::component::{Context, Result, Verdict};

use crate::numerics::{models::Models, sample, vector::scaled};

/// Around each centre until one succeeds: fits models to at most `most` points, and tries the step that `propose`
/// finds on them. Spare workers try shorter steps.
fn try_model_steps(
    context: &mut Context<'_>,
    radius: f64,
    most: usize,
    propose: impl Fn(&Context<'_>, &Models) -> Option<Vec<f64>>,
) -> Result<()> {
    let workers = context.space().workers;
    for centre in context.centres().to_vec() {
        let Some(models) =
            sample::fit_around(context.history(), centre, &context.sizes().frame, radius, most)
        else {
            continue;
        };
        let Some(step) = propose(context, &models) else { continue };
        let trial = |worker: usize| {
            let mut point = models.point_at(&scaled(&step, 1.0 - worker as f64 / workers as f64));
            context.snap(centre, &mut point);
            point
        };
        let points: Vec<Vec<f64>> = (0..workers).map(trial).collect();
        if context.try_points(&points, context.sizes().margin)? == Verdict::Success {
            break;
        }
    }
    Ok(())
}
