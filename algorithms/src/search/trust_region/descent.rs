//! One descent of the trust-region method: what it does next.

use yurt_core::component::{Context, Diagnosis, Result};
use yurt_numerics::{
    running_models::RunningModels,
    subproblem::Solution,
    vector::{norm, scaled},
};

use super::{
    calibration, geometry,
    piecewise::{Course, Piecewise},
    radii::{Radii, SUFFICIENT},
    restoration::Restoration,
    roughness::{Patience, Roughness, Texture},
    scaling::Scaling,
    settings::Plan,
    stepper::Stepper,
    surrogate::Surrogate,
    verification::{self, Verification},
};
use crate::{bridge::samples, search::prober::Prober};

/// After the merit or the gradients have changed, a step is sought within this many resolutions. Handlers change their
/// weights a hundredfold at a time, which moves their least that far.
const REOPENING: f64 = 30.0;

/// The most returns in a row to one resolution, so that a handler that changes at every failure lets the descent end.
const RETURNS: usize = 8;

/// The radius that a descent leaves when its test has shown a kink, for which all its own were too fine to tell.
const UNEXPLAINED: f64 = 1e-3;

/// A centre that is more than this many last radii from the rows is not on its way to them.
const OUTSIDE: f64 = 100.0;

/// What one step of a descent has led to.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Stepped,
    /// The resolution has fallen.
    Refined,
    /// The models or the units are wrong, and a new descent with these units would do better.
    Misled(Vec<f64>),
    /// The centre is on a plateau of a broken row, and a new descent from this point would not be.
    Strayed(usize),
    Ended(Diagnosis),
}

/// The parts of the method, each of which owns its state.
#[derive(Clone, Debug)]
pub struct Descent {
    pub surrogate: Surrogate,
    pub radii: Radii,
    pub piecewise: Piecewise,
    stepper: Stepper,
    restoration: Restoration,
    roughness: Roughness,
    patience: Patience,
    scaling: Scaling,
    verification: Verification,
    /// The resolution that has just been left, and how often in a row the descent has returned to one.
    left: (Option<f64>, usize),
}

impl Descent {
    /// Starts at `centre` with linear models from a stencil, unless none of its points has a value.
    pub fn new(
        context: &mut Context<'_>,
        prober: &mut Prober,
        centre: usize,
        mut unit: Vec<f64>,
        plan: Plan,
    ) -> Result<Option<Self>> {
        let points = calibration::stencil(context, prober, centre, &mut unit, plan)?;
        let spares = prober.spares.take().map_or(Vec::new(), |spares| spares.tickets);
        Ok((!points.is_empty()).then(|| {
            let radii = Radii::new(plan.resolutions, points.len());
            let models = RunningModels::new(samples(context), centre, points, unit);
            let mut descent = Self::with(context, Surrogate::new(context, models, plan), radii);
            descent.stepper.rounds.late = spares;
            descent
        }))
    }

    /// Starts with models of known points, which are sound down to the given resolution.
    pub fn warm(context: &Context<'_>, (surrogate, resolution): (Surrogate, f64)) -> Self {
        let radii = Radii::new([resolution, surrogate.plan.resolutions[1]], context.space().dimension());
        Self::with(context, surrogate, radii)
    }

    fn with(context: &Context<'_>, surrogate: Surrogate, radii: Radii) -> Self {
        Self {
            scaling: Scaling::new(surrogate.models.origin(), &surrogate.models.unit),
            surrogate,
            radii,
            stepper: Stepper::default(),
            piecewise: Piecewise::default(),
            restoration: Restoration::new(context),
            roughness: Roughness::default(),
            patience: Patience::default(),
            verification: Verification::default(),
            left: (None, 0),
        }
    }

    /// The steps that it has made at this resolution while the outputs looked smooth.
    pub fn steps_at_resolution(&self) -> usize {
        if self.surrogate.is_noisy() { 0 } else { self.stepper.tally.steps }
    }

