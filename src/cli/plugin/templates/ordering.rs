//! An ordering of trial points for yurt. `cargo doc --open -p yurt-plugins` shows all that it can use.

use yurt_plugins::{Context, Result, TrialOrdering};

/// Tries first the points that are farthest from those evaluated lately.
#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MyComponent {
    // Each field is a setting beside `type` in an algorithm file, or state if it is marked `#[serde(skip)]`.
    /// How many of the latest points count.
    memory: usize,
}

yurt_plugins::export!(Ordering, "my_component", MyComponent);

impl Default for MyComponent {
    fn default() -> Self {
        Self { memory: 10 }
    }
}

#[typetag::serde(name = "my_component")]
impl TrialOrdering for MyComponent {
    // Your idea goes here. Give a score for each point: the least goes first, and a poll ends at its first success.
    fn score(&mut self, context: &mut Context<'_>, _centre: usize, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let history = context.history();
        let remoteness = |point: &[f64]| {
            let latest = (0..history.len()).rev().take(self.memory).map(|index| history.point(index));
            let distances = latest.map(|known| known.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum());
            distances.fold(f64::INFINITY, f64::min)
        };
        Ok(points.iter().map(|point| -remoteness(point)).collect())
    }
}
