//! The length of a step of 1 along each variable, from what is seen.

use yurt_core::component::{Context, Result, Space};

use crate::{
    numerics::{
        running_models::RunningModels,
        vector::{add_scaled, difference, largest, median},
    },
    search::prober::Prober,
};

/// A point is too near if it changes no output by this share of its value.
const FAINT: f64 = 3e-3;

/// A variable is weak if it changes the outputs by less than this share of what the strongest does.
const WEAK: f64 = 0.3;

/// A point is too far if it changes an output by this many times its value, and times what other points do.
const STEEP: f64 = 4.0;

/// The factor by which a point that is too far is brought nearer.
const NEARER: f64 = 0.2;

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
    let arms: Vec<Arm> = points.iter().map(|&point| Arm::new(context, centre, point)).collect();
    let values = context.history().outputs(centre).to_vec();
    let limit = |(output, value): (usize, &f64)| {
        let rises = arms.iter().map(|arm| arm.rises[output]).filter(|&rise| rise > 0.0);
        steep_rise(rises.collect(), value.abs(), output == 0)
    };
    let limits: Vec<f64> = values.iter().enumerate().map(limit).collect();
    let strongest = |output: usize| arms.iter().map(|arm| arm.rises[output]).fold(0.0, f64::max);
    let strongest: Vec<f64> = (0..values.len()).map(strongest).collect();
    for (point, first) in points.iter_mut().zip(arms) {
        let arm = first.clone().lengthen(context, prober, &values)?.shorten(context, prober, &limits)?;
        let factor = largest(&arm.step) / largest(&first.step);
        // A small start with a weak effect beside the others' is more likely near 0 than a small quantity.
        let lift = if factor < 1.0 { 1.0 } else { (WEAK / arm.strength(&strongest)).min(100.0) };
        for variable in (0..unit.len()).filter(|&variable| first.step[variable] != 0.0) {
            let (size, range) =
                (factor * unit[variable], context.space().upper[variable] - context.space().lower[variable]);
            unit[variable] = size.max((lift * size).min(range).min(1.0));
        }
        *point = arm.point;
    }
    Ok(())
}

/// One point of a star.
#[derive(Clone)]
struct Arm {
    centre: usize,
    point: usize,
    step: Vec<f64>,
    /// By how much each output differs from the centre's.
    rises: Vec<f64>,
}

impl Arm {
    fn new(context: &Context<'_>, centre: usize, point: usize) -> Self {
        let history = context.history();
        let rises =
            difference(history.outputs(point), history.outputs(centre)).into_iter().map(f64::abs).collect();
        Self { centre, point, step: difference(history.point(point), history.point(centre)), rises }
    }

    /// The arm that is `factor` times as long, if its point has a value.
    fn scaled(&self, context: &mut Context<'_>, prober: &mut Prober, factor: f64) -> Result<Option<Self>> {
        let origin = context.history().point(self.centre).to_vec();
        let mut point = origin.clone();
        add_scaled(&mut point, factor, &self.step);
        if !context.space().contains(&point) {
            return Ok(None);
        }
        let found = prober.evaluate_one(context, &origin, point)?.filter(|&point| point != self.centre);
        Ok(found.map(|point| Self::new(context, self.centre, point)))
    }

    /// The largest rise as a share of its output's yardstick, among the shares that `count`, and that output.
    fn steepest(&self, yardsticks: &[f64], count: impl Fn(f64) -> bool) -> Option<(f64, usize)> {
        let shares =
            self.rises.iter().zip(yardsticks).map(|(rise, yardstick)| rise / yardstick.abs()).zip(0..);
        shares.filter(|share| count(share.0)).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Its middle rise, among the outputs that it changes, as a share of the `strongest` rise of each.
    fn strength(&self, strongest: &[f64]) -> f64 {
        let shares = self.rises.iter().zip(strongest).filter(|(rise, _)| **rise > 0.0);
        median(shares.map(|(rise, most)| rise / most).collect())
    }

    fn lengthen(mut self, context: &mut Context<'_>, prober: &mut Prober, values: &[f64]) -> Result<Self> {
        for _ in 0..MOVES {
            let (felt, length) = (self.steepest(values, |share| share > 1e-12), largest(&self.step));
            let factor = match felt {
                Some((share, _)) if share < FAINT => (0.1 * FAINT / share).clamp(10.0, 1e3),
                // A start that is only the rounding error of a 0 gives a step that nothing feels.
                None if length < 1e-6 => (0.1 / length).min(1e6),
                _ => break,
            };
            let is_linear = |longer: &Self| {
                felt.is_none_or(|(_, output)| {
                    (longer.rises[output] / (factor * self.rises[output]) - 1.0).abs() <= 0.3
                })
            };
            let Some(longer) = self.scaled(context, prober, factor)?.filter(is_linear) else { break };
            self = longer;
        }
        Ok(self)
    }

    fn shorten(mut self, context: &mut Context<'_>, prober: &mut Prober, limits: &[f64]) -> Result<Self> {
        for round in 0..MOVES {
            // Once a point has proved too far, it is brought well within the limit.
            let most = if round == 0 { 1.0 } else { 0.1 };
            let Some((_, output)) = self.steepest(limits, |share| share > most && share.is_finite()) else {
                break;
            };
            // A rise that does not shrink at all is a plateau, such as a simulator's value for "no result".
            let is_curved = |shorter: &Self| {
                !(0.5 * NEARER..0.99).contains(&(shorter.rises[output] / self.rises[output]))
            };
            let Some(shorter) = self.scaled(context, prober, NEARER)?.filter(is_curved) else { break };
            self = shorter;
        }
        Ok(self)
    }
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

/// For each variable, the share of its size that its `unit` keeps up with. It is below 1 for one that lies far from 0
/// beside the length over which it matters.
pub fn shares(point: &[f64], unit: &[f64]) -> Vec<f64> {
    point.iter().zip(unit).map(|(x, unit)| (unit / x.abs()).min(1.0)).collect()
}

/// Lets each unit grow with its [share](shares) of its variable, and shrink with a variable whose bound keeps it
/// positive: such a one tends to act through its logarithm.
pub fn follow_centre(space: &Space, models: &mut RunningModels, shares: &[f64]) {
    let factor = |variable: usize| {
        let (x, unit) = (models.origin()[variable], models.unit[variable]);
        let mut wanted =
            unit.max((shares[variable] * x.abs()).min(space.upper[variable] - space.lower[variable]));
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
