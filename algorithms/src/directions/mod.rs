//! Directions: where a poll looks.

pub mod coordinate;
pub mod ortho_mads;
