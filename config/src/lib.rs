//! Problem files, algorithm files, formulas and NOMAD files for yurt.
//!
//! [`ProblemFile`] and [`AlgorithmSource`] turn what users write into the types of `yurt-core`. Every file
//! becomes a tree of [`yaml::Node`]s that remember their place, so each [`ConfigError`] can show its line.
//!
//! Programs depend on the `yurt` crate, which re-exports the stable part of this one.

mod algorithm;
mod error;
mod formula;
pub mod limits;
pub mod nomad;
mod path;
mod problem;
mod problem_file;
pub mod schema;
mod simulator;
pub mod text;
pub mod yaml;

pub use algorithm::{AlgorithmFile, AlgorithmSource, Catalogue, Component, Setting};
pub use error::{ConfigError, Place, Result, nearest};
pub use limits::MAX_OUTPUT_BYTES;
#[doc(hidden)]
pub use problem::stop::to_node as stop_to_node;
pub use problem::{
    Curve, Formulas, Output, Point, Residuals, ScenarioValue, Scenarios, StandIn, read_points,
};
pub use problem_file::ProblemFile;
pub use simulator::{Invocation, Lengths, Origin, Outputs, Simulator, Step, Success};
