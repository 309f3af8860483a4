//! Chooses the next call by the models: the one with the greatest expected gain in hypervolume.
//!
//! Models hold around one place only, so surveys all along the front fill a pool with proposals, and the best of them is
//! checked by fresh models before it is called.

use yurt_numerics::vector::{difference, largest};

use super::{
    archive::Archive,
    chart::Place,
    draws::Draws,
    polish::{Goal, Polish},
    pool::{Kind, Pool, Proposal, Rated},
    surrogate::{Forecast, Shapes, Surrogate},
};

/// The work that goes into the choice of one call.
struct Effort {
    /// It holds while fewer points are known.
    until: usize,
    surveys: usize,
    /// The random variations of each survey.
    trials: usize,
    /// The steps that the models' shapes take in two surveys.
    lessons: usize,
    checks: usize,
}

/// The first calls gain the most, and their models are small and hold everywhere.
const EFFORTS: [Effort; 3] = [
    Effort { until: 60, surveys: 3, trials: 40, lessons: 80, checks: 4 },
    Effort { until: 120, surveys: 3, trials: 40, lessons: 4, checks: 4 },
    Effort { until: usize::MAX, surveys: 1, trials: 16, lessons: 1, checks: 2 },
];

/// The least and the greatest radius of a survey's polish, in windows that are 2 wide.
const RADII: [f64; 2] = [0.05, 2.0];

/// Models that are not global still hold this near their place.
const NEAR: f64 = 0.2;

/// The same for the caution of a polish, and for that while no point is feasible.
const CAUTIONS: [[f64; 2]; 2] = [[0.7, 2.5], [0.03, 1.0]];

/// The same for the weight of the other objectives at an end. A large one keeps the polish near the front.
const END_WEIGHTS: [f64; 2] = [0.003, 0.3];

/// The same for how far a line through the front goes beyond its end, in the front's widths.
const EXTENSIONS: [f64; 2] = [0.05, 0.7];

/// The share of the surveys of any point that go to one off the front.
const OFF_FRONT: f64 = 0.15;

/// Models that keep less than this share of their sure promises may be wrong about a line too, as they are at kinks.
const RELIABLE: f64 = 0.7;

/// The chance that they are.
const BLIND_CHANCE: f64 = 0.3;

pub struct Planner<'a> {
    shapes: Shapes,
    pub pool: Pool,
    /// The last models, while they hold everywhere and no new point is known.
    global: Option<Surrogate<'a>>,
    /// The new points that have joined the front, or would have if they were feasible.
    news: Vec<usize>,
    surveys: usize,
    has_front: bool,
}

impl<'a> Planner<'a> {
    pub fn new(archive: &Archive<'_>) -> Self {
        let (pool, news) = Default::default();
        Self { shapes: Shapes::new(archive), pool, global: None, news, surveys: 0, has_front: false }
    }

    /// Takes note of the points from `first` on, once the `archive` has settled.
    pub fn note(&mut self, archive: &Archive<'_>, first: usize) {
        self.global = None;
        self.pool.age(true);
        if archive.front.iter().all(|&index| index >= first) {
            self.pool.clear();
        }
        if !archive.front.is_empty() && !std::mem::replace(&mut self.has_front, true) {
            // Until now gains were shares of a violation.
            self.pool = Pool::default();
        }
        for &index in archive.front.iter().filter(|&&index| index >= first) {
            for other in archive.neighbours(index) {
                self.pool.offer(archive, on_line(archive, [index, other], 0.5, Kind::Gap));
            }
        }
        let is_news = |&index: &usize| match archive.points[index].is_feasible {
            true => archive.front.contains(&index),
            false => archive.gain(archive.objectives(index)) > 0.0,
        };
        self.news = archive.valued().filter(|&index| index >= first).filter(is_news).collect();
    }

    /// The best proposal, if the models see any gain. It counts as known until the round is settled.
    pub fn propose(&mut self, archive: &mut Archive<'a>, draws: &mut Draws<'_, '_>) -> Option<Rated> {
        let effort = EFFORTS.iter().find(|effort| archive.calls() < effort.until)?;
        (0..effort.surveys).for_each(|_| self.survey(archive, draws, effort));
        let mut checks = 0;
        let chosen = loop {
            let best = self.pool.take_best(archive, checks >= effort.checks)?;
            if !best.proposal.is_ready {
                checks += 1;
                self.check(archive, draws, best.proposal);
            } else if archive.is_open(&best.proposal.place.x) {
                break best;
            }
        };
        archive.close(&chosen.proposal.place.x);
        if !archive.front.is_empty() {
            archive.expect(chosen.proposal.forecast.objectives());
        }
        self.pool.age(false);
        Some(chosen)
    }

