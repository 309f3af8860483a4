//! A step control for yurt. `cargo doc --open -p yurt-plugins` shows all that it can use.

use yurt_plugins::{
    Context, Poll, Progress, Report, Result, SettingError, Sizes, StepControl, Verdict, require_positive,
};

/// One step length for all variables, doubled after a success and halved after a failure.
#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MyComponent {
    // Each field is a setting beside `type` in an algorithm file, or state if it is marked `#[serde(skip)]`.
    /// Converged once the step is below this.
    least: f64,
    #[serde(skip)]
    step: f64,
    #[serde(skip)]
    dimension: usize,
}

yurt_plugins::export!(Step, "my_component", MyComponent);

impl Default for MyComponent {
    fn default() -> Self {
        Self { least: 1e-9, step: 1.0, dimension: 0 }
    }
}

#[typetag::serde(name = "my_component")]
impl StepControl for MyComponent {
    // Called before anything is evaluated.
    fn check(&self) -> Result<(), SettingError> {
        require_positive("least", self.least)
    }

    // Called once the start point is evaluated, and again at each restart.
    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        (self.step, self.dimension) = (1.0, context.space().dimension());
        Ok(())
    }

    // What other components see: the poll's reach along each variable, the step, and the gain that a point needs.
    fn sizes(&self) -> Sizes {
        Sizes::new(vec![self.step; self.dimension], self.step, 1e-6 * self.step * self.step)
    }

    // Your idea goes here and in `update`. This steps along each direction until a point succeeds.
    fn poll(&mut self, context: &mut Context<'_>) -> Result<()> {
        let centre = context.incumbent();
        let origin = context.history().point(centre).to_vec();
        let step_along = |direction: &Vec<f64>| {
            let length = direction.iter().map(|part| part * part).sum::<f64>().sqrt();
            origin.iter().zip(direction).map(|(x, part)| x + self.step * part / length).collect()
        };
        for entry in 0..context.direction_entries() {
            let directions = context.directions(entry, Poll::new(centre, self.step))?;
            let points = context.sorted(centre, directions.iter().map(step_along).collect())?;
            // yurt keeps to the bounds and the budget. The `?` passes on the end of the run.
            if context.try_points(&points, self.sizes().margin)? == Verdict::Success {
                break;
            }
        }
        Ok(())
    }

    // Called after each iteration, also when a search succeeded and there was no poll.
    fn update(&mut self, _context: &mut Context<'_>, report: &Report) -> Result<Progress> {
        match report.outcome {
            Verdict::Success => self.step = (2.0 * self.step).min(1e100),
            Verdict::Failure => self.step /= 2.0,
            _ => {}
        }
        if self.step >= self.least {
            return Ok(Progress::Continue);
        }
        Ok(Progress::Converged(format!("the step {:.1e} is below step.least = {:e}", self.step, self.least)))
    }
}
