//! The parts of a problem file.

mod catalogue;
mod data;
pub(crate) mod define;
pub(crate) mod digits;
mod fit;
pub(crate) mod formulas;
mod lists;
pub(crate) mod objectives;
pub(crate) mod outputs;
mod points;
mod scenarios;
mod series;
mod stand_in;
pub(crate) mod stop;
pub(crate) mod variables;

pub(crate) use data::Data;
pub use fit::{Curve, Residuals};
pub use formulas::Formulas;
pub use outputs::Output;
pub use points::{Point, read_points};
pub use scenarios::{Scenarios, Setting as ScenarioValue};
pub use stand_in::StandIn;
