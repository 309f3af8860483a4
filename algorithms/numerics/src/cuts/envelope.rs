//! One output as the largest of its smooth pieces: which cuts and which values belong to which piece.

use super::piece::{Expansion, Forecast, Piece};
use crate::vector::{difference, dot, norm};

/// Two cuts may lie on one piece if the trapezoid rule gives the rise between them to this share of the change in
/// slope along the way. They surely do at the second share, which only a quadratic reaches.
const TRAPEZOID_ERROR: f64 = 0.06;
const EXACT_TRAPEZOID: f64 = 1e-4;

/// On a plane the slope does not change, so this share of the gradient is allowed for the differences' errors.
const DIFFERENCE_ERROR: f64 = 1e-4;

/// Within a piece the gradient turns by at most this share of its length, and by its length over a step of 1,
/// beyond the second share of what the known curvature explains.
const MOST_TURN: f64 = 0.3;
const KNOWN_TURN: f64 = 0.3;

/// An exact trapezoid shows something only if the cosine between the turn and the step is at least this.
const LEAST_COSINE: f64 = 0.1;

/// This many pieces are kept for each variable, and the second number more. At most n + 1 meet at a point, but a sum
/// of absolute values has many that nearly do.
const PIECES: f64 = 2.0;
const SPARE_PIECES: usize = 5;

/// A piece keeps this many cuts, or two where they would have more than the second number of values and slopes.
const MOST_CUTS: usize = 4;
const MOST_PARTS: usize = 60;

/// The weight of the newest cut in the running means.
const RATE: f64 = 0.5;

/// The share of cuts that are new pieces is first taken to be this, and never to be below the second.
const FIRST_NOVELTY: f64 = 0.3;
const LEAST_NOVELTY: f64 = 0.05;

/// A piece's curvature is expected to be this share of what its own cuts, or else those of others, have shown.
const SHOWN_CURVATURE: f64 = 0.15;

/// It is at least the first share of its gradient, and the second share until any piece has shown one.
const LEAST_CURVATURE: f64 = 0.008;
const FIRST_CURVATURE: f64 = 0.15;

/// The weight of a piece that is not yet known as the owner of a value, and the factor of that weight for a value
/// below the forecast.
const UNKNOWN: f64 = 30.0;
const UNKNOWN_BELOW: f64 = 0.2;

/// Forecasts err with the tails of Student's distribution: the density is (1 + this z²)⁻³.
const TAILS: f64 = 0.25;

/// No piece's chance of lying below a value is taken to be less than this.
const LEAST_CHANCE: f64 = 0.05;

/// A piece learns from a value that it owns with this chance, or the second at the centre, where it matters most.
const SURE: f64 = 0.65;
const SURE_AT_CENTRE: f64 = 0.38;

/// A value is plain if one piece owns it with this chance.
const PLAIN: f64 = 0.75;

/// No piece explains a value that lies this many deviations above it, or the second number below.
const FAR_ABOVE: f64 = 7.0;
const FAR_BELOW: f64 = 30.0;

/// A piece is lowered by at least this many of its deviations, which keeps a far one from blocking a step.
const DOUBT: f64 = 0.2;

/// A point, by its index and by the step to it from the centre, and one output's value there.
pub struct Reading<'a> {
    pub point: usize,
    pub step: &'a [f64],
    pub value: f64,
}

/// An output's value and gradient at one point.
#[derive(Clone, Debug)]
pub struct Cut {
    pub point: usize,
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// The cuts of one output, by piece.
#[derive(Clone, Debug)]
pub struct Envelope {
    /// The piece that was last of use comes last, and so does the latest cut within each.
    groups: Vec<Vec<Cut>>,
    /// A running mean of the curvature between cuts on one piece.
    curvature: Option<f64>,
    /// A running mean of how often a cut has shown a new piece.
    novelty: f64,
}

impl Envelope {
    pub fn new() -> Self {
        Self { groups: Vec::new(), curvature: None, novelty: FIRST_NOVELTY }
    }

    /// The change in gradient over the `step` from `cut` to `other`, if both seem to lie on one piece.
    fn turn_within(&self, cut: &Cut, other: &Cut, step: &[f64]) -> Option<f64> {
        let (start, end, length) = (dot(&cut.gradient, step), dot(&other.gradient, step), norm(step));
        let (turn, size) = (
            norm(&difference(&other.gradient, &cut.gradient)),
            norm(&cut.gradient).max(norm(&other.gradient)),
        );
        // Within a piece the trapezoid rule gives the rise. Across a kink it does only if that lies half way.
        let (error, bend) = ((other.value - cut.value - 0.5 * (start + end)).abs(), (end - start).abs());
        let known = self.curvature.unwrap_or(0.0);
        let most = (length * size.max(known)).min(MOST_TURN * size + KNOWN_TURN * known * length);
        let is_gentle = turn <= most + DIFFERENCE_ERROR * size;
        let is_near = error <= TRAPEZOID_ERROR * (bend + DIFFERENCE_ERROR * size * length);
        let is_exact = error < EXACT_TRAPEZOID * bend && bend > LEAST_COSINE * turn * length;
        (is_exact || (is_near && is_gentle)).then_some(turn)
    }