    /// Tries a step, and if that fails either mends the models or lowers the resolution.
    pub fn advance(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<Event> {
        if !self.surrogate.models.is_finite() {
            return Ok(Event::Ended(Diagnosis::Kink));
        }
        self.stepper.rounds.catch_up(context, prober, &mut self.surrogate, self.radii.radius)?;
        self.surrogate.observe(context);
        if let Some(point) = self.surrogate.censoring.way_off_plateau(context, &self.surrogate.models) {
            return Ok(Event::Strayed(point));
        }
        if self.restoration.is_due(context) {
            self.restore(context, prober)?;
        }
        let Self { piecewise, stepper, surrogate, radii, .. } = self;
        match piecewise.advance(context, prober, &mut stepper.rounds, surrogate, radii)? {
            Course::Smooth => {}
            Course::Stepped => return Ok(Event::Stepped),
            Course::Stalled => return Ok(Event::Ended(Diagnosis::Kink)),
        }
        self.scaling.adapt(context.space(), &mut self.surrogate);
        let (solution, Some(ratio)) = self.stepper.step(context, prober, &mut self.surrogate, self.radii)?
        else {
            return Ok(Event::Stepped);
        };
        let (dimension, tally) = (context.space().dimension(), &mut self.stepper.tally);
        let (failed, at_floor) = (ratio < SUFFICIENT, self.radii.is_at_floor() || tally.short_steps > 0);
        let (length, Radii { radius, resolution, .. }) = (norm(&solution.step), self.radii);
        tracing::trace!(calls = context.history().len(), radius, resolution, length, ratio, "step");
        self.radii.resize(ratio, length);
        self.piecewise.smooth_ratio = Some(ratio);
        tally.count(ratio, at_floor);
        if self.surrogate.plan.shuns_zero
            && !solution.relaxed
            && let Some(unit) = self.scaling.outrun(context.space(), &self.surrogate.models)
        {
            return Ok(Event::Misled(unit));
        } else if self.surrogate.is_noisy() {
            if failed {
                tally.short_steps = 0;
                self.improve_geometry(context, prober, &solution)?;
            }
            return Ok(if self.patience.runs_out(context) {
                Event::Ended(Diagnosis::Noise)
            } else {
                Event::Stepped
            });
        }
        if !tally.is_crawling(dimension) {
            if failed
                && tally.allows_repair(dimension)
                && self.improve_geometry(context, prober, &solution)?
            {
                self.stepper.tally.repairs += 1;
                return Ok(Event::Stepped);
            }
            if ratio > 0.0 || !at_floor || !self.radii.is_at_floor() {
                return Ok(Event::Stepped);
            }
        }
        self.refine(context, prober)
    }

    /// Goes on after the handler has had a say. If it has changed its merit at a drop of the resolution, the descent
    /// returns to the resolution that it left, since the new merit is least somewhere else.
    pub fn follow_handler(&mut self, context: &mut Context<'_>, prober: &Prober) {
        self.surrogate.follow_handler(context, self.radii.radius);
        let (Some(left), returns) = self.left else { return };
        let solution = self.stepper.propose(context, prober, &self.surrogate, REOPENING * left);
        let length = norm(&solution.step);
        let is_due =
            length > left && returns < RETURNS && self.surrogate.gain(context, &solution.values) > 0.0;
        if is_due {
            (self.radii.resolution, self.radii.radius) = (left, length);
        }
        self.left = (None, if is_due { returns + 1 } else { 0 });
    }

    fn restore(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<()> {
        self.restoration.run(context, prober, &mut self.stepper.rounds, &mut self.surrogate, self.radii)
    }

    /// Evaluates geometry steps. Says whether there was a need, and one has a value.
    fn improve_geometry(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        solution: &Solution,
    ) -> Result<bool> {
        let (surrogate, rounds, radius) = (&mut self.surrogate, &mut self.stepper.rounds, self.radii.radius);
        let (steps, length) = geometry::improving_steps(context, surrogate, self.radii, solution);
        let Some(first) = steps.first().cloned() else { return Ok(false) };
        let mut round = rounds.evaluate(context, prober, surrogate, steps, [length, radius])?;
        if round.is_empty() {
            for step in geometry::substitutes(context, surrogate, &first) {
                round = rounds.evaluate(context, prober, surrogate, vec![step], [length, radius])?;
                if !round.is_empty() {
                    break;
                }
            }
        }
        let learnt = !round.is_empty();
        surrogate.learn_all(context, round.first.into_iter().chain(round.others), radius);
        Ok(learnt)
    }

    /// Lowers the resolution, unless the errors at this one show that it would be in vain.
    fn refine(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<Event> {
        if self.surrogate.censoring.hidden_at(context, self.surrogate.models.centre).next().is_some() {
            return Ok(Event::Ended(Diagnosis::Stranded));
        }
        self.restore(context, prober)?;
        let flat = std::mem::take(&mut self.stepper.tally).flat_steps > 1;
        match self.roughness.diagnose(context, prober, &mut self.surrogate, &mut self.radii, flat)? {
            // Noise is no ending yet: the descent goes on with regressions.
            Texture::Noisy => return Ok(Event::Stepped),
            Texture::Kinked => return Ok(Event::Ended(Diagnosis::Kink)),
            Texture::Smooth => self.left.0 = Some(self.radii.resolution),
        }
        self.radii.refine();
        let shrinkage = self.scaling.shrinkage(&self.surrogate.models);
        if !self.radii.is_spent(shrinkage) {
            return Ok(Event::Refined);
        } else if !self.surrogate.plan.frozen
            && !self.stepper.is_at_wall()
            && let Some(event) = self.verify(context, prober, shrinkage)?
        {
            return Ok(event);
        } else if self.verification.has_found_way_down {
            self.radii.radius = UNEXPLAINED;
            return Ok(Event::Ended(Diagnosis::Kink));
        }
        let Surrogate { models, penalty, .. } = &self.surrogate;
        let level = self.surrogate.slope(0) == 0.0 && models.curvature(0).is_none();
        let is_outside = !self.surrogate.is_led_by_handler()
            && penalty.violation(models.centre_values()) > OUTSIDE * self.radii.radius
            && !context.space().is_feasible(models.centre_values());
        let stranded = level || is_outside || self.restoration.best_feasible(context).is_none();
        Ok(Event::Ended(if stranded { Diagnosis::Stranded } else { Diagnosis::Converged }))
    }

    /// Measures the gradients anew. If they call for a step that is longer than their differences, the descent goes
    /// back to a coarser resolution. If they do not and yet lead down, the curvature has misled it.
    fn verify(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        shrinkage: f64,
    ) -> Result<Option<Event>> {
        let Some(difference) = self.verification.renew(context, prober, &mut self.surrogate, shrinkage)?
        else {
            return Ok(None);
        };
        let solution = self.stepper.propose(context, prober, &self.surrogate, REOPENING * difference);
        if norm(&solution.step) < difference {
            let is_misled =
                verification::slope_gains(context, prober, &mut self.stepper, &self.surrogate, difference)?;
            return Ok(is_misled.then(|| Event::Misled(scaled(&self.surrogate.models.unit, shrinkage))));
        }
        (self.radii.resolution, self.radii.radius) = (difference, REOPENING * difference);
        (self.roughness, self.left.0, self.verification.has_found_way_down) =
            (Roughness::default(), None, true);
        Ok(Some(Event::Stepped))
    }
}
