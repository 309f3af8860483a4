//! Ordering by predicted merit.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Result, TrialOrdering, Verdict};
use yurt_numerics::{
    models::{Models, Quadratics},
    sample,
};

use super::last_success::LastSuccess;
use crate::bridge::samples;

/// Tries first the points that quadratic models of the outputs predict to be best.
///
/// Predicted successes come first, then the rest by the handler's merit of the prediction, then those that the
/// handler would reject, by violation. Until there are points enough for a model, it orders as `last_success` does.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ModelOrdering {}

yurt_core::describe!(Ordering, "model", ModelOrdering);

/// Models of the outputs around `centre` at the size of a poll, if there are points enough.
pub(crate) fn poll_models(context: &Context<'_>, centre: usize) -> Option<Models> {
    let most = sample::default_size(context.space().dimension());
    Models::around(samples(context), centre, &context.sizes().frame, 2.0, most)
}

/// What the `models` predict of `point`, as a key of which less is better.
pub(crate) fn predicted_rank(context: &Context<'_>, models: &Models, point: &[f64]) -> (bool, f64, f64) {
    let outputs = models.values(&models.step_to(point));
    let rows = context.space().rows.iter().zip(&outputs[1..]);
    let violation: f64 = rows.map(|(row, &value)| row.violation(value)).sum();
    (context.judge(&outputs, 0.0) != Verdict::Success, context.merit(&outputs), violation)
}

#[typetag::serde(name = "model")]
impl TrialOrdering for ModelOrdering {
    fn score(&mut self, context: &mut Context<'_>, centre: usize, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let Some(models) = poll_models(context, centre) else {
            return LastSuccess {}.score(context, centre, points);
        };
        Ok(places(&Vec::from_iter(points.iter().map(|point| predicted_rank(context, &models, point)))))
    }
}

/// For each of the `keys`, how many are less.
pub(super) fn places<T: PartialOrd>(keys: &[T]) -> Vec<f64> {
    keys.iter().map(|key| keys.iter().filter(|other| *other < key).count() as f64).collect()
}
