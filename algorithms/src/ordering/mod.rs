//! Orderings: which trial point goes first.

pub mod last_success;
pub mod model;
pub mod simplex_gradient;
