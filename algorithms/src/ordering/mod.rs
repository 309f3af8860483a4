//! Orderings: which trial point goes first.

pub mod last_success;
pub mod lexicographic;
pub mod model;
pub mod random;
pub mod simplex_gradient;
