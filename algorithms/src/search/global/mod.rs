//! The global search. `docs/auto.md` gives its method as numbered steps.

mod archive;
mod basins;
mod cube;
mod exploration;
mod explorer;
mod forecast;
mod moves;
mod sharing;
mod watch;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sharing::Sharing;
use yurt_core::component::{Context, Result, Search, SettingError, require};

/// The least and the most `points`. A step's time is cubic in them, and reaches seconds at the most.
const POINTS: [usize; 2] = [10, 2000];

/// The longest `turn`, which is beyond any budget.
const LONGEST_TURN: usize = 1_000_000;

/// Looks for better basins with coarse models of all known points, and shares the budget with the other components by
/// what each gains for a call.
///
/// It watches their descent, and cuts it short when it has only the last digits left to gain or cannot reach the best
/// point known. It explores with a wide poll and with random moves, of which Gaussian processes of the outputs choose
/// the most promising, and then restarts them from a better point or from one in a basin that looks new. The best point
/// gets its last digits once it has stood for a while. Where a bound is missing or all are generous, it cuts a descent
/// short only if that is hopeless or bound for a known optimum. With no `max_evaluations` or `max_seconds` it acts only
/// where a run is stranded on a plateau of a broken constraint.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Global {
    /// The most points in the models, from 10 to 2,000. Beyond it, those nearest to a better point are left out, so a
    /// step's time grows no further.
    points: usize,
    /// The length of a descent's first turn, in groups of n + 1 calls. It doubles whenever exploration gains nothing.
    turn: usize,
    #[serde(skip)]
    sharing: Option<Sharing>,
}

yurt_core::describe!(Search, "global", Global);

impl Default for Global {
    fn default() -> Self {
        Self { points: 200, turn: 3, sharing: None }
    }
}

#[typetag::serde(name = "global")]
impl Search for Global {
    fn check(&self) -> Result<(), SettingError> {
        let [least, most] = POINTS;
        require((least..=most).contains(&self.points), "points", &format!("must be from {least} to {most}"))?;
        require((1..=LONGEST_TURN).contains(&self.turn), "turn", &format!("must be from 1 to {LONGEST_TURN}"))
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.sharing.get_or_insert_with(|| Sharing::new(context)).begin(context);
        Ok(())
    }

    fn search(&mut self, _context: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn interrupts(&mut self, context: &mut Context<'_>) -> Result<bool> {
        Ok(self.sharing.as_mut().is_some_and(|sharing| sharing.interrupts(context, self.turn)))
    }

    fn restart(&mut self, context: &mut Context<'_>) -> Result<Option<Vec<f64>>> {
        let Some(sharing) = &mut self.sharing else { return Ok(None) };
        Ok(sharing.next_start(context, self.points)?.map(|point| context.history().point(point).to_vec()))
    }
}
