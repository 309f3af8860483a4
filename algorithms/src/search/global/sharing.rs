//! How the descents and the exploration take turns.

use yurt_core::component::{Context, Result};

use super::{
    archive::{Archive, SPACING},
    basins::{fresh_start, near_start},
    cube::Cube,
    exploration::{Exploration, Occasion, Outcome, SIGNIFICANT},
    watch::{Optimum, Pause, Standard, Watch, group},
};
use crate::search::{LOCAL_OPTIMUM, prober::has_no_value, scales::has_box};

/// Among cliffs a descent's turn has at least this many calls, which it needs to find where they are.
const CLIFF_TURN: usize = 27;

/// A descent lags if so many turns at its recent pace would not reach the record.
const CATCHING_UP: f64 = 4.0;

/// The most optima that descents are compared with. The oldest are forgotten.
const MOST_OPTIMA: usize = 200;

/// The best point gets its last digits once it has stood for this many groups of calls.
const POLISH_AFTER: usize = 15;

/// After this many, so does every new optimum, for the list of them. A better one is then unlikely.
const LEISURE: usize = 50;

/// One in this many fresh descents starts near the best point.
const NEAR_EVERY: usize = 3;

/// A descent's turn doubles each time that it has yielded in vain, up to this many times, which is beyond any budget.
const MOST_DOUBLINGS: u32 = 16;

/// What a descent is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Purpose {
    /// To go on from the best point.
    #[default]
    Best,
    /// To try another basin.
    Fresh,
    /// To give the best point its last digits.
    Polish,
}

/// What lasts for the whole run.
#[derive(Clone, Debug, Default)]
pub struct Sharing {
    start: usize,
    has_box: bool,
    cube: Cube,
    /// It is made when the first descent yields.
    archive: Option<Archive>,
    exploration: Exploration,
    /// The descent under way, and why it is to yield.
    watch: Watch,
    purpose: Purpose,
    pause: Option<Pause>,
    /// Whether its end has yet to be entered.
    is_open: bool,
    optima: Vec<Optimum>,
    /// The first feasible point with a result, and the best objective when a descent last yielded.
    first: Option<usize>,
    record: Option<f64>,
    /// The length of the history when the best point was left short of its last digits.
    unpolished_since: Option<usize>,
    /// Its length when the record last fell by a gain that counts.
    last_gain: usize,
    has_cliffs: bool,
    /// The turns in a row at which a descent has yielded in vain.
    vain_turns: u32,
    /// Whether exploration has beaten a descent that had ended, or descents have ended in two places.
    has_basins: bool,
    /// Whether nothing is left to offer until the step control has converged.
    is_spent: bool,
    fresh_starts: usize,
}

impl Sharing {
    pub fn new(context: &Context<'_>) -> Self {
        let (space, start) = (context.space(), context.incumbent());
        let point = context.history().point(start);
        Self {
            start,
            has_box: has_box(space, point),
            cube: Cube::new(space, point, point),
            ..Self::default()
        }
    }

    /// Takes note that a descent begins.
    pub fn begin(&mut self, context: &mut Context<'_>) {
        if let Some(archive) = &mut self.archive {
            archive.update(context, true);
        }
        if self.is_open && context.space().budgeted {
            // Another component has chosen this start.
            self.close_turn(context, self.pause.unwrap_or(Pause::Converged));
            self.purpose = Purpose::Fresh;
        }
        (self.watch, self.pause, self.is_spent) = (Watch::new(context, &self.cube), None, false);
        self.is_open = true;
        self.follow(context);
    }

    fn follow(&mut self, context: &Context<'_>) {
        self.watch.follow(context, &self.cube);
        self.first = self.first.filter(|&first| self.has_result(context, first)).or(self.watch.best);
    }

    fn has_result(&self, context: &Context<'_>, point: usize) -> bool {
        let plateau = self.archive.as_ref().and_then(|archive| archive.plateau);
        !has_no_value(context, point) && plateau != Some(context.history().outputs(point)[0])
    }

