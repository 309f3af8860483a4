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

mod ask_tell;
pub mod cli;
mod compare;
mod constraint_result;
mod folder;
mod journal;
#[cfg(doctest)]
mod manual;
mod nomad;
mod optimality_text;
mod page;
mod report;
mod session;
mod simulator;
mod solution;
mod solver;
mod source;
mod text;
mod warm_start;

pub use ask_tell::AskAndTell;
pub use constraint_result::ConstraintResult;
#[doc(hidden)]
pub use folder::recorded_problem;
pub use solution::Solution;
pub use solver::Solver;
pub use yurt_algorithms::{
    newton::{Derivatives, InteriorNewton, NewtonSolution},
    optimality::Optimality,
    presets,
};
pub use yurt_core::{
    Algorithm, Blackbox, Call, Constraint, Error, Halt, Observer, Problem, Record, Reply, Sense, Stall, Stop,
    StopCode, StopReason, Values, Variable, component, describe,
};

/// The version of this release.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Whatever is wrong in a user's file is bad input.
fn bad_input(error: impl ToString) -> Error {
    Error::Input(error.to_string())
}

/// Says which `action` failed on which file, as in "cannot write run/history.csv: No space left on device".
fn file_error(action: &str, path: &std::path::Path, error: &std::io::Error) -> Error {
    Error::External(format!("cannot {action} {}: {error}", path.display()).into())
}
