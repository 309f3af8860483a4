//! Tests of every kind of file that users write.

mod algorithm_files;
mod answers;
mod arrays;
mod data;
mod decks;
mod formulas;
mod generated_logs;
mod limits;
mod nomad;
mod points;
mod problem_files;
mod properties;
mod reference;
mod saved_files;
mod schema;
mod simulator;
mod support;
