//! The problem, the history, the component traits and the engine of yurt.
//!
//! [`run`] takes a [`Problem`], an [`Algorithm`] and a [`Blackbox`], and returns an [`Outcome`]. An algorithm
//! is a set of [components](component). This crate opens no file, starts no process and prints nothing.
//!
//! A request for a point goes down through these layers, each of which knows only those after it:
//!
//! | Layer | Job |
//! |---|---|
//! | `layers` | Lets each [strategy](component::Strategy) turn the problem into simpler ones |
//! | `engine` | Calls the components, in the one loop that every algorithm runs |
//! | `view` | Shows them one plain problem and its history |
//! | `evaluator` | Applies the [`Formulas`], and keeps the run's best point and stop rules |
//! | `ledger` | Knows what has been paid for: the cache, the budget and the [`Journal`] |
//! | [`Executor`] | Runs calls |
//!
//! Programs depend on the `yurt` crate, which re-exports the stable part of this one.

mod aim;
mod algorithm;
mod blackbox;
pub mod component;
mod digits;
mod engine;
mod error;
mod evaluator;
mod executor;
mod formulas;
mod grid;
mod layers;
mod ledger;
mod memory;
mod objective;
mod options;
mod outcome;
mod problem;
mod rounding;
mod stop;
mod variable;
mod view;

pub use aim::{Aim, Term};
pub use algorithm::Algorithm;
pub use blackbox::{Blackbox, Call, Reply, Serial, Values, each_on_a_thread};
pub use digits::Digits;
pub use error::{Error, Halt};
pub use executor::{Answer, BlackboxExecutor, Delivery, Executor, Stream, StreamExecutor};
pub use formulas::{Formulas, appraise};
pub use grid::Grid;
pub use layers::{
    Environment, Rebuild, check_run, dependent_variables, first_point, reason_for_rounds, run, run_in,
    spare_starts, start_test,
};
pub use ledger::{Entry, Journal, Key};
pub use objective::{MAX_OBJECTIVES, Objective, Sense};
pub use options::Options;
pub use outcome::{Observer, Outcome, Record, best_of, improves};
pub use problem::{
    Cheap, Constraint, DEFAULT_CONFIDENCE, DEFAULT_TOLERANCE, Linear, MAX_CONSTRAINTS, MAX_VARIABLES,
    Problem, default_tolerance,
};
pub use stop::{Stall, Stop, StopCode, StopReason};
pub use variable::{Choices, MAX_LISTED, MAX_PROPERTIES, Variable, nearest_index};
pub use view::Chart;
pub use yurt_numerics::power::power;
