//! Evaluations for searches that need a value at each point they ask for.

use yurt_core::component::{Context, Result, Verdict};

use crate::numerics::vector::{Basis, add_scaled, difference, scaled, scaled_difference};

/// The shares of its step by which a failed point is moved back, one after another.
const RETREATS: [f64; 3] = [0.001, 0.01, 0.1];

/// The shares of its length at which a point of a star is tried, one after another.
const SIDES: [f64; 7] = [1.0, -1.0, 0.1, -0.1, 1e-2, -1e-3, 1e-4];

/// Whether `point` failed, or has an output so far beyond the incumbent's that it can only stand for a failure.
fn has_no_value(context: &Context<'_>, point: usize) -> bool {
    let history = context.history();
    let mut pairs = history.outputs(point).iter().zip(history.outputs(context.incumbent()));
    history.failed(point) || pairs.any(|(there, here)| *there > 1e15 * (1.0 + here.abs()))
}

/// Evaluates points, offers them to the handler, and replaces those that fail by others nearby.
#[derive(Clone, Debug, Default)]
pub struct Prober {
    /// Whether the handler has accepted a point since this was last cleared.
    pub succeeded: bool,
    /// The points that failed and were not replaced, and so seem to lie in a region that fails, in order.
    pub lost: Vec<usize>,
    /// The number of replacements that have failed since one worked.
    futile: usize,
    /// The number of replacements that have worked.
    rescued: usize,
}

impl Prober {
    /// Evaluates `points`, which are steps away from `origin`, and gives the index of each that has a value.
    ///
    /// Replacements pay where failures are scattered. They stop once enough in a row have failed too.
    pub fn evaluate(
        &mut self,
        context: &mut Context<'_>,
        origin: &[f64],
        mut points: Vec<Vec<f64>>,
    ) -> Result<Vec<Option<usize>>> {
        let mut found = context.evaluate(&points)?;
        for retreat in RETREATS {
            let failed = |index: &usize| found[*index].is_some_and(|point| has_no_value(context, point));
            let open: Vec<usize> = (0..points.len()).filter(failed).collect();
            if open.is_empty() || self.futile > 4 + self.rescued.min(8) {
                break;
            }
            for &index in &open {
                let back = difference(origin, &points[index]);
                add_scaled(&mut points[index], retreat, &back);
            }
            let asked: Vec<Vec<f64>> = open.iter().map(|&index| points[index].clone()).collect();
            for (index, point) in open.into_iter().zip(context.evaluate(&asked)?) {
                match point.filter(|&point| Some(point) != found[index]) {
                    Some(point) if has_no_value(context, point) => self.futile += 1,
                    // One that had to go far back may only have left a region.
                    Some(_) if retreat <= RETREATS[1] => (self.futile, self.rescued) = (0, self.rescued + 1),
                    _ => {}
                }
                found[index] = point;
            }
        }
        for slot in &mut found {
            if let Some(point) = slot.take_if(|point| has_no_value(context, *point)) {
                if let Err(place) = self.lost.binary_search(&point) {
                    self.lost.insert(place, point);
                }
            } else if let Some(point) = *slot {
                self.succeeded |= context.offer(point, context.sizes().margin)? == Verdict::Success;
            }
        }
        Ok(found)
    }

    /// [Evaluates](Self::evaluate) one point.
    pub fn evaluate_one(
        &mut self,
        context: &mut Context<'_>,
        origin: &[f64],
        point: Vec<f64>,
    ) -> Result<Option<usize>> {
        Ok(self.evaluate(context, origin, vec![point])?[0])
    }

    /// Points around `centre` that determine a gradient: one along each variable whose entry of `lengths` is not 0,
    /// or a [slanted](slanted) one where neither side can be evaluated, as in the corner of a cone.
    pub fn star(&mut self, context: &mut Context<'_>, centre: usize, lengths: &[f64]) -> Result<Vec<usize>> {
        let (space, origin) = (context.space(), context.history().point(centre).to_vec());
        let mut open: Vec<usize> = (0..origin.len()).filter(|&variable| lengths[variable] > 0.0).collect();
        let (mut found, mut span, most) =
            (Vec::new(), Basis::default(), context.history().len() + 20 * open.len());
        let unit: Vec<f64> = lengths.iter().map(|length| length.max(f64::MIN_POSITIVE)).collect();
        // Points that a cheap constraint refuses cost nothing, so there can be many attempts.
        for attempt in 0..200 {
            if open.is_empty() || context.history().len() > most {
                break;
            }
            let along = |&variable: &usize| {
                let (mut point, length) = (origin.clone(), lengths[variable]);
                let Some(factor) = SIDES.get(attempt) else {
                    let lengths = scaled(lengths, 1.0 / f64::from(1 << (attempt / 20)));
                    return slanted(
                        context,
                        &origin,
                        &lengths,
                        variable,
                        if attempt % 2 == 0 { &[] } else { &found },
                    );
                };
                let (above, below) =
                    (space.upper[variable] - point[variable], point[variable] - space.lower[variable]);
                point[variable] += factor * if above >= length.min(below) { length } else { -length };
                point
            };
            let points = open.iter().map(along).collect();
            let mut points = self.evaluate(context, &origin, points)?.into_iter();
            open.retain(|_| {
                let step = |point: usize| scaled_difference(context.history().point(point), &origin, &unit);
                let new = points.next().flatten().filter(|&point| span.extend(step(point)));
                found.extend(new);
                new.is_none()
            });
        }
        Ok(found)
    }
}

/// A random point near `origin` that moves `variable`. It goes along the steps to the `sound` points, which keep to a
/// convex region, or if there are none along every variable, by about its entry of `lengths`.
fn slanted(
    context: &mut Context<'_>,
    origin: &[f64],
    lengths: &[f64],
    variable: usize,
    sound: &[usize],
) -> Vec<f64> {
    let (space, mut point) = (context.space(), origin.to_vec());
    for &known in sound {
        let share = context.uniform() / (sound.len() as f64).sqrt();
        add_scaled(&mut point, share, &difference(context.history().point(known), origin));
    }
    for index in (0..origin.len()).filter(|&index| sound.is_empty() || index == variable) {
        let step = lengths[index] * context.normal();
        point[index] += if (space.lower[index]..=space.upper[index]).contains(&(point[index] + step)) {
            step
        } else {
            -step
        };
    }
    point
}
