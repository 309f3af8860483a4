//! One run, from its settings to its solution, with all that it reads and records on the way.

mod assessment;
mod carry;
mod choice_result;
mod constraint_result;
pub(crate) mod folder;
mod imports;
mod journal;
pub(crate) mod nomad;
pub(crate) mod outputs;
mod pieces;
#[cfg(feature = "cli")]
mod rehearsal;
mod retry;
mod rounding;
pub(crate) mod scenarios;
pub(crate) mod session;
mod settings;
pub(crate) mod solution;
pub(crate) mod source;
pub(crate) mod steps;
pub(crate) mod tolerance;
mod verify;
mod watch;

pub use choice_result::ChoiceResult;
pub use constraint_result::ConstraintResult;
#[cfg(feature = "cli")]
pub(crate) use rehearsal::rehearse;
pub(crate) use settings::Settings;
pub use solution::{Curve, Fit, FrontPoint, Parameter, Solution};
