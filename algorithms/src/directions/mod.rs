//! Directions: where a poll looks.

pub mod coordinate;
mod dense;
pub mod halton;
pub mod ortho_mads;
pub mod ortho_quad;
pub mod single;
pub mod sobol;
pub mod tangent_cone;
