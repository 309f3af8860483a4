//! The run's calls, as the regression needs them.

use std::collections::{BTreeMap, HashMap};

use yurt_core::{Chart, Key, Record, component::sampling::Sampling};
use yurt_numerics::{
    regression::{PureError, Sample},
    vector::{norm, scaled_difference},
};

use crate::optimality::sentinel_calls;

/// The pure error is that of the nearer half of the pairs, and of at least this many.
const FEWEST_PAIRS: usize = 4;

/// The scatter of the `values` in the nearest of the `pairs`. If those all agree, as rare events do, it is that in all.
pub(super) fn pure_error(pairs: &[[usize; 2]], values: &[f64]) -> PureError {
    let squares = pairs.iter().map(|&[a, b]| 0.5 * (values[a] - values[b]).powi(2));
    let squares = Vec::from_iter(squares.filter(|square| square.is_finite()));
    let near = &squares[..squares.len().min(FEWEST_PAIRS.max(squares.len() / 2))];
    let used = if near.iter().any(|&square| square > 0.0) { near } else { &squares };
    // Heavy tails leave most of the sum to few pairs, and by Satterthwaite's rule those are its degrees of freedom.
    let (sum, of_squares) =
        (used.iter().sum::<f64>(), used.iter().map(|square| square * square).sum::<f64>());
    PureError {
        variance: sum / used.len().max(1) as f64,
        freedom: used.len().min((3.0 * sum * sum / of_squares) as usize),
    }
}

/// The calls that fit a chart.
#[derive(Default)]
pub(super) struct Data {
    /// How many of the run's calls have been looked at.
    seen: usize,
    records: Vec<Record>,
    pub points: Vec<Vec<f64>>,
    /// The outputs at each point, which are NaN if the call failed or skipped one.
    outputs: Vec<Vec<f64>>,
    /// The calls at each point, in the order of the first.
    repeats: Vec<Vec<usize>>,
    place: HashMap<Key, usize>,
    by_seed: BTreeMap<u32, Vec<usize>>,
}

impl Data {
    pub fn catch_up(&mut self, chart: &Chart, run: &dyn Sampling) {
        for record in
            (std::mem::replace(&mut self.seen, run.count())..run.count()).map(|index| run.record(index))
        {
            let (Some(point), index) = (chart.inward(&record.call.x), self.points.len()) else { continue };
            let place = *self.place.entry(Key::of(&record.call.x)).or_insert(self.repeats.len());
            self.repeats.resize(self.repeats.len().max(place + 1), Vec::new());
            self.repeats[place].push(index);
            record.call.seed.iter().for_each(|&seed| self.by_seed.entry(seed).or_default().push(index));
            self.points.push(point);
            self.outputs.push(chart.outputs(record));
            self.records.push(record.clone());
        }
        let skipped = sentinel_calls(&self.records);
        if self
            .outputs
            .iter()
            .zip(&skipped)
            .any(|(outputs, is_skipped)| !is_skipped && outputs[0].is_finite())
        {
            self.outputs
                .iter_mut()
                .zip(skipped)
                .filter(|one| one.1)
                .for_each(|(outputs, _)| outputs.fill(f64::NAN));
        }
    }

    fn has_failed(&self, call: usize) -> bool {
        self.outputs[call][0].is_nan()
    }

    pub fn has_failures(&self) -> bool {
        (0..self.points.len()).any(|call| self.has_failed(call))
    }

    /// The outputs of a call at the user's `x` that has worked.
    pub fn outputs_at(&self, x: &[f64]) -> Option<&[f64]> {
        let calls = &self.repeats[*self.place.get(&Key::of(x))?];
        calls.iter().find(|&&call| !self.has_failed(call)).map(|&call| &self.outputs[call][..])
    }

    /// The values of one output. The one after the last is 1 where a call has failed, and 0 elsewhere.
    pub fn values(&self, output: usize) -> Vec<f64> {
        let value = |own: &Vec<f64>| own.get(output).copied().unwrap_or(f64::from(own[0].is_nan()));
        self.outputs.iter().map(value).collect()
    }

    /// Pairs of calls at one point, from the nearest to `centre` in units of the `radii` to the farthest.
    pub fn pairs(&self, centre: &[f64], radii: &[f64]) -> Vec<[usize; 2]> {
        let distance = |calls: &Vec<usize>| norm(&scaled_difference(&self.points[calls[0]], centre, radii));
        let mut repeated = Vec::from_iter(
            self.repeats.iter().filter(|calls| calls.len() > 1).map(|calls| (distance(calls), calls)),
        );
        repeated.sort_by(|a, b| a.0.total_cmp(&b.0));
        repeated.into_iter().flat_map(|(_, calls)| calls.array_windows().copied()).collect()
    }

    /// The share of calls that fail by chance, at points where another call has worked.
    pub fn chance_of_failure(&self) -> f64 {
        let failures = |calls: &Vec<usize>| calls.iter().filter(|&&call| self.has_failed(call)).count();
        let working = || self.repeats.iter().filter(|calls| failures(calls) < calls.len());
        working().map(failures).sum::<usize>() as f64 / working().map(Vec::len).sum::<usize>().max(1) as f64
    }

    /// How far from `centre` the last `count` calls with this `source` went along each variable, if there are so many.
    pub fn extent(&self, centre: &[f64], source: &str, count: usize) -> Option<Vec<f64>> {
        let own =
            self.points.iter().zip(&self.records).rev().filter(|(_, record)| &*record.call.source == source);
        let own = Some(Vec::from_iter(own.take(count))).filter(|own| own.len() == count)?;
        let extent = |(axis, middle): (usize, &f64)| {
            own.iter().map(|one| (one.0[axis] - middle).abs()).fold(0.0, f64::max)
        };
        Some(centre.iter().enumerate().map(extent).collect())
    }

    /// The points as steps from `centre`, in units of the `radii`.
    pub fn sample(&self, centre: &[f64], radii: &[f64]) -> Sample {
        let steps = self.points.iter().map(|point| scaled_difference(point, centre, radii)).collect();
        // A call that is alone with its seed is a block too, or the noise that seeds share would not count for it.
        let unseeded = (0..self.records.len()).filter(|&call| self.records[call].call.seed.is_none());
        let blocks = self.by_seed.values().cloned().chain(unseeded.map(|call| vec![call]));
        Sample::new(radii.to_vec(), steps, blocks.collect())
    }
}
