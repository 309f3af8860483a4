//! Constrained derivative-free optimization of slow, noisy simulators.
//!
//! Describe a [`Problem`], give it to a [`Solver`] with a function that returns the objective and the
//! constraints' values, and read the [`Solution`]:
//!
//! ```
//! use yurt::{Constraint, Problem, Solver, Variable};
//!
//! let problem = Problem::new([Variable::new("x", 0.0), Variable::new("y", 0.0).bounds(-2.0, 2.0)])
//!     .subject_to(Constraint::at_most("disc", 2.0));
//! let solution = Solver::new(problem)
//!     .max_evaluations(1000)
//!     .solve(|p| (p[0] + p[1], [p[0] * p[0] + p[1] * p[1]]))?;
//! assert!(solution.feasible && (solution.objective + 2.0).abs() < 1e-2);
//! # Ok::<(), yurt::Error>(())
//! ```
//!
//! [`Solver::from_file`] runs a problem file as the command line does, and [`component`] has the traits for
//! writing a part of an algorithm.

// Reports and the readers that they need have no caller but the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod api;
mod cells;
#[cfg(feature = "cli")]
pub mod cli;
mod error;
mod files;
#[cfg(doctest)]
mod manual;
mod run;
mod simulator;
mod text;

#[doc(hidden)]
pub mod study {
    pub use crate::analysis::study::{Customize, compare};
}

pub use api::{AskAndTell, Inputs, Outputs, Solver};
#[doc(hidden)]
pub use run::folder::{recorded_outputs, recorded_problem};
pub use run::{ChoiceResult, ConstraintResult, Curve, Fit, FrontPoint, Parameter, Solution};
pub use yurt_algorithms::{
    newton::{Derivatives, InteriorNewton, NewtonSolution},
    optimality::{Finding, Optimality},
    presets,
};
#[doc(hidden)]
pub use yurt_config::{ScenarioValue, Scenarios};
pub use yurt_core::{
    Algorithm, Blackbox, Call, Choices, Constraint, Error, Halt, Objective, Observer, Problem, Record, Reply,
    Sense, Stall, Stop, StopCode, StopReason, Values, Variable, component, describe,
};

/// The version of this release.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
