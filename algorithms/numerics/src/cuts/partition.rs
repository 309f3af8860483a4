//! The smooth pieces of an output, from plain values: which of the points near a centre lie on one piece.
//!
//! It is a local search over partitions, like Magnani and Boyd's in "Convex piecewise-linear fitting". Their pieces
//! are planes that are judged by least squares. Ours are [curved](super::cluster), and judged by their likelihood, which
//! also tells how many there are. It chooses the shape of the neighbourhood too, which is long in a narrow valley.

use std::collections::{BTreeMap, HashMap};

use super::{
    cluster::{Cluster, Members, Score, Window, indices},
    dilation::Dilation,
    piece::Expansion,
    program::Program,
};
use crate::{
    region::Region,
    subproblem::Solution,
    vector::{add_scaled, column_products, distance, dot, norm},
};

/// A point is tried on another piece if the estimate of the odds for that is above this. The estimate keeps to the pieces'
/// kinds, which the move may change.
const SLACK: f64 = 0.4;

/// A piece is lowered by this many of its deviations at the centre, so that one that is hardly known cannot block the way.
const DOUBT: f64 = 0.95;

/// At the end of a trial step, the centre's piece and any other are lowered by these shares of what their deviations have
/// grown by.
const DOUBT_AHEAD: [f64; 2] = [0.2, 1.2];

/// This share of a piece's cubic terms along a trial step counts, since they are its least certain part.
const CUBICS: f64 = 0.3;

/// So many changes of the shape are tried for a partition, each by this factor or its inverse.
const RESHAPINGS: usize = 3;
const RESHAPING: f64 = 0.7;

/// The logarithm of the odds against a shape is this many times its distortion, which stays below the second number. A
/// thinner region could not follow a kink that bends.
const ROUNDNESS: f64 = 3.9;
const MOST_DISTORTION: f64 = 1.9;

/// A gain below this may be rounding, and could let the search cycle.
const LEAST_GAIN: f64 = 1e-6;

/// The share of the trials that join two pieces before they split them in another way.
const REJOINING: f64 = 0.6;

/// A search with what it has scored so far.
struct Search {
    shape: Dilation,
    window: Window,
    scores: HashMap<Members, Score>,
    affinities: HashMap<Members, Vec<f64>>,
}

impl Search {
    /// A search among the `values` at these `steps`, as seen in a region of this `shape`.
    fn new(shape: Dilation, steps: &[Vec<f64>], values: &[f64]) -> Option<Self> {
        let window = Window::new(steps.iter().map(|step| shape.point(step)).collect(), values)?;
        Some(Self { shape, window, scores: HashMap::new(), affinities: HashMap::new() })
    }

    fn piece(&mut self, members: Members) -> Cluster {
        let score = self.score(members);
        self.window.cluster(members, score)
    }

    /// The logarithm of the odds for the shape, given these `clusters`.
    fn shape_odds(&mut self, clusters: &[Members]) -> f64 {
        self.log_odds(clusters) + self.window.log_jacobian() - ROUNDNESS * self.shape.distortion()
    }

    /// Another shape, which is thinner or wider along the gradient of one of the `clusters`.
    fn reshaped(&mut self, clusters: &[Members], uniform: &mut impl FnMut() -> f64) -> Option<Dilation> {
        let piece = self.piece(clusters[(uniform() * clusters.len() as f64) as usize]);
        let gradient =
            Some(piece.expansion(&self.window).gradient).filter(|slope| norm(slope).is_normal())?;
        let mut shape = self.shape.clone();
        shape.reshape(&gradient, if uniform() < 0.5 { 1.0 / RESHAPING } else { RESHAPING });
        (shape.distortion() < MOST_DISTORTION).then_some(shape)
    }

    fn score(&mut self, members: Members) -> Score {
        *self.scores.entry(members).or_insert_with(|| self.window.score(members))
    }

    fn log_odds(&mut self, clusters: &[Members]) -> f64 {
        clusters.iter().filter(|&&members| members != 0).map(|&members| self.score(members).log_odds).sum()
    }

    fn affinity(&mut self, members: Members, point: usize) -> f64 {
        if members == 0 {
            return libm::exp(self.log_odds(&[1 << point]));
        }
        let score = self.score(members);
        self.affinities.entry(members).or_insert_with(|| self.window.affinities(members, score))[point]
    }

    /// Moves these `points` from one of the `clusters` to another if that is likelier, and says whether it was.
    fn try_move(&mut self, clusters: &mut [Members], points: Members, [from, to]: [usize; 2]) -> bool {
        let (old, new) = ([clusters[from], clusters[to]], [clusters[from] & !points, clusters[to] | points]);
        let is_better = self.log_odds(&new) > self.log_odds(&old) + LEAST_GAIN;
        [clusters[from], clusters[to]] = if is_better { new } else { old };
        is_better
    }

