//! Monotone changes of an output's scale, after which a model may fit it better: Snelson, Rasmussen and Ghahramani,
//! "Warped Gaussian processes".

use crate::vector::median;

/// A logarithm's pole lies these shares of the values' spread beyond the least or the greatest of them.
const POLES: [f64; 2] = [0.03, 0.5];

/// A width of this share of the distance to the nearest value makes a logarithm of the inverse sine.
const NARROW: f64 = 1e-3;

/// The plain logarithm is tried if no value is nearer to 0 than this share of a typical one.
const NEAR_ZERO: f64 = 1e-4;

/// `asinh((value - centre) / width)`, which is linear near its centre and logarithmic far from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Warp {
    centre: f64,
    width: f64,
    is_linear: bool,
    /// Below this level it goes on as a straight line, so that no guess beyond the values is blown up.
    floor: f64,
}

impl Warp {
    /// The warps that are worth trying on `values`, of which those near `centre` matter most. The first is linear.
    pub fn candidates(values: &[f64], centre: f64) -> Vec<Self> {
        let [least, greatest] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
        let spread =
            |from: f64| median(values.iter().map(|v| (v - from).abs()).filter(|d| *d > 0.0).collect());
        let range = Some(greatest - least).filter(|range| range.is_normal());
        let mut all =
            vec![Self { centre: values[0], width: range.unwrap_or(1.0), is_linear: true, floor: 0.0 }];
        let mut add = |centre: f64, width: f64| {
            all.extend((range.is_some() && width.is_normal()).then_some(Self {
                centre,
                width,
                is_linear: false,
                floor: libm::asinh((least - centre) / width),
            }));
        };
        add(centre, spread(centre));
        for (end, outwards) in [(least, -1.0), (greatest, 1.0)] {
            for distance in POLES.map(|share| share * spread(end)) {
                add(end + outwards * distance, NARROW * distance);
            }
        }
        if least.abs().min(greatest.abs()) > NEAR_ZERO * spread(0.0) && (least > 0.0 || greatest < 0.0) {
            add(0.0, NARROW * least.abs().min(greatest.abs()));
        }
        all
    }

    /// The warped `value`.
    pub fn apply(&self, value: f64) -> f64 {
        let scaled = (value - self.centre) / self.width;
        if self.is_linear {
            return scaled;
        }
        let level = libm::asinh(scaled);
        if level >= self.floor {
            level
        } else {
            self.floor + (scaled - libm::sinh(self.floor)) / libm::cosh(self.floor)
        }
    }

    /// The value whose warped one is `level`, and its derivative by that.
    pub fn invert(&self, level: f64) -> (f64, f64) {
        if self.is_linear {
            return (self.centre + self.width * level, self.width);
        }
        let sine = libm::sinh(level.max(self.floor).min(300.0));
        let slope = self.width * (1.0 + sine * sine).sqrt();
        (self.centre + self.width * sine + slope * (level - self.floor).min(0.0), slope)
    }

    /// The logarithm of the product of its slopes at `values`.
    pub fn log_jacobian(&self, values: &[f64]) -> f64 {
        let bend = |value: &f64| 0.5 * libm::log(1.0 + ((value - self.centre) / self.width).powi(2));
        let bends = if self.is_linear { 0.0 } else { values.iter().map(bend).sum() };
        -(values.len() as f64) * libm::log(self.width) - bends
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_warp_rises_and_is_undone_with_the_slope_that_its_jacobian_has() {
        let values = [3.0, 0.5, 40.0, 7.0];
        for warp in Warp::candidates(&values, 5.0) {
            for value in values {
                let (back, slope) = warp.invert(warp.apply(value));
                assert!((back - value).abs() < 1e-9 && slope > 0.0, "{warp:?}");
                assert!((libm::log(slope) + warp.log_jacobian(&[value])).abs() < 1e-9, "{warp:?}");
            }
        }
        assert_eq!(Warp::candidates(&[2.0, 2.0], 0.0).len(), 1);
    }
}
