//! What the models of the archive promise at a place.

use yurt_core::component::Context;
use yurt_numerics::{
    gaussian_process::{GaussianProcess, Shape},
    normal::{log_excess, log_share},
};

use super::archive::Archive;

/// The highest values of an output, above this share of them, count by their logarithms. A few huge ones would else
/// leave the others looking level.
const KNEE: f64 = 0.8;

/// The share is this once there are more members than the first of the next numbers, and the best has stood for the
/// second times n calls. What is left to gain is then small beside the range of the values.
const STALLED_KNEE: f64 = 0.4;
const STALLED: (usize, usize) = (100, 5);

/// A row is compressed from this many times its knee, so that it stays smooth near its limit.
const ROW_REACH: f64 = 3.0;

/// An equality counts as met within this share of that size, from where a descent can meet it.
const BAND: f64 = 0.1;

/// The least lengths of the objective's shape and of the constraints'. A jump would else be fitted as fine detail, and
/// leave the models blind a step away from their points.
const LEAST_LENGTHS: [f64; 2] = [0.05, 0.15];

/// A point gains if it is below the best by this share of the way from the least objective to the knee.
const MARGIN: f64 = 0.003;

/// The chance of being feasible counts to this power, since a point that only breaks a constraint shows where to mend.
const TOLERANCE: f64 = 0.4;

/// A place is out of the question if its model has it failing by this many deviations, however much it would gain.
const DOOMED: f64 = 0.8;

/// The least deviation, on the models' scales, which keeps the scores finite.
const LEAST_DEVIATION: f64 = 1e-9;

/// The models, and what counts as a gain.
#[derive(Clone, Debug, Default)]
pub struct Forecast {
    /// It is absent until a point is feasible.
    objective: Option<GaussianProcess>,
    /// Of the rows that some member breaks, and of whether calls fail if one has.
    constraints: Option<GaussianProcess>,
    /// For each of those, whether it is an equality.
    equalities: Vec<bool>,
    has_failures: bool,
    /// The objective below which a point gains, on its model's scale.
    target: f64,
}

/// The value below which this `share` of the `values` lie. There is at least one.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    let rank = (share * (values.len() - 1) as f64).ceil() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The function that takes an objective with these `values` to its model's scale, on which that share of them lies below
/// the `knee`.
fn objective_levels(values: &[f64], knee: f64) -> impl Fn(f64) -> f64 + use<> {
    let [least, knee] = [0.0, knee].map(|share| quantile(values.iter().copied(), share));
    let span = if knee > least { knee - least } else { quantile(values.iter().copied(), 1.0) - least };
    move |value| match (value - knee) / span.max(f64::MIN_POSITIVE) {
        rise if rise > 0.0 => libm::log1p(rise.min(f64::MAX)),
        rise => rise,
    }
}

/// A row's `values` as its model sees them.
fn row_levels(values: &[f64]) -> Vec<f64> {
    let sizes = values.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
    let size = ROW_REACH * quantile(sizes, KNEE);
    values.iter().map(|value| libm::asinh((value / size).clamp(f64::MIN, f64::MAX))).collect()
}

/// The level of a row of which only the side is known.
fn side(holds: bool) -> f64 {
    if holds { -1.0 } else { 1.0 }
}

impl Forecast {
    /// Models of the `archive`, which has a member with a value, after so many `trials` of other shapes than these have.
    pub fn renew(self, context: &mut Context<'_>, archive: &Archive, trials: usize) -> Self {
        let (space, history) = (context.space(), context.history());
        let (valued, lost): (Vec<_>, Vec<_>) =
            archive.members.iter().partition(|member| member.point.is_some());
        let places = Vec::from_iter(valued.iter().chain(&lost).map(|member| &member.place[..]));
        let values_of = |output: usize| {
            Vec::from_iter(valued.iter().filter_map(|member| Some(history.outputs(member.point?)[output])))
        };
        let (mut rows, mut equalities) = (Vec::new(), Vec::new());
        for (index, (row, kind)) in space.rows.iter().zip(&archive.kinds.rows).enumerate() {
            let (values, is_flag) = (values_of(1 + index), kind.is_flat_inside());
            if values.iter().any(|&value| !row.holds(value)) {
                let sides = || values.iter().map(|&value| side(row.holds(value))).collect();
                rows.push(if is_flag { sides() } else { row_levels(&values) });
                equalities.push(row.equality && !is_flag);
            }
        }
        if !lost.is_empty() {
            rows.push((0..places.len()).map(|index| side(index < valued.len())).collect());
            equalities.push(false);
        }
        let (values, best) = (values_of(0), archive.best(context).filter(|(_, rank)| rank.is_feasible()));
        let is_stalled = archive.members.len() > STALLED.0
            && best.is_some_and(|(point, _)| history.len() - point > STALLED.1 * space.dimension());
        let level = objective_levels(&values, if is_stalled { STALLED_KNEE } else { KNEE });
        let objective = Vec::from_iter(best.map(|_| values.iter().copied().map(&level).collect()));
        let models =
            [(self.objective, objective, LEAST_LENGTHS[0]), (self.constraints, rows, LEAST_LENGTHS[1])];
        let [objective, constraints] = models.map(|(old, outputs, least_length)| {
            (!outputs.is_empty()).then(|| {
                let mut fitted = match old {
                    Some(old) => old.refit(&places, &outputs),
                    None => GaussianProcess::fit(Shape::default(), &places, &outputs),
                };
                for _ in 0..trials {
                    let shape = fitted.shape().varied(space.dimension(), least_length, || context.uniform());
                    let other = GaussianProcess::fit(shape, &places, &outputs);
                    if other.evidence > fitted.evidence {
                        fitted = other;
                    }
                }
                fitted
            })
        });
        let target = best.map_or(0.0, |(_, rank)| level(rank.objective)) - MARGIN;
        Self { objective, constraints, equalities, has_failures: !lost.is_empty(), target }
    }

    /// The logarithm of the expected improvement at `place` times the chance that it is feasible: Schonlau, Welch and
    /// Jones, "Global versus local search in constrained optimization of computer models". That chance counts in full
    /// if the point is to `mend` another. Any number below `bar` may stand for a promise that is.
    pub fn promise(&self, place: &[f64], bar: f64, mends: bool) -> f64 {
        let forecasts = |process: &Option<GaussianProcess>| {
            let pairs = process.iter().flat_map(|process| process.predict(place));
            Vec::from_iter(pairs.map(|(mean, deviation)| (mean, deviation.max(LEAST_DEVIATION))))
        };
        let gain = |(mean, deviation): (f64, f64)| {
            libm::log(deviation) + log_excess((self.target - mean) / deviation)
        };
        let promise: f64 = forecasts(&self.objective).into_iter().map(gain).sum();
        if promise < bar {
            return promise;
        }
        let chance = |((mean, deviation), &is_equality): ((f64, f64), &bool)| {
            log_share(if is_equality { BAND - mean.abs() } else { -mean } / deviation)
        };
        let constraints = forecasts(&self.constraints);
        if self.has_failures && constraints.last().is_some_and(|&(mean, deviation)| mean > DOOMED * deviation)
        {
            return f64::NEG_INFINITY;
        }
        let chances: f64 = constraints.into_iter().zip(&self.equalities).map(chance).sum();
        promise + if mends { chances } else { TOLERANCE * chances }
    }

    /// Counts `place` as known, so that the other points of its round keep away from it.
    pub fn expect(&mut self, place: &[f64]) {
        for process in self.objective.iter_mut().chain(&mut self.constraints) {
            process.expect(place);
        }
    }
}