    /// Moves single points, also to a piece of their own, and joins pieces, for as long as that gains.
    fn climb(&mut self, mut clusters: Vec<Members>) -> Vec<Members> {
        let mut has_gained = true;
        while std::mem::take(&mut has_gained) {
            clusters.retain(|&members| members != 0);
            clusters.push(0);
            for point in 0..self.window.steps.len() {
                let from = clusters.iter().position(|members| members >> point & 1 == 1).unwrap_or(0);
                let own = self.affinity(clusters[from] * Members::from(clusters[from] != 1 << point), point);
                let others = (0..clusters.len()).filter(|&to| to != from);
                let best = others
                    .map(|to| (self.affinity(clusters[to], point), to))
                    .max_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, to)) = best.filter(|&(affinity, _)| affinity > own * SLACK) {
                    has_gained |= self.try_move(&mut clusters, 1 << point, [from, to]);
                }
            }
            for pair in (0..clusters.len()).flat_map(|from| (0..from).map(move |to| [from, to])) {
                let points = clusters[pair[0]];
                has_gained = has_gained || self.try_move(&mut clusters, points, pair);
            }
        }
        clusters.retain(|&members| members != 0);
        clusters
    }

    /// The `clusters` with one of them, or two together, split by a random plane through a point near the centre.
    fn split(&self, mut clusters: Vec<Members>, uniform: &mut impl FnMut() -> f64) -> Vec<Members> {
        let steps = &self.window.steps;
        let [first, second] = [(); 2].map(|()| (uniform() * clusters.len() as f64) as usize);
        if uniform() < REJOINING {
            let joined = std::mem::take(&mut clusters[second]);
            clusters[first] |= joined;
        }
        let normal = Vec::from_iter(steps[0].iter().map(|_| uniform() - uniform()));
        let level = dot(&normal, &steps[(uniform().powi(2) * steps.len() as f64) as usize]);
        let beyond = indices(clusters[first]).filter(|&point| dot(&normal, &steps[point]) > level);
        let beyond = beyond.fold(0, |members, point| members | 1 << point);
        clusters[first] &= !beyond;
        clusters.push(beyond);
        clusters
    }
}

/// Some points of a history, by the smooth piece of one output that each lies on.
#[derive(Clone, Debug, Default)]
pub struct Partition {
    /// The points of each piece. The centre's comes first.
    clusters: Vec<Vec<usize>>,
    pieces: Vec<Cluster>,
    /// The pieces are functions on the ball that has this shape. There is none until there are pieces.
    shape: Option<Dilation>,
    window: Window,
    /// The output at the centre.
    here: f64,
    /// The logarithm of its odds against a single piece.
    pub evidence: f64,
    /// The largest jump of the gradient between its pieces, over what their curvature changes it by among the points. It is
    /// small in a smooth valley, whose floor and walls are likelier as pieces of their own if it is narrow enough.
    pub sharpness: f64,
}

impl Partition {
    /// The likeliest partition of the `points` that is found from this one in so many `trials`, given `uniform` numbers in
    /// [0, 1). They lie at these `steps` from the centre, which is the first, and have these `values`. The nearest come
    /// first. There are no pieces if the values are all alike, or more than 64.
    #[must_use]
    pub fn renew(
        &self,
        points: &[usize],
        steps: &[Vec<f64>],
        values: &[f64],
        trials: usize,
        mut uniform: impl FnMut() -> f64,
    ) -> Self {
        let shape = self.shape.clone().unwrap_or_else(|| Dilation::new(steps[0].len()));
        let Some(mut search) = Search::new(shape, steps, values) else { return Self::default() };
        let mut known = BTreeMap::<_, Members>::new();
        for (index, point) in points.iter().enumerate() {
            *known.entry(self.clusters.iter().position(|cluster| cluster.contains(point))).or_default() |=
                1 << index;
        }
        let mut best = search.climb(known.into_values().collect());
        for _ in 0..trials {
            let other = search.climb(search.split(best.clone(), &mut uniform));
            best = if search.log_odds(&other) > search.log_odds(&best) { other } else { best };
        }
        for _ in 0..if best.len() > 1 { RESHAPINGS } else { 0 } {
            let rival =
                search.reshaped(&best, &mut uniform).and_then(|shape| Search::new(shape, steps, values));
            if let Some(mut rival) = rival
                && rival.shape_odds(&best) > search.shape_odds(&best)
            {
                search = rival;
            }
        }
        best.sort_by_key(|members| members.trailing_zeros());
        let pieces = Vec::from_iter(best.iter().map(|&members| search.piece(members)));
        Self {
            clusters: best
                .iter()
                .map(|&members| indices(members).map(|index| points[index]).collect())
                .collect(),
            sharpness: sharpness(&pieces, &search.window),
            pieces,
            evidence: search.log_odds(&best) - search.log_odds(&[search.window.all()]),
            shape: Some(search.shape),
            window: search.window,
            here: values[0],
        }
    }

    /// The number of its pieces.
    pub fn pieces(&self) -> usize {
        self.pieces.len()
    }

    /// The least radius of a region of its shape that holds `step`.
    pub fn length(&self, step: &[f64]) -> f64 {
        self.shape.as_ref().map_or_else(|| norm(step), |shape| shape.length(step))
    }

