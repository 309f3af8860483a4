//! Poll directions for yurt. `cargo doc --open -p yurt-plugins` shows all that they can use.

use yurt_plugins::{Context, Directions, Poll, Result};

/// Random pairs of opposite directions, and then the coordinate axes.
#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MyComponent {
    // Each field is a setting beside `type` in an algorithm file, or state if it is marked `#[serde(skip)]`.
    /// The number of random pairs.
    pairs: u8,
}

yurt_plugins::export!(Directions, "my_component", MyComponent);

impl Default for MyComponent {
    fn default() -> Self {
        Self { pairs: 2 }
    }
}

#[typetag::serde(name = "my_component")]
impl Directions for MyComponent {
    // Your idea goes here. The step control sets the lengths. With a set that spans positively, as the axes and
    // their opposites do, one direction leads downhill wherever a smooth function slopes.
    fn generate(&mut self, context: &mut Context<'_>, _poll: Poll) -> Result<Vec<Vec<f64>>> {
        let dimension = context.space().dimension();
        // Random numbers come from the context, so that a seed repeats its run and a run can be resumed.
        let random = (0..self.pairs).map(|_| (0..dimension).map(|_| context.normal()).collect());
        let axes = (0..dimension).map(|axis| (0..dimension).map(|i| f64::from(i == axis)).collect());
        let pair = |direction: Vec<f64>| [direction.iter().map(|part| -part).collect(), direction];
        Ok(random.chain(axes).flat_map(pair).collect())
    }
}
