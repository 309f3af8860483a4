//! Models of the objectives and the constraints around one place, and what they predict.

use yurt_core::Constraint;
use yurt_numerics::{
    kriging::{Design, Kriging, Prediction, Shape},
    normal,
    vector::squared_distance,
};

use super::{archive::Archive, chart::Place};

/// The most constraints that get a model: those that come nearest to their limits.
const MOST_CONSTRAINTS: usize = 16;

/// The points of a model are chosen among this many of the nearest.
const MOST_CONSIDERED: usize = 1000;

/// A model has the first number of points and the second for each variable, up to the third.
const SIZE: [usize; 3] = [38, 3, 160];

/// It takes this many more if it then has all.
const SPARE: usize = 20;

/// A point is left out if its squared distance from a chosen one is below this share of that from the model's place.
const THINNING: f64 = 0.2;

/// The steps that a new shape takes, and the most that another takes in one fit.
const FIRST_LESSONS: usize = 6;
const MOST_LESSONS: usize = 4;

/// A constraint needs no model while its least slack is above this share of its range.
const SAFE: f64 = 0.3;

/// A call with less of a chance than this is worth nothing.
const HOPELESS: f64 = 1e-4;

/// While no point is feasible, each constraint is hoped to be this many deviations better than its model.
const HOPE: f64 = 0.5;

/// A rule for the mean over a normal distribution, from the luckiest score on, with each one's weight.
const QUADRATURE: [(f64, f64); 4] = [(-2.3, 0.04), (-1.1, 0.25), (0.0, 0.42), (1.2, 0.29)];

/// What the models expect of a call.
#[derive(Clone, Debug)]
pub struct Forecast {
    /// The objectives at each score of the [`QUADRATURE`], or only once if they are a guess.
    outcomes: Vec<Vec<f64>>,
    /// The chance that the call works and meets the inequalities.
    chance: f64,
    /// While there is no front, the share of the least violation that it may remove.
    relief: f64,
}

impl Forecast {
    pub fn guess(objectives: Vec<f64>) -> Self {
        Self { outcomes: vec![objectives], chance: 1.0, relief: 0.0 }
    }

    pub fn is_guess(&self) -> bool {
        self.outcomes.len() == 1
    }

    pub fn with_chance(self, chance: f64) -> Self {
        Self { chance, ..self }
    }

    /// The likeliest objectives.
    pub fn objectives(&self) -> &[f64] {
        &self.outcomes[self.outcomes.len() / 2]
    }

    /// The expected gain in hypervolume if the call is feasible.
    fn promise(&self, archive: &Archive<'_>) -> f64 {
        if let [guess] = &self.outcomes[..] {
            return archive.gain(guess);
        }
        let gains = self.outcomes.iter().map(|outcome| archive.gain(outcome)).take_while(|&gain| gain > 0.0);
        gains.zip(QUADRATURE).map(|(gain, (_, weight))| gain * weight).sum()
    }

    /// The gain if the call is unlucky.
    pub fn least_gain(&self, archive: &Archive<'_>) -> f64 {
        let unlucky = self.outcomes.last().filter(|_| !archive.front.is_empty() && self.chance > 0.5);
        unlucky.map_or(0.0, |outcome| archive.gain(outcome))
    }

    /// The expected gain.
    pub fn worth(&self, archive: &Archive<'_>) -> f64 {
        match self.chance {
            _ if archive.front.is_empty() => self.relief + self.chance,
            chance if chance > HOPELESS => chance * self.promise(archive),
            _ => 0.0,
        }
    }
}

/// The model of one constraint.
pub struct Limit<'a> {
    pub constraint: &'a Constraint,
    index: usize,
    pub model: Kriging,
    /// Its limits in the model's scale.
    pub levels: [f64; 2],
}

/// What the models of each output have learnt of its covariance.
pub struct Shapes {
    shapes: Vec<Option<Shape>>,
    /// How many outputs have had a lesson.
    turn: usize,
}

impl Shapes {
    pub fn new(archive: &Archive<'_>) -> Self {
        Self { shapes: vec![None; archive.count() + archive.problem.constraints.len()], turn: 0 }
    }
}