    /// By how much the objective has fallen since the run began. Gains are measured by it, so that no unit matters.
    fn spread(&self, context: &Context<'_>) -> f64 {
        let early =
            self.first.into_iter().chain([self.start]).filter(|&point| self.has_result(context, point));
        let highest = early.map(|point| context.history().outputs(point)[0]).fold(f64::MIN, f64::max);
        let lowest = self.record.into_iter().chain(self.watch.objective()).fold(highest, f64::min);
        (highest - lowest).max(f64::MIN_POSITIVE)
    }

    /// Takes note of an iteration, and says whether the descent, whose first turn is so many `groups` long, is to yield.
    pub fn interrupts(&mut self, context: &Context<'_>, groups: usize) -> bool {
        let space = context.space();
        self.follow(context);
        self.has_cliffs = self.watch.has_cliffs() || (self.has_cliffs && self.archive.is_some());
        let standard = Standard {
            cube: &self.cube,
            optima: &self.optima,
            record: self.record,
            spread: self.spread(context),
            has_basins: self.has_basins,
            turn: (groups * group(space)).max(usize::from(self.has_cliffs) * CLIFF_TURN)
                << self.vain_turns.min(MOST_DOUBLINGS),
            has_cliffs: self.has_cliffs,
            polishes: self.purpose == Purpose::Polish
                || context.history().len() - self.last_gain > LEISURE * group(space),
        };
        let is_due = |&pause: &Pause| match pause {
            _ if self.is_spent => false,
            Pause::Stranded if self.has_cliffs || self.watch.plateau().is_some() => {
                space.budgeted || self.archive.is_none()
            }
            Pause::Known(_) | Pause::Hopeless => space.budgeted,
            _ => space.budgeted && self.has_box,
        };
        self.pause = self.watch.judge(context, &standard).filter(is_due);
        if self.pause == Some(Pause::Turn) && self.is_fresh_among_cliffs() && self.lags() {
            self.pause = Some(Pause::Hopeless);
        }
        self.pause.is_some()
    }

    /// Whether a descent is trying another basin among cliffs. Its frame may never close there, so its pace decides: it
    /// goes on without a break until it [lags](Self::lags).
    fn is_fresh_among_cliffs(&self) -> bool {
        self.purpose == Purpose::Fresh && self.has_cliffs
    }

    fn lags(&self) -> bool {
        let reach = CATCHING_UP * self.watch.recent_rate() * self.watch.turn_calls() as f64;
        self.watch.objective().zip(self.record).is_none_or(|(best, record)| best - reach >= record)
    }

    /// Explores, with an archive of at most `capacity` points, and gives the start of the next descent. There is none
    /// if the present one is to go on, or the run to end.
    pub fn next_start(&mut self, context: &mut Context<'_>, capacity: usize) -> Result<Option<usize>> {
        let (space, pause) = (context.space(), self.pause.take().unwrap_or(Pause::Converged));
        if !space.budgeted && pause != Pause::Stranded {
            return Ok(None);
        }
        self.follow(context);
        let spread = self.spread(context);
        let mut archive = self.archive.take().unwrap_or_else(|| {
            let [start, centre] =
                [self.start, context.incumbent()].map(|point| context.history().point(point));
            self.cube = Cube::new(space, start, centre);
            Archive::new(context, self.cube.clone(), capacity)
        });
        archive.plateau = archive.plateau.or(self.watch.plateau().filter(|_| pause == Pause::Stranded));
        archive.update(context, true);
        tracing::debug!(calls = context.history().len(), ?pause, objective = self.watch.objective(), "yield");
        self.archive = Some(archive);
        self.close_turn(context, pause);
        let mut archive = self.archive.take().unwrap_or_default();
        let start = self.take_turn(context, &mut archive, pause, spread)?;
        self.is_open = pause == Pause::Turn && start.is_none();
        archive.members.iter_mut().for_each(|member| member.is_visited |= member.point == start);
        (self.archive, self.is_spent) = (Some(archive), start.is_none() && pause != Pause::Turn);
        self.watch.resume(context);
        Ok(start)
    }

