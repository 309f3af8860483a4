//! The format number of a run folder: 1 if release 0.1 has words for all that the run uses, and otherwise 2.
//!
//! The outlines below are what 0.1 could write, and never change. Since a key at its default is not written, a new
//! feature makes its runs format 2 by being written at all: in the problem file, the stop rules or `run.json`.

use yurt_config::{ProblemFile, Simulator, yaml::Node};
use yurt_core::{Problem, Stop};

const FIRST: u64 = 1;

/// The latest format, which this release reads with all before it.
pub(super) const LATEST: u64 = 2;

/// The algorithm is left open: a release that lacks it goes on in a new segment, and misreads nothing. So is
/// `here`, which only says where the problem lies.
const PROBLEM_FILE: &str = "
name: value
variables: [{name: value, start: value, lower: value, upper: value, type: integer, step: value, scale: log}]
starts: [[value]]
blackbox:
  command: [value]
  templates: {any: value}
  run_in: value
  outputs: [{name: value, label: value}]
  read: last_line first_line by_name
  output_file: value
  timeout: value
  block_size: value
  counted: value
  here: any
define: {any: value}
minimize: value
maximize: value
constraints: [{name: value, formula: value, tolerance: value, unrelaxable: value}]
tolerance: value
algorithm: any
stop:
  max_evaluations: value
  target: value
  max_seconds: value
  min_step: value
  stall: {evaluations: value, tolerance: value}
  max_consecutive_failures: value
  when_feasible: value
seed: value
workers: value
";

const MANIFEST: &str = "
format: value
problem:
  name: value
  maximize: value
  variables: [{name: value, start: value, lower: value, upper: value, step: value, logarithmic: value}]
  constraints: [{name: value, lower: value, upper: value, tolerance: value, unrelaxable: value, joined: value}]
  other_starts: [[value]]
  outputs: [value]
  simulator: value
  definition: value
imported_starts: [[value]]
segments:
  - {first_call: value, given: value, version: value, algorithm_name: value, algorithm: value, seed: value,
     workers: value}
";

/// The format that a run of `problem` needs, whose values come from `file` or else from the caller's own blackbox.
pub(super) fn of_problem(problem: &Problem, file: Option<&ProblemFile>) -> u64 {
    // Release 0.1 has both words, but refuses them together.
    let keeps_equality = problem.constraints.iter().any(|one| one.unrelaxable && one.is_equality());
    let simulator = file.and_then(|file| file.simulator.as_ref());
    if keeps_equality || simulator.is_some_and(Simulator::has_later_templates) {
        LATEST
    } else {
        file.map_or(FIRST, |file| of(&file.to_node(None), PROBLEM_FILE))
    }
}

/// The format that a run with these stop rules needs.
pub(super) fn of_stop(stop: &Stop) -> u64 {
    of(&Node::map([("stop", yurt_config::stop_to_node(stop, false))]), PROBLEM_FILE)
}

/// The format that the fields of `manifest` need.
pub(super) fn of_manifest(manifest: &impl serde::Serialize) -> u64 {
    of(&Node::from_serialize(manifest).expect("every key is a string"), MANIFEST)
}

fn of(written: &Node, outline: &str) -> u64 {
    if fits(written, &Node::parse(outline, "outline").expect("it is YAML")) { FIRST } else { LATEST }
}

/// Whether `node` has no key, list or word that `outline` lacks. There `any` stands for any key or anything at all,
/// `value` for any scalar, and other words for themselves. A scalar may be the short form of a mapping.
fn fits(node: &Node, outline: &Node) -> bool {
    match (outline.as_text(), node.as_text(), node.as_map()) {
        (Some("any"), ..) | (Some("value") | None, Some(_), _) => true,
        (Some(words), word, _) => words.split(' ').any(|known| Some(known) == word),
        (None, None, Some(entries)) => entries.iter().all(|(key, value)| {
            let inner = key.as_text().and_then(|key| outline.get(key)).or(outline.get("any"));
            inner.is_some_and(|inner| fits(value, inner))
        }),
        (None, None, None) => {
            outline.as_list().is_some_and(|inner| node.items().iter().all(|item| fits(item, &inner[0])))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_key_list_or_word_at_any_depth_makes_format_2() {
        let format = |text| of(&Node::parse(text, "").unwrap(), PROBLEM_FILE);
        for old in [
            "{define: {a: b}, constraints: [x <= 1, {formula: x <= 2, tolerance: 1}], algorithm: {new: [1]}}",
            "blackbox: {command: [a], outputs: [f, {name: g, label: h}], read: by_name}",
        ] {
            assert_eq!(format(old), 1, "{old}");
        }
        for new in [
            "stochastic: true",
            "stop: {precision: 1e-3}",
            "minimize: [a, b]",
            "variables: [{name: x}, {name: y, values: [1, 2]}]",
            "blackbox: {command: [[a], [b]]}",
            "blackbox: {outputs: [{name: g, take: min}]}",
            "blackbox: {read: otherwise}",
        ] {
            assert_eq!(format(new), 2, "{new}");
        }
    }
}
