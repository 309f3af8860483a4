//! Dominance and hypervolume, for objectives that are all minimized.
//!
//! The hypervolume of some points is the size of the region that they dominate, up to a reference corner: Zitzler and
//! Thiele, "Multiobjective evolutionary algorithms: a comparative case study and the strength Pareto approach".

use crate::cancellation::checkpoint;

/// The reference corner lies this share of a front's extent beyond its worst values, so that its ends count too.
pub const MARGIN: f64 = 0.1;

/// A point that gains less than this for each unit that it loses does not set a front's extent.
const LEAST_RATE: f64 = 1e-3;

/// Whether `a` is nowhere worse than `b`.
#[inline]
pub fn covers(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

/// Whether `a` is nowhere worse than `b`, and somewhere better.
pub fn dominates(a: &[f64], b: &[f64]) -> bool {
    covers(a, b) && a != b
}

/// The indices of the `points` that no other dominates, by their first objective and then by the later ones. Of those
/// that tie in all, only the first is kept.
pub fn nondominated(points: &[impl AsRef<[f64]>]) -> Vec<usize> {
    let at = |index: usize| points[index].as_ref();
    let mut order = Vec::from_iter(0..points.len());
    order.sort_by(|&a, &b| at(a).partial_cmp(at(b)).unwrap_or(std::cmp::Ordering::Equal));
    let mut kept: Vec<usize> = Vec::new();
    for index in order {
        // With two objectives the last that was kept is the best in the second, and decides alone.
        let rivals = if at(index).len() == 2 { 1 } else { kept.len() };
        if !kept.iter().rev().take(rivals).any(|&other| covers(at(other), at(index))) {
            kept.push(index);
        }
    }
    kept
}

/// The hypervolume of `points` below the `corner`.
pub fn hypervolume<'a>(points: impl IntoIterator<Item = &'a [f64]>, corner: &[f64]) -> f64 {
    let inside = points.into_iter().filter(|point| is_below(point, corner));
    let mut points = Vec::from_iter(inside);
    let (&top, base) = corner.split_last().expect("there is an objective");
    let last = base.len();
    points.sort_by(|a, b| a[last].total_cmp(&b[last]));
    if let [width] = *base {
        let mut edge = width;
        let strip = |point: &&[f64]| {
            let before = edge;
            edge = edge.min(point[0]);
            (before - edge) * (top - point[1])
        };
        return points.iter().map(strip).sum();
    } else if base.is_empty() {
        return points.first().map_or(0.0, |point| top - point[0]);
    }
    // Each point adds a prism, whose base is what it adds to the earlier ones in the other objectives.
    let (mut bases, mut volume): (Vec<&[f64]>, _) = (Vec::new(), 0.0);
    for point in points {
        let added = gain(&point[..last], bases.iter().copied(), base);
        if added > 0.0 {
            volume += added * (top - point[last]);
            bases.retain(|other| !covers(point, other));
            bases.push(&point[..last]);
        }
    }
    volume
}

fn is_below(point: &[f64], corner: &[f64]) -> bool {
    point.iter().zip(corner).all(|(value, limit)| value < limit)
}

/// What `point` adds to the hypervolume of `others` below the `corner`.
///
/// That is its own box less what the others take of it, as in While, Bradstreet and Barone, "A fast way of calculating
/// exact hypervolumes". The box first shrinks to each point that is worse in one objective alone, and few are left in it.
pub fn gain<'a>(point: &[f64], others: impl Iterator<Item = &'a [f64]> + Clone, corner: &[f64]) -> f64 {
    if !is_below(point, corner) {
        return 0.0;
    }
    let (mut corner, mut count) = (corner.to_vec(), 0);
    for other in others.clone() {
        let (mut worse, mut axis) = (0, 0);
        for (index, (theirs, ours)) in other.iter().zip(point).enumerate() {
            worse += usize::from(theirs > ours);
            axis += index * usize::from(theirs > ours);
        }
        match worse {
            0 => return 0.0,
            1 => corner[axis] = corner[axis].min(other[axis]),
            _ => {}
        }
        count += 1;
    }
    checkpoint(count * point.len());
    let within = others.filter(|other| is_below(other, &corner));
    let clipped = Vec::from_iter(within.flat_map(|other| other.iter().zip(point).map(|(a, b)| a.max(*b))));
    let whole: f64 = corner.iter().zip(point).map(|(limit, value)| limit - value).product();
    (whole - hypervolume(clipped.chunks_exact(point.len()), &corner)).max(0.0)
}

/// The box that a front spans, which gives each objective a unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Extent {
    /// The best value of each objective.
    pub ideal: Vec<f64>,
    /// From there to its worst value on the front. It is 0 where all points agree.
    pub widths: Vec<f64>,
}