    /// Enters what the descent has reached.
    fn close_turn(&mut self, context: &mut Context<'_>, pause: Pause) {
        let (reached, least_gain) = (self.watch.objective(), SIGNIFICANT * self.spread(context));
        let gain = reached.map(|reached| self.record.unwrap_or(f64::INFINITY) - reached);
        self.record = self.record.into_iter().chain(reached).reduce(f64::min);
        if gain > Some(least_gain) {
            self.last_gain = context.history().len();
        }
        let optimum = match (pause, self.watch.best.zip(reached)) {
            (Pause::Turn, _) => return,
            (Pause::Known(index), _) => self.optima.get(index),
            (_, Some((best, objective))) => {
                // A descent that has never moved may be on a plateau.
                let is_doubtful = self.archive.as_ref().is_some_and(|archive| archive.refutes(context, best))
                    || (self.purpose == Purpose::Fresh && !self.watch.has_gained());
                let ending = if is_doubtful || pause == Pause::Stranded { Pause::Hopeless } else { pause };
                let is_apart =
                    |other: &Optimum| self.cube.distance(context.history(), [other.point, best]) > SPACING;
                self.has_basins |= self.optima.iter().any(|other| other.is_listed() && is_apart(other));
                self.optima.drain(..self.optima.len().saturating_sub(MOST_OPTIMA - 1));
                self.optima.push(Optimum { point: best, objective, ending });
                self.optima.last()
            }
            (_, None) => None,
        };
        if let Some(optimum) = optimum.filter(|optimum| optimum.is_listed()) {
            context.publish(LOCAL_OPTIMUM, optimum.objective);
        }
        if gain >= Some(0.0) {
            self.unpolished_since = (pause != Pause::Converged).then_some(context.history().len());
        }
        if self.purpose == Purpose::Fresh {
            self.exploration.note_fresh_descent(gain > Some(least_gain));
        }
    }

    fn take_turn(
        &mut self,
        context: &mut Context<'_>,
        archive: &mut Archive,
        pause: Pause,
        spread: f64,
    ) -> Result<Option<usize>> {
        let (space, known) = (context.space(), context.history().len());
        let Some((best, before)) = archive.best(context) else { return Ok(None) };
        if pause != Pause::Turn {
            let is_due = |since: &mut usize| known - *since >= POLISH_AFTER * group(space);
            let is_new =
                archive.members.iter().any(|member| member.point == Some(best) && !member.is_visited);
            if (is_new && before.is_feasible()) || self.unpolished_since.take_if(is_due).is_some() {
                self.purpose = if is_new { Purpose::Best } else { Purpose::Polish };
                return Ok(Some(best));
            }
        }
        if pause == Pause::Turn && self.is_fresh_among_cliffs() {
            return Ok(None);
        }
        let Self { watch, has_box, has_cliffs, .. } = self;
        let occasion = Occasion { watch, pause, spread, has_box: *has_box, has_cliffs: *has_cliffs };
        let Outcome { has_gained, has_outdone, is_favoured } =
            self.exploration.take_turn(context, archive, before, occasion)?;
        let (best, after) = archive.best(context).unwrap_or((best, before));
        self.record = after.is_feasible().then_some(after.objective);
        if has_gained {
            self.purpose = Purpose::Best;
            self.has_basins |= pause != Pause::Turn;
            self.vain_turns *= u32::from(!has_outdone);
            return Ok(Some(best));
        } else if pause == Pause::Turn || !space.budgeted {
            self.vain_turns += u32::from(!is_favoured);
            return Ok(None);
        }
        self.purpose = Purpose::Fresh;
        self.fresh_starts += 1;
        if self.fresh_starts.is_multiple_of(NEAR_EVERY)
            && let Some(point) = near_start(context, &self.cube, best)?
        {
            return Ok(Some(point));
        }
        Ok(fresh_start(context, archive))
    }
}
