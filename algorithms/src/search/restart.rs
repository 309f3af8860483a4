//! Fresh starts for a run that has budget left.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Nested, Result, Search, SettingError, Space, require_positive};
use yurt_numerics::vector::{add_scaled, difference};

use super::{
    LOCAL_OPTIMUM,
    scales::{has_box, typical_sizes},
};

/// After this many random starts that fail or are refused, the region that can be evaluated is taken to be thin.
/// Starts then lie between the best point and an earlier one.
const DRAWS: usize = 20;

/// The reach of a near and of a far start varies by up to these factors, since nobody knows the size of a basin.
const SPREADS: [f64; 2] = [0.1, 4.0];

/// Starts afresh whenever the step control has converged and the user's budget is not spent: in turn near the best
/// point so far, and far from it. A run with no `max_evaluations` or `max_seconds` ends at its first convergence.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Restart {
    /// A near start lies within this share of each variable's typical size, or within as little as a tenth of that.
    near: f64,
    /// A far start lies within this many typical sizes, or within up to four times that.
    far: f64,
    /// A search that chooses the starts in place of chance, and may cut a descent short, such as `global`. Where a
    /// bound is missing or all are generous it chooses every other one, since chance reaches farther. It is the
    /// guide that lists the local optima then, which `global` does.
    guide: Option<Nested<dyn Search>>,
    /// Whether the guide has cut the descent short.
    #[serde(skip)]
    is_interrupted: bool,
    #[serde(skip)]
    has_box: bool,
    /// The descents that have converged.
    #[serde(skip)]
    ends: usize,
    #[serde(skip)]
    unit: Vec<f64>,
    /// The best of the first `seen` points.
    #[serde(skip)]
    best: usize,
    #[serde(skip)]
    seen: usize,
    #[serde(skip)]
    count: usize,
    /// The starts offered since one could be used.
    #[serde(skip)]
    offered: usize,
}

yurt_core::describe!(Search, "restart", Restart);

impl Default for Restart {
    fn default() -> Self {
        Self {
            near: 0.2,
            far: 1.5,
            guide: None,
            is_interrupted: false,
            has_box: false,
            ends: 0,
            unit: Vec::new(),
            best: 0,
            seen: 0,
            count: 0,
            offered: 0,
        }
    }
}

impl Restart {
    /// The best feasible point of all, or else the least violating.
    fn best(&mut self, context: &Context<'_>) -> usize {
        let (space, history) = (context.space(), context.history());
        let rank = |point: usize| {
            let outputs = history.outputs(point);
            let broken = space.rows.iter().zip(&outputs[1..]).filter(|(row, value)| !row.holds(**value));
            (broken.map(|(_, value)| value.abs()).sum::<f64>(), outputs[0])
        };
        for point in (self.seen..history.len()).filter(|&point| !history.failed(point)) {
            if rank(point) < rank(self.best) {
                self.best = point;
            }
        }
        self.seen = history.len();
        self.best
    }
}

#[typetag::serde(name = "restart")]
impl Search for Restart {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("near", self.near)?;
        require_positive("far", self.far)?;
        self.guide.as_ref().map_or(Ok(()), |guide| {
            guide.check().map_err(|fault| SettingError::new("guide", format!("is wrong: {fault}")))
        })
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.offered = 0;
        if self.unit.is_empty() {
            self.best = context.incumbent();
            self.unit = typical_sizes(context.space(), context.history().point(self.best));
            self.has_box = has_box(context.space(), context.history().point(self.best));
        }
        self.guide.as_mut().map_or(Ok(()), |guide| guide.start(context))
    }

    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.guide.as_mut().map_or(Ok(()), |guide| guide.search(context))
    }

    fn sample(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.guide.as_mut().map_or(Ok(()), |guide| guide.sample(context))
    }

    fn memory(&self, space: &Space) -> f64 {
        self.guide.as_ref().map_or(0.0, |guide| guide.memory(space))
    }

    fn interrupts(&mut self, context: &mut Context<'_>) -> Result<bool> {
        self.is_interrupted = self.guide.as_mut().map_or(Ok(false), |guide| guide.interrupts(context))?;
        Ok(self.is_interrupted)
    }

    fn restart(&mut self, context: &mut Context<'_>) -> Result<Option<Vec<f64>>> {
        let (space, is_interrupted) = (context.space(), std::mem::take(&mut self.is_interrupted));
        if let Some(guide) = self.guide.as_mut().filter(|_| self.offered == 0) {
            // Without a box, a later descent is cut short only when it is not worth going on with.
            let has_ended = !self.has_box && self.ends > 0 && space.budgeted;
            if is_interrupted && !has_ended {
                return guide.restart(context);
            }
            self.ends += 1;
            if (self.has_box || self.ends.is_multiple_of(2))
                && let Some(point) = guide.restart(context)?
            {
                self.offered = 1;
                return Ok(Some(point));
            }
        }
        if !space.budgeted {
            return Ok(None);
        }
        // A guide knows better how a descent has ended, and lists the optima itself.
        let end = context.history().outputs(context.incumbent());
        if self.offered == 0 && self.guide.is_none() && space.is_feasible(end) {
            context.publish(LOCAL_OPTIMUM, end[0]);
        }
        let best = self.best(context);
        let mut point = context.history().point(best).to_vec();
        (self.count, self.offered) = (self.count + 1, self.offered + 1);
        if self.offered > DRAWS {
            let other = (context.uniform() * context.history().len() as f64) as usize;
            let way = difference(context.history().point(other), &point);
            add_scaled(&mut point, context.uniform(), &way);
            return Ok(Some(point));
        }
        let (size, factor) =
            if self.count.is_multiple_of(2) { (self.far, SPREADS[1]) } else { (self.near, SPREADS[0]) };
        let spread = size * libm::pow(factor, context.uniform());
        for (variable, x) in point.iter_mut().enumerate() {
            let (lower, upper) = (space.lower[variable], space.upper[variable]);
            let reach = (spread * self.unit[variable].max(x.abs().min(upper - lower)))
                .max(space.granularity[variable]);
            let (low, high) = ((*x - reach).max(lower), (*x + reach).min(upper));
            *x = low + (high - low) * context.uniform();
        }
        Ok(Some(point))
    }
}