    /// The least jump from a piece's latest gradient to this one, once there are two pieces. It lies across a kink.
    pub fn jump(&self, gradient: &[f64]) -> Option<Vec<f64>> {
        let cuts = self.groups.iter().filter_map(|group| group.last()).filter(|_| self.groups.len() > 1);
        cuts.map(|cut| difference(gradient, &cut.gradient)).min_by(|a, b| norm(a).total_cmp(&norm(b)))
    }

    /// Adds a `cut`, from which `step_to` gives the step to any point. Says whether its piece is new.
    pub fn add(&mut self, cut: Cut, step_to: impl Fn(usize) -> Vec<f64>) -> bool {
        let matches = self.groups.iter().enumerate().filter_map(|(index, group)| {
            let other = group.last()?;
            let step = step_to(other.point);
            Some((index, self.turn_within(&cut, other, &step)?, norm(&step)))
        });
        let twin = matches.min_by(|a, b| a.1.total_cmp(&b.1));
        if self.groups.len() > 1 {
            self.novelty += RATE * (if twin.is_none() { 1.0 } else { LEAST_NOVELTY } - self.novelty);
        }
        if let Some(shown) = twin.map(|(_, turn, length)| turn / length).filter(|shown| shown.is_finite()) {
            self.curvature = Some(self.curvature.map_or(shown, |old| old + RATE * (shown - old)));
        }
        let (mut group, dimension) =
            (twin.map_or(Vec::new(), |(index, ..)| self.groups.remove(index)), cut.gradient.len());
        if group.len() >= (MOST_PARTS / (dimension + 1)).clamp(2, MOST_CUTS) {
            group.remove(0);
        }
        group.push(cut);
        if self.groups.len() > (PIECES * dimension as f64) as usize + SPARE_PIECES {
            self.groups.remove(0);
        }
        self.groups.push(group);
        twin.is_none()
    }

    /// Notes that the pieces whose latest cuts are at these `points` have been of use, so that others leave first.
    pub fn renew(&mut self, points: &[usize]) {
        self.groups.sort_by_key(|group| group.last().is_some_and(|cut| points.contains(&cut.point)));
    }

    /// Drops the pieces but the nearest that have no cut at a `distance` within `radius`. Says whether there were any.
    pub fn forget(&mut self, distance: impl Fn(usize) -> f64, radius: f64) -> bool {
        let nearest =
            |group: &Vec<Cut>| group.iter().map(|cut| distance(cut.point)).fold(f64::INFINITY, f64::min);
        let (count, least) =
            (self.groups.len(), self.groups.iter().map(nearest).fold(f64::INFINITY, f64::min));
        self.groups.retain(|group| nearest(group) <= radius.max(least));
        self.groups.len() < count
    }

    /// The model of a `group` of cuts, anchored at the nearest.
    fn piece(&self, group: &[Cut], step_to: &impl Fn(usize) -> Vec<f64>) -> Piece {
        let mut cuts = Vec::from_iter(group.iter().map(|cut| (step_to(cut.point), cut)));
        cuts.sort_by(|a, b| norm(&a.0).total_cmp(&norm(&b.0)));
        let (anchor, first) = cuts.remove(0);
        let own = cuts.first().map(|(step, cut)| {
            norm(&difference(&cut.gradient, &first.gradient)) / norm(&difference(step, &anchor))
        });
        let slope = norm(&first.gradient);
        let curvature = match (own.filter(|own| own.is_finite()), self.curvature) {
            (Some(own), _) => SHOWN_CURVATURE * (own + DIFFERENCE_ERROR * slope),
            (None, Some(others)) => (SHOWN_CURVATURE * others).max(LEAST_CURVATURE * slope),
            (None, None) => FIRST_CURVATURE * slope,
        };
        let mut piece = Piece::new(anchor, first.value, first.gradient.clone(), curvature);
        cuts.iter().for_each(|(step, cut)| piece.observe(step, cut.value, &cut.gradient));
        piece
    }

