//! The `stop` key.

use yurt_core::{Stall, Stop};

use crate::{Result, text, yaml::Node};

pub(crate) const KEYS: &[&str] = &[
    "max_evaluations",
    "target",
    "max_seconds",
    "min_step",
    "stall",
    "max_consecutive_failures",
    "when_feasible",
    "precision",
    "max_iterations",
    "when_admissible",
];

/// The tolerance of a `stall` that names none.
const STALL_TOLERANCE: f64 = 1e-6;

/// The default of `max_consecutive_failures` for a simulator. One that fails at four points in five has such a
/// streak about once in 350,000 calls, so it means that the simulator is down rather than fragile.
const SIMULATOR_FAILURES: usize = 50;

pub(crate) fn read(node: Option<&Node>, has_simulator: bool) -> Result<Stop> {
    let mut stop = Stop::default();
    stop.max_consecutive_failures = has_simulator.then_some(SIMULATOR_FAILURES);
    node.map_or(Ok(stop.clone()), |node| amend(stop, node))
}

/// `stop` with the rules that `node` names replaced.
pub(crate) fn amend(mut stop: Stop, node: &Node) -> Result<Stop> {
    node.check_keys(KEYS)?;
    for (key, value) in node.entries()?.iter().filter(|(_, value)| !value.is_null()) {
        match key.text()? {
            "max_evaluations" => stop.max_evaluations = limit(value)?,
            "target" => stop.target = Some(value.number()?),
            "max_seconds" => stop.max_seconds = Some(value.number()?).filter(|&limit| limit < f64::INFINITY),
            "min_step" => stop.min_step = Some(value.number()?),
            "precision" => stop.precision = Some(value.number()?),
            "stall" => stop.stall = Some(stall(value)?),
            "max_consecutive_failures" => stop.max_consecutive_failures = limit(value)?,
            "max_iterations" => stop.max_iterations = limit(value)?,
            "when_admissible" => stop.when_admissible = value.flag()?,
            _ => stop.when_feasible = value.flag()?,
        }
        stop.check().map_err(|fault| value.error(fault))?;
    }
    Ok(stop)
}

/// A count, or `inf` for none.
fn limit(node: &Node) -> Result<Option<usize>> {
    if node.as_text().and_then(text::parse_number) == Some(f64::INFINITY) {
        Ok(None)
    } else {
        node.count().map(Some)
    }
}

fn stall(node: &Node) -> Result<Stall> {
    if node.as_map().is_none() {
        return Ok(Stall::new(node.count()?, STALL_TOLERANCE));
    }
    node.check_keys(&["evaluations", "tolerance"])?;
    let tolerance = node.optional("tolerance", Node::number)?.unwrap_or(STALL_TOLERANCE);
    Ok(Stall::new(node.require("evaluations")?.count()?, tolerance))
}

/// The rules as a problem file has them.
pub fn to_node(stop: &Stop, has_simulator: bool) -> Node {
    let stall = |stall: Stall| {
        Node::map([("evaluations", Node::plain(stall.evaluations)), ("tolerance", stall.tolerance.into())])
    };
    let unlimited = has_simulator.then(|| f64::INFINITY.into());
    Node::map_of_given([
        ("max_evaluations", stop.max_evaluations.map(Node::plain)),
        ("target", stop.target.map(Node::from)),
        ("max_seconds", stop.max_seconds.map(Node::from)),
        ("min_step", stop.min_step.map(Node::from)),
        ("stall", stop.stall.map(stall)),
        ("max_consecutive_failures", stop.max_consecutive_failures.map(Node::plain).or(unlimited)),
        ("when_feasible", stop.when_feasible.then(|| Node::plain(true))),
        ("precision", stop.precision.map(Node::from)),
        ("max_iterations", stop.max_iterations.map(Node::plain)),
        ("when_admissible", stop.when_admissible.then(|| Node::plain(true))),
    ])
}
