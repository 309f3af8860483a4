//! The coordinates in which the models see the user's variables.

use yurt_core::{Choices, Problem, Variable};

/// Bounds that are more than this many times a start's size apart only stand for "any".
const GENEROUS: f64 = 1e3;

/// Up to this many labels get a coordinate each. More share a code.
const FEW_LABELS: usize = 8;

/// The coordinates of that code, and the most properties that get one.
const CODE: usize = 4;

/// A window that has grown by this factor follows a variable that runs away.
const RUNAWAY: f64 = 1e12;

/// A point that the variables allow.
#[derive(Clone, Debug)]
pub struct Place {
    /// In the user's units.
    pub x: Vec<f64>,
    /// A coordinate for each [`Axis`], and then those of the labels.
    pub z: Vec<f64>,
}

/// A free variable whose values have an order. Its coordinate runs from -1 to 1 across a window, which is its bounds
/// unless those are missing or generous.
pub struct Axis {
    /// Its index among the user's variables.
    pub origin: usize,
    pub variable: Variable,
    middle: f64,
    radius: f64,
    first_radius: f64,
}

impl Axis {
    fn new(origin: usize, variable: &Variable) -> Self {
        let mut axis =
            Self { origin, variable: variable.clone(), middle: 0.0, radius: 1.0, first_radius: 0.0 };
        let [lower, start, upper] =
            [variable.lower, variable.start, variable.upper].map(|x| axis.coordinate(x));
        let size = if start.is_normal() && !variable.logarithmic { start.abs() } else { 1.0 };
        let is_generous =
            upper - lower > GENEROUS * size.max(1.0) && !variable.periodic && variable.values.is_none();
        let reach = if is_generous { size.max(2.0 * variable.step.unwrap_or(0.0)) } else { f64::INFINITY };
        axis.set_window(lower.max(start - reach), upper.min(start + reach));
        Self { first_radius: axis.radius, ..axis }
    }

    fn set_window(&mut self, low: f64, high: f64) {
        (self.middle, self.radius) =
            (0.5 * low + 0.5 * high, (0.5 * high - 0.5 * low).max(f64::MIN_POSITIVE));
    }

    pub fn coordinate(&self, x: f64) -> f64 {
        (if self.variable.logarithmic { libm::log(x) } else { x } - self.middle) / self.radius
    }

    /// The value at `coordinate`, steps aside, and its derivative.
    pub fn value(&self, coordinate: f64) -> (f64, f64) {
        let plain = self.middle + self.radius * coordinate;
        if self.variable.logarithmic {
            (libm::exp(plain), self.radius * libm::exp(plain))
        } else {
            (plain, self.radius)
        }
    }

    /// The coordinates of its bounds.
    pub fn range(&self) -> [f64; 2] {
        [self.variable.lower, self.variable.upper].map(|bound| self.coordinate(bound))
    }

    /// The allowed value that is nearest to that at `coordinate`. A bound is met exactly.
    fn allowed(&self, coordinate: f64) -> f64 {
        let (Variable { lower, upper, periodic, .. }, [least, most]) = (&self.variable, self.range());
        self.variable.nearest(match coordinate {
            _ if *periodic => self.value(coordinate).0,
            _ if coordinate <= least => *lower,
            _ if coordinate >= most => *upper,
            _ => self.value(coordinate).0,
        })
    }
}

/// A free variable with choices.
pub struct Labels {
    pub origin: usize,
    /// The least and the greatest position that is allowed.
    pub range: [usize; 2],
    /// The coordinates of each label.
    codes: Vec<Vec<f64>>,
}

impl Labels {
    fn new(origin: usize, variable: &Variable, choices: &Choices) -> Self {
        let count = choices.labels.len();
        let spans = Vec::from_iter(choices.properties.iter().take(CODE).map(|(_, values)| {
            (values, [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick)))
        }));
        let code = |label: usize| {
            let own: Vec<f64> = match count {
                0..=2 => vec![label as f64],
                3..=FEW_LABELS => (0..count).map(|other| f64::from(other == label)).collect(),
                // Multiples of irrational numbers put neighbours in the list as far apart as any two.
                _ => [2.0_f64, 3.0, 5.0, 7.0]
                    .map(|prime| ((label * label) as f64 * prime.sqrt()).fract())
                    .into(),
            };
            let properties = spans.iter().filter(|(_, [low, high])| (high - low).is_normal());
            let scaled =
                properties.map(|(values, [low, high])| 2.0 * (values[label] - low) / (high - low) - 1.0);
            own.into_iter().map(|part| part - 0.5).chain(scaled).collect()
        };
        let range = [variable.lower, variable.upper].map(|bound| bound as usize);
        Self { origin, range, codes: (0..count).map(code).collect() }
    }
}

pub struct Chart {
    pub axes: Vec<Axis>,
    pub labels: Vec<Labels>,
}

impl Chart {
    pub fn new(problem: &Problem) -> Self {
        let mut chart = Self { axes: Vec::new(), labels: Vec::new() };
        for (origin, variable) in
            problem.variables.iter().enumerate().filter(|(_, one)| one.lower < one.upper)
        {
            match &variable.choices {
                Some(choices) => chart.labels.push(Labels::new(origin, variable, choices)),
                None => chart.axes.push(Axis::new(origin, variable)),
            }
        }
        chart
    }

    /// The number of free variables.
    pub fn variables(&self) -> usize {
        self.axes.len() + self.labels.len()
    }

    pub fn place(&self, x: Vec<f64>) -> Place {
        let ordered = self.axes.iter().map(|axis| axis.coordinate(x[axis.origin]));
        let labels = self.labels.iter().flat_map(|one| one.codes[x[one.origin] as usize].iter().copied());
        Place { z: ordered.chain(labels).collect(), x }
    }

    /// The place with the labels of `from` that is nearest to these `coordinates` of the axes.
    pub fn moved(&self, from: &Place, coordinates: &[f64]) -> Place {
        let mut x = from.x.clone();
        for ((axis, &new), &old) in self.axes.iter().zip(coordinates).zip(&from.z) {
            if new != old && new.is_finite() {
                x[axis.origin] = axis.allowed(new);
            }
        }
        self.place(x)
    }

    /// Widens each window that `x` lies well outside of, and says whether there was one.
    pub fn follow(&mut self, x: &[f64]) -> bool {
        let mut has_moved = false;
        for axis in &mut self.axes {
            let coordinate = axis.coordinate(x[axis.origin]);
            if coordinate.abs() > 1.5 {
                let [least, most] = axis.range();
                let ends = [
                    (2.0 * coordinate).clamp(least.min(-1.0), -1.0),
                    (2.0 * coordinate).clamp(1.0, most.max(1.0)),
                ];
                let [low, high] = ends.map(|end| axis.middle + axis.radius * end);
                axis.set_window(low, high);
                has_moved = true;
            }
        }
        has_moved
    }

    /// A variable that has run away, where no bound can stop it.
    pub fn runaway(&self) -> Option<&Variable> {
        let is_open = |axis: &&Axis| !(axis.variable.upper - axis.variable.lower).is_finite();
        let has_run = |axis: &&Axis| axis.radius > RUNAWAY * axis.first_radius.max(1.0);
        self.axes.iter().filter(is_open).find(has_run).map(|axis| &axis.variable)
    }
}
