//! What is made of finished runs: a run's report, a study of many, and the parts of their pages.

#![allow(clippy::disallowed_methods, reason = "no point of a run depends on a page")]

pub(crate) mod choices_text;
mod design_text;
pub(crate) mod front_text;
pub(crate) mod optimality_text;
mod page;
pub(crate) mod random_text;
pub(crate) mod report;
pub(crate) mod study;
