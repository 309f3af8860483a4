//! One descent of the trust-region method: what it does next, and its two radii.

use yurt_core::component::{Context, Result};

use super::{roughness::Roughness, units};
use crate::{
    numerics::{
        penalty::Penalty,
        running_models::RunningModels,
        subproblem::Memory,
        vector::{norm, scaled_difference},
    },
    search::prober::Prober,
};

/// A step fails if it gains less than this share of what the models predicted.
pub(super) const SUFFICIENT: f64 = 0.1;

/// The radius grows after a step that gains this share.
const GOOD: f64 = 0.72;

/// The factors of the radius after a step that is less than good, and after one that is good.
const SHRINK: f64 = 0.55;
const GROW: f64 = 2.2;

/// Why a descent has nothing more to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The models held down to the least resolution.
    Converged,
    /// They did, but on a plateau or with no feasible point, so that only long steps can help.
    Stranded,
    /// Noise hides any further gain.
    Noise,
    /// The outputs are not smooth here.
    Kink,
}

/// Counts of what has gone wrong at the present resolution.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// Steps in a row that were far shorter than the resolution.
    pub short_steps: usize,
    /// Steps in a row that were good.
    pub good_steps: usize,
    /// Steps that left the objective exactly as it was, against the models.
    pub flat_steps: usize,
    /// Steps that found no value, since the last that succeeded.
    pub losses: usize,
    /// Points for the geometry, since then.
    repairs: usize,
    /// By how many the failed steps at the least radius outnumber the others.
    setbacks: usize,
}

/// The state of the method. Its two radii are those of Powell, "The NEWUOA software for unconstrained optimization
/// without derivatives".
#[derive(Clone, Debug)]
pub struct Descent {
    pub models: RunningModels,
    pub penalty: Penalty,
    /// Δ, the longest step that the models are trusted with.
    pub radius: f64,
    /// ρ, the least radius for now. It falls when sound models find no gain.
    pub resolution: f64,
    /// The resolution at which the descent ends.
    pub(super) least_resolution: f64,
    /// The models when the first resolution was left, which is the last that they know of stepped variables.
    pub(super) coarse: Option<RunningModels>,
    /// Whether stepped variables keep their values.
    pub(super) frozen: bool,
    pub(super) roughness: Roughness,
    pub(super) memory: Memory,
    pub(super) tally: Tally,
    /// How far to stay within unrelaxable rows, as a share of the radius.
    pub(super) caution: f64,
    /// The length of the history at the last restoration.
    pub(super) restored_at: usize,
    /// The number of points so far that only filled a round of workers.
    pub(super) fillers: usize,
    shares: Vec<f64>,
}

impl Descent {
    /// Starts at `centre` with linear models from points at the first resolution, unless none of those has a value.
    pub fn new(
        context: &mut Context<'_>,
        prober: &mut Prober,
        centre: usize,
        mut unit: Vec<f64>,
        [resolution, least_resolution]: [f64; 2],
        frozen: bool,
    ) -> Result<Option<Self>> {
        let space = context.space();
        unit.iter_mut().zip(&space.granularity).for_each(|(unit, step)| *unit = unit.max(step / resolution));
        let length = |(unit, step): (&f64, &f64)| if frozen && *step > 0.0 { 0.0 } else { unit * resolution };
        let lengths: Vec<f64> = unit.iter().zip(&space.granularity).map(length).collect();
        let mut points = prober.star(context, centre, &lengths)?;
        for &point in &points {
            // A variable that failed on both sides until its point came near is smaller than was thought.
            let step =
                scaled_difference(context.history().point(point), context.history().point(centre), &lengths);
            if let [variable] =
                (0..step.len()).filter(|&variable| step[variable].abs() > 0.0).collect::<Vec<_>>()[..]
            {
                unit[variable] *= (10.0 * step[variable].abs()).min(1.0);
            }
        }
        units::calibrate(context, prober, centre, &mut points, &mut unit)?;
        Ok((!points.is_empty()).then(|| Self {
            // The first step may move every variable about as far as its own point did.
            radius: 1.3 * resolution * (points.len() as f64).sqrt(),
            shares: units::shares(context.history().point(centre), &unit),
            models: RunningModels::new(context.history(), centre, points, unit),
            penalty: Penalty::new(&space.rows),
            resolution,
            least_resolution,
            coarse: None,
            frozen,
            roughness: Roughness::new(space.outputs()),
            memory: Memory::default(),
            tally: Tally::default(),
            caution: 0.0,
            restored_at: context.history().len(),
            fillers: 0,
        }))
    }

