//! Searches: promising points, tried before the poll.

pub mod quadratic_model;
pub mod speculative;
