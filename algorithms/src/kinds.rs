//! What kind each constraint is, by its values so far: a measure, a measure that is clamped, or pass or fail.
//!
//! The terms are near those of Le Digabel and Wild, "A taxonomy of constraints in simulation-based optimization",
//! where the last kind is nonquantifiable. Telling them from values alone is our own.

use yurt_core::component::{Row, Space};
use yurt_numerics::sample::Samples;

/// A value stands for "not computed" if it is this many times a real one, of which it would leave no digit.
const SENTINEL: f64 = 1e15;

/// So does a power of ten above the first of these, which is the second times a real value.
const MARK: [f64; 2] = [9e9, 1e6];

/// Its logarithm may be off by this, since a limit or a real value may have been added to it.
const ROUND: f64 = 1e-9;

/// Whether `value` is so far above the `real` one that it can only stand for "not computed".
pub(crate) fn is_sentinel(value: f64, real: f64) -> bool {
    let is_round = || (libm::log10(value) - libm::log10(value).round()).abs() < ROUND;
    value > SENTINEL * (1.0 + real.abs()) || (value > MARK[0].max(MARK[1] * real.abs()) && is_round())
}

/// A lesser mark, such as 9999 or 1e6, is at least this large, and has at most four digits or is all nines.
const LEAST_MARK: f64 = 999.0;

/// Whether `value` looks like one that a program prints for "no result". Only its repeats can show that it is.
pub(crate) fn is_like_mark(value: f64) -> bool {
    let is_round = |value: f64| {
        let digits = value / libm::pow(10.0, libm::log10(value).floor() - 3.0);
        (digits - digits.round()).abs() < ROUND
    };
    value >= LEAST_MARK && (is_round(value) || is_round(value + 1.0))
}

/// An objective that is such a mark is also this many times a real one.
const FAR_ABOVE: f64 = 100.0;

/// Whether an `objective` stands for a failure if it keeps coming, where a good point has the `real` one.
pub(crate) fn may_mark_failure(objective: f64, real: f64) -> bool {
    objective > FAR_ABOVE * real.abs() && is_like_mark(objective)
}

/// Whether two points differ by the same amount in each of several variables, as two arms of a stencil do. Any
/// function that is symmetric in those has one value at both.
fn are_mirrored(a: &[f64], b: &[f64]) -> bool {
    let mut gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs()).filter(|&gap| gap > 0.0).peekable();
    let first = gaps.next().unwrap_or(0.0);
    gaps.peek().is_some() && gaps.all(|gap| (gap / first - 1.0).abs() < ROUND)
}

/// The least or the greatest value of one row.
#[derive(Clone, Debug)]
struct Level {
    value: f64,
    /// The first point that had it.
    point: usize,
    /// The most variables in which another point that has it differs from that one. It is empty until there is one.
    varied: Vec<bool>,
    /// Whether the row keeps this value along variables that it depends on. A repeat alone does not show that, since
    /// most constraints depend on few variables.
    is_flat: bool,
}

impl Level {
    fn new(value: f64, point: usize) -> Self {
        Self { value, point, varied: Vec::new(), is_flat: false }
    }

    /// Looks for a proof of flatness at `point`, where the points from `first` are known.
    fn note(
        &mut self,
        space: &Space,
        samples: Samples<'_>,
        value_at: impl Fn(usize) -> f64,
        [first, point]: [usize; 2],
    ) {
        let origin = samples.point(self.point);
        let changes = |point: usize| samples.point(point).iter().zip(origin).map(|(x, origin)| x != origin);
        let shows_dependence = |varied: &[bool], other: usize| {
            let value = value_at(other);
            let is_real = !value.is_nan() && !is_sentinel(value.abs(), self.value);
            is_real && value != self.value && changes(other).zip(varied).all(|(has, may)| *may || !has)
        };
        if self.is_flat {
            return;
        } else if value_at(point) != self.value {
            self.is_flat = !self.varied.is_empty() && shows_dependence(&self.varied, point);
            return;
        }
        let is_real = space.granularity.iter().map(|&step| step == 0.0);
        let count = changes(point).filter(|&has| has).count();
        // Sums of stepped variables take the same value in many ways.
        if count > self.varied.iter().filter(|&&has| has).count()
            && !are_mirrored(samples.point(point), origin)
            && changes(point).zip(is_real.clone()).all(|(has, is_real)| is_real || !has)
        {
            self.varied = changes(point).collect();
            self.is_flat =
                count == origin.len() || (first..point).any(|other| shows_dependence(&self.varied, other));
        }
    }
}

