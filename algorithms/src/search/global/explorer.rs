//! Calls that look for a better basin, shared among the moves by what each has lately gained.

use yurt_core::component::{Context, Result};
use yurt_numerics::vector::distance;

use super::{
    archive::{Archive, SPACING},
    forecast::Forecast,
    moves::{MOVES, Pattern, Scene},
};
use crate::search::batches::Batches;

/// The other shapes that the first models try.
const FIRST_TRIALS: usize = 20;

/// Later models try the square of the first of these over their number of points, and at most the second. A trial takes
/// ever longer while they grow, and one more point changes the best shape ever less.
const TRIALS: [f64; 2] = [100.0, 4.0];

/// Each move is credited with this gain for so many calls, so that none is ever given up.
const HOPE: [f64; 2] = [0.15, 3.0];

/// A call without a value counts as this many more, since it teaches next to nothing.
const LOSS: f64 = 5.0;

/// An expected gain below this, on the scale of the objective's model, is next to nothing.
const FAINT: f64 = 1e-4;

/// A step towards feasibility counts as this share of the spread.
const MENDING: f64 = 0.1;

/// The accounts remember about this many groups of calls.
const MEMORY: f64 = 10.0;

/// What one move has lately earned.
#[derive(Clone, Copy, Debug, Default)]
struct Account {
    /// The sum of the roots of its gains, as shares of the spread. The roots keep one lucky call from deciding.
    gains: f64,
    calls: f64,
    /// Those of its calls that had no value.
    losses: f64,
}

/// The state of the exploration, which lasts for the whole run.
#[derive(Clone, Debug, Default)]
pub struct Explorer {
    forecast: Forecast,
    accounts: [Account; MOVES.len()],
    trail: Vec<Vec<f64>>,
    /// Each point is labelled with its move and its place.
    batches: Batches<(usize, Vec<f64>)>,
    /// The points that it has sought so far, found or not.
    pub calls: usize,
}

impl Explorer {
    /// Evaluates a round of workers. The objective has fallen by `spread` since the run began. If it `spares` calls,
    /// it makes none of which the models expect next to nothing. Says whether it made any.
    pub fn round(
        &mut self,
        context: &mut Context<'_>,
        archive: &mut Archive,
        spread: f64,
        spares: bool,
    ) -> Result<bool> {
        let (space, is_first) = (context.space(), self.calls == 0);
        self.calls += space.workers;
        let Some((best, before)) = archive.best(context) else { return Ok(false) };
        let centre = archive.cube.inward(context.history().point(best));
        if self.trail.last().is_none_or(|last| distance(last, &centre) > SPACING) {
            self.trail.push(centre.clone());
        }
        let trials = (TRIALS[0] / archive.members.len() as f64).powi(2).min(TRIALS[1]) + context.uniform();
        let trials = if is_first { FIRST_TRIALS } else { trials as usize };
        let forecast = std::mem::take(&mut self.forecast).renew(context, archive, trials);
        let (mut scene, mut chosen) = (Scene { archive, forecast, trail: &self.trail }, Vec::new());
        self.batches.under_way().for_each(|(_, place)| scene.forecast.expect(place));
        for worker in 0..space.workers {
            let rival = archive.rival(context, before, spread);
            let index = self.choose(context, rival.is_some());
            self.accounts[index].calls += 1.0;
            let from = rival.as_ref().filter(|_| MOVES[index].mends).unwrap_or(&centre);
            // Bounds tend to be put around where the user expects the answer.
            let middle = (is_first && worker == 0).then(|| (0.0, vec![0.5; centre.len()]));
            let found = middle.or_else(|| MOVES[index].best_candidate(context, &scene, from));
            if let Some((_, place)) = found.filter(|&(promise, _)| !spares || promise > libm::log(FAINT)) {
                scene.forecast.expect(&place);
                chosen.push((index, place));
            }
        }
        self.forecast = scene.forecast;
        let known = context.history().len();
        let points = Vec::from_iter(chosen.iter().map(|(_, place)| archive.cube.outward(space, place)));
        let found = self.batches.evaluate(context, chosen, &points)?;
        archive.update(context, false);
        for ((index, place), point) in found {
            let rank = archive.rank_of(context, point);
            tracing::trace!(chosen = ?MOVES[index], ?rank, "exploration");
            self.accounts[index].losses += f64::from(rank.objective.is_infinite());
            if point.is_none() {
                archive.refuse(context, place);
            } else if rank < before {
                let gain =
                    if before.is_feasible() { (before.objective - rank.objective) / spread } else { MENDING };
                self.accounts[index].gains += gain.min(1.0).sqrt();
            }
        }
        let kept = 1.0 - space.workers as f64 / (MEMORY * (centre.len() + space.workers) as f64);
        for Account { gains, calls, losses } in &mut self.accounts {
            [gains, calls, losses].into_iter().for_each(|sum| *sum *= kept);
        }
        Ok(context.history().len() > known)
    }

    /// One of the moves that are possible, each with a chance in proportion to its recent gain for a call.
    fn choose(&self, context: &mut Context<'_>, has_rival: bool) -> usize {
        let rates: [f64; MOVES.len()] = std::array::from_fn(|index| {
            let (one, Account { gains, calls, losses }) = (MOVES[index], self.accounts[index]);
            let is_possible =
                (has_rival || !one.mends) && (one.pattern != Pattern::Onward || self.trail.len() > 2);
            f64::from(is_possible) * one.prior * (gains + HOPE[0]) / (calls + LOSS * losses + HOPE[1])
        });
        let mut left = context.uniform() * rates.iter().sum::<f64>();
        let is_hit = |rate: &f64| {
            left -= rate;
            left < 0.0
        };
        rates.iter().position(is_hit).unwrap_or(0)
    }
}
