//! A search for yurt. `cargo doc --open -p yurt-plugins` shows all that it can use.

use yurt_plugins::{Context, Result, Search, SettingError, require_positive};

/// Tries a random point around the incumbent, beyond the reach of the poll.
#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MyComponent {
    // Each field is a setting beside `type` in an algorithm file, or state if it is marked `#[serde(skip)]`.
    /// The point's standard deviation, in frames.
    spread: f64,
}

yurt_plugins::export!(Search, "my_component", MyComponent);

impl Default for MyComponent {
    fn default() -> Self {
        Self { spread: 3.0 }
    }
}

#[typetag::serde(name = "my_component")]
impl Search for MyComponent {
    // Called before anything is evaluated.
    fn check(&self) -> Result<(), SettingError> {
        require_positive("spread", self.spread)
    }

    // Your idea goes here. It is called before each poll, which is skipped if a point is accepted.
    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let (centre, sizes) = (context.incumbent(), context.sizes().clone());
        let mut point = context.history().point(centre).to_vec();
        for (x, frame) in point.iter_mut().zip(&sizes.frame) {
            // Random numbers come from the context, so that a seed repeats its run and a run can be resumed.
            *x += self.spread * frame * context.normal();
        }
        // On the step control's mesh, the point leaves its convergence theory intact.
        context.snap(centre, &mut point);
        // yurt keeps to the bounds and the budget. The `?` passes on the end of the run.
        context.try_points(&[point], sizes.margin)?;
        Ok(())
    }
}