    /// Does `work` with the models around `place`.
    fn with_models(
        &mut self,
        archive: &Archive<'a>,
        place: &Place,
        lessons: usize,
        work: impl FnOnce(&mut Pool, &Surrogate<'a>),
    ) {
        let models = match self.global.take() {
            Some(models) => models.centred(archive, place),
            None => Surrogate::fit(archive, place, &mut self.shapes, lessons),
        };
        work(&mut self.pool, &models);
        self.global = models.is_global.then_some(models);
    }

    /// Replaces a `stale` proposal by what fresh models make of it, with a polish and without.
    fn check(&mut self, archive: &Archive<'a>, draws: &mut Draws<'_, '_>, stale: Proposal) {
        let Proposal { place, forecast, kind, radius, .. } = stale;
        let has_equality = archive.problem.constraints.iter().any(|one| one.is_equality());
        let mut worth = 0.0_f64;
        self.with_models(archive, &place, 0, |pool, models| {
            let (goal, caution) = (Goal::Beyond(forecast.objectives()), caution(archive, draws));
            let polished = Polish { archive, models, goal, radius, caution }.from(&place);
            for place in [polished].into_iter().chain((!has_equality).then(|| place.clone())) {
                if let Some(forecast) = models.forecast(archive, &place) {
                    worth = worth
                        .max(pool.offer(archive, Proposal { place, forecast, kind, radius, is_ready: true }));
                }
            }
        });
        let is_disputed = forecast.is_guess() && worth < BLIND_CHANCE * forecast.worth(archive);
        if is_disputed && !has_equality && self.pool.reliability() < RELIABLE {
            let forecast = forecast.with_chance(BLIND_CHANCE);
            self.pool.offer(archive, Proposal { place, forecast, kind: Kind::Blind, radius, is_ready: true });
        }
    }

    /// Makes new proposals around one known point: in turn a new one, an end, and any of the front.
    fn survey(&mut self, archive: &Archive<'a>, draws: &mut Draws<'_, '_>, effort: &Effort) {
        self.surveys += 1;
        let (turn, axis) = (self.surveys % 3, self.surveys / 3 % archive.count());
        let unmet = self.news.iter().position(|&index| archive.misses_equality(index));
        let news =
            unmet.or((turn == 0 && !self.news.is_empty()).then_some(0)).map(|at| self.news.swap_remove(at));
        let end = archive.end(axis).filter(|_| news.is_none() && turn == 1);
        let any = || match draws.uniform() < OFF_FRONT {
            true => archive.valued().nth(draws.below(archive.valued().count())),
            false => draws.one_of(archive.best()),
        };
        let Some(index) = news.or(end).or_else(any) else { return };
        if let Some(inner) = end.and_then(|end| archive.about_as_far(end, draws.between(EXTENSIONS))) {
            self.pool.offer(archive, on_line(archive, [index, inner], -1.0, Kind::End));
        }
        let from = &archive.points[index].place;
        self.with_models(archive, from, (effort.lessons + self.surveys % 2) / 2, |pool, models| {
            let (goal, kind) = match end {
                Some(_) => (Goal::End(axis, draws.between(END_WEIGHTS)), Kind::End),
                None => (Goal::Beyond(archive.objectives(index)), Kind::Push),
            };
            let repair =
                (unmet.is_some() || archive.front.is_empty()).then_some((Goal::Feasible, Kind::Repair));
            for (goal, kind) in [(goal, kind)].into_iter().chain(repair) {
                let (radius, caution) = (draws.between(RADII), caution(archive, draws));
                let place = Polish { archive, models, goal, radius, caution }.from(from);
                let Some(forecast) = models.forecast(archive, &place) else { continue };
                let moved = distance(&place, from);
                let is_ready = models.is_global || moved < NEAR || kind == Kind::Repair;
                pool.offer(archive, Proposal { place, forecast, kind, radius: 0.5 * moved, is_ready });
            }
            for proposal in variations(archive, models, index, effort.trials, draws) {
                pool.offer(archive, proposal);
            }
        });
    }
}

/// The best near one and the best far one of so many random variations of the point at `index`.
fn variations(
    archive: &Archive<'_>,
    models: &Surrogate<'_>,
    index: usize,
    trials: usize,
    draws: &mut Draws<'_, '_>,
) -> impl Iterator<Item = Proposal> + use<> {
    let (chart, from, neighbours) = (&archive.chart, &archive.points[index].place, archive.neighbours(index));
    let mut best: [Option<(f64, Proposal)>; 2] = [None, None];
    for trial in 0..trials {
        let place = match trial % 4 {
            0 if !neighbours.is_empty() => {
                let others =
                    [(); 2].map(|()| &archive.points[neighbours[draws.below(neighbours.len())]].place);
                draws.blend(chart, from, others)
            }
            0 | 2 => draws.step(chart, from),
            _ if trial % 16 == 3 => draws.sample(chart, from, 1).swap_remove(0),
            _ => {
                let chosen = draws.below(chart.variables());
                draws.leap(chart, from, chosen)
            }
        };
        let Some(forecast) = models.forecast(archive, &place) else { continue };
        let (worth, kind, slot) =
            (forecast.worth(archive), [Kind::Step, Kind::Leap][trial % 2], &mut best[trial % 2]);
        if slot.as_ref().is_none_or(|best| worth > best.0) && archive.is_open(&place.x) {
            let radius = 0.5 * distance(&place, from);
            *slot = Some((worth, Proposal { place, forecast, kind, radius, is_ready: false }));
        }
    }
    best.into_iter().flatten().map(|best| best.1)
}

/// The guess that the objectives change as the variables do, at a `share` of the way from one known point to another.
fn on_line(archive: &Archive<'_>, [a, b]: [usize; 2], share: f64, kind: Kind) -> Proposal {
    let between = |a: &[f64], b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a + share * (b - a)));
    let [from, to] = [a, b].map(|index| &archive.points[index].place);
    Proposal {
        place: archive.chart.moved(from, &between(&from.z, &to.z)),
        forecast: Forecast::guess(between(archive.objectives(a), archive.objectives(b))),
        kind,
        radius: distance(from, to).max(RADII[0]),
        is_ready: false,
    }
}

fn distance(a: &Place, b: &Place) -> f64 {
    largest(&difference(&a.z, &b.z))
}

fn caution(archive: &Archive<'_>, draws: &mut Draws<'_, '_>) -> f64 {
    draws.between(CAUTIONS[usize::from(archive.front.is_empty())])
}
