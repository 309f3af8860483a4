//! The length of a step of 1 along each variable, from what is seen.

use yurt_core::component::{Context, Result};
use yurt_numerics::vector::{largest, median};

use super::{
    arm::{Arm, FAINT},
    equilibration::equilibrate,
    settings::Plan,
};
use crate::search::{self, prober::Prober, spares::Spares};

/// A point is too far if it changes an output by this many times its value, and times what other points do.
const STEEP: f64 = 4.0;

/// The factor by which a point that is too far is brought nearer.
const NEARER: f64 = 0.2;

/// The most times that one point is moved in one direction.
const MOVES: usize = 12;

/// A variable that failed on both sides has a unit of at most this many times the distance that worked.
const BEYOND_FAILURES: f64 = 10.0;

/// A point that is too near moves out by a factor between these, to where it should change an output by a tenth of
/// [`FAINT`].
const FARTHER: [f64; 2] = [10.0, 1e3];

/// A step below this that nothing feels comes from a start that is only the rounding error of a 0. It grows to the
/// step that 0 would have got.
const UNFELT: f64 = 1e-6;

/// Any other step that nothing feels is tried at these many times its length, in case the variable is far larger than
/// its start. A linear effect that was below rounding is still faint at both.
const SOUNDINGS: [f64; 2] = [1e5, 1e10];

/// The share of a limit that a moved point aims at, so that it ends clear of it. It is also the first step from 0.
const CLEAR: f64 = 0.1;

/// An output is linear between two distances if its rises are in proportion to within this share.
const LINEAR: f64 = 0.3;

/// Within this share it is exactly linear, but for rounding.
const STRAIGHT: f64 = 1e-12;

/// A rise that keeps this share when its point comes nearer is a plateau, such as a simulator's value for "no result".
const PLATEAU: f64 = 0.99;

/// The other points excuse a rise of the objective up to this many times its value, since all may be too far.
const EXCUSED: f64 = 1e3;

/// A small start is more likely near 0 than a small quantity if its effect is below this share of the strongest one.
/// Its unit then rises to where it would have that share, up to 1 and by at most the second number.
const WEAK: f64 = 0.1;
const MOST_LIFT: f64 = 100.0;

/// Evaluates a stencil around `centre` at the `plan`'s first resolution, and corrects `unit` by what it shows: first
/// each variable against the others, and then against the outputs' own sizes. In an asynchronous run it leaves the
/// `prober` with spare points.
pub fn stencil(
    context: &mut Context<'_>,
    prober: &mut Prober,
    centre: usize,
    unit: &mut [f64],
    plan: Plan,
) -> Result<Vec<usize>> {
    let Plan { resolutions: [resolution, _], frozen, .. } = plan;
    let space = context.space();
    unit.iter_mut().zip(&space.granularity).for_each(|(unit, step)| *unit = unit.max(step / resolution));
    let length = |(unit, step): (&f64, &f64)| if frozen && *step > 0.0 { 0.0 } else { unit * resolution };
    let lengths: Vec<f64> = unit.iter().zip(&space.granularity).map(length).collect();
    prober.spares = context.is_asynchronous().then(|| Spares::new(context.history().point(centre), &lengths));
    let points = search::stencil::evaluate(context, prober, centre, &lengths)?;
    let mut arms = Vec::from_iter(points.into_iter().map(|point| Arm::new(context, centre, point)));
    for (arm, variable) in arms.iter().filter_map(|arm| Some((arm, arm.variable()?))) {
        unit[variable] *= (BEYOND_FAILURES * (arm.step[variable] / lengths[variable]).abs()).min(1.0);
    }
    if !frozen {
        equilibrate(context, prober, &mut arms, unit, plan.doubts_units)?;
    }
    let values = context.history().outputs(centre).to_vec();
    let limit = |(output, value): (usize, &f64)| {
        let rises = arms.iter().map(|arm| arm.rises[output]).filter(|&rise| rise > 0.0);
        steep_rise(rises.collect(), value.abs(), output == 0)
    };
    let limits: Vec<f64> = values.iter().enumerate().map(limit).collect();
    let is_level = arms.iter().all(Arm::is_unfelt);
    let (mut moved, mut any_kink) = (Vec::new(), false);
    for first in &arms {
        // A variable at 0 is often unfelt because it multiplies another.
        let has_size =
            first.variable().is_some_and(|variable| context.history().point(centre)[variable] != 0.0);
        let sounds = !frozen && (has_size || is_level || plan.doubts_units);
        let longer = lengthen(context, prober, first.clone(), &values, sounds)?;
        let (arm, is_kinked) = shorten(context, prober, longer, limits.clone(), false)?;
        moved.push(arm);
        any_kink |= is_kinked;
    }
    let strongest = |output: usize| arms.iter().map(|arm| arm.rises[output]).fold(0.0, f64::max);
    let strongest = Vec::from_iter((0..values.len()).map(strongest));
    let calibrate = |(first, mut arm): (&Arm, Arm)| {
        if any_kink && values[0] != 0.0 {
            // The others were matched to an arm that reached far beyond a kink, so they are too long as well.
            arm = shorten(context, prober, arm, vec![STEEP * values[0].abs() / CLEAR], true)?.0;
        }
        let factor = largest(&arm.step) / largest(&first.step);
        for variable in (0..unit.len()).filter(|&variable| first.step[variable] != 0.0) {
            unit[variable] *= factor;
            if factor >= 1.0 && space.granularity[variable] == 0.0 {
                let lift = (WEAK / arm.strength(&strongest)).min(MOST_LIFT);
                let lifted = lift * (arm.step[variable] / resolution).abs();
                let range = space.upper[variable] - space.lower[variable];
                unit[variable] = unit[variable].max(lifted.min(range).min(1.0));
            }
        }
        Ok(arm.point)
    };
    arms.iter().zip(moved).map(calibrate).collect()
}

