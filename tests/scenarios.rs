//! Designs that are run in several scenarios.

use std::{
    collections::HashSet,
    sync::{Barrier, Mutex},
};

use serde_json::{Value, json};
use yurt::Solver;

use crate::support::{Ran, Sandbox, assert_has, checkout, copy_folder, wait_until};

/// The optimum is (1, 0), where the scenarios `left` and `right` are equally bad.
const PROBLEM: &str = r#"variables: [{name: x, start: 3}, {name: y, start: 2}]
scenarios: [{side: left, at: -1}, {side: middle, at: 0.5}, {side: right, at: 3}]
blackbox:
  command: [sh, wrap.sh, "{input}", "{dir}", "{side}"]
  outputs: [distance]
minimize: max(distance)
constraints: [distance >= 0.01]
"#;

/// A folder whose simulator logs each call that finishes, and first runs `script`, where `$call` is the call's number.
fn with_script(script: &str) -> Sandbox {
    let sandbox = Sandbox::with_problem(PROBLEM);
    let simulate = r#"exec awk '{ print >> "calls.log"; printf "%.17g\n", ($1 - $4)^2 + $2^2 }' "$1""#;
    sandbox.write("wrap.sh", &format!("call=${{2##*/}}\n{script}\n{simulate}\n"));
    sandbox
}

#[track_caller]
fn assert_none_repeated(sandbox: &Sandbox, count: usize) {
    let calls = sandbox.calls();
    assert_eq!((calls.len(), HashSet::<&String>::from_iter(&calls).len()), (count, count), "{calls:?}");
}

#[test]
fn a_design_costs_a_call_for_each_scenario_and_gets_all_or_none() {
    let sandbox = with_script("");
    let result = sandbox.solve("-n 50 --output run");
    assert!((result["objective"].as_f64().unwrap() - 4.0).abs() < 1e-4, "{result}");
    assert_eq!(
        (&result["evaluations"], &result["constraints"][0]["scenario"]),
        (&json!(48), &json!("side = middle, at = 0.5"))
    );
    assert_eq!(result["outputs"]["distance"].as_array().unwrap().len(), 3);
    assert_none_repeated(&sandbox, 48);
    assert_eq!(sandbox.calls()[..2], ["3 2 left -1", "3 2 middle 0.5"]);
    assert_eq!((sandbox.history("run").len(), &*sandbox.history("run")[1]["#"]), (16, "6"));
    sandbox.yurt("report run").exits(0);
    assert_has(
        &sandbox.read("run/report.html"),
        &["Worst scenario", "side = middle", "decided by the scenario"],
    );
    assert_has(&sandbox.yurt("solve problem.yaml -n 2").exits(2).stderr, &["each of 3 scenarios"]);
    assert_has(&sandbox.yurt("check problem.yaml").exits(0).stdout, &["last of 3 scenarios", "20, 10.25, 4"]);
}

#[test]
fn the_calls_of_one_design_overlap_and_never_pass_the_workers() {
    // Each call waits for as many as there are workers, so any fewer would hang. Three designs' calls do not divide by two.
    for (workers, meeting) in [(3, 3), (2, 1), (7, 3)] {
        let (barrier, busy) = (Barrier::new(meeting), Mutex::new([0, 0]));
        let solver = Solver::from_yaml(PROBLEM).unwrap().workers(workers).max_evaluations(30);
        let solution = solver.simulate(|inputs| {
            busy.lock().map(|mut busy| *busy = [busy[0] + 1, busy[1].max(busy[0] + 1)]).unwrap();
            barrier.wait();
            busy.lock().unwrap()[0] -= 1;
            assert!(inputs.text("side").is_some());
            [(inputs["x"] - inputs["at"]).powi(2) + inputs["y"].powi(2)]
        });
        assert_eq!(solution.unwrap().evaluations, 30);
        assert!((meeting..=workers).contains(&busy.lock().unwrap()[1]));
    }
}

