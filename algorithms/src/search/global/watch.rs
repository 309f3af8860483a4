//! Judging the descent that the other components are making.

use yurt_core::component::{Context, Diagnosis, Space};

use super::cube::Cube;
use crate::{
    bridge::samples,
    kinds::{Kinds, is_like_mark},
    search::{prober::has_no_value, schedule::present_frame},
};

/// A descent's pace is its change over a group of calls and two more, or over this share of all its calls.
const WINDOW: f64 = 0.2;

/// It has settled once its frame is below the first of these shares of the cube, and its pace below the second of the
/// spread.
const SETTLED: [f64; 2] = [0.003, 1e-5];

/// It is hopeless once its frame is below the first of these, and the second times its pace would not reach the record.
const HOPELESS: [f64; 2] = [0.03, 5.0];

/// One within this share of the spread of the record is not given up, since a user may prefer its design.
const RUNNER_UP: f64 = 0.03;

/// While only one basin has been seen, its pace must be this share of that, since it most likely holds the answer.
const ONE_BASIN: f64 = 1e-3;

/// Its frame must then be this share of that too. So it must if the centre has not moved, which shows only that steps fail.
const STILL: f64 = 0.1;

/// Within this distance in the cube of an optimum that is known, it is bound for that, once it has had so many groups.
const KNOWN: (f64, usize) = (0.02, 2);

/// One that meets constraints or is near its end yields only after this many turns, and if half of them gained less than
/// this share of the spread. Candidates that are drawn at random seldom do better there.
const AT_CONSTRAINTS: (usize, f64) = (4, 0.05);

/// It is near its end while its frame is below this share of the cube.
const NEAR_END: f64 = 0.003;

/// The outputs have cliffs if more than this share of a descent's calls fall off one.
const CLIFFS: f64 = 0.25;

/// A failure within this distance in the cube of a point with a value is taken for chance, and for no cliff.
const CHANCE: f64 = 0.003;

/// The calls in which a descent takes about one step along each variable, or a few rounds of workers.
pub fn group(space: &Space) -> usize {
    space.dimension() + 2 * space.workers - 1
}

/// Why a descent is to yield.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pause {
    /// It can go no further.
    Converged,
    /// It has only the last digits left to gain.
    Settled,
    /// It will not reach the best point known.
    Hopeless,
    /// It is bound for the known [`Optimum`] with this index.
    Known(usize),
    /// It has no feasible point with a result, and no way to one.
    Stranded,
    /// It has had its turn, and may go on later.
    Turn,
}

/// Where a descent has ended.
#[derive(Clone, Debug)]
pub struct Optimum {
    pub point: usize,
    pub objective: f64,
    /// Why it ended, which tells how many digits it has.
    pub ending: Pause,
}

impl Optimum {
    /// Whether the report may list it. A descent that was given up has reached no optimum.
    pub fn is_listed(&self) -> bool {
        self.ending != Pause::Hopeless
    }
}

/// What a descent is measured against.
#[derive(Clone, Copy)]
pub struct Standard<'a> {
    pub cube: &'a Cube,
    pub optima: &'a [Optimum],
    /// The best feasible objective before the descent.
    pub record: Option<f64>,
    /// By how much the objective has fallen since the run began.
    pub spread: f64,
    /// The calls of a turn.
    pub turn: usize,
    pub has_cliffs: bool,
    /// Whether another basin has been seen.
    pub has_basins: bool,
    /// Whether the descent is to go on to the last digit.
    pub polishes: bool,
}

/// The course of one descent.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    /// Its best feasible point.
    pub best: Option<usize>,
    /// Its calls so far and the objective: at its centre after each iteration, and at each new best point.
    course: Vec<(usize, f64)>,
    records: Vec<(usize, f64)>,
    calls: usize,
    /// Its calls when it last yielded.
    yielded: usize,
    /// Those that fell off a cliff: they have no value, or a row at its ceiling.
    falls: usize,
    has_met_constraints: bool,
    kinds: Kinds,
    /// The length of the history that it has seen.
    seen: usize,
}

/// The point around which the other components are working.
fn centre(context: &Context<'_>) -> usize {
    context.last_lead().map_or(context.incumbent(), |lead| lead.centre)
}

impl Watch {
    pub fn new(context: &Context<'_>, cube: &Cube) -> Self {
        let seen = context.history().len();
        let mut watch = Self { kinds: Kinds::from(seen), seen, ..Self::default() };
        watch.follow(context, cube);
        watch
    }

    /// Begins another turn, and leaves out the calls that others have made since the last.
    pub fn resume(&mut self, context: &Context<'_>) {
        (self.seen, self.yielded) = (context.history().len(), self.calls);
    }

