//! The built-in components, numerical methods and presets of yurt.
//!
//! Components register themselves, so an algorithm file finds them by `type` once this crate is linked.

pub mod presets;
