//! Searches: promising points, tried before the poll.

pub mod interior_newton;
pub mod latin_hypercube;
mod model_steps;
pub mod nelder_mead;
pub mod quadratic_model;
pub mod speculative;
