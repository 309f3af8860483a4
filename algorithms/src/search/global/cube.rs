//! The part of the space that is explored.

use yurt_core::component::{History, Space};
use yurt_numerics::vector::{norm, scaled_difference};

use crate::search::scales::has_box;

/// Without a box, a variable is explored within this many times its size of where a descent ended. At 0 its size is 1.
const REACH: f64 = 3.0;

/// The part of the space that is explored, as the unit cube.
#[derive(Clone, Debug, Default)]
pub struct Cube {
    low: Vec<f64>,
    width: Vec<f64>,
}

impl Cube {
    /// The bounds, or where they are generous, a box around `centre` that holds the `start` too.
    pub fn new(space: &Space, start: &[f64], centre: &[f64]) -> Self {
        let has_box = has_box(space, start);
        let side = |variable: usize| {
            let (lower, upper, x) = (space.lower[variable], space.upper[variable], centre[variable]);
            let own = if start[variable].is_normal() { start[variable].abs() } else { 1.0 };
            let reach = (REACH * own.max(x.abs())).max(space.granularity[variable]).min(0.25 * f64::MAX);
            match has_box {
                true => (lower, upper - lower),
                false => ((x - reach).max(lower), (x + reach).min(upper) - (x - reach).max(lower)),
            }
        };
        let (low, width) = (0..start.len()).map(side).unzip();
        Self { low, width }
    }

    /// The place in the cube of a `point` of the space.
    pub fn inward(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.low).zip(&self.width).map(|((x, low), width)| (x - low) / width).collect()
    }

    /// The distance in the cube between two `points` of the `history`.
    pub fn distance(&self, history: History<'_>, points: [usize; 2]) -> f64 {
        let [a, b] = points.map(|point| history.point(point));
        norm(&scaled_difference(a, b, &self.width))
    }

    /// The point of the space at a `place` in the cube, on the grids of the stepped variables.
    pub fn outward(&self, space: &Space, place: &[f64]) -> Vec<f64> {
        let coordinate = |(variable, share): (usize, &f64)| {
            let (x, step) = (self.low[variable] + share * self.width[variable], space.granularity[variable]);
            if step > 0.0 { step * (x / step).round() } else { x }
        };
        let mut point = Vec::from_iter(place.iter().enumerate().map(coordinate));
        space.project(&mut point);
        point
    }

    /// The root of the mean square of a `frame`'s shares of the real variables' widths.
    pub fn share_of(&self, space: &Space, frame: &[f64]) -> f64 {
        let real = (0..frame.len()).filter(|&variable| space.granularity[variable] == 0.0);
        let squares = Vec::from_iter(real.map(|variable| (frame[variable] / self.width[variable]).powi(2)));
        (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt()
    }
}