/// What the values of one row have shown. An equality counts by its absolute value.
#[derive(Clone, Debug)]
pub(crate) struct Kind {
    row: Row,
    least: Level,
    greatest: Level,
    /// The least and the greatest value that lie strictly between those, if any do.
    between: Option<[f64; 2]>,
    /// Whether all are whole numbers, as the counts of failed checks are.
    is_whole: bool,
}

impl Kind {
    fn new(row: Row, value: f64, point: usize) -> Self {
        let level = Level::new(value, point);
        Self { row, least: level.clone(), greatest: level, between: None, is_whole: value.fract() == 0.0 }
    }

    fn widen(&mut self, level: Level) {
        self.is_whole &= level.value.fract() == 0.0;
        let inner = if level.value < self.least.value {
            std::mem::replace(&mut self.least, level).value
        } else if level.value > self.greatest.value {
            std::mem::replace(&mut self.greatest, level).value
        } else {
            level.value
        };
        if self.least.value < inner && inner < self.greatest.value {
            let [low, high] = self.between.unwrap_or([inner; 2]);
            self.between = Some([low.min(inner), high.max(inner)]);
        }
    }

    /// Whether the row has had two values, of which one holds, and is flat at one.
    pub fn is_pass_or_fail(&self) -> bool {
        self.between.is_none()
            && (self.least.is_flat || self.greatest.is_flat)
            && self.row.holds(self.least.value)
            && !self.row.holds(self.greatest.value)
    }

    /// Whether the row has been broken, and has one flat value wherever it holds, as max(0, g) has. Nothing then tells
    /// how near its limit is.
    pub fn is_flat_inside(&self) -> bool {
        let next = self.between.map_or(self.greatest.value, |[low, _]| low);
        // A smooth equality is often exactly 0 at many points. A status code is whole, or repeats where it is broken too.
        let is_flat = self.least.is_flat && (!self.row.equality || self.is_whole || self.greatest.is_flat);
        let is_floor = is_flat && self.row.holds(self.least.value);
        (is_floor && !self.row.holds(next)) || self.is_pass_or_fail()
    }

    /// The value that breaks the row by an amount that is not known: it stands for "fail", or the row is clamped there.
    pub fn ceiling(&self) -> Option<f64> {
        let Level { value, is_flat, .. } = self.greatest;
        ((is_flat && !self.row.holds(value)) || self.is_pass_or_fail()).then_some(value)
    }

    /// Whether `value` is the row's [ceiling](Self::ceiling).
    pub fn is_at_ceiling(&self, value: f64) -> bool {
        self.ceiling() == Some(signless(self.row, value))
    }

    /// Whether the row has been broken by an amount that was measured.
    pub fn has_measured_violation(&self) -> bool {
        let highest =
            [self.least.value, self.greatest.value].into_iter().chain(self.between.map(|[_, high]| high));
        highest.into_iter().any(|value| value > 0.0 && !self.is_at_ceiling(value))
    }
}

fn signless(row: Row, value: f64) -> f64 {
    if row.equality { value.abs() } else { value }
}

/// The kind of each row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Kinds {
    /// It is empty until a point has not failed.
    pub rows: Vec<Kind>,
    /// The first point that was looked at, and the next that will be.
    seen: [usize; 2],
}

