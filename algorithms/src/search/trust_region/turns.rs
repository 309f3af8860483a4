//! The search's descents, one after another: where each begins, and what follows its end.

use yurt_core::component::{Context, Diagnosis, Result};
use yurt_numerics::vector::{largest, scaled, scaled_difference};

use super::{
    descent::{Descent, Event},
    folds::Watch,
    lattice::Lattice,
    scaling::finer_units,
    settings::{Acceptance, Plan},
    surrogate::Surrogate,
    unfolding::Unfolding,
    warm_start::{self, Origin, typical_sizes_among},
};
use crate::search::{
    prober::Prober,
    scales::{has_box, relative_size, typical_sizes},
    schedule::{Idleness, lead, present_frame},
};

/// A descent that follows other components begins at this many times their frame, since they have shown the need to.
const WAKING: f64 = 10.0;

/// It begins at no less than this share of the first radius, so that it has resolutions left to compare.
const LEAST_WAKING: f64 = 0.01;

/// A restart within bounds begins at this share of the first radius. It is meant to finish a basin, and not to leave it.
const WITHIN_BASIN: f64 = 0.3;

/// The most fresh descents after a doubtful end. Each must have moved the incumbent for another to follow.
const LOOKS: usize = 6;

/// A move below this share of the units is only polish.
const MOVED: f64 = 1e-5;

/// So is a gain below this share of all that the run has gained.
const POLISH: f64 = 1e-7;

/// The frames that the other components get. After convergence it is this share of the least radius.
const AFTER_CONVERGENCE: f64 = 0.3;
/// Where the descent is stranded, it is this many first radii.
const AFTER_STRANDING: f64 = 3.0;
/// With noise it is this share of the radius, since only a lucky value near the models' optimum can still gain.
const AFTER_NOISE: f64 = 0.1;
/// At a kink it is this many radii. The radius has collapsed, and says little of how far there is to go.
const AFTER_KINK: f64 = 15.0;

/// A descent begins afresh after this many times n + 1 steps at one resolution, and twice as many each time. By then
/// its units or the curvature that it remembers are more likely wrong than the way is long.
const CRAWL: usize = 22;

/// The most descents in a row that are replaced.
const REPLACEMENTS: u32 = 8;

/// A crawling one begins again at no more than this many times the radius that it had.
const AFTER_CRAWL: f64 = 100.0;

/// A fold that turns out to be a narrow band leaves only the way across it, in units that are this share as long.
const WITHIN_BAND: f64 = 0.01;

/// What lasts from one descent to the next.
#[derive(Clone, Debug, Default)]
pub struct Turns {
    descent: Option<Descent>,
    prober: Prober,
    /// Whether the handler has yet to hear of a drop of the resolution, which came in an iteration that succeeded.
    owes_failure: bool,
    /// The units that the user has given by the step control's first frame.
    given_unit: Option<Vec<f64>>,
    /// Those that the run's first descent found, for each restart.
    first_unit: Option<Vec<f64>>,
    /// Those with which the last descent since the restart ended.
    last_unit: Option<Vec<f64>>,
    /// Whether that descent ended with something left to explain.
    doubtful: bool,
    /// The incumbents from which the run has had another look.
    looks: Vec<usize>,
    /// The descents since the restart that were replaced, because they crawled or were misled.
    replacements: u32,
    /// Whether one of them ended with units that were too coarse.
    has_shrunk: bool,
    /// Whether any descent of the run has been sure of a kink.
    has_met_kink: bool,
    /// The rows that may have a fold, and the problem that the descents see if any has one.
    watch: Watch,
    unfolding: Option<Unfolding>,
    lattice: Lattice,
}

