/// The numbers that have at most so many significant decimal digits, each as the double nearest to its decimal value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits(u8);

impl Digits {
    /// Every double can be told from the others by this many.
    pub const MOST: u8 = 17;

    /// The numbers of `count` digits, if that is from 1 to [`MOST`](Self::MOST).
    pub fn new(count: u8) -> Option<Self> {
        (1..=Self::MOST).contains(&count).then_some(Self(count))
    }

    /// How many digits they have.
    pub fn count(self) -> u8 {
        self.0
    }

    /// The most that rounding changes a number by, as a share of it.
    pub fn precision(self) -> f64 {
        0.5 * crate::power(10.0, 1.0 - f64::from(self.0))
    }

    /// The whole number m and the exponent e for which m 10ᵉ is the one nearest to a finite `value`.
    fn parts(self, value: f64) -> Option<(i64, i32)> {
        let text = format!("{value:.*e}", usize::from(self.0 - 1));
        let (mantissa, exponent) = text.split_once('e')?;
        Some((mantissa.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? + 1 - i32::from(self.0)))
    }

    /// The one nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        self.parts(value).and_then(join).unwrap_or(value)
    }

    /// The least one that is not below `value`.
    pub fn above(self, value: f64) -> f64 {
        let next = |(whole, exponent): (i64, i32)| {
            // Towards 0 from a power of ten, the numbers lie ten times as close.
            let is_power = whole == -10_i64.pow(u32::from(self.0 - 1));
            if is_power { (10 * whole + 1, exponent - 1) } else { (whole + 1, exponent) }
        };
        let nearest = self.nearest(value);
        if nearest >= value { nearest } else { self.parts(value).map(next).and_then(join).unwrap_or(value) }
    }

    /// The greatest one that is not above `value`.
    pub fn below(self, value: f64) -> f64 {
        0.0 - self.above(-value)
    }
}

fn join((whole, exponent): (i64, i32)) -> Option<f64> {
    format!("{whole}e{exponent}").parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_lies_between_its_neighbours_and_they_keep_their_digits() {
        for bits in (1..3000_u64).map(|k| k.wrapping_mul(0x9e37_79b9_7f4a_7c15)) {
            let (value, digits) = (f64::from_bits(bits), Digits(1 + (bits % 15) as u8));
            if !(1e-300..1e300).contains(&value.abs()) {
                continue;
            }
            let [below, nearest, above] = [digits.below(value), digits.nearest(value), digits.above(value)];
            assert!(below <= value && value <= above && [below, above].contains(&nearest), "{value:e}");
            assert!(above - below <= 2.1 * digits.precision() * value.abs(), "{value:e}");
            assert!([below, above].iter().all(|&one| digits.nearest(one) == one), "{value:e}");
        }
        assert_eq!([0.99996, 1.00004].map(|value| Digits(3).below(value)), [0.999, 1.0]);
        assert_eq!(Digits(3).above(f64::NEG_INFINITY), f64::NEG_INFINITY);
    }
}
