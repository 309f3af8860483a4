//! Strategies, which turn a problem into simpler ones.

pub mod choices;
pub mod fronts;
pub mod replication;
