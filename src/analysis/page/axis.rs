//! Where values fall along one side of a plot, and which of them get a tick.

use crate::text::{one_line, rounded};

/// Values beyond this are drawn at it, so that no difference overflows.
const LARGEST: f64 = 1e300;

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    /// Whole numbers.
    Count,
    Percent,
    Decades,
    Doublings,
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub(super) label: String,
    scale: Scale,
    low: f64,
    high: f64,
    /// Whether the low end of a logarithmic axis stands for 0.
    has_zero: bool,
    /// The names of the values 0, 1, 2 and so on, if they have any.
    names: Vec<String>,
}

impl Axis {
    fn new(label: &str, scale: Scale, low: f64, high: f64) -> Self {
        Self { label: label.to_owned(), scale, low, high, has_zero: false, names: Vec::new() }
    }

    /// From 0 to `most`.
    pub fn count(label: &str, most: usize) -> Self {
        Self::new(label, Scale::Count, 0.0, most.max(1) as f64)
    }

    /// For things with these `names`, each at its index.
    pub fn labelled(label: &str, names: &[&str]) -> Self {
        let axis = Self::new(label, Scale::Linear, -0.5, names.len() as f64 - 0.5);
        Self { names: names.iter().map(|name| one_line(name, 14)).collect(), ..axis }
    }

    /// For shares from 0 to 1.
    pub fn percent(label: &str) -> Self {
        Self::new(label, Scale::Percent, 0.0, 1.0)
    }

    /// Logarithmic, from 1 to `most`.
    pub fn decades(label: &str, most: f64) -> Self {
        Self::new(label, Scale::Decades, 1.0, most)
    }

    /// Logarithmic, from 1 to a power of 2 above `most`.
    pub fn doublings(label: &str, most: f64) -> Self {
        Self::new(label, Scale::Doublings, 1.0, ((1.05 * most.max(1.0)).log2().ceil()).exp2())
    }

    /// Linear, with room for the finite `values`.
    pub fn linear(label: &str, values: Vec<f64>) -> Self {
        let (low, high) = extent(values.into_iter()).unwrap_or((0.0, 1.0));
        let is_flat = high - low <= 1e-10 * high.abs() + 1.0 / LARGEST;
        let margin = if is_flat { 0.1 * high.abs().max(1e-3) } else { 0.05 * (high - low) };
        Self::new(label, Scale::Linear, low - margin, high + margin)
    }

    /// Logarithmic, over the whole decades that hold the positive `values`. Zero gets a place below them.
    pub fn logarithmic(label: &str, values: Vec<f64>) -> Self {
        let exponents = values.iter().filter(|&&value| value > 0.0).map(|value| value.log10());
        let (low, high) = extent(exponents).unwrap_or((0.0, 0.0));
        let has_zero = values.contains(&0.0);
        let room = if has_zero { 0.5 + 0.1 * (high - low) } else { 0.05 };
        let (low, high) = ((low - room).floor().clamp(-300.0, 299.0), high.ceil().clamp(-299.0, 300.0));
        Self { has_zero, ..Self::new(label, Scale::Decades, 10_f64.powf(low), 10_f64.powf(high)) }
    }

    /// Logarithmic if none of the `values` is negative and they span over a decade, and linear otherwise.
    pub fn fitting(label: &str, values: Vec<f64>) -> Self {
        let spans_decades = extent(values.iter().copied().filter(|&value| value != 0.0))
            .is_some_and(|(low, high)| low > 0.0 && high > 20.0 * low);
        if spans_decades { Self::logarithmic(label, values) } else { Self::linear(label, values) }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn high(&self) -> f64 {
        self.high
    }

    /// From 0 at the low end to 1 at the high end. What lies outside is put at the nearer end.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        let is_logarithmic = matches!(self.scale, Scale::Decades | Scale::Doublings);
        let warp = |value: f64| if is_logarithmic { value.ln() } else { value };
        (warp(value.max(self.low).min(self.high)) - warp(self.low)) / (warp(self.high) - warp(self.low))
    }

    /// Round values, at most 9, each with its text.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        if !self.names.is_empty() {
            return (0..).map(f64::from).zip(self.names.iter().cloned()).collect();
        }
        let values = match self.scale {
            Scale::Linear | Scale::Percent => self.multiples(0.0),
            Scale::Count => self.multiples(1.0),
            Scale::Decades if self.high < 700.0 * self.low => self.powers(10.0, &[1.0, 2.0, 5.0]),
            Scale::Decades => self.powers(10.0, &[1.0]),
            Scale::Doublings => self.powers(2.0, &[1.0]),
        };
        let text = |value: f64| match self.scale {
            Scale::Percent => format!("{:.0}%", 100.0 * value),
            Scale::Decades if self.low < 1e-3 || self.high > 1e5 => match format!("{value:.0e}") {
                one if one == "1e0" => "1".to_owned(),
                other => other,
            },
            _ => rounded(value, 13),
        };
        let is_inside = |value: &f64| {
            (self.low - 1e-12 * self.low.abs()..=self.high + 1e-12 * self.high.abs()).contains(value)
        };
        let values = values
            .into_iter()
            .filter(is_inside)
            .filter(|&value| !self.has_zero || self.fraction(value) > 0.07);
        let zero = self.has_zero.then(|| (0.0, "0".to_owned()));
        zero.into_iter().chain(values.map(|value| (value, text(value).replace('-', "−")))).collect()
    }

    fn multiples(&self, least_step: f64) -> Vec<f64> {
        let rough = ((self.high - self.low) / 6.0).max(least_step);
        let unit = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].iter().map(|factor| factor * unit).find(|&step| step >= rough);
        let step = step.unwrap_or(10.0 * unit);
        (0..8).map(|index| ((self.low / step).ceil() + f64::from(index)) * step).collect()
    }

    fn powers(&self, base: f64, factors: &[f64]) -> Vec<f64> {
        let (first, last) = (self.low.log(base).round() as i32, self.high.log(base).round() as i32);
        let stride = (last - first) / 8 + 1;
        let exponents = (first..=last).filter(|exponent| exponent % stride == 0);
        exponents
            .flat_map(|exponent| factors.iter().map(move |factor| factor * base.powi(exponent)))
            .collect()
    }
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let values = values.filter(|value| value.is_finite()).map(|value| value.clamp(-LARGEST, LARGEST));
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_values_get_a_few_distinct_ticks_in_order() {
        let values =
            [0.0, 5e-324, 1e-9, -3.0, 17.014_017_2, 17.014_017_3, 1e17, f64::MAX, f64::MIN, f64::NAN];
        let pairs = values.iter().flat_map(|&a| values.map(|b| [a, b]));
        let axes =
            pairs.flat_map(|pair| [Axis::linear, Axis::logarithmic].map(|axis| axis("", pair.to_vec())));
        let others = [0, 1, 7, 100_000].into_iter().flat_map(|most| {
            [Axis::count("", most), Axis::doublings("", most as f64), Axis::decades("", most as f64 + 2.0)]
        });
        for axis in axes.chain(others).chain([Axis::percent("")]) {
            let ticks = axis.ticks();
            assert!((2..=9).contains(&ticks.len()), "{} to {}: {ticks:?}", axis.low, axis.high);
            assert!(
                ticks.is_sorted_by(|a, b| axis.fraction(a.0) < axis.fraction(b.0) && a.1 != b.1),
                "{ticks:?}"
            );
            assert!(values.iter().all(|&value| (0.0..=1.0).contains(&axis.fraction(value))), "{ticks:?}");
        }
    }
}
