//! Random places: the first sample, and variations of known ones.

use yurt_core::component::Inner;
use yurt_numerics::random::latin_hypercube;

use super::chart::{Chart, Place};

/// The shortest and the longest typical step of a variation, in a window that is 2 wide.
const STEPS: [f64; 2] = [0.02, 1.0];

/// A leap draws this many other variables anew on average, since more would seldom leave a point near any front.
const COMPANIONS: f64 = 0.5;

/// The least and the greatest share of the way to each of two other places that a blend goes. The first may be negative,
/// which extends the front. The second is the smaller, so that the two together hardly pass the far side of the triangle.
const PULLS: [[f64; 2]; 2] = [[-0.5, 0.7], [0.0, 0.5]];

pub struct Draws<'a, 'run>(pub &'a mut Inner<'run>);

impl Draws<'_, '_> {
    pub fn uniform(&mut self) -> f64 {
        self.0.uniform()
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    pub fn one_of(&mut self, indices: &[usize]) -> Option<usize> {
        indices.get(self.below(indices.len())).copied()
    }

    /// A number whose logarithm is uniform.
    pub fn between(&mut self, [least, greatest]: [f64; 2]) -> f64 {
        least * libm::pow(greatest / least, self.uniform())
    }

    /// `from` with each free variable at a share of its window, or of its labels. Those without a share stay.
    fn at_shares(chart: &Chart, from: &Place, shares: &[Option<f64>]) -> Place {
        let mut x = from.x.clone();
        for (labels, share) in chart.labels.iter().zip(&shares[chart.axes.len()..]) {
            let ([least, most], Some(share)) = (labels.range, share) else { continue };
            x[labels.origin] = (least + (share * (most - least + 1) as f64) as usize).min(most) as f64;
        }
        let coordinates =
            from.z.iter().zip(shares).map(|(&own, share)| share.map_or(own, |share| 2.0 * share - 1.0));
        chart.moved(&chart.place(x), &Vec::from_iter(coordinates))
    }

    /// A Latin hypercube of `count` places, whose fixed variables are those of `from`.
    pub fn sample(&mut self, chart: &Chart, from: &Place, count: usize) -> Vec<Place> {
        let rows = latin_hypercube(count, chart.variables(), || self.0.random()).into_iter();
        rows.map(|row| Self::at_shares(chart, from, &Vec::from_iter(row.into_iter().map(Some)))).collect()
    }

    /// `from` with the `chosen` free variable drawn anew, and perhaps others, which may lead to another piece of the front.
    pub fn leap(&mut self, chart: &Chart, from: &Place, chosen: usize) -> Place {
        let count = chart.variables();
        let mut share = |index: usize| {
            (index == chosen || self.uniform() * (count as f64) < COMPANIONS).then(|| self.uniform())
        };
        Self::at_shares(chart, from, &Vec::from_iter((0..count).map(&mut share)))
    }

    /// `from` with a random step along some of the axes.
    pub fn step(&mut self, chart: &Chart, from: &Place) -> Place {
        let (length, share, chosen) = (self.between(STEPS), self.uniform(), self.below(chart.axes.len()));
        let coordinate = |(axis, &own): (usize, &f64)| match axis == chosen || self.uniform() < share {
            true => own + 2.0 * length * (self.uniform() - self.uniform()),
            false => own,
        };
        chart.moved(from, &Vec::from_iter(from.z[..chart.axes.len()].iter().enumerate().map(coordinate)))
    }

    /// A place among `from` and two `others`, or a little beyond `from`.
    pub fn blend(&mut self, chart: &Chart, from: &Place, others: [&Place; 2]) -> Place {
        let shares = PULLS.map(|[least, greatest]| least + (greatest - least) * self.uniform());
        let coordinate = |axis: usize| {
            let pulls =
                others.iter().zip(shares).map(|(other, share)| share * (other.z[axis] - from.z[axis]));
            from.z[axis] + pulls.sum::<f64>()
        };
        chart.moved(from, &Vec::from_iter((0..chart.axes.len()).map(coordinate)))
    }
}