    /// Each piece as a quadratic, the centre's first. It is lowered by its uncertainty, at the centre and at the end of a
    /// `trial` step if there is one.
    pub fn expansions(&self, trial: Option<&[f64]>) -> Vec<Expansion> {
        let Some(shape) = &self.shape else { return Vec::new() };
        let trial = trial.map(|step| shape.point(step)).filter(|step| dot(step, step).is_normal());
        let expansion = |(index, piece): (usize, &Cluster)| {
            let mut expansion = piece.expansion(&self.window);
            let centre = piece.forecast(&self.window, &self.window.steps[0]);
            if let Some(step) = &trial {
                let end = piece.forecast(&self.window, step);
                let bend = expansion
                    .hessian
                    .as_ref()
                    .map_or(0.0, |hessian| dot(step, &column_products(hessian, step)));
                let cubic = end.mean - expansion.value - dot(&expansion.gradient, step) - 0.5 * bend;
                let doubt = DOUBT_AHEAD[index.min(1)] * (end.deviation - centre.deviation).max(0.0);
                add_scaled(&mut expansion.gradient, (CUBICS * cubic - doubt) / dot(step, step), step);
            }
            let rise = if index == 0 { 0.0 } else { (centre.mean - DOUBT * centre.deviation).min(0.0) };
            shape.of_step(Expansion { value: self.here + rise, ..expansion })
        };
        self.pieces.iter().enumerate().map(expansion).collect()
    }

    /// The best step of a `program` whose objective has these pieces, within a `region` of their shape and from a guess at
    /// the rows' `multipliers`. It is sought again once the pieces have been revised along it.
    pub fn solve(&self, mut program: Program, region: &Region, multipliers: &[f64]) -> Solution {
        let (trial, _) = program.solve(region, self.shape.as_ref(), multipliers);
        program.pieces[0] = self.expansions(Some(&trial.step));
        program.solve(region, self.shape.as_ref(), &trial.multipliers).0
    }
}

fn sharpness(pieces: &[Cluster], window: &Window) -> f64 {
    let expansions = Vec::from_iter(pieces.iter().map(|piece| piece.expansion(window)));
    let jumps = expansions.iter().map(|piece| distance(&piece.gradient, &expansions[0].gradient));
    let bends = expansions.iter().filter_map(|piece| Some(piece.hessian.as_ref()?.norm()));
    jumps.fold(0.0, f64::max) / (window.reach * bends.fold(f64::MIN_POSITIVE, f64::max))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{testing::Random, vector::scaled};

    /// That of 21 values around the origin, with the steps to them.
    fn partition(seed: u64, function: impl Fn(f64, f64) -> f64) -> (Partition, Vec<Vec<f64>>) {
        let mut random = Random::new(seed);
        let mut steps =
            Vec::from_iter((0..21).map(|index| scaled(&random.vector(2), 0.3 * f64::from(index > 0))));
        steps.sort_by(|a, b| norm(a).total_cmp(&norm(b)));
        let values = Vec::from_iter(steps.iter().map(|step| function(step[0], step[1])));
        let points = Vec::from_iter(0..steps.len());
        let uniform = || 0.5 + 0.499 * random.vector(1)[0];
        (Partition::default().renew(&points, &steps, &values, 12, uniform), steps)
    }

    #[test]
    fn the_values_of_a_maximum_fall_into_its_pieces_and_the_step_finds_its_least() {
        let pieces = |x: f64, y: f64| [x - 0.05 + (y - 0.1).powi(2), 0.1 - 2.0 * x + (y - 0.1).powi(2)];
        for seed in 0..10 {
            let (partition, steps) = partition(seed, |x, y| pieces(x, y)[0].max(pieces(x, y)[1]));
            let side = |&point: &usize| steps[point][0] > 0.05;
            let is_pure = |cluster: &Vec<usize>| cluster.iter().all(|point| side(point) == side(&cluster[0]));
            assert!(partition.evidence > 10.0 && partition.pieces() == 2, "{seed}: {:?}", partition.clusters);
            assert!(partition.clusters.iter().all(is_pure), "{seed}: {:?}", partition.clusters);
            let program = Program { pieces: vec![partition.expansions(None)], equalities: Vec::new() };
            let region = Region { lower: vec![-1.0; 2], upper: vec![1.0; 2], radius: 0.5 };
            let step = partition.solve(program, &region, &[]).step;
            assert!((step[0] - 0.05).abs() < 0.01 && (step[1] - 0.1).abs() < 0.05, "{seed}: {step:?}");
        }
    }

    #[test]
    fn smooth_values_are_one_piece_and_equal_ones_are_none() {
        for seed in 0..10 {
            assert_eq!(
                partition(seed, |x, y| libm::exp(x - y) + x * x + 3.0 * y * y).0.pieces(),
                1,
                "{seed}"
            );
        }
        assert_eq!(partition(0, |_, _| 1.0).0.pieces(), 0);
    }
}