impl Kinds {
    /// Kinds that will go by the points from `first` on.
    pub fn from(first: usize) -> Self {
        Self { rows: Vec::new(), seen: [first; 2] }
    }

    /// Takes in the points that are new.
    pub fn update(&mut self, space: &Space, samples: Samples<'_>) {
        let [first, next] = self.seen;
        for point in (next..samples.count()).filter(|&point| !samples.failed(point)) {
            for (index, &row) in space.rows.iter().enumerate() {
                let value_at = |point: usize| signless(row, samples.outputs(point)[1 + index]);
                let value = value_at(point);
                match self.rows.get_mut(index) {
                    None => self.rows.push(Kind::new(row, value, point)),
                    Some(kind) if is_sentinel(kind.least.value.abs(), value) => {
                        *kind = Kind::new(row, value, point)
                    }
                    Some(kind) if is_sentinel(value.abs(), kind.least.value) => {}
                    Some(kind) => {
                        kind.least.note(space, samples, value_at, [first, point]);
                        kind.greatest.note(space, samples, value_at, [first, point]);
                        kind.widen(Level::new(value, point));
                    }
                }
            }
        }
        self.seen[1] = samples.count();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// The kind of one row after a stencil and random points, half of which lie on a bound of the first variable.
    fn kind_of(row: impl Fn(&[f64]) -> f64) -> Kind {
        let mut space = Space::default();
        (space.lower, space.granularity, space.rows) = (vec![-1.0; 3], vec![0.0; 3], vec![Row::default()]);
        let mut points = [[0.0; 3], [0.1, 0.0, 0.0], [0.0, 0.1, 0.0], [0.0, 0.0, 0.1]].concat();
        points.extend(Random::new(5).vector(3 * 40));
        points[12..].iter_mut().step_by(6).for_each(|x| *x = 1.0);
        let outputs = Vec::from_iter(points.chunks(3).flat_map(|x| [x[2], row(x)]));
        let mut kinds = Kinds::default();
        kinds.update(&space, Samples::new(3, 2, &points, &outputs));
        kinds.rows.remove(0)
    }

    #[test]
    fn a_flag_is_pass_or_fail_even_where_some_calls_skip_it() {
        let kind = kind_of(|x| if x[2] > 0.7 { 1e20 } else { f64::from(x[0] + x[1] > 0.5) });
        assert!(kind.is_pass_or_fail() && kind.is_at_ceiling(1.0) && !kind.has_measured_violation());
    }

    #[test]
    fn a_clamped_row_is_flat_where_it_is_clamped_and_measured_elsewhere() {
        let kind = kind_of(|x| (x[0] + x[1]).clamp(-0.3, 0.5));
        assert!(kind.is_at_ceiling(0.5) && kind.has_measured_violation() && !kind.is_flat_inside());
        let kind = kind_of(|x| (x[0] + x[1]).max(0.0));
        assert!(kind.is_flat_inside() && !kind.is_pass_or_fail() && kind.ceiling().is_none());
    }

    #[test]
    fn a_row_that_repeats_because_it_depends_on_few_variables_is_not_flat() {
        let kind = kind_of(|x| x[0] - 0.5);
        assert!(kind.ceiling().is_none());
    }

    #[test]
    fn nor_is_a_sum_that_has_one_value_at_all_arms_of_a_stencil() {
        assert!(are_mirrored(&[0.35, 0.25, 0.25], &[0.25, 0.35, 0.25]));
        assert!(!are_mirrored(&[0.35, 0.25], &[0.25, 0.25]) && !are_mirrored(&[0.35, 0.25], &[0.25, 0.3]));
    }

    #[test]
    fn marks_are_large_and_round() {
        assert!([999.0, 99999.0, 1e6, 9.999e9, 1e20].into_iter().all(is_like_mark));
        assert!(![100.0, 9999.5, 12345.0, -1e6, f64::NAN].into_iter().any(is_like_mark));
    }
}