pub struct Surrogate<'a> {
    pub objectives: Vec<Kriging>,
    pub limits: Vec<Limit<'a>>,
    /// The known point that is nearest to its place.
    nearest: usize,
    /// Whether it has all the known points, and so holds everywhere.
    pub is_global: bool,
    /// If a call nearby has failed, the nearest of all calls.
    witnesses: Vec<usize>,
}

impl<'a> Surrogate<'a> {
    /// The most points of a model.
    fn size(archive: &Archive<'_>) -> usize {
        (SIZE[0] + SIZE[1] * archive.chart.variables()).min(SIZE[2])
    }

    /// The models around `place`, once a call has worked. The `shapes` learn from so many fits, an output at a time.
    pub fn fit(archive: &Archive<'a>, place: &Place, shapes: &mut Shapes, lessons: usize) -> Self {
        let (size, count) = (Self::size(archive), archive.count());
        let distance = |index: usize| (squared_distance(&archive.points[index].place.z, &place.z), index);
        let mut around = Vec::from_iter((0..archive.points.len()).map(distance));
        around.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let has_failed = |index: usize| archive.points[index].outputs.is_empty();
        let mut witnesses = Vec::from_iter(around.iter().take(2 * size).map(|near| near.1));
        if !witnesses.iter().any(|&index| has_failed(index)) {
            witnesses.clear();
        }
        around.retain(|near| !has_failed(near.1));
        around.truncate(MOST_CONSIDERED);
        let chosen = thinned(archive, &around, size);
        let design =
            Design::new(&Vec::from_iter(chosen.iter().map(|&index| &archive.points[index].place.z[..])));
        let values =
            |output: usize| Vec::from_iter(chosen.iter().map(|&index| archive.points[index].outputs[output]));

        let constraints = &archive.problem.constraints;
        let modelled = (0..constraints.len()).filter(|&index| constraints[index].linear().is_none());
        let ranked =
            modelled.filter_map(|index| Some((safety(&constraints[index], &values(count + index))?, index)));
        let mut ranked = Vec::from_iter(ranked);
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(MOST_CONSTRAINTS);

        let (outputs, first) = (count + ranked.len(), shapes.turn);
        let (lessons, mut position) = (lessons.min(MOST_LESSONS * outputs), 0);
        shapes.turn += lessons;
        let mut fit = |output: usize, centre: f64| {
            let own = (first..first + lessons).filter(|turn| turn % outputs == position).count();
            position += 1;
            let own = if shapes.shapes[output].is_none() { FIRST_LESSONS } else { own };
            let (shape, values) =
                (shapes.shapes[output].get_or_insert_with(|| Shape::new(place.z.len())), values(output));
            let mut model = Kriging::fit(shape, &design, &values, centre);
            for lesson in 1..=own {
                model.teach(shape);
                if lesson < own {
                    model = Kriging::fit(shape, &design, &values, centre);
                }
            }
            model
        };
        let nearest = chosen[0];
        let objectives =
            (0..count).map(|output| fit(output, archive.points[nearest].outputs[output])).collect();
        let limit = |(_, index): (f64, usize)| {
            let (constraint, value) = (&constraints[index], archive.points[nearest].outputs[count + index]);
            let Constraint { lower, upper, .. } = *constraint;
            let model = fit(count + index, if value - lower < upper - value { lower } else { upper });
            Limit { constraint, index, levels: [lower, upper].map(|limit| model.warp.apply(limit)), model }
        };
        let limits = ranked.into_iter().map(limit).collect();
        Self { objectives, limits, nearest, is_global: chosen.len() == around.len(), witnesses }
    }

    /// The same global models, for another `place`.
    pub fn centred(self, archive: &Archive<'_>, place: &Place) -> Self {
        let distances =
            archive.valued().map(|index| (squared_distance(&archive.points[index].place.z, &place.z), index));
        Self {
            nearest: distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(self.nearest, |near| near.1),
            ..self
        }
    }

    /// By how much the model of a `limit` misses the value at the nearest known point.
    pub fn residual(&self, archive: &Archive<'_>, limit: &Limit<'_>) -> f64 {
        let point = &archive.points[self.nearest];
        limit.model.warp.apply(point.outputs[archive.count() + limit.index])
            - limit.model.mean(&point.place.z)
    }