    /// Tries a step, and if that fails either mends the models or lowers the resolution.
    pub fn advance(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<Option<Ending>> {
        if !self.models.is_finite() {
            return Ok(Some(Ending::Kink));
        }
        let (space, dimension) = (context.space(), context.space().dimension());
        if context.history().len() - self.restored_at > (2 * dimension + 6) * space.workers.min(3) {
            self.restore(context, prober)?;
        }
        units::follow_centre(space, &mut self.models, &self.shares);
        let (solution, Some(ratio)) = self.try_step(context, prober)? else { return Ok(None) };
        let (failed, at_floor) =
            (ratio < SUFFICIENT, self.radius <= self.resolution || self.tally.short_steps > 0);
        self.tally.good_steps = if ratio < GOOD { 0 } else { self.tally.good_steps + 1 };
        self.resize(ratio, norm(&solution.step));
        if !failed {
            (self.tally.repairs, self.tally.losses) = (0, 0);
        }
        if self.is_noisy() {
            if failed {
                self.tally.short_steps = 0;
                self.repair(context, prober, &solution)?;
            }
            return Ok(self.roughness.is_out_of_patience(context).then_some(Ending::Noise));
        }
        if at_floor {
            self.tally.setbacks = self.tally.setbacks.saturating_add_signed(if failed { 1 } else { -1 });
        }
        // Models that keep failing at the least radius would crawl on, with a success now and then.
        let crawling = 5 * self.tally.setbacks > 2 * (dimension + 3);
        if !crawling {
            if failed && self.tally.repairs <= 2 * dimension && self.repair(context, prober, &solution)? {
                self.tally.repairs += 1;
                return Ok(None);
            }
            if ratio > 0.0 || !at_floor || self.radius > self.resolution {
                return Ok(None);
            }
        }
        self.refine(context, prober)
    }

    /// Sets the radius after a step of this `length` that gained `ratio` times what was predicted.
    fn resize(&mut self, ratio: f64, length: f64) {
        self.radius = if ratio < SUFFICIENT {
            (SHRINK * self.radius).min(length.max(0.1 * self.radius))
        } else {
            (SHRINK * self.radius).max(if ratio < GOOD { length } else { GROW * length }).min(1e12)
        };
        if self.radius < 1.5 * self.resolution {
            self.radius = self.resolution;
        }
    }

    /// Lowers the resolution tenfold, unless the errors at this one show that it would be in vain.
    fn refine(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<Option<Ending>> {
        self.restore(context, prober)?;
        let flat = std::mem::take(&mut self.tally).flat_steps > 1;
        if self.coarse.is_none() && context.space().granularity.iter().any(|&step| step > 0.0) {
            self.coarse = Some(self.models.clone());
        }
        match self.diagnose(context, prober, flat)? {
            // Noise is no ending yet: the descent goes on with regressions.
            Some(Ending::Noise) => return Ok(None),
            Some(ending) => return Ok(Some(ending)),
            None => (self.radius, self.resolution) = (0.5 * self.resolution, 0.1 * self.resolution),
        }
        let level = norm(self.models.gradient(0)) == 0.0 && self.models.curvature(0).is_none();
        let stranded = level || !context.space().is_feasible(context.history().outputs(context.incumbent()));
        let ending = if stranded { Ending::Stranded } else { Ending::Converged };
        Ok((self.resolution < self.least_resolution).then_some(ending))
    }
}
