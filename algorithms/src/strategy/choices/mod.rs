//! The strategy for unordered choices. `docs/choices.md` gives its method as numbered steps.

mod contest;
mod field;
mod layout;
mod survey;

use contest::Contest;
use layout::Layout;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::{
    Problem,
    component::{
        Ending, Inner, Needed, Result, SettingError, Strategy, Task, host::inventory, require_between,
    },
};

/// Finds the best combination of unordered choices, without a whole descent for each.
///
/// All combinations share one model of each output, in which each label has an effect of its own and labels with like
/// properties have like effects. Single trials go to the combinations that may still beat the best, by that model and
/// its error. Only the favourite and the runners-up get descents, in which the rest of the algorithm sees the choices
/// as fixed. A problem with `choices` gets this strategy unasked; name it to change its settings.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Choices {
    /// A combination stays in the race while it would win if the models were wrong in its favour by this many standard
    /// deviations. More is safer, and costs more calls.
    optimism: f64,
    /// For each variable, how many labels after the best get a short descent, so that the result shows what they cost.
    runners_up: usize,
}

yurt_core::describe!(Strategy, "choices", Choices);

inventory::submit! {
    // Innermost, since it hands its tasks to the engine.
    Needed { rank: u8::MAX, by: has_choices, build: || Box::new(Choices::default()) }
}

/// Beyond this many standard deviations the models would rule nothing out.
const MOST_OPTIMISM: f64 = 100.0;

pub(super) fn has_choices(problem: &Problem) -> bool {
    problem.variables.iter().any(|variable| variable.choices.is_some() && variable.lower < variable.upper)
}

impl Default for Choices {
    fn default() -> Self {
        Self { optimism: 2.0, runners_up: 2 }
    }
}

#[typetag::serde(name = "choices")]
impl Strategy for Choices {
    fn check(&self) -> Result<(), SettingError> {
        require_between("optimism", self.optimism, 0.0, MOST_OPTIMISM)
    }

    fn run(&mut self, task: &Task, inner: &mut Inner<'_>) -> Result<Ending> {
        if !has_choices(&task.problem) {
            return inner.solve(task);
        }
        Contest::new(self, task, &Layout::new(&task.problem), inner).run()
    }
}