/// Moves a point that is far too near outwards, for as long as the output that feels it most is linear. One that
/// nothing feels is tried far out, if it `sounds`.
fn lengthen(
    context: &mut Context<'_>,
    prober: &mut Prober,
    mut arm: Arm,
    values: &[f64],
    sounds: bool,
) -> Result<Arm> {
    for _ in 0..MOVES {
        let (felt, length) = (arm.steepest(values, |share| share > 0.0), largest(&arm.step));
        let longer = match felt {
            Some((share, output)) if share < FAINT => {
                let factor = (CLEAR * FAINT / share).clamp(FARTHER[0], FARTHER[1]);
                let is_linear = |longer: &Arm| {
                    (longer.rises[output] / (factor * arm.rises[output]) - 1.0).abs() <= LINEAR
                };
                arm.scaled(context, prober, factor)?.filter(is_linear)
            }
            None if length < UNFELT => arm.scaled(context, prober, CLEAR / length)?,
            None if arm.is_unfelt() && sounds => sound(context, prober, &arm, values)?,
            _ => None,
        };
        let Some(longer) = longer else { break };
        arm = longer;
    }
    Ok(arm)
}

/// A far longer arm than one that nothing feels, if the outputs feel that, and only faintly.
fn sound(context: &mut Context<'_>, prober: &mut Prober, arm: &Arm, values: &[f64]) -> Result<Option<Arm>> {
    for factor in SOUNDINGS {
        let Some(longer) = arm.scaled(context, prober, factor)? else { break };
        if !longer.is_unfelt() {
            return Ok(longer.steepest(values, |share| share > FAINT).is_none().then_some(longer));
        }
    }
    Ok(None)
}

/// Moves a point that is far too far inwards, for as long as the output that shows it is not linear, or whatever it is
/// once it `is_kinked`. Says whether it is.
fn shorten(
    context: &mut Context<'_>,
    prober: &mut Prober,
    mut arm: Arm,
    mut limits: Vec<f64>,
    mut is_kinked: bool,
) -> Result<(Arm, bool)> {
    let objective = context.history().outputs(arm.centre)[0];
    for round in 0..MOVES {
        // Once a point has proved too far, it is brought well within the limit.
        let most = if round == 0 { 1.0 } else { CLEAR };
        let Some((_, output)) = arm.steepest(&limits, |share| share > most && share.is_finite()) else {
            break;
        };
        let Some(shorter) = arm.scaled(context, prober, NEARER)? else { break };
        let is_curved = !(0.5 * NEARER..PLATEAU).contains(&(shorter.rises[output] / arm.rises[output]));
        if !is_curved && !is_kinked {
            is_kinked = arm.rises[output] > EXCUSED * context.history().outputs(arm.centre)[output].abs()
                && nears_kink(context, prober, [&arm, &shorter], output)?;
            if !is_kinked {
                break;
            }
        }
        arm = shorter;
        if output == 0 && objective != 0.0 {
            // The other points excuse nothing now, since they may all be too far.
            limits[0] = limits[0].min(STEEP * objective.abs() / CLEAR);
        }
    }
    Ok((arm, is_kinked))
}

/// Whether an `output` that is nearly linear over an arm and a shorter one gets less so towards the centre. Then the
/// line that it follows misses the centre, and a kink lies far nearer than the arms reach.
fn nears_kink(
    context: &mut Context<'_>,
    prober: &mut Prober,
    [arm, shorter]: [&Arm; 2],
    output: usize,
) -> Result<bool> {
    let bend = |long: &Arm, short: &Arm| (short.rises[output] / (NEARER * long.rises[output]) - 1.0).abs();
    let first = bend(arm, shorter);
    if !(STRAIGHT..LINEAR).contains(&first) {
        return Ok(false);
    }
    let third = shorter.scaled(context, prober, NEARER)?;
    Ok(third.is_some_and(|third| bend(shorter, &third) > 0.5 * first / NEARER))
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
    let most = if objective && value > 0.0 { EXCUSED * value } else { f64::INFINITY };
    STEEP * value.max(median(rises).min(most))
}