#[test]
fn a_run_that_is_killed_within_a_design_repeats_no_call() {
    let unbroken = with_script("");
    unbroken.solve("-n 30 --output run");
    for (fatal, workers) in [(2, 1), (11, 1), (13, 3)] {
        let script = format!(
            "[ $call = {fatal} ] && {{ touch stuck; while [ -e stuck ]; do sleep 0.01; done; exit 1; }}"
        );
        let sandbox = with_script(&script);
        let mut child = sandbox.spawn(&format!("solve problem.yaml -n 30 --output run --workers {workers}"));
        let finished = if workers == 1 { fatal - 1 } else { fatal + 1 };
        wait_until(|| {
            sandbox.path("stuck").exists() && sandbox.table("run/scenario-calls.csv").len() == finished
        });
        child.kill().unwrap();
        std::fs::remove_file(sandbox.path("stuck")).unwrap();
        Ran::of(child);
        sandbox.write("run/scenario-calls.csv", &(sandbox.read("run/scenario-calls.csv") + "99,99,p0"));
        sandbox.solve(&format!("-n 30 --output run --resume --workers {workers}"));
        assert_none_repeated(&sandbox, 30);
        assert_eq!(sandbox.history("run"), unbroken.history("run"));
    }
}

#[test]
fn a_failure_names_its_scenario_and_only_that_call_is_made_again() {
    let sandbox = with_script("[ $call = 8 ] && { echo no mesh >&2; exit 1; }");
    assert_eq!(sandbox.solve("-n 15 --output run")["failed"], 1);
    assert_has(&sandbox.history("run")[2]["#failure"], &["side = middle", "call 8", "no mesh"]);
    assert!(sandbox.path("run/calls/8").exists());
    assert_eq!(sandbox.solve("-n 15 --output run --resume --retry-failed=all")["failed"], 0);
    assert_none_repeated(&sandbox, 15);
}

#[test]
fn a_failed_start_shows_the_call_that_it_names() {
    for command in ["check problem.yaml", "solve problem.yaml", "solve problem.yaml --workers 3"] {
        for failing in ["middle", "middle | right"] {
            let sandbox = with_script(&format!("echo running $3 >&2; case $3 in {failing}) exit 1; esac"));
            let said = sandbox.yurt(command).stderr;
            assert_has(&said, &["side = middle", "3 2 middle 0.5"]);
            assert!(!said.contains("running right"), "{said}");
        }
    }
}

#[test]
fn a_worst_case_finds_the_whole_number_that_pays_only_once_the_rest_has_followed() {
    let problem = "
variables: [{name: width, start: 3, lower: 1, upper: 10}, {name: ribs, start: 2, lower: 1, upper: 4, type: integer}]
scenarios: {load: [8, 12.5]}
blackbox: {formulas: {mass: width + ribs, stress: load/(width*ribs)}, outputs: [mass, stress]}
minimize: max(mass)
constraints: [stress <= 1]";
    assert!((Solver::from_yaml(problem).unwrap().run().unwrap().objective - 7.125).abs() < 1e-6);
}

#[test]
fn the_amplifier_is_bound_by_a_cold_and_by_a_hot_corner() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("examples/amplifier"), &sandbox.path(""));
    let result = sandbox.solve("--workers 6");
    let corners = Vec::from_iter(
        result["constraints"].as_array().unwrap().iter().map(|one| one["scenario"].as_str().unwrap()),
    );
    assert_eq!(result["scenario"], "temp = 85, supply = 13");
    assert!(corners[1] == "temp = -20, supply = 11" && corners[2].starts_with("temp = 85"), "{corners:?}");
    assert!(result["constraints"].as_array().unwrap().iter().all(|one| one["active"] == true), "{result}");
}

/// The folder stands for those that users have, so it is never regenerated. It also holds one call of a fifth design.
#[test]
fn a_stored_folder_with_scenarios_data_and_a_fit_opens_and_resumes() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("tests/fixtures/format-2-scenarios"), &sandbox.path(""));
    let (rows, recorded) =
        (sandbox.history("run"), serde_json::from_str::<Value>(&sandbox.read("run/result.json")).unwrap());
    sandbox.yurt("report run").exits(0);
    assert_has(&sandbox.read("run/report.html"), &["Residuals of level at dose = 2", "Worst scenario"]);
    let options = "--algorithm mads-pip --output run --resume";
    let reopened = sandbox.solve(&format!("-n 8 {options}"));
    for key in ["objective", "x", "outputs", "evaluations", "best_call"] {
        assert_eq!(reopened[key], recorded[key], "{key}");
    }
    assert_eq!(sandbox.solve(&format!("-n 14 {options}"))["evaluations"], 14);
    assert!(sandbox.history("run").starts_with(&rows));
    assert_none_repeated(&sandbox, 5);
}

