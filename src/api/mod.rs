//! What a program calls to make a run.

mod ask_tell;
mod simulation;
mod solver;
mod threads;

pub use ask_tell::AskAndTell;
pub use simulation::{Inputs, Outputs};
pub use solver::Solver;
