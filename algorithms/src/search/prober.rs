//! Evaluations for searches that need a value at each point they ask for.

use yurt_core::component::{Context, Result, Verdict};
use yurt_numerics::vector::{add_scaled, difference};

use super::spares::Spares;
use crate::kinds;

/// The shares of its step by which a failed point is moved back, one after another.
const RETREATS: [f64; 3] = [0.001, 0.01, 0.1];

/// Replacements stop after this many futile ones in a row, and one more for each that has worked, up to the second
/// number. If a fifth of all points fail, five failures in a row are a chance of 1 in 3,000.
const FUTILE: [usize; 2] = [4, 8];

/// A round objective that is far above the incumbent's stands for a failure, if it comes twice within so many calls.
const REPEATS: usize = 50;

/// Whether one `output` at `point` is so far beyond the incumbent's that it can only stand for "not computed".
fn is_sentinel(context: &Context<'_>, point: usize, output: usize) -> bool {
    let [there, here] = [point, context.incumbent()].map(|point| context.history().outputs(point)[output]);
    let history = context.history();
    let is_repeat = |other: usize| other != point && history.outputs(other)[output] == there;
    let mut others = point.saturating_sub(REPEATS)..history.len().min(point + REPEATS);
    // A row at such a value is known to be broken, and has a ceiling.
    let is_suspect = output == 0 && kinds::may_mark_failure(there, here);
    kinds::is_sentinel(there, here) || (is_suspect && others.any(is_repeat))
}

/// Whether `point` failed, or lacks an output.
pub fn has_no_value(context: &Context<'_>, point: usize) -> bool {
    context.history().failed(point)
        || (0..context.space().outputs()).any(|output| is_sentinel(context, point, output))
}

/// The inequalities that a `point` without a value breaks by what was computed of it, while the incumbent meets them.
/// A simulator that tests a cheap limit first, and skips the rest beyond it, leaves these.
fn broken_gates(context: &Context<'_>, point: usize) -> Vec<usize> {
    let [there, here] = [point, context.incumbent()].map(|point| context.history().outputs(point));
    let is_gate = |&row: &usize| {
        let is_crossed = there[1 + row] > 0.0 && here[1 + row] <= 0.0;
        !context.space().rows[row].equality && is_crossed && !is_sentinel(context, point, 1 + row)
    };
    (0..context.space().rows.len()).filter(is_gate).collect()
}

/// Evaluates points, offers them to the handler, and replaces those that fail by others nearby.
#[derive(Clone, Debug, Default)]
pub struct Prober {
    /// Whether the handler has accepted a point since this was last cleared.
    pub succeeded: bool,
    /// The points that it has not called failures since then.
    pub accepted: Vec<usize>,
    /// The points that failed and were not replaced, and so seem to lie in a region that fails, in order.
    pub lost: Vec<usize>,
    /// The rows beyond which outputs have been missing, and the last point at which they were.
    pub gates: Vec<usize>,
    pub last_gated: Option<usize>,
    /// What the idle workers of an asynchronous run do while it waits.
    pub spares: Option<Spares>,
    /// The number of replacements that have failed since one worked.
    futile: usize,
    /// The number of replacements that have worked.
    rescued: usize,
}

impl Prober {
    /// Forgets the handler's verdicts.
    pub fn open_iteration(&mut self) {
        self.succeeded = false;
        self.accepted.clear();
    }

    /// Evaluates `points`, which are steps away from `origin`, and gives the index of each that has a value.
    ///
    /// Replacements pay where failures are scattered. They stop once enough in a row have failed too.
    pub fn evaluate(
        &mut self,
        context: &mut Context<'_>,
        origin: &[f64],
        mut points: Vec<Vec<f64>>,
    ) -> Result<Vec<Option<usize>>> {
        self.spares.iter_mut().try_for_each(|spares| spares.accompany(context, &points))?;
        let mut found = context.evaluate(&points)?;
        for retreat in RETREATS {
            let failed = |index: &usize| {
                found[*index].is_some_and(|point| {
                    has_no_value(context, point) && broken_gates(context, point).is_empty()
                })
            };
            let open: Vec<usize> = (0..points.len()).filter(failed).collect();
            if open.is_empty() || self.futile > FUTILE[0] + self.rescued.min(FUTILE[1]) {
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
                let gates = broken_gates(context, point);
                if !gates.is_empty() {
                    self.gates.retain(|row| !gates.contains(row));
                    self.gates.extend(gates);
                    self.last_gated = Some(point);
                } else if let Err(place) = self.lost.binary_search(&point) {
                    self.lost.insert(place, point);
                }
            } else if let Some(point) = *slot {
                self.offer(context, point)?;
            }
        }
        Ok(found)
    }

    /// Offers an evaluated `point` to the handler, and notes the verdict.
    pub fn offer(&mut self, context: &mut Context<'_>, point: usize) -> Result<()> {
        let verdict = context.offer(point, context.sizes().margin)?;
        self.succeeded |= verdict == Verdict::Success;
        self.accepted.extend((verdict != Verdict::Failure).then_some(point));
        Ok(())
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
}
