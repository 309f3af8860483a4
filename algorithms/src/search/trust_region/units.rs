//! The length of a step of 1 along each variable, from what is seen.

use yurt_core::component::{Context, History, Result, Space};

use crate::{
    numerics::{
        running_models::RunningModels,
        vector::{add_scaled, difference, median},
    },
    search::prober::Prober,
};

/// A point is too near if it changes no output by this share of its value.
const FAINT: f64 = 3e-3;

/// A point is too far if it changes an output by this many times its value, and times what other points do.
const STEEP: f64 = 4.0;

/// The most times that one point is moved in one direction.
const MOVES: usize = 12;

/// Moves each of the star's `points` that is far too near to its `centre` or far too far from it, and changes that
/// variable's `unit` to match. Whether an output is linear between the two distances decides: only then may the unit
/// grow, and only otherwise must it shrink.
pub fn calibrate(
    context: &mut Context<'_>,
    prober: &mut Prober,
    centre: usize,
    points: &mut [usize],
    unit: &mut [f64],
) -> Result<()> {
    let (origin, values) =
        (context.history().point(centre).to_vec(), context.history().outputs(centre).to_vec());
    let rise = |history: History<'_>, point: usize, output: usize| {
        (history.outputs(point)[output] - values[output]).abs()
    };
    let limit = |(output, value): (usize, &f64)| {
        let rises = points.iter().map(|&point| rise(context.history(), point, output));
        steep_rise(rises.filter(|&rise| rise > 0.0).collect(), value.abs(), output == 0)
    };
    let limits: Vec<f64> = values.iter().enumerate().map(limit).collect();
    for point in points {
        for growing in [true, false] {
            for round in 0..MOVES {
                let yardsticks = if growing { &values } else { &limits };
                let share = |output: usize| {
                    (rise(context.history(), *point, output) / yardsticks[output].abs(), output)
                };
                let shares = (0..values.len())
                    .map(share)
                    .filter(|share| share.0 > 1e-14 && (growing || share.0.is_finite()));
                let (factor, output) = match shares.max_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((share, output)) if growing && share < FAINT => {
                        ((0.1 * FAINT / share).clamp(10.0, 1e3), output)
                    }
                    // Once a point has proved too far, it is brought well within the limit.
                    Some((share, output)) if !growing && share > if round == 0 { 1.0 } else { 0.1 } => {
                        (0.2, output)
                    }
                    _ => break,
                };
                let (step, mut moved) =
                    (difference(context.history().point(*point), &origin), origin.clone());
                add_scaled(&mut moved, factor, &step);
                if !context.space().contains(&moved) {
                    break;
                }
                let Some(moved) =
                    prober.evaluate_one(context, &origin, moved)?.filter(|&moved| moved != centre)
                else {
                    break;
                };
                let linearity = rise(context.history(), moved, output)
                    / (factor * rise(context.history(), *point, output));
                // A rise that does not shrink at all is a plateau, such as a simulator's value for "no result".
                if if growing {
                    (linearity - 1.0).abs() > 0.3
                } else {
                    (0.5..0.99 / factor).contains(&linearity)
                } {
                    break;
                }
                *point = moved;
                unit.iter_mut()
                    .zip(&step)
                    .filter(|(_, step)| **step != 0.0)
                    .for_each(|(unit, _)| *unit *= factor);
            }
        }
    }
    Ok(())
}

/// The rise from which a point is too far, for an output with this absolute `value` and these nonzero `rises`.
///
/// A constraint's value may be near 0 by design, so there only the other rises count. For the `objective` they count
/// up to a point, since all may be too far.
fn steep_rise(mut rises: Vec<f64>, value: f64, objective: bool) -> f64 {
    rises.sort_by(f64::total_cmp);
    if objective || rises.len() > 1 {
        rises.pop();
    }
    let most = if objective && value > 0.0 { 1e3 * value } else { f64::INFINITY };
    STEEP * value.max(median(rises).min(most))
}

/// Lets each unit grow with its variable, and shrink with one whose bound keeps it positive: such a variable tends
/// to act through its logarithm.
pub fn follow_centre(space: &Space, models: &mut RunningModels) {
    let factor = |variable: usize| {
        let (x, unit) = (models.origin()[variable], models.unit[variable]);
        let mut wanted = unit.max(x.abs().min(space.upper[variable] - space.lower[variable]));
        if space.lower[variable] > 0.0 && space.granularity[variable] == 0.0 {
            wanted = wanted.min(3.0 * x);
        }
        (wanted / unit).clamp(0.8, 2.0)
    };
    let factors: Vec<f64> = (0..space.dimension()).map(factor).collect();
    if factors.iter().any(|factor| (factor - 1.0).abs() > 0.1) {
        models.stretch(&factors);
    }
}