#[test]
fn no_call_is_made_again_once_the_scenarios_have_been_edited() {
    let sandbox = with_script("");
    sandbox.solve("-n 30 --output three");
    sandbox.edit("problem.yaml", "[{side: left", "[{side: far, at: 5}, {side: left");
    assert_has(
        &sandbox.yurt("solve problem.yaml --output three --resume").exits(2).stderr,
        &["--start-from three"],
    );
    // The start and the best design lack one call each.
    let added = sandbox.solve("-n 8 --output four --start-from three");
    assert_none_repeated(&sandbox, 32);
    let [x, y] = ["x", "y"].map(|name| added["x"][name].as_f64().unwrap());
    for (distance, at) in added["outputs"]["distance"].as_array().unwrap().iter().zip([5.0, -1.0, 0.5, 3.0]) {
        assert!((distance.as_f64().unwrap() - (x - at).powi(2) - y * y).abs() < 1e-9, "{added}");
    }

    sandbox.edit(
        "problem.yaml",
        "{side: far, at: 5}, {side: left, at: -1}, {side: middle, at: 0.5}, {side: right, at: 3}",
        "{side: right, at: 3}, {side: left, at: -1}",
    );
    let fewer = sandbox.solve("-n 2 --output two --start-from three");
    let imported = sandbox.table("two/imported.csv");
    assert_eq!(
        (imported.len(), &*imported[0]["#output:distance[0]"], &*imported[0]["#output:distance[1]"]),
        (10, "4", "20")
    );
    assert_none_repeated(&sandbox, 32 + fewer["evaluations"].as_u64().unwrap() as usize);
}

#[test]
fn the_calls_of_a_start_that_failed_in_one_scenario_outlive_its_removal() {
    let sandbox = with_script("[ $3 = middle ] && exit 1");
    sandbox.yurt("solve problem.yaml --output run").exits(2);
    sandbox.edit("problem.yaml", "{side: middle, at: 0.5}, ", "");
    sandbox.solve("-n 6 --output run --resume");
    assert_none_repeated(&sandbox, 6);
}

#[test]
fn a_worst_case_gets_a_verdict_and_prices_from_its_pieces() {
    // On y >= b the least worst distance is 4 + b², which falls at the rate 2b.
    let problem = |objective: &str, constraint: &str| {
        format!(
            "variables: [{{name: x, start: 3}}, {{name: y, start: 2}}]\nscenarios: {{at: [-1, 0.5, 3], idle: [0, 1]}}\n\
             blackbox: {{formulas: {{d: (x - at)^2 + y^2}}, outputs: [d]}}\n{objective}\nconstraints: [{constraint}]"
        )
    };
    for (objective, constraint, multiplier) in [
        ("minimize: max(d)", "y >= 1.5", 3.0),
        ("maximize: min(-d)", "y >= 1.5", 3.0),
        ("maximize: y", "max(d) <= 6.25", 1.0 / 3.0),
        ("minimize: abs(d[0] - d[4]) + y^2", "y >= 1.5", 3.0),
    ] {
        let sandbox = Sandbox::with_problem(&problem(objective, constraint));
        let result = sandbox.solve("--output run");
        assert_eq!(result["optimality"]["verdict"], "optimal", "{result}");
        let found = result["constraints"][0]["multiplier"].as_f64().unwrap();
        assert!((found / multiplier - 1.0).abs() < 0.01, "{result}");
        sandbox.yurt("report run").exits(0);
        assert_has(&sandbox.read("run/report.html"), &["looks like a local optimum"]);
    }
}

#[test]
fn a_kink_that_can_be_crossed_for_a_gain_is_no_optimum() {
    // Both pieces fall beyond the kink at the start, though no call works there.
    let problem = "variables: [{name: x, start: 0}]
blackbox: {formulas: {a: x + 0*sqrt(x), b: 2*x}, outputs: [a, b]}\nminimize: max(b, a)";
    for objective in ["max(b, a)", "max(a, b)"] {
        let solution = Solver::from_yaml(&problem.replace("max(b, a)", objective)).unwrap().run().unwrap();
        assert_ne!(serde_json::json!(solution)["optimality"]["verdict"], "optimal", "{objective}");
    }
}