/// Runs `action` on the problem that descents see.
fn within<R>(
    unfolding: &mut Option<Unfolding>,
    context: &mut Context<'_>,
    action: impl FnOnce(&mut Context<'_>) -> R,
) -> R {
    match unfolding {
        Some(unfolding) => unfolding.with(context, action),
        None => action(context),
    }
}

impl Turns {
    /// Forgets the descents since the last restart.
    pub fn start(&mut self, context: &Context<'_>, given_unit: Option<Vec<f64>>) {
        (self.descent, self.last_unit, self.given_unit) = (None, None, given_unit);
        (self.owes_failure, self.replacements, self.has_shrunk) = (false, 0, false);
        self.lattice.restart();
        self.doubtful &= self.looks.last() == Some(&context.incumbent());
    }

    /// What passed for a kink or a dead end may have been wrong units or a spoilt model. Such a run gets fresh descents
    /// from its incumbent, for as long as they move it. One with a budget has its restarts.
    pub fn second_look(&mut self, context: &Context<'_>) -> Option<Vec<f64>> {
        let (history, unit) = (context.history(), self.last_unit.as_ref()?);
        let centre = history.point(context.incumbent());
        let objective = |point: usize| history.outputs(point)[0];
        // The units shrink with variables that near 0, and by them alone every look would move those.
        let stands = |&last: &usize| {
            let is_near =
                |unit: &[f64]| largest(&scaled_difference(centre, history.point(last), unit)) < MOVED;
            let [gain, fall] =
                [last, 0].map(|point| (objective(point) - objective(context.incumbent())).abs());
            is_near(unit)
                || (is_near(&typical_sizes(context.space(), history.point(0))) && gain < POLISH * fall)
        };
        let is_spent = self.looks.len() == LOOKS || self.looks.last().is_some_and(stands);
        if !self.doubtful || context.space().budgeted || is_spent {
            return None;
        }
        self.looks.push(context.incumbent());
        self.first_unit = Some(unit.clone());
        Some(centre.to_vec())
    }

    /// Leads one iteration: until the handler has accepted a point or is due a say, or the descent ends.
    pub fn lead(&mut self, context: &mut Context<'_>, plan: Plan) -> Result<()> {
        self.prober.open_iteration();
        let known = context.history().len();
        let by_handler = plan.acceptance == Acceptance::Handler;
        let mut next = match self.descent.take() {
            Some(descent) if std::mem::take(&mut self.owes_failure) => return self.pause(context, descent),
            Some(mut descent) if by_handler => {
                within(&mut self.unfolding, context, |context| descent.follow_handler(context, &self.prober));
                Some(descent)
            }
            None => self.begin(context, plan)?,
            descent => descent,
        };
        let mut idleness = Idleness::default();
        while let Some(mut descent) = next {
            let mut event =
                within(&mut self.unfolding, context, |context| descent.advance(context, &mut self.prober))?;
            if let Some(unfolding) = &mut self.unfolding {
                unfolding.follow(&descent.surrogate.models);
            }
            self.has_met_kink |= descent.piecewise.is_sure() || event == Event::Ended(Diagnosis::Kink);
            let is_crawling = descent.steps_at_resolution() >> self.replacements
                > CRAWL * (context.space().dimension() + 1);
            let Surrogate { models, plan: Plan { shuns_zero, .. }, .. } = &descent.surrogate;
            if idleness.is_stuck(context) {
                event = Event::Ended(Diagnosis::Noise);
            } else if (event != Event::Stepped || is_crawling) && self.unfolds(context, &models.unit)? {
                next = self.descend_from(context, models.centre, models.unit.clone(), plan)?;
                continue;
            } else if is_crawling {
                let factor = (AFTER_CRAWL * descent.radii.radius / plan.resolutions[0]).min(1.0);
                event = Event::Misled(scaled(&models.unit, factor));
            }
            if event != Event::Stepped && self.refolds(context, models.centre, event != Event::Refined) {
                let is_inside = context.space().is_feasible(context.history().outputs(models.centre));
                event = Event::Misled(scaled(&models.unit, if is_inside { WITHIN_BAND } else { 1.0 }));
            }
            if matches!(event, Event::Ended(_))
                && !self.has_shrunk
                && let Some(unit) = finer_units(context.space(), models)
            {
                (event, self.has_shrunk) = (Event::Misled(unit), true);
            }
            let mut centre = models.centre;
            if let Event::Strayed(point) = event {
                (event, centre) = (Event::Misled(models.unit.clone()), point);
            }
            if let Event::Misled(unit) = event {
                if self.replacements == REPLACEMENTS {
                    return self.finish(context, &descent, Diagnosis::Stranded, plan);
                }
                self.replacements += 1;
                let plan = Plan { doubts_units: !shuns_zero, shuns_zero: *shuns_zero, ..plan };
                next = match centre == models.centre {
                    true => self.descend_from(context, centre, unit, plan)?,
                    false => self.descend_among(context, centre, unit, plan, Origin::Import)?,
                };
                continue;
            }
            if let Some(moved) = self.move_on_grid(context, &descent, &event, plan)? {
                (descent, event) = (moved, Event::Stepped);
            }
            if let Event::Ended(diagnosis) = event {
                return self.finish(context, &descent, diagnosis, plan);
            }
            let (failed, gained) = (event == Event::Refined, !self.prober.accepted.is_empty());
            // Others get a say now and then, so that a descent that gains nothing cannot hold the run.
            let is_long = context.history().len() - known > context.space().dimension();
            if self.prober.succeeded || if by_handler { failed || gained } else { failed || is_long } {
                self.owes_failure = by_handler && failed && gained;
                return self.pause(context, descent);
            }
            next = Some(descent);
        }
        let frame = present_frame(context).to_vec();
        context.end_turn(Diagnosis::Stranded, context.incumbent(), &frame)
    }

    /// Ends the iteration, and keeps the `descent` for the next.
    fn pause(&mut self, context: &mut Context<'_>, descent: Descent) -> Result<()> {
        self.report(context, &descent.surrogate, descent.radii.radius, None)?;
        self.descent = Some(descent);
        Ok(())
    }

    fn report(
        &mut self,
        context: &mut Context<'_>,
        surrogate: &Surrogate,
        radius: f64,
        diagnosis: Option<Diagnosis>,
    ) -> Result<()> {
        within(&mut self.unfolding, context, |context| {
            context.suggest_multipliers(&surrogate.penalty.multipliers)
        })?;
        lead(context, surrogate.models.centre, &surrogate.models.unit, radius, diagnosis)
    }

    /// The first descent of a turn: from known points, at the first radius, or near the frame if it follows others.
    fn begin(&mut self, context: &mut Context<'_>, mut plan: Plan) -> Result<Option<Descent>> {
        let (first, mut centre) = (plan.resolutions[0], context.incumbent());
        plan.doubts_units = self.doubtful;
        if let Some(unit) = &self.last_unit {
            let radius = WAKING * relative_size(context, present_frame(context), unit);
            plan.resolutions[0] = radius.clamp(LEAST_WAKING * first, first);
        }
        let given = self.given_unit.clone();
        let descent = match (self.last_unit.clone(), self.first_unit.clone()) {
            (None, Some(unit)) if context.space().budgeted => {
                if has_box(context.space(), context.history().point(centre)) {
                    plan.resolutions[0] = (WITHIN_BASIN * first).max(plan.resolutions[1]);
                }
                plan.seems_smooth = !self.has_met_kink;
                self.descend_among(context, centre, unit, plan, Origin::Restart)?
            }
            (Some(unit), _) | (_, Some(unit)) => self.descend_from(context, centre, unit, plan)?,
            (None, None) => {
                let mut warm = None;
                if context.history().len() > 1 {
                    let unit_at =
                        |centre: usize| given.clone().unwrap_or_else(|| typical_sizes_among(context, centre));
                    centre = warm_start::best_centre(context, &unit_at(centre), plan);
                    let unit = unit_at(centre);
                    warm =
                        warm_start::models(context, &mut self.prober, centre, &unit, plan, Origin::Import)?;
                }
                let unit =
                    given.unwrap_or_else(|| typical_sizes(context.space(), context.history().point(centre)));
                match warm {
                    Some(warm) => Some(Descent::warm(context, warm)),
                    None => self.descend_from(context, centre, unit, plan)?,
                }
            }
        };
        self.first_unit =
            self.first_unit.take().or_else(|| Some(descent.as_ref()?.surrogate.models.unit.clone()));
        Ok(descent)
    }

    /// A descent from the known points around `centre`, if there are enough. They do not show a fold's side.
    fn descend_among(
        &mut self,
        context: &mut Context<'_>,
        centre: usize,
        unit: Vec<f64>,
        plan: Plan,
        origin: Origin,
    ) -> Result<Option<Descent>> {
        if self.unfolding.is_none()
            && let Some(warm) = warm_start::models(context, &mut self.prober, centre, &unit, plan, origin)?
        {
            return Ok(Some(Descent::warm(context, warm)));
        }
        self.descend_from(context, centre, unit, plan)
    }

    fn descend_from(
        &mut self,
        context: &mut Context<'_>,
        mut centre: usize,
        unit: Vec<f64>,
        plan: Plan,
    ) -> Result<Option<Descent>> {
        if let Some(unfolding) = &mut self.unfolding {
            centre = unfolding.orient(context, &mut self.prober, centre, &unit)?;
        }
        within(&mut self.unfolding, context, |context| {
            Descent::new(context, &mut self.prober, centre, unit, plan)
        })
    }

    /// Tests each suspect row for a fold, and says whether any more has one.
    fn unfolds(&mut self, context: &mut Context<'_>, unit: &[f64]) -> Result<bool> {
        let known = self.unfolding.as_ref().map_or(&[][..], Unfolding::folds);
        let found = self.watch.find(context, &mut self.prober, known, unit)?;
        let has_more = !found.is_empty();
        if has_more {
            self.unfolding = Some(Unfolding::new(context.space(), [known, &found].concat()));
        }
        Ok(has_more)
    }

    /// Gives up the unfolding for good, and says so, if a descent at `centre` has refuted a fold. From far
    /// away a small round region looks like a fold too.
    fn refolds(&mut self, context: &Context<'_>, centre: usize, has_ended: bool) -> bool {
        let doubted = self.unfolding.take_if(|unfolding| {
            unfolding.folds().iter().any(|fold| fold.is_refuted(context, centre, has_ended))
        });
        self.watch.dismiss(doubted.as_ref().map_or(&[], Unfolding::folds));
        doubted.is_some()
    }

    /// A descent from a better setting of the stepped variables than `descent` has after this `event`, if one is found.
    fn move_on_grid(
        &mut self,
        context: &mut Context<'_>,
        descent: &Descent,
        event: &Event,
        mut plan: Plan,
    ) -> Result<Option<Descent>> {
        let (lattice, prober, unit) = (&mut self.lattice, &mut self.prober, &descent.surrogate.models.unit);
        within(&mut self.unfolding, context, |context| {
            let Some((centre, resolution)) = lattice.improve(context, prober, descent, event)? else {
                return Ok(None);
            };
            plan.resolutions[0] = resolution.max(plan.resolutions[1]);
            match warm_start::models(context, prober, centre, unit, plan, Origin::Import)? {
                Some(warm) => Ok(Some(Descent::warm(context, warm))),
                None => Descent::new(context, prober, centre, unit.clone(), plan),
            }
        })
    }

    /// Ends the search's turn.
    fn finish(
        &mut self,
        context: &mut Context<'_>,
        descent: &Descent,
        diagnosis: Diagnosis,
        plan: Plan,
    ) -> Result<()> {
        let radius = match diagnosis {
            Diagnosis::Converged => AFTER_CONVERGENCE * plan.resolutions[1],
            Diagnosis::Noise => AFTER_NOISE * descent.radii.radius,
            Diagnosis::Kink => AFTER_KINK * descent.radii.radius,
            _ => AFTER_STRANDING * plan.resolutions[0],
        };
        self.last_unit = Some(descent.surrogate.models.unit.clone());
        self.doubtful = matches!(diagnosis, Diagnosis::Kink | Diagnosis::Stranded);
        self.report(context, &descent.surrogate, radius, Some(diagnosis))
    }
}
