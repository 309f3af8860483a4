//! Choosing the points that a model is fitted to.

use yurt_core::component::History;

use super::models::Models;

/// Only this many times the size of a sample is looked through, from the newest point back, so that the cost of a
/// model does not grow with the history.
const WINDOW: usize = 10;

/// The number of coefficients of a quadratic.
pub fn quadratic_size(dimension: usize) -> usize {
    (dimension + 1) * (dimension + 2) / 2
}

/// The most points worth fitting: a regression where that is cheap, and otherwise a few for each variable.
pub fn default_size(dimension: usize) -> usize {
    (3 * quadratic_size(dimension) / 2).min(100.max(4 * dimension))
}

/// Up to `most` recent points that did not fail, as (distance, index), the nearest to `centre` first and without
/// it. Distances are in the largest coordinate, in units of `frame`.
pub fn nearest(history: History<'_>, centre: usize, frame: &[f64], most: usize) -> Vec<(f64, usize)> {
    let origin = history.point(centre);
    let reciprocals: Vec<f64> = frame.iter().map(|size| 1.0 / size).collect();
    let distance = |index: usize| {
        let parts = history.point(index).iter().zip(origin).zip(&reciprocals);
        parts.map(|((x, origin), reciprocal)| (x - origin).abs() * reciprocal).fold(0.0, f64::max)
    };
    let recent = history.len().saturating_sub(WINDOW.saturating_mul(most).max(500))..history.len();
    let mut near: Vec<(f64, usize)> = recent
        .filter(|&index| !history.failed(index))
        .map(|index| (distance(index), index))
        .filter(|(distance, _)| distance.is_normal())
        .collect();
    let by_distance = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
    if near.len() > most {
        near.select_nth_unstable_by(most, by_distance);
        near.truncate(most);
    }
    near.sort_unstable_by(by_distance);
    near
}

/// Models around `centre` from at most `most` points, or none while there are too few for a plane.
///
/// The sample is every point within `radius` frames, and then the nearest beyond until a quadratic is determined.
pub fn fit_around(
    history: History<'_>,
    centre: usize,
    frame: &[f64],
    radius: f64,
    most: usize,
) -> Option<Models> {
    let near = nearest(history, centre, frame, most - 1);
    let inside = near.partition_point(|&(distance, _)| distance <= radius);
    let wanted = inside.max(quadratic_size(frame.len()) - 1);
    let sample: Vec<usize> = near.iter().take(wanted).map(|&(_, index)| index).collect();
    if sample.len() < frame.len() { None } else { Models::fit(history, centre, &sample, frame) }
}
