//! Tests of the whole product: the library and the command line.

#![allow(clippy::disallowed_methods, reason = "these stand for users' own functions")]

#[cfg(unix)]
mod answers;
mod ask_tell;
mod asynchronous;
mod auto;
mod auto_cliffs;
mod auto_opened;
mod auto_robust;
mod browser;
mod choices;
mod command_line;
mod compare;
#[cfg(unix)]
mod compatibility;
mod convex;
#[cfg(unix)]
mod decks;
mod docs;
mod endings;
mod equalities;
mod examples;
mod fits;
mod fronts;
mod global;
mod imports;
mod kinds;
mod library;
mod mixed_integer;
mod nested;
#[cfg(unix)]
mod nomad;
mod optimality;
mod paid_calls;
#[cfg(unix)]
mod plugins;
mod portable;
mod precision;
mod report;
#[cfg(unix)]
mod resume;
mod rounding;
#[cfg(unix)]
mod run_folder;
#[cfg(unix)]
mod scenarios;
#[cfg(unix)]
mod simulators;
mod split;
#[cfg(unix)]
mod starts;
mod stochastic;
mod strategies;
mod support;
#[cfg(unix)]
mod tolerances;
mod user_cases;
mod verdict;
#[cfg(unix)]
mod verify;
