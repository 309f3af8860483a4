//! The six kinds of component, and what they see of a run.
//!
//! A component is a struct of settings, with its state in `#[serde(skip)]` fields, that implements one trait under
//! `#[typetag::serde(name = "...")]`. It works in the [`Space`] of the free variables, always minimizes, and knows
//! an evaluated point by its index in the [`History`]. Everything else it gets from its [`Context`]. A [`Strategy`] stands
//! above the other five, and has an [`Inner`] in place of that.

#[doc(hidden)]
pub mod asynchronous;
mod context;
mod history;
#[doc(hidden)]
pub mod host;
mod iteration;
#[doc(hidden)]
pub mod nested;
#[doc(hidden)]
pub mod sampling;
mod settings;
mod space;
mod strategy;
mod traits;

pub use context::Context;
pub use history::History;
pub use iteration::{Diagnosis, Lead, Move, Poll, Progress, Report, Sizes, Verdict};
pub use nested::Nested;
pub use settings::{Description, Kind, SettingError, require, require_between, require_positive};
pub use space::{Row, Space};
pub use strategy::{Ending, Inner, InnerHost, Needed, Strategy, Task};
pub use traits::{ConstraintHandler, Directions, Search, StepControl, TrialOrdering};

pub use crate::{Halt, Linear};

/// What a component's methods return. A stop travels as the error, so every call of the context ends in `?`.
pub type Result<T, E = Halt> = std::result::Result<T, E>;
