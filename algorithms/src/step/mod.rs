//! Step controls: how far to go along directions, when a point is accepted, and how the sizes change.

pub mod gmesh;
mod per_variable;
