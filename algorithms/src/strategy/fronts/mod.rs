//! The strategy for several objectives. `docs/fronts.md` gives its method as numbered steps.

mod archive;
mod campaign;
mod chart;
mod descent;
mod draws;
mod planner;
mod polish;
mod pool;
mod schedule;
mod surrogate;

use campaign::Campaign;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::{
    Problem,
    component::{
        Ending, Inner, Needed, Result, SettingError, Strategy, Task, host::inventory, require_positive,
    },
};

/// Finds the front of two to five objectives: the feasible points that no other beats in all of them.
///
/// Most calls go where models of the outputs expect the greatest gain in hypervolume. Now and then the rest of the
/// algorithm makes a short descent to an end of the front or into a gap, and more often while that gains more. A
/// problem with several objectives gets this strategy unasked; name it to change its settings.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Fronts {
    /// Whether models propose calls. Without them descents find the whole front, which takes many more calls.
    models: bool,
    /// Without a budget, the run ends when its last calls have added less than this to the hypervolume, in units in
    /// which the front spans 1 in each objective.
    tolerance: f64,
}

yurt_core::describe!(Strategy, "fronts", Fronts);

inventory::submit! {
    // Outside the named strategies, which then see one objective.
    Needed { rank: Needed::NAMED / 2, by: Problem::has_front, build: || Box::new(Fronts::default()) }
}

impl Default for Fronts {
    fn default() -> Self {
        Self { models: true, tolerance: 1e-3 }
    }
}

#[typetag::serde(name = "fronts")]
impl Strategy for Fronts {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("tolerance", self.tolerance)
    }

    fn run(&mut self, task: &Task, inner: &mut Inner<'_>) -> Result<Ending> {
        if !task.problem.has_front() {
            return inner.solve(task);
        }
        Campaign::new(self, task, inner).run()
    }
}