impl Extent {
    /// The extent of a `front` that has a point.
    ///
    /// A point may be ahead by a hair in one objective and far behind in another: Ikeda, Kita and Kobayashi, "Failure of
    /// Pareto-based MOEAs". Those that their α-domination removes are left out.
    pub fn of(front: &[&[f64]]) -> Self {
        let axes = || 0..front[0].len();
        let extreme = |axis: usize, pick: fn(f64, f64) -> f64| {
            front.iter().map(|point| point[axis]).fold(f64::NAN, pick)
        };
        let ideal = Vec::from_iter(axes().map(|axis| extreme(axis, f64::min)));
        let spans = Vec::from_iter(axes().map(|axis| extreme(axis, f64::max) - ideal[axis]));
        let outdoes = |a: &[f64], b: &[f64]| {
            let lead = |axis: usize| (b[axis] - a[axis]) / spans[axis].max(f64::MIN_POSITIVE);
            let bonus = LEAST_RATE * axes().map(lead).sum::<f64>();
            bonus > 0.0 && axes().all(|axis| lead(axis) + bonus >= 0.0)
        };
        let width = |axis: usize| {
            let mut points = front.to_vec();
            while let Some(worst) =
                (0..points.len()).max_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]))
            {
                let point = points.swap_remove(worst);
                if !points.iter().any(|other| outdoes(other, point)) {
                    return point[axis] - ideal[axis];
                }
            }
            0.0
        };
        let widths = axes().map(width).collect();
        Self { ideal, widths }
    }

    /// `point` where the front reaches from 0 to 1. An objective without a width has the unit of its own size.
    pub fn scaled(&self, point: &[f64]) -> Vec<f64> {
        let unit = |width: f64, ideal: f64| [width, ideal.abs()].into_iter().find(|one| one.is_normal());
        let parts = point.iter().zip(self.ideal.iter().zip(&self.widths));
        parts.map(|(value, (&ideal, &width))| (value - ideal) / unit(width, ideal).unwrap_or(1.0)).collect()
    }

    /// The hypervolume of the first so many of `points`, for each count, as a share of the box from the ideal point to
    /// the reference corner.
    pub fn growth<'a>(&self, points: impl IntoIterator<Item = &'a [f64]>) -> Vec<f64> {
        let corner = vec![1.0 + MARGIN; self.ideal.len()];
        let (whole, mut volume) = (corner.iter().product::<f64>(), 0.0);
        let mut front: Vec<Vec<f64>> = Vec::new();
        let add = |point: &[f64]| {
            let point = self.scaled(point);
            let added = gain(&point, front.iter().map(Vec::as_slice), &corner);
            if added > 0.0 {
                front.retain(|other| !covers(&point, other));
                front.push(point);
                volume += added / whole;
            }
            volume
        };
        points.into_iter().map(add).collect()
    }
}

/// The index of the knee of a `front` that has a point: the one with the least sum of its objectives, each in the unit
/// of its extent. It bulges farthest from the plane through the ends, as in Das, "On characterizing the 'knee' of the
/// Pareto curve". Where none bulges, as on a concave front, it is the one whose worst objective is least.
pub fn knee(front: &[&[f64]]) -> usize {
    let extent = Extent::of(front);
    let scaled = Vec::from_iter(front.iter().map(|point| extent.scaled(point)));
    let least = |size: &dyn Fn(&[f64]) -> f64| {
        (0..front.len()).min_by(|&a, &b| size(&scaled[a]).total_cmp(&size(&scaled[b]))).unwrap_or(0)
    };
    let worst = |point: &[f64]| point.iter().copied().fold(0.0, f64::max);
    let bulge = least(&|point| point.iter().sum());
    if worst(&scaled[bulge]) < 1.0 - MARGIN { bulge } else { least(&worst) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// Points with whole coordinates below `size`, so that many share some.
    fn on_grid(random: &mut Random, count: usize, objectives: usize, size: usize) -> Vec<Vec<f64>> {
        let mut whole = || (random.uniform() * size as f64).floor();
        (0..count).map(|_| (0..objectives).map(|_| whole()).collect()).collect()
    }

    #[test]
    fn the_hypervolume_is_the_count_of_dominated_cells_and_the_sum_of_the_gains() {
        let mut random = Random::new(1);
        for (objectives, size) in [(2, 20_usize), (3, 9), (4, 6), (5, 5)] {
            for count in [1, 2, 5, 12, 40] {
                // Some lie on the corner or beyond it.
                let points = on_grid(&mut random, count, objectives, size + 2);
                let cell = |index: usize| {
                    Vec::from_iter((0..objectives).map(|axis| (index / size.pow(axis as u32) % size) as f64))
                };
                let cells = (0..size.pow(objectives as u32)).map(cell);
                let counted = cells.filter(|cell| points.iter().any(|point| covers(point, cell))).count();
                let (corner, all) = (vec![size as f64; objectives], || points.iter().map(Vec::as_slice));
                assert_eq!(hypervolume(all(), &corner), counted as f64, "{points:?}");
                let gains = (0..count).map(|index| gain(&points[index], all().take(index), &corner));
                assert_eq!(gains.sum::<f64>(), counted as f64, "{points:?}");
            }
        }
    }

    #[test]
    fn a_point_is_kept_exactly_if_no_other_dominates_it_and_no_earlier_one_ties() {
        let mut random = Random::new(2);
        for objectives in 2..=5 {
            let points = on_grid(&mut random, 60, objectives, 6);
            let kept = nondominated(&points);
            assert!(kept.is_sorted_by(|&a, &b| points[a] <= points[b]));
            for (index, point) in points.iter().enumerate() {
                let is_dominated = points.iter().any(|other| covers(other, point) && other != point);
                assert_eq!(kept.contains(&index), !is_dominated && !points[..index].contains(point));
            }
        }
    }

    #[test]
    fn a_point_that_leads_by_a_hair_does_not_stretch_the_extent() {
        let extent = Extent::of(&[&[0.0, 900.0], &[1e-9, 10.0], &[0.5, 4.0], &[2.0, 1.0]]);
        assert_eq!((extent.ideal, extent.widths), (vec![0.0, 1.0], vec![2.0, 9.0]));
    }

    #[test]
    fn the_knee_is_the_bulge_in_any_units_and_the_middle_of_a_concave_front() {
        let convex: [&[f64]; 4] = [&[0.0, 1e6], &[0.1, 3e5], &[0.28, 2.8e5], &[1.0, 0.0]];
        assert_eq!(knee(&convex), 1);
        assert_eq!(knee(&[&[0.0, 1.0], &[0.4, 0.9], &[0.7, 0.7], &[0.9, 0.4], &[1.0, 0.0]]), 2);
    }
}