    /// Takes note of an iteration.
    pub fn follow(&mut self, context: &Context<'_>, cube: &Cube) {
        let (space, history) = (context.space(), context.history());
        let new = std::mem::replace(&mut self.seen, history.len())..history.len();
        self.kinds.update(space, samples(context));
        let has_fallen = |&point: &usize| {
            let mut rows = self.kinds.rows.iter().zip(&history.outputs(point)[1..]);
            has_no_value(context, point) || rows.any(|(kind, &value)| kind.is_at_ceiling(value))
        };
        let (fallen, sound): (Vec<_>, Vec<_>) = new.clone().partition(has_fallen);
        let is_near = |points: [usize; 2]| cube.distance(history, points) < CHANCE;
        self.falls +=
            fallen.iter().filter(|&&point| !sound.iter().any(|&other| is_near([point, other]))).count();
        self.has_met_constraints |= sound.iter().any(|&point| !space.is_feasible(history.outputs(point)));
        self.calls += new.len();
        for point in new.chain([context.incumbent()]) {
            let outputs = history.outputs(point);
            if self.objective().is_none_or(|best| outputs[0] < best) && space.is_feasible(outputs) {
                self.best = Some(point);
                self.records.push((self.calls.saturating_sub(history.len() - 1 - point), outputs[0]));
            }
        }
        self.course.push((self.calls, history.outputs(centre(context))[0]));
    }

    /// The objective at its best feasible point.
    pub fn objective(&self) -> Option<f64> {
        self.records.last().map(|&(_, objective)| objective)
    }

    /// The mark for "no result" that has been its objective throughout, if one has.
    pub fn plateau(&self) -> Option<f64> {
        self.objective().filter(|&objective| !self.has_gained() && is_like_mark(objective))
    }

    /// Whether it has improved on its first feasible point.
    pub fn has_gained(&self) -> bool {
        self.records.len() > 1
    }

    /// Its calls in this turn.
    pub fn turn_calls(&self) -> usize {
        self.calls - self.yielded
    }

    pub fn has_cliffs(&self) -> bool {
        self.falls as f64 > CLIFFS * self.calls as f64
    }

    /// What the later half of its turn has gained for each call.
    pub fn recent_rate(&self) -> f64 {
        let calls = self.turn_calls().div_ceil(2).max(1);
        let then =
            self.records.iter().rfind(|record| record.0 + calls <= self.calls).or(self.records.first());
        then.zip(self.objective()).map_or(0.0, |(then, now)| (then.1 - now) / calls as f64)
    }

    /// The range of the centre's objective over the last so many `calls`, if it has made as many.
    fn change(&self, calls: usize) -> Option<f64> {
        let first = self.course.iter().rposition(|&(then, _)| then + calls <= self.calls)?;
        let values = self.course[first..].iter().map(|&(_, value)| value);
        Some(values.clone().reduce(f64::max)? - values.reduce(f64::min)?)
    }

    /// Why the descent is to yield now, if it is.
    pub fn judge(&self, context: &Context<'_>, standard: &Standard<'_>) -> Option<Pause> {
        match context.last_lead().and_then(|lead| lead.diagnosis) {
            Some(Diagnosis::Converged) => return Some(Pause::Converged),
            Some(Diagnosis::Stranded) if self.best.is_none() || self.plateau().is_some() => {
                return Some(Pause::Stranded);
            }
            _ => {}
        }
        // Stepped variables gain in jumps, after the real ones have settled.
        let is_real = context.space().granularity.iter().all(|&step| step == 0.0);
        let ending = is_real.then(|| self.ending(context, standard)).flatten();
        let (turns, least_gain) = AT_CONSTRAINTS;
        let is_free = self.best.is_some() && (standard.has_cliffs || !self.has_met_constraints);
        let is_closing = standard.cube.share_of(context.space(), present_frame(context)) < NEAR_END;
        let is_slow = || {
            self.change(self.turn_calls() / 2).is_some_and(|change| change <= least_gain * standard.spread)
        };
        let is_due = (is_free && !is_closing && self.turn_calls() >= standard.turn)
            || (self.turn_calls() >= turns * standard.turn && is_slow());
        ending.or(is_due.then_some(Pause::Turn))
    }

    /// Why the descent is not worth going on with, if it is not.
    fn ending(&self, context: &Context<'_>, standard: &Standard<'_>) -> Option<Pause> {
        let (space, history, Standard { cube, record, spread, .. }) =
            (context.space(), context.history(), *standard);
        let here = history.outputs(centre(context))[0];
        let best = self.objective().unwrap_or(f64::INFINITY);
        let is_ahead = |optimum: &Optimum| {
            (optimum.ending == Pause::Converged || !standard.polishes)
                && optimum.objective <= best
                && cube.distance(history, [optimum.point, centre(context)]) < KNOWN.0
        };
        let known = standard.optima.iter().position(is_ahead).filter(|_| self.calls > KNOWN.1 * group(space));
        if known.is_some() || standard.polishes {
            return known.map(Pause::Known);
        }
        let pace = self.change((group(space) + 2).max((WINDOW * self.calls as f64) as usize))?;
        let (frame, left) = (cube.share_of(space, present_frame(context)), pace + (best - here).abs());
        let reach = here.min(best) - HOPELESS[1] * pace - RUNNER_UP * spread;
        if frame < HOPELESS[0] && record.is_some_and(|record| reach > record) {
            return Some(Pause::Hopeless);
        }
        let is_fine = frame < SETTLED[0] * if pace > 0.0 && standard.has_basins { 1.0 } else { STILL };
        (is_fine && left < SETTLED[1] * spread * if standard.has_basins { 1.0 } else { ONE_BASIN })
            .then_some(Pause::Settled)
    }
}