    /// Models each piece from its cuts, and from the `readings`: it passes through those that it is likely to own, and
    /// below the others. They begin with the centre, from which `step_to` gives the step to any point.
    pub fn fit(&self, readings: &[Reading<'_>], step_to: impl Fn(usize) -> Vec<f64>) -> Fit {
        let mut fit = Fit {
            pieces: self.groups.iter().map(|group| self.piece(group, &step_to)).collect(),
            latest: self.groups.iter().filter_map(|group| Some(group.last()?.point)).collect(),
            novelty: self.novelty,
            owner: 0,
            explains_centre: true,
        };
        let mut open = Vec::from_iter(readings.iter().enumerate());
        // The values that are plain come first, since they make the others plainer.
        for least_chance in [Some(PLAIN), None] {
            open.retain(|&(index, reading)| {
                let forecasts = fit.forecasts(reading.step);
                let has_cut = |group: &Vec<Cut>| group.iter().any(|cut| cut.point == reading.point);
                let measured = self.groups.iter().position(has_cut);
                let claim = match measured {
                    Some(owner) => Claim { owner, excess: 0.0, chance: 1.0 },
                    None => fit.claim(&forecasts, reading.step, reading.value),
                };
                let is_explained = -FAR_BELOW < claim.excess && claim.excess < FAR_ABOVE;
                if least_chance.is_some_and(|least| !(is_explained && claim.chance > least)) {
                    return true;
                }
                let is_owned = is_explained && claim.chance > if index == 0 { SURE_AT_CENTRE } else { SURE };
                for (place, (piece, forecast)) in fit.pieces.iter_mut().zip(forecasts).enumerate() {
                    if !is_owned || place != claim.owner {
                        piece.keep_below(reading.step, reading.value, forecast);
                    } else if measured.is_none() {
                        piece.observe(reading.step, reading.value, &[]);
                    }
                }
                if index == 0 {
                    (fit.owner, fit.explains_centre) = (claim.owner, is_explained);
                }
                false
            });
        }
        fit
    }
}

/// The models of one output's pieces.
#[derive(Clone, Debug)]
pub struct Fit {
    pieces: Vec<Piece>,
    /// The point of each one's latest cut.
    latest: Vec<usize>,
    novelty: f64,
    /// The piece that the centre is likeliest to lie on, and whether it may.
    owner: usize,
    pub explains_centre: bool,
}

/// The density of a piece at `value` over its chance of lying below. The piece for which this is greatest is the
/// likeliest to be the largest.
fn hazard(forecast: Forecast, value: f64) -> f64 {
    let z = forecast.excess(value);
    let (spread, below) = (1.0 + TAILS * z * z, 0.5 + 0.5 * z / (2.0 + z * z).sqrt());
    1.0 / (spread * spread * spread * forecast.deviation * below.max(LEAST_CHANCE))
}

/// The piece that is likeliest to own a value.
struct Claim {
    owner: usize,
    /// The deviations by which the value lies above it.
    excess: f64,
    /// The chance that it is the owner.
    chance: f64,
}

impl Fit {
    fn forecasts(&self, step: &[f64]) -> Vec<Forecast> {
        self.pieces.iter().map(|piece| piece.forecast(step)).collect()
    }

    /// By how many deviations the `value` at `step` lies above its likeliest owner.
    pub fn excess(&self, step: &[f64], value: f64) -> f64 {
        self.claim(&self.forecasts(step), step, value).excess
    }

    fn claim(&self, forecasts: &[Forecast], step: &[f64], value: f64) -> Claim {
        let hazards = Vec::from_iter(forecasts.iter().map(|&forecast| hazard(forecast, value)));
        let owner = (0..hazards.len()).max_by(|&a, &b| hazards[a].total_cmp(&hazards[b])).unwrap_or(0);
        let excess = forecasts[owner].excess(value);
        let unknown = UNKNOWN * self.novelty * if excess < 0.0 { UNKNOWN_BELOW } else { 1.0 };
        let all = hazards.iter().sum::<f64>() + unknown / self.pieces[owner].reach(step);
        Claim { owner, excess, chance: hazards[owner] / all }
    }

    /// Each piece at the centre, where the output is `here`, with the point of its latest cut. The centre's own comes
    /// first and passes through that value. One that passes above is put as far below, since it is wrong there.
    pub fn expansions(&self, here: f64) -> impl Iterator<Item = (usize, Expansion)> {
        let others = (0..self.pieces.len()).filter(|&index| index != self.owner);
        std::iter::once(self.owner).chain(others).map(move |index| {
            let mut expansion = self.pieces[index].expansion();
            let doubt = DOUBT * self.pieces[index].forecast(&vec![0.0; expansion.gradient.len()]).deviation;
            expansion.value =
                here - if index == self.owner { 0.0 } else { (here - expansion.value).abs().max(doubt) };
            (self.latest[index], expansion)
        })
    }
}