    /// The forecast at `place`, unless it has no chance to be of use.
    pub fn forecast(&self, archive: &Archive<'_>, place: &Place) -> Option<Forecast> {
        let predictions =
            Vec::from_iter(self.objectives.iter().map(|model| (model, model.predict(&place.z))));
        let outcome = |(score, _): (f64, f64)| {
            let value =
                |(model, own): &(&Kriging, Prediction)| model.warp.invert(own.mean + score * own.deviation).0;
            Vec::from_iter(predictions.iter().map(value))
        };
        let is_seeking = archive.front.is_empty();
        (is_seeking || archive.gain(&outcome(QUADRATURE[0])) > 0.0).then_some(())?;
        let success = self.success(archive, place);
        let mut forecast =
            Forecast { outcomes: QUADRATURE.map(outcome).into(), chance: success, relief: 0.0 };
        let mut values =
            Vec::from_iter(archive.problem.constraints.iter().filter(|_| is_seeking).map(|one| {
                one.linear().map_or(0.0_f64.clamp(one.lower, one.upper), |linear| linear.value(&place.x))
            }));
        for Limit { constraint, index, model, levels: [lower, upper] } in &self.limits {
            let Prediction { mean, deviation } = model.predict(&place.z);
            let deviation = libm::hypot(deviation, model.noise()).max(f64::MIN_POSITIVE);
            if !constraint.is_equality() {
                forecast.chance *= normal::share((mean - lower).min(upper - mean) / deviation);
            }
            if is_seeking {
                let hoped =
                    mean + (mean.clamp(*lower, *upper) - mean).clamp(-HOPE * deviation, HOPE * deviation);
                values[*index] = model.warp.invert(hoped).0;
            }
        }
        for (constraint, linear) in
            archive.problem.constraints.iter().filter_map(|one| Some((one, one.linear()?)))
        {
            forecast.chance *=
                f64::from(constraint.is_equality() || constraint.holds(linear.value(&place.x)));
        }
        if is_seeking {
            forecast.relief = success * archive.relief(&values);
        }
        (forecast.chance + forecast.relief + forecast.outcomes.iter().flatten().sum::<f64>())
            .is_finite()
            .then_some(forecast)
    }

    /// The chance that a call at `place` works, by Shepard's inverse distances.
    fn success(&self, archive: &Archive<'_>, place: &Place) -> f64 {
        let (mut working, mut all) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE);
        for point in self.witnesses.iter().map(|&index| &archive.points[index]) {
            let weight = (squared_distance(&point.place.z, &place.z) + 1e-30).powi(-3);
            all += weight;
            working += weight * f64::from(!point.outputs.is_empty());
        }
        working / all
    }
}

/// How far a `constraint` stays from its limits at the nearest of its `values`, as a share of their range, unless it
/// stays so far that it needs no model.
fn safety(constraint: &Constraint, values: &[f64]) -> Option<f64> {
    let slacks = || values.iter().map(|&value| constraint.slack(value));
    let [least, greatest] = [f64::min, f64::max].map(|pick| slacks().fold(f64::NAN, pick));
    (least <= SAFE * (greatest - least))
        .then(|| constraint.slack(values[0]) / (greatest - least + f64::MIN_POSITIVE))
}

/// At most `size` of the points `around` a place, which come by rising squared distance. They thin out with the distance,
/// since the nearest alone would all lie along the front and show no slope across it.
fn thinned(archive: &Archive<'_>, around: &[(f64, usize)], size: usize) -> Vec<usize> {
    if around.len() <= size + SPARE {
        return around.iter().map(|near| near.1).collect();
    }
    let (mut chosen, mut skipped): (Vec<usize>, _) = (Vec::new(), Vec::new());
    for &(distance, index) in around {
        let own = &archive.points[index].place.z;
        let is_near =
            |&other: &usize| squared_distance(&archive.points[other].place.z, own) < THINNING * distance;
        if chosen.iter().rev().any(is_near) {
            skipped.push(index)
        } else {
            chosen.push(index)
        }
        if chosen.len() == size {
            break;
        }
    }
    chosen.extend(skipped.into_iter().take(size - chosen.len()));
    chosen
}
