//! The problem, the history, the component traits and the engine of yurt.
//!
//! [`run`] takes a [`Problem`], an [`Algorithm`] and a [`Blackbox`], and returns an [`Outcome`]. An algorithm
//! is a set of [components](component). This crate opens no file, starts no process and prints nothing.
//!
//! Programs depend on the `yurt` crate, which re-exports the stable part of this one.

mod algorithm;
mod blackbox;
pub mod component;
mod engine;
mod error;
mod evaluator;
mod grid;
mod outcome;
mod problem;
mod stop;

pub use algorithm::Algorithm;
pub use blackbox::{Blackbox, Call, Reply, Serial, Threaded, Values};
pub use engine::{Options, run};
pub use error::{Error, Halt};
pub use grid::Grid;
pub use outcome::{Observer, Outcome, Record};
pub use problem::{Cheap, Constraint, DEFAULT_TOLERANCE, Linear, Problem, Sense, Variable};
pub use stop::{Stall, Stop, StopCode, StopReason};
