//! Searches: promising points, tried before the poll.

mod batches;
pub mod bundle;
pub mod central_path;
pub mod global;
pub mod interior_newton;
pub mod latin_hypercube;
mod model_steps;
pub mod nelder_mead;
mod penalty;
mod prober;
pub mod quadratic_model;
pub mod restart;
mod scales;
mod schedule;
mod spares;
pub mod speculative;
mod stencil;
pub mod trust_region;

/// The figure by which a search says that a descent has settled at a feasible point. Its value is the objective there.
pub const LOCAL_OPTIMUM: &str = "local optimum";
