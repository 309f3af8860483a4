//! The search for kinks.

mod bisection;
mod descent;

use descent::Descent;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Diagnosis, Result, Search, SettingError, require_positive};
use yurt_numerics::vector::scaled;

use super::{
    prober::Prober,
    scales::{relative_size, typical_sizes},
    schedule::{lead, present_frame},
};

/// A gain may take this many steps for each variable, and the second number more. A descent that needs more is lost.
const STEPS: [usize; 2] = [4, 40];

/// A variable's size is at most this many times its value or its frame, whatever its start and bounds suggested.
const FAR_SMALLER: f64 = 10.0;

/// Within a frame that is below this share of a variable's value, differences would measure its rounding.
const FINEST: f64 = 1e-10;

/// A bundle method on finite differences, for outputs with kinks, such as maxima and absolute values.
///
/// It models each smooth piece that it has met, from its gradients and from the known values that seem to lie on it,
/// and steps to the lowest point of the largest piece, within a trust region and the constraints' models. A step costs
/// one evaluation, and n more if it gains too little. Stepped variables keep their values. It first tests that the
/// outputs are exact enough for differences, and ends its turn if they are not. It does not follow a search that has
/// converged.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Bundle {
    /// It begins only while the frame is above this share of the variables' typical sizes.
    min_frame: f64,
    #[serde(skip)]
    state: State,
}

#[derive(Clone, Debug, Default)]
struct State {
    descent: Option<Descent>,
    prober: Prober,
    typical: Vec<f64>,
}

yurt_core::describe!(Search, "bundle", Bundle);

impl Default for Bundle {
    fn default() -> Self {
        Self { min_frame: 1e-6, state: State::default() }
    }
}

/// The `typical` sizes, but less for each variable that a search which met a kink has shown to be far smaller.
fn present_sizes(context: &Context<'_>, frame: &[f64], typical: &[f64]) -> Vec<f64> {
    let Some(lead) = context.last_lead().filter(|lead| lead.diagnosis == Some(Diagnosis::Kink)) else {
        return typical.to_vec();
    };
    let size = |((x, frame), &typical): ((&f64, &f64), &f64)| typical.min(FAR_SMALLER * x.abs().max(*frame));
    context.history().point(lead.centre).iter().zip(frame).zip(typical).map(size).collect()
}

#[typetag::serde(name = "bundle")]
impl Search for Bundle {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("min_frame", self.min_frame)
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.state.descent = None;
        if self.state.typical.is_empty() {
            self.state.typical = typical_sizes(context.space(), context.history().point(context.incumbent()));
        }
        Ok(())
    }

    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let State { descent: slot, prober, typical } = &mut self.state;
        prober.open_iteration();
        let mut descent = match slot.take() {
            Some(descent) => descent,
            None => {
                let frame = present_frame(context).to_vec();
                let radius = relative_size(context, &frame, &present_sizes(context, &frame, typical));
                let centre = context.last_lead().map_or(context.incumbent(), |lead| lead.centre);
                let mut pairs = frame.iter().zip(context.history().point(centre));
                if radius < self.min_frame
                    || pairs.any(|(frame, x)| *frame < FINEST * x.abs())
                    || context.last_lead().is_some_and(|lead| lead.diagnosis == Some(Diagnosis::Converged))
                {
                    return Ok(());
                }
                // The frame's shape holds what other components have learnt of the variables' sizes.
                match Descent::new(context, prober, centre, scaled(&frame, 1.0 / radius), radius)? {
                    Some(descent) => descent,
                    None => return context.end_turn(Diagnosis::Noise, centre, &frame),
                }
            }
        };
        for _ in 0..STEPS[0] * context.space().dimension() + STEPS[1] {
            if !descent.advance(context, prober)? {
                break;
            }
            if prober.succeeded {
                context.suggest_multipliers(&descent.penalty.multipliers)?;
                lead(context, descent.centre, &descent.cuts.unit, descent.radius, None)?;
                *slot = Some(descent);
                return Ok(());
            }
        }
        descent.finish(context, prober)?;
        lead(context, descent.centre, &descent.cuts.unit, descent.radius, Some(Diagnosis::Converged))
    }
}
