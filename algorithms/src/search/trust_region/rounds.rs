//! Evaluating steps with every worker at work: in whole rounds, or as the workers of an asynchronous run fall idle.

use yurt_core::component::{Context, Result, asynchronous::Ticket};
use yurt_numerics::{models::Quadratics, region::Region, vector::norm};

use super::{radii::GOOD, surrogate::Surrogate};
use crate::search::{
    prober::{Prober, has_no_value},
    spares,
};

/// A filling point lies this share of a step's length from its end: near enough to give the gradient there.
const NEARBY: f64 = 0.1;

/// Where a bound is in the way, a filling point goes this share of its length to the other side. So it differs from
/// the one that went there by choice.
const REFLECTED: f64 = -0.5;

/// A point that finishes when it is more than this many radii from the centre would only spoil the models.
const STALE: f64 = 10.0;

/// One step has at most this many filling points for each variable and each worker. More would teach the models nothing,
/// and a call that hangs would let them use up the budget.
const MOST_FILLERS: usize = 3;

/// The points of one round that have a value.
pub struct Round {
    /// That of the first step, if it is new to the models.
    pub first: Option<usize>,
    pub others: Vec<usize>,
}

impl Round {
    pub fn is_empty(&self) -> bool {
        self.first.is_none() && self.others.is_empty()
    }
}

/// Gives idle workers points near a round's first step, along the variables in turn. If that step is taken, its
/// gradient is then known already.
#[derive(Clone, Debug, Default)]
pub struct Rounds {
    /// The number of points so far that only filled a round.
    fillers: usize,
    /// The calls of an asynchronous run that no step has waited for, until the models have them.
    pub late: Vec<Ticket>,
}

impl Rounds {
    /// Evaluates `steps` from the centre, which count as `length` long and lie within `radius`. An asynchronous run
    /// waits for the first alone, and makes the others only if workers are free before it has finished.
    pub fn evaluate(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &Surrogate,
        mut steps: Vec<Vec<f64>>,
        [length, radius]: [f64; 2],
    ) -> Result<Round> {
        if context.is_asynchronous() {
            return self.await_first(context, prober, surrogate, steps, [length, radius], f64::INFINITY);
        }
        let (missing, region) =
            (context.space().workers.saturating_sub(steps.len()), surrogate.region(context.space(), radius));
        for index in 0..missing {
            let filler = filler(context, surrogate, &region, &steps[0], length, index, &mut self.fillers);
            steps.extend(filler);
        }
        Self::evaluate_all(context, prober, surrogate, &steps)
    }

    /// The same for `steps` of which the first is meant to gain. In an asynchronous run, another point that finishes
    /// sooner stands in for it, if that has gained about as much as the models expect of the step.
    pub fn race(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &Surrogate,
        steps: Vec<Vec<f64>>,
        sizes: [f64; 2],
    ) -> Result<Round> {
        if !context.is_asynchronous() {
            return self.evaluate(context, prober, surrogate, steps, sizes);
        }
        let expected = surrogate.gain(context, &surrogate.models.values(&steps[0]));
        let enough = if expected > 0.0 && !surrogate.is_noisy() { GOOD * expected } else { f64::INFINITY };
        self.await_first(context, prober, surrogate, steps, sizes, enough)
    }

    /// Learns from the calls that have finished since their steps were judged. One without a value is not replaced, so
    /// it is no evidence of a region that fails.
    pub fn catch_up(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &mut Surrogate,
        radius: f64,
    ) -> Result<()> {
        let mut points = context.take_finished(&mut self.late);
        points.retain(|&point| !has_no_value(context, point));
        points.iter().try_for_each(|&point| prober.offer(context, point))?;
        points.retain(|&point| {
            norm(&surrogate.models.step_to(context.history().point(point))) <= STALE * radius
        });
        surrogate.learn_fillers(context, points, radius);
        Ok(())
    }

    fn evaluate_all(
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &Surrogate,
        steps: &[Vec<f64>],
    ) -> Result<Round> {
        let models = &surrogate.models;
        let points = steps.iter().map(|step| models.point_at(step)).collect();
        let found = prober.evaluate(context, models.origin(), points)?;
        let first = found[0].filter(|&point| !models.holds(point));
        Ok(Round { first, others: found[1..].iter().flatten().copied().collect() })
    }

    /// Gives each worker that falls idle another of the `steps` or a filling point, until the first step has finished or
    /// one of those has gained `enough`.
    fn await_first(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &Surrogate,
        steps: Vec<Vec<f64>>,
        [length, radius]: [f64; 2],
        enough: f64,
    ) -> Result<Round> {
        let (models, region) = (&surrogate.models, surrogate.region(context.space(), radius));
        let (ticket, mut rivals) = (context.submit(&models.point_at(&steps[0]))?, Vec::new());
        let most = MOST_FILLERS * (context.space().dimension() + context.space().workers);
        let (mut others, mut indices) = (steps[1..].iter().cloned(), 0..most);
        while let Some(ticket) = ticket.as_ref().filter(|ticket| context.take(ticket).is_none()) {
            let finished = context.take_finished(&mut rivals);
            let gain = |&point: &usize| surrogate.gain(context, context.history().outputs(point));
            let is_fit = |&point: &usize| {
                !has_no_value(context, point)
                    && !models.holds(point)
                    && surrogate.may_centre_on(context, point)
            };
            if let Some(point) = finished.into_iter().filter(is_fit).find(|point| gain(point) >= enough) {
                self.late.push(ticket.clone());
                prober.offer(context, point)?;
                return Ok(Round { first: Some(point), others: Vec::new() });
            }
            let known = rivals.len();
            spares::employ(context, &mut rivals, |context| {
                let mut fill = || {
                    filler(context, surrogate, &region, &steps[0], length, indices.next()?, &mut self.fillers)
                };
                others.next().or_else(&mut fill).map(|step| models.point_at(&step))
            })?;
            self.late.extend_from_slice(&rivals[known..]);
            context.wait()?;
        }
        Self::evaluate_all(context, prober, surrogate, &steps[..1])
    }
}

/// The filling point with this `index` around a `step` of that `length`, unless the `region` has no free variable. It is
/// added to the `count` of all so far, which decides its variable and its side.
fn filler(
    context: &mut Context<'_>,
    surrogate: &Surrogate,
    region: &Region,
    step: &[f64],
    length: f64,
    index: usize,
    count: &mut usize,
) -> Option<Vec<f64>> {
    let (space, mut step, distance) = (context.space(), step.to_vec(), NEARBY * length);
    let free: Vec<usize> = (0..space.dimension()).filter(|&variable| region.is_free(variable)).collect();
    let variable = free[count.checked_rem(free.len())?];
    if index < 2 * free.len() {
        let distance = distance.max(space.granularity[variable] / surrogate.models.unit[variable]);
        let mut sign = if (*count / free.len()).is_multiple_of(2) { 1.0 } else { -1.0 };
        if !region.allows(variable, step[variable] + sign * distance) {
            sign *= REFLECTED;
        }
        step[variable] += sign * distance;
    } else {
        free.iter().for_each(|&variable| step[variable] += distance * context.normal());
    }
    *count += 1;
    Some(step)
}
