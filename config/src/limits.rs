//! How large an input may be. Each limit is far above real use, and is tested before the work it guards.

pub use yurt_core::{MAX_LISTED, MAX_PROPERTIES, MAX_VARIABLES};

/// The most bytes of a problem, algorithm or parameter file.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// The most bytes of a template, a file of points or a cache file.
pub const MAX_DATA_BYTES: usize = 256 << 20;

/// The most bytes of a simulator's answer.
pub const MAX_OUTPUT_BYTES: usize = 64 << 20;

/// The most entries of `success_codes`, `failure_text` or `success_text`.
pub const MAX_SIGNS: usize = 256;

/// The most steps of a command, and entries of `copy`.
pub const MAX_STEPS: usize = 256;

/// The most files and folders that are copied for one call.
pub const MAX_COPIED: usize = 100_000;

/// The most times that `{=` may stand in the commands and templates of a problem.
pub const MAX_DECK_FORMULAS: usize = 100_000;

/// The most values in a YAML file once its aliases are written out. Each 32 bytes of text count as one more.
pub const MAX_YAML_VALUES: usize = 2_000_000;

/// How deep the lists and mappings of a YAML file may nest.
pub const MAX_YAML_DEPTH: usize = 64;

/// How deep the parentheses, signs and powers of a formula may nest.
pub const MAX_FORMULA_DEPTH: usize = 500;

/// The most operations on the elements of arrays, in all formulas of a file.
pub const MAX_ARRAY_OPERATIONS: usize = 10_000_000;

/// The most values in a column of data, and the most that a simulator gives for one design, in all its scenarios.
pub const MAX_VALUES: usize = 1_000_000;

/// The most scenarios.
pub const MAX_SCENARIOS: usize = 10_000;

/// The most constraints or outputs. A constraint on an array counts for each element.
pub const MAX_ENTRIES: usize = yurt_core::MAX_CONSTRAINTS;

/// The most operations in all the unrelaxable constraints on variables, each of which is computed on its own.
pub const MAX_CHEAP_OPERATIONS: usize = 10_000_000;

/// The most points under way at once. A component may make one for each worker before any is evaluated.
pub const MAX_WORKERS: usize = 10_000;

/// The most changes under an algorithm's `set`.
pub const MAX_CHANGES: usize = 1000;

/// The most start points of a problem with this many `variables`.
pub fn max_starts(variables: usize) -> usize {
    MAX_ENTRIES.min(MAX_YAML_VALUES / variables.max(1))
}

/// The most algorithm files in a chain of `extends`.
pub const MAX_EXTENDS: usize = 64;
