//! Searches: promising points, tried before the poll.

pub mod bundle;
pub mod interior_newton;
pub mod latin_hypercube;
mod model_steps;
pub mod nelder_mead;
mod prober;
pub mod quadratic_model;
pub mod restart;
pub mod speculative;
pub mod trust_region;
mod turns;
