//! The pages of the manual that hold Rust, so that it runs as doctests. A test fails if one is missing here.
//!
//! An entry is an empty module under `#[doc = include_str!(..)]` with the page's path from this folder.

#[doc = include_str!("../docs/choices.md")]
mod choices {}

#[doc = include_str!("../docs/fronts.md")]
mod fronts {}

#[doc = include_str!("../docs/rust.md")]
mod rust {}
