//! The calls of a run whose scenarios have been edited since. Those in a scenario that remains hold as they are.

use std::{collections::HashMap, path::Path};

use yurt_config::yaml::Node;
use yurt_core::{Error, Problem};

use super::{
    Settings,
    folder::{self, KnownCall, Manifest, Recorded, ScenarioCall, point_checksum, successful_calls},
};

/// For each scenario of the `new` run its index in the `old` one, if their blackboxes differ in no more than that list.
pub(super) fn old_scenarios(old: &Manifest, new: &Manifest) -> Option<Vec<Option<usize>>> {
    let parts = |manifest: &Manifest| {
        let blackbox = Node::parse(manifest.problem.simulator.as_ref()?, "").ok()?;
        let scenarios = Vec::from_iter(blackbox.get("scenarios")?.items().iter().map(Node::to_flow));
        Some((blackbox.without("scenarios").to_yaml(), scenarios))
    };
    let ((was, before), (is, now)) = (parts(old)?, parts(new)?);
    let indices: HashMap<&String, usize> = before.iter().zip(0..).collect();
    (was == is && old.problem.has_variables_of(&new.problem))
        .then(|| now.iter().map(|scenario| indices.get(scenario).copied()).collect())
}

/// The outputs of a design in the `scenarios` with these old indices, given those in all `count` old ones.
pub(super) fn rearranged(outputs: &[f64], count: usize, scenarios: &[Option<usize>]) -> Option<Vec<f64>> {
    let calls = Vec::from_iter(outputs.chunks((outputs.len() / count).max(1)));
    let wanted: Option<Vec<&[f64]>> = scenarios.iter().map(|&old| calls.get(old?).copied()).collect();
    Some(wanted?.concat())
}

/// The calls that a `new` run with scenarios takes over: from the run that it starts from, and from the one that it
/// resumes, which begins afresh if no design has worked in all scenarios.
pub(super) fn into_run(settings: &Settings<'_>, new: &Manifest) -> Result<Vec<KnownCall>, Error> {
    let source = settings.start_from.as_deref().and_then(folder::containing);
    let folders = source.into_iter().chain(settings.output.as_deref().filter(|_| settings.resume));
    let mut all = Vec::new();
    for folder in
        folders.filter(|folder| settings.problem.scenarios.is_some() && folder::has_manifest(folder))
    {
        all.extend(calls(folder, &settings.problem, new)?);
    }
    Ok(all)
}

/// The successful calls of the run in `folder` that hold for the `new` run of `problem`.
fn calls(folder: &Path, problem: &Problem, new: &Manifest) -> Result<Vec<KnownCall>, Error> {
    let run = Recorded::read(folder)?;
    // A call is known by its point's checksum, in which a choice is its position.
    let mut variables = run.problem.variables.iter().zip(&problem.variables);
    let has_same_choices = variables.all(|(old, new)| old.choices == new.choices);
    let Some(scenarios) = old_scenarios(&run.manifest, new).filter(|_| has_same_choices) else {
        return Ok(Vec::new());
    };
    let places: HashMap<usize, usize> =
        scenarios.iter().zip(0..).filter_map(|(old, new)| Some(((*old)?, new))).collect();
    let (count, mut calls) = (run.problem.calls_per_design(), successful_calls(folder)?);
    for row in run.imported.iter().filter(|row| !row.outputs.is_empty()) {
        let point = point_checksum(&row.record.call);
        for (scenario, outputs) in row.outputs.chunks((row.outputs.len() / count).max(1)).enumerate() {
            calls.push((
                point.clone(),
                ScenarioCall { number: 0, scenario, outputs: Ok(outputs.to_vec()), seconds: 0.0 },
            ));
        }
    }
    let moved = |(point, call): KnownCall| {
        Some((
            point,
            ScenarioCall { number: 0, scenario: *places.get(&call.scenario)?, seconds: 0.0, ..call },
        ))
    };
    Ok(calls.into_iter().filter_map(moved).collect())
}
